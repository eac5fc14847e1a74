//! An optimisation: one IPOPT solve per level, each started from the one before.

mod reduced;
mod setup;
mod status;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use reduced::Reduced;
pub(crate) use setup::objective_scale;
pub use status::Status;

use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::{self, Iterate, Row, Tnlp};
use crate::problem::levels::levels;
use crate::problem::{Control, Evaluation, Options, Problem};
use crate::scenario::Scenario;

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
    /// See [`Problem::unsettled`].
    pub(crate) unsettled: f64,
    pub(crate) checkpoint: Checkpoint,
}

impl Iteration {
    fn new(row: &Row, state: &Checkpoint, levels: usize, unsettled: f64) -> Self {
        Self {
            number: state.iterations_on_level,
            level: state.level,
            levels,
            objective: row.objective,
            optimality: row.inf_du,
            control: state.control.clone(),
            row: *row,
            unsettled,
            checkpoint: state.clone(),
        }
    }
}

/// The result of [`optimize`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The best control seen.
    pub control: Control,
    /// Its objective, unless the optimisation ended before one was known on the scenario's own grid.
    pub evaluation: Option<Evaluation>,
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
    /// Of `control`, on this level.
    pub objective: Option<f64>,
    pub control: Control,
}

impl Checkpoint {
    fn record(&mut self, best: Option<&(Control, Evaluation)>, seconds: f64) {
        self.seconds = seconds;
        if let Some((control, evaluation)) = best {
            (self.control, self.objective) = (control.clone(), Some(evaluation.objective));
        }
    }

    pub fn fresh(control: Control) -> Self {
        Self {
            level: 1,
            iterations_on_level: 0,
            iterations: 0,
            seconds: 0.0,
            objective_scale: None,
            objective: None,
            control,
        }
    }
}

/// Minimises the scenario's objective with IPOPT, from `start` or from no control.
///
/// `callback` sees every iteration, and ends the optimisation by returning `Break`. Optimisations
/// in one process take turns, because MUMPS is not thread-safe; so `callback` must not start one,
/// or load a scenario that has IPOPT options.
pub fn optimize(
    scenario: &Scenario,
    options: &Options,
    start: Option<&Control>,
    mut callback: impl FnMut(&Iteration) -> ControlFlow<()>,
) -> Result<Outcome> {
    let zero = || Control::from_fn((scenario.time.intervals(), scenario.wiring.channels.len()), |_, _| 0.0);
    let state = Checkpoint::fresh(start.cloned().unwrap_or_else(zero));
    Search::new(scenario, options, state, &|_, _| None, &mut |iteration| Ok(callback(iteration)))
        .run()
        .map(|(outcome, _)| outcome)
}

type Listener<'a> = &'a mut dyn FnMut(&Iteration) -> Result<ControlFlow<()>>;

pub(crate) struct Search<'a> {
    scenario: &'a Scenario,
    /// From coarse to fine.
    levels: Vec<Scenario>,
    options: &'a Options,
    /// The log file of a level, given its number and the number of levels.
    log: &'a dyn Fn(usize, usize) -> Option<PathBuf>,
    listener: Listener<'a>,
    pub state: Checkpoint,
    /// The last iterate of the level before.
    warm: Option<Iterate>,
    /// A start that the user gave, which the coarse levels must not make worse.
    given: Option<Control>,
}

impl<'a> Search<'a> {
    pub fn new(
        scenario: &'a Scenario,
        options: &'a Options,
        state: Checkpoint,
        log: &'a dyn Fn(usize, usize) -> Option<PathBuf>,
        listener: Listener<'a>,
    ) -> Self {
        let given = Some(state.control.clone())
            .filter(|control| state.iterations == 0 && control.values().iter().any(|&u| u != 0.0));
        Self { scenario, levels: levels(scenario), options, log, listener, state, warm: None, given }
    }

    /// Also gives back the problem on the scenario's own grid, if the search got that far.
    pub fn run(&mut self) -> Result<(Outcome, Option<Problem>)> {
        self.scenario.require_goal()?;
        self.state.level = self.state.level.clamp(1, self.levels.len());
        loop {
            let (outcome, problem) = match Problem::new(&self.levels[self.state.level - 1], self.options) {
                Ok(mut problem) => (self.solve_level(&mut problem)?, Some(problem)),
                Err(error) if error.kind() == ErrorKind::Input => return Err(error),
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    (self.outcome(Status::Interrupted, None, None), None)
                }
                Err(error) => (self.outcome(Status::Failed, None, Some(error)), None),
            };
            if !self.is_on_coarse_level() {
                return Ok((outcome, problem));
            }
            if outcome.status == Status::Interrupted {
                return Ok((Outcome { evaluation: None, ..outcome }, None));
            }
            // A coarse level only prepares a start, so its failure need not end the search.
            log::info!(
                "level {} ended: {}",
                self.state.level,
                outcome.error.map_or(outcome.status.explanation().into(), |error| error.to_string())
            );
            self.state = Checkpoint {
                level: self.state.level + 1,
                iterations_on_level: 0,
                objective: None,
                ..self.state.clone()
            };
        }
    }

    fn outcome(&self, status: Status, evaluation: Option<Evaluation>, error: Option<Error>) -> Outcome {
        let error = status.is_failure().then(|| error.unwrap_or_else(|| Error::computation(status.explanation())));
        Outcome { control: self.state.control.clone(), evaluation, status, iterations: self.state.iterations, error }
    }

    fn solve_level(&mut self, problem: &mut Problem) -> Result<Outcome> {
        let (tuning, region, levels) = (&self.scenario.tuning, problem.basis.region.clone(), self.levels.len());
        if self.state.control.shape() != problem.basis.shape() {
            return Err(Error::input(format!("the start must have the shape {:?}", problem.basis.shape())));
        }
        problem.keep_trajectory()?;
        let (start, unsettled, clock) = (self.state.clone(), problem.unsettled(), Instant::now());
        let (state, outer) = (RefCell::new(start.clone()), &mut self.listener);
        let mut listener = |row: &Row, best: Option<&(Control, Evaluation)>| {
            let mut state = state.borrow_mut();
            state.iterations_on_level = start.iterations_on_level + row.number;
            state.iterations = start.iterations + row.number;
            state.record(best, start.seconds + clock.elapsed().as_secs_f64());
            Ok(outer(&Iteration::new(row, &state, levels, unsettled))?.is_break().then_some(Status::Interrupted))
        };
        let mut reduced = Reduced::new(problem, tuning.min_improvement, &mut listener);
        if let Some(given) = self.given.as_ref().filter(|_| start.level == levels) {
            reduced.objective(given.values());
        }

        // IPOPT moves its start off the bounds, so the start itself is weighed here.
        let (mut iterate, mut code) = (Iterate::cold(start.control.values(), &region), None);
        if let Some(first) = reduced.objective(&iterate.x) {
            let scale = *state.borrow_mut().objective_scale.get_or_insert(setup::objective_scale(tuning, first));
            let is_warm = self.warm.is_some() || start.iterations > 0;
            match self.warm.take() {
                Some(coarser) => iterate = Iterate { x: iterate.x, ..coarser },
                None if is_warm => estimate_multipliers(&mut reduced, &mut iterate),
                None => {}
            }
            let options =
                setup::ipopt_options(tuning, scale, region.constraints() > 0, is_warm, start.iterations_on_level);
            let log = (self.log)(start.level, levels);
            let solved = ipopt::solve(&mut reduced, &region, &mut iterate, &options, log.as_deref());
            code = Some(solved.map_err(Error::input)?);
            self.warm = iterate.z_lower.iter().chain(&iterate.z_upper).all(|z| z.is_finite()).then_some(iterate);
        }

        let Reduced { best, stopped, error, .. } = reduced;
        self.state = state.into_inner();
        self.state.record(best.as_ref(), start.seconds + clock.elapsed().as_secs_f64());
        let status = match (stopped, &error, &best) {
            (_, Some(error), _) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Output) => {
                return Err(error.clone());
            }
            (Some(status), ..) => status,
            (None, None, None) => Status::Infeasible,
            _ => code.map_or(Status::Failed, Status::of),
        };
        Ok(self.outcome(status, best.map(|(_, evaluation)| evaluation), error))
    }

    /// Whether the state's objective belongs to a coarser grid than the scenario's.
    pub fn is_on_coarse_level(&self) -> bool {
        self.state.level < self.levels.len()
    }
}

/// A resumed run has lost IPOPT's multipliers. Those of the bounds follow from the gradient.
fn estimate_multipliers(reduced: &mut Reduced, iterate: &mut Iterate) {
    let mut gradient = vec![0.0; iterate.x.len()];
    reduced.gradient(&iterate.x, &mut gradient);
    (iterate.z_lower, iterate.z_upper) = gradient.iter().map(|g| (g.max(0.0), (-g).max(0.0))).unzip();
}
