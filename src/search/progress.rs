//! How far a search has come: what its observer sees, and what a resumed one needs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::curvature::Curvature;
use super::{Optimality, Status};
use crate::control::{Control, Schedule};
use crate::error::Error;
use crate::forward::{Compliance, Evaluation, Verdict};
use crate::ipopt::Row;

/// One accepted step of the optimiser.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// Counted from 0 on each level.
    pub number: usize,
    /// Counted from 1, the coarsest.
    pub level: usize,
    /// The last level is the scenario's own grid.
    pub levels: usize,
    /// The objective of this iterate, on this level's grid.
    pub objective: f64,
    /// IPOPT's dual infeasibility, which is zero at a minimum.
    pub optimality: f64,
    /// If there are constraints: IPOPT's primal infeasibility, which is zero where they are met.
    pub violation: Option<f64>,
    /// The best control so far.
    pub control: Control,
    pub(crate) row: Row,
    pub(crate) checkpoint: Checkpoint,
}

/// The result of [`optimize`](crate::optimize()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The best control seen.
    pub control: Control,
    /// The times between its intervals, if `control.shortest_interval` let the search move them.
    pub switch_times: Option<Vec<f64>>,
    /// Its objective, unless the optimisation ended before one was known on the scenario's own grid.
    pub evaluation: Option<Evaluation>,
    /// Whether it reaches the target, if there is one and the optimisation was not cut short.
    pub verdict: Option<Verdict>,
    /// How it fares with each constraint, unless the optimisation was cut short.
    pub constraints: Vec<Compliance>,
    /// The value that goes with it for each of the scenario's unknowns, by key.
    pub unknowns: BTreeMap<String, f64>,
    /// How near it is to a minimum, unless the optimisation was cut short or was for an on-off control.
    pub optimality: Option<Optimality>,
    /// Why it ended.
    pub status: Status,
    /// Iterations on all levels together.
    pub iterations: usize,
    /// What went wrong, if the status is a failure.
    pub error: Option<Error>,
}

impl Outcome {
    /// Takes in how a replay has fared with the `constraints`, which has the last word on whether they are met.
    pub(crate) fn conclude(&mut self, constraints: Vec<Compliance>) {
        let is_cut_short = matches!(self.status, Status::IterationLimit | Status::TimeLimit | Status::Failed);
        match Compliance::failures(&constraints) {
            Some(failures) if !is_cut_short => {
                self.status = Status::Infeasible;
                self.error = Some(Error::computation(format!("no control was found that meets {failures}")));
            }
            // A search has other steps and meshes, and allows itself only half the tolerance.
            None if self.status == Status::Infeasible && !constraints.is_empty() => {
                self.status = Status::NoMoreImprovement;
                self.error = None;
            }
            _ => {}
        }
        self.constraints = constraints;
    }
}

/// All that is needed to go on after an interruption.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub level: usize,
    pub iterations_on_level: usize,
    pub iterations: usize,
    /// Spent in IPOPT and the solves that it asked for.
    pub seconds: f64,
    #[serde(default)]
    pub evaluations: Evaluations,
    #[serde(flatten)]
    pub experience: Experience,
    /// Whether `best` is the result of a search that has run its course, and is free of the barrier's traces.
    #[serde(default)]
    pub is_finished: bool,
    /// Once the search has ended: the steepest descent from `best`, as a share of that at the start.
    #[serde(skip)]
    pub optimality: Option<f64>,
    /// Once it has ended: what its quadratic model says is left to gain.
    #[serde(skip)]
    pub expected_gain: Option<f64>,
    /// If the start is the result of an earlier search: its objective there.
    #[serde(skip)]
    pub earlier_objective: Option<f64>,
    /// Whether the start is known to be near an optimum.
    #[serde(skip)]
    pub is_warm: bool,
    /// That of `best`, on this level.
    pub objective: Option<f64>,
    #[serde(flatten)]
    pub best: Schedule,
    /// The most by which that misses a limit, in its tolerances.
    #[serde(skip)]
    pub violation: f64,
    /// In the search for a programme: the state of the stage that is under way, whose own best is not yet judged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<Box<Checkpoint>>,
}

/// The runs that a search has asked for, on all levels.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Evaluations {
    pub values: usize,
    pub gradients: usize,
}

/// What a search has learnt of its problem, which also serves another that starts from its result.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Experience {
    /// The objective and its steepest descent at the start, or where an older checkpoint was resumed.
    pub first_objective: Option<f64>,
    pub first_gradient: Option<f64>,
    pub curvature: Curvature,
    /// The latest estimate for each limit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<f64>,
}

impl Checkpoint {
    pub fn fresh(start: Schedule) -> Self {
        Self {
            level: 1,
            iterations_on_level: 0,
            iterations: 0,
            seconds: 0.0,
            evaluations: Evaluations::default(),
            experience: Experience::default(),
            is_finished: false,
            optimality: None,
            expected_gain: None,
            earlier_objective: None,
            is_warm: false,
            objective: None,
            best: start,
            violation: 0.0,
            stage: None,
        }
    }

    /// For a start that is the result of the `earlier` search.
    pub fn after(earlier: Self, start: Schedule) -> Self {
        let Self { experience, is_finished, objective, .. } = earlier;
        Self { experience, is_finished, earlier_objective: objective, ..Self::fresh(start) }
    }

    /// Whether it has neither a start nor a step of its own.
    pub fn is_blank(&self) -> bool {
        self.iterations == 0 && self.best.control.largest() == 0.0
    }

    pub(super) fn enter_next_level(&mut self) {
        self.level += 1;
        self.iterations_on_level = 0;
        self.objective = None;
    }

    pub fn outcome(&self, status: Status, evaluation: Option<Evaluation>, error: Option<Error>) -> Outcome {
        let error = status.is_failure().then(|| error.unwrap_or_else(|| Error::computation(status.explanation())));
        Outcome {
            control: self.best.control.clone(),
            verdict: None,
            constraints: Vec::new(),
            unknowns: BTreeMap::new(),
            optimality: None,
            switch_times: None,
            evaluation,
            status,
            iterations: self.iterations,
            error,
        }
    }
}
