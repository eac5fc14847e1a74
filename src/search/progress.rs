//! How far a search has come: what its observer sees, and what a resumed one needs.

use std::ops::ControlFlow;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::Status;
use crate::control::{Control, Schedule};
use crate::error::{Error, Result};
use crate::forward::{Evaluation, Verdict};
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
    /// Why it ended.
    pub status: Status,
    /// Iterations on all levels together.
    pub iterations: usize,
    /// What went wrong, if the status is a failure.
    pub error: Option<Error>,
}

/// All that is needed to go on after an interruption.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub level: usize,
    pub iterations_on_level: usize,
    pub iterations: usize,
    /// Spent in IPOPT and the solves that it asked for.
    pub seconds: f64,
    pub objective_scale: Option<f64>,
    /// That of the search's start, or for an older checkpoint that at which it was resumed.
    pub first_objective: Option<f64>,
    /// That of `best`, on this level.
    pub objective: Option<f64>,
    #[serde(flatten)]
    pub best: Schedule,
    /// In the search for a programme: the state of the stage that is under way, whose own best is not yet judged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<Box<Checkpoint>>,
}

/// The feasible control with the least objective so far.
pub struct Best {
    pub schedule: Schedule,
    pub evaluation: Evaluation,
}

impl Checkpoint {
    pub fn fresh(start: Schedule) -> Self {
        Self {
            level: 1,
            iterations_on_level: 0,
            iterations: 0,
            seconds: 0.0,
            objective_scale: None,
            first_objective: None,
            objective: None,
            best: start,
            stage: None,
        }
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
            switch_times: None,
            evaluation,
            status,
            iterations: self.iterations,
            error,
        }
    }
}

type Observer<'a> = &'a mut dyn FnMut(&Iteration) -> Result<ControlFlow<()>>;

/// Keeps the checkpoint up to date during one IPOPT solve.
pub struct Logbook<'a> {
    pub state: &'a mut Checkpoint,
    start: Checkpoint,
    clock: Instant,
    levels: usize,
    observer: Observer<'a>,
}

impl<'a> Logbook<'a> {
    pub fn new(state: &'a mut Checkpoint, levels: usize, observer: Observer<'a>) -> Self {
        Self { start: state.clone(), state, clock: Instant::now(), levels, observer }
    }

    pub fn record(&mut self, best: Option<&Best>) {
        self.state.seconds = self.start.seconds + self.clock.elapsed().as_secs_f64();
        if let Some(best) = best {
            self.state.best.clone_from(&best.schedule);
            self.state.objective = Some(best.evaluation.objective);
        }
    }

    pub fn announce(&mut self, row: &Row, best: Option<&Best>) -> Result<ControlFlow<()>> {
        self.state.iterations_on_level = self.start.iterations_on_level + row.iteration;
        self.state.iterations = self.start.iterations + row.iteration;
        self.record(best);
        (self.observer)(&Iteration {
            number: self.state.iterations_on_level,
            level: self.state.level,
            levels: self.levels,
            objective: row.objective,
            optimality: row.inf_du,
            control: self.state.best.control.clone(),
            row: *row,
            checkpoint: self.state.clone(),
        })
    }
}
