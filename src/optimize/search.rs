//! An optimisation: one IPOPT solve per level, each started from the one before.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::levels::levels;
use super::reduced::Reduced;
use super::{Control, Evaluation, Options, Problem, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::{self, Iterate, Row, Tnlp, Value};
use crate::scenario::Scenario;
use crate::scenario::spec::{Setup, Spec};

/// The tuned setup scales the first objective to this, which makes first steps about as long as the
/// bounds are wide.
const SCALED_OBJECTIVE: f64 = 40.0;
const TUNED_HISTORY: i32 = 50;
const TUNED_MIN_IMPROVEMENT: f64 = 2e-4;
/// The distance from the bounds, the least multiplier and the barrier of a warm start.
const WARM_PUSH: f64 = 1e-4;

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
    let wiring = scenario.wiring();
    let zero = || Control::from_fn((scenario.spec.interval_ends().len() - 1, wiring.channels.len()), |_, _| 0.0);
    let state = Checkpoint::fresh(start.cloned().unwrap_or_else(zero));
    Search::new(scenario, options, state, &|_, _| None, &mut |iteration| Ok(callback(iteration)))
        .run()
        .map(|(outcome, _)| outcome)
}

type Listener<'a> = &'a mut dyn FnMut(&Iteration) -> Result<ControlFlow<()>>;

pub(crate) struct Search<'a> {
    scenario: &'a Scenario,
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
        Self { scenario, options, log, listener, state, warm: None, given }
    }

    /// Also gives back the problem on the scenario's own grid, if the search got that far.
    pub fn run(&mut self) -> Result<(Outcome, Option<Problem>)> {
        self.scenario.require_goal()?;
        let levels = levels(self.scenario);
        self.state.level = self.state.level.clamp(1, levels.len());
        loop {
            let is_last = self.state.level == levels.len();
            let (outcome, problem) = match Problem::new(&levels[self.state.level - 1], self.options) {
                Ok(mut problem) => (self.solve_level(&mut problem, levels.len())?, Some(problem)),
                Err(error) if error.kind() == ErrorKind::Input => return Err(error),
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    (self.outcome(Status::Interrupted, None, None), None)
                }
                Err(error) => (self.outcome(Status::Failed, None, Some(error)), None),
            };
            if is_last {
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

    fn solve_level(&mut self, problem: &mut Problem, levels: usize) -> Result<Outcome> {
        let (spec, region, clock) = (&self.scenario.spec, problem.basis.region.clone(), Instant::now());
        let (start, is_tuned) = (self.state.clone(), spec.optimizer.setup == Setup::Tuned);
        if start.control.shape() != problem.basis.shape() {
            return Err(Error::input(format!("the start must have the shape {:?}", problem.basis.shape())));
        }
        problem.keep_trajectory()?;
        let unsettled = problem.unsettled();
        let (state, outer) = (std::cell::RefCell::new(start.clone()), &mut self.listener);
        let mut listener = |row: &Row, best: Option<&(Control, Evaluation)>| {
            let mut state = state.borrow_mut();
            (state.iterations_on_level, state.iterations) =
                (start.iterations_on_level + row.number, start.iterations + row.number);
            state.seconds = start.seconds + clock.elapsed().as_secs_f64();
            if let Some((control, evaluation)) = best {
                (state.control, state.objective) = (control.clone(), Some(evaluation.objective));
            }
            let (number, level, control, checkpoint) =
                (state.iterations_on_level, state.level, state.control.clone(), state.clone());
            let iteration = Iteration {
                number,
                level,
                levels,
                objective: row.objective,
                optimality: row.inf_du,
                control,
                row: *row,
                unsettled,
                checkpoint,
            };
            Ok(outer(&iteration)?.is_break().then_some(Status::Interrupted))
        };
        let min_improvement =
            spec.optimizer.min_improvement.unwrap_or(if is_tuned { TUNED_MIN_IMPROVEMENT } else { 0.0 });
        let mut reduced = Reduced::new(problem, min_improvement, &mut listener);

        if let Some(given) = self.given.as_ref().filter(|_| start.level == levels) {
            reduced.objective(given.values());
        }
        // IPOPT moves its start off the bounds, so the start itself is weighed here.
        let (x, mut code) = (start.control.values(), None);
        if let Some(first_objective) = reduced.objective(x) {
            let scale = *state.borrow_mut().objective_scale.get_or_insert(objective_scale(spec, first_objective));
            let warm = self.warm.take().or_else(|| {
                (start.iterations > 0).then(|| estimated_multipliers(&mut reduced, Iterate::cold(x, &region)))
            });
            let options =
                ipopt_options(spec, scale, region.constraints() > 0, warm.is_some(), start.iterations_on_level);
            let mut iterate = Iterate { x: x.to_vec(), ..warm.unwrap_or_else(|| Iterate::cold(x, &region)) };
            let log = (self.log)(start.level, levels);
            code = Some(
                ipopt::solve(&mut reduced, &region, &mut iterate, &options, log.as_deref()).map_err(Error::input)?,
            );
            self.warm =
                Some(iterate).filter(|iterate| iterate.z_lower.iter().chain(&iterate.z_upper).all(|z| z.is_finite()));
        }

        let Reduced { best, stopped, error, .. } = reduced;
        self.state = Checkpoint { seconds: start.seconds + clock.elapsed().as_secs_f64(), ..state.into_inner() };
        if let Some(error) = error.as_ref().filter(|error| matches!(error.kind(), ErrorKind::Input | ErrorKind::Output))
        {
            return Err(error.clone());
        }
        let mut status = stopped.or(code.map(Status::of)).unwrap_or(Status::Failed);
        match &best {
            Some((control, evaluation)) => {
                (self.state.control, self.state.objective) = (control.clone(), Some(evaluation.objective))
            }
            None if error.is_none() && stopped.is_none() => status = Status::Infeasible,
            None => {}
        }
        Ok(self.outcome(status, best.map(|(_, evaluation)| evaluation), error))
    }
}

/// The factor by which the scenario's setup scales an objective that starts at `first`.
pub(crate) fn objective_scale(spec: &Spec, first: f64) -> f64 {
    if spec.optimizer.setup == Setup::Tuned && first > 0.0 { SCALED_OBJECTIVE / first } else { 1.0 }
}

/// A resumed run has lost IPOPT's multipliers. Those of the bounds follow from the gradient.
fn estimated_multipliers(reduced: &mut Reduced, mut iterate: Iterate) -> Iterate {
    let mut gradient = vec![0.0; iterate.x.len()];
    reduced.gradient(&iterate.x, &mut gradient);
    (iterate.z_lower, iterate.z_upper) = gradient.iter().map(|g| (g.max(0.0), (-g).max(0.0))).unzip();
    iterate
}

/// Ours first, so that the scenario's own have the last word.
fn ipopt_options(
    spec: &Spec,
    scale: f64,
    has_limits: bool,
    is_warm: bool,
    iterations_done: usize,
) -> Vec<(String, Value)> {
    let text = |text: &str| Value::Text(text.into());
    let mut options = Vec::new();
    if spec.optimizer.setup == Setup::Tuned {
        options.extend([
            ("obj_scaling_factor", Value::Number(scale)),
            ("nlp_scaling_method", text("none")),
            ("limited_memory_max_history", Value::Integer(TUNED_HISTORY)),
            // By default two skipped updates erase the history, and dozens of tiny steps follow.
            ("limited_memory_max_skipping", Value::Integer(TUNED_HISTORY)),
        ]);
    }
    if has_limits {
        options.extend([("bound_relax_factor", Value::Number(0.0)), ("jac_d_constant", text("yes"))]);
    }
    if is_warm {
        options.push(("warm_start_init_point", text("yes")));
        let pushes = ["warm_start_bound_push", "warm_start_slack_bound_push", "warm_start_mult_bound_push", "mu_init"];
        options.extend(pushes.map(|name| (name, Value::Number(WARM_PUSH))));
    }
    let remaining = |(name, value): (String, Value)| match (name.as_str(), value) {
        ("max_iter", Value::Integer(most)) => (name, Value::Integer((most - iterations_done as i32).max(0))),
        ("max_iter", Value::Number(most)) => (name, Value::Number((most - iterations_done as f64).max(0.0))),
        (_, value) => (name, value),
    };
    options
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .chain(spec.ipopt_options().into_iter().map(remaining))
        .collect()
}
