//! The search for a minimum: one IPOPT solve per level, each started from the one before.
//!
//! It sees a value, a gradient and a region, and knows nothing of what they stand for.

mod curvature;
mod progress;
mod reduced;
mod setup;
mod status;
mod stopping;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::path::PathBuf;

use curvature::Curvature;
pub(crate) use progress::Checkpoint;
use progress::Progress;
pub use progress::{Iteration, Outcome};
use reduced::Reduced;
pub(crate) use setup::objective_scale;
pub use status::Status;
use stopping::Stopping;

use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::{self, FeasibleSet, Iterate};
use crate::problem::{Control, Evaluation};
use crate::scenario::Tuning;

/// What is minimised.
pub(crate) trait Objective {
    fn feasible(&self) -> &FeasibleSet;
    /// With `noise`, that relative error is allowed, as long as it varies smoothly with the control.
    fn value(&mut self, control: &Control, noise: Option<f64>) -> Result<Evaluation>;
    fn gradient(&mut self, control: &Control, noise: Option<f64>) -> Result<Control>;
}

/// Approximations of one objective, from the coarsest, level 1, to the objective itself.
pub(crate) trait Hierarchy {
    type Level: Objective;
    fn levels(&self) -> usize;
    fn objective_on(&mut self, level: usize) -> Result<Self::Level>;
    /// Where IPOPT's log of a level goes.
    fn log(&self, level: usize) -> Option<PathBuf>;
    /// Told of every iteration; may end the search.
    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>>;
}

pub(crate) struct Search<'a> {
    tuning: &'a Tuning,
    pub state: Checkpoint,
    /// The last iterate of the level before.
    warm: Option<Iterate>,
    curvature: Curvature,
    /// The best of a rough solve, which the next must not make worse.
    rough_best: Option<(Control, Evaluation)>,
    /// A start that the user gave, which the coarse levels must not make worse.
    given: Option<Control>,
}

impl<'a> Search<'a> {
    pub fn new(tuning: &'a Tuning, state: Checkpoint) -> Self {
        let given = Some(state.control.clone()).filter(|control| state.iterations == 0 && control.largest() > 0.0);
        Self { tuning, state, warm: None, curvature: Curvature::default(), rough_best: None, given }
    }

    /// Also gives back the last level's objective, if the search got that far.
    pub fn run<L: Hierarchy>(&mut self, hierarchy: &mut L) -> Result<(Outcome, Option<L::Level>)> {
        self.state.level = self.state.level.clamp(1, hierarchy.levels());
        loop {
            let (outcome, objective) = match hierarchy.objective_on(self.state.level) {
                Ok(mut objective) => (self.solve_level(&mut objective, hierarchy)?, Some(objective)),
                Err(error) if error.kind() == ErrorKind::Input => return Err(error),
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    (self.state.outcome(Status::Interrupted, None, None), None)
                }
                Err(error) => (self.state.outcome(Status::Failed, None, Some(error)), None),
            };
            if self.state.level == hierarchy.levels() {
                return Ok((outcome, objective));
            }
            if outcome.status == Status::Interrupted
                || outcome.error.as_ref().is_some_and(|error| error.kind() == ErrorKind::Callback)
            {
                return Ok((Outcome { evaluation: None, ..outcome }, None));
            }
            // A coarse level only prepares a start, so its failure need not end the search.
            let reason = outcome.error.map_or(outcome.status.explanation().into(), |error| error.to_string());
            log::info!("level {} ended: {reason}", self.state.level);
            self.state.enter_next_level();
        }
    }

    /// From a cold start the adaptive barrier does best, but near the optimum it keeps growing again. So the tuned
    /// setup finishes its first level by a second solve, which starts warm.
    fn solve_level(&mut self, objective: &mut dyn Objective, hierarchy: &mut impl Hierarchy) -> Result<Outcome> {
        if self.state.iterations == 0 && self.state.level == 1 && stopping::has_room_for_two_solves(self.tuning) {
            let rough = self.solve(objective, hierarchy, true)?;
            if rough.status != Status::NoMoreImprovement {
                return Ok(rough);
            }
            self.rough_best = Some(rough.control).zip(rough.evaluation);
        }
        self.solve(objective, hierarchy, false)
    }

    fn solve(
        &mut self,
        objective: &mut dyn Objective,
        hierarchy: &mut impl Hierarchy,
        is_rough: bool,
    ) -> Result<Outcome> {
        let (feasible, levels, start) = (objective.feasible().clone(), hierarchy.levels(), self.state.clone());
        let log = hierarchy.log(start.level);
        let mut observer = |iteration: &Iteration| hierarchy.observe(iteration);
        let (progress, stopping) = (
            Progress::new(&mut self.state, levels, &mut observer),
            Stopping::new(self.tuning, start.level, levels, is_rough),
        );
        let mut reduced = Reduced::new(objective, self.tuning, progress, stopping, &mut self.curvature);
        if let Some((control, evaluation)) = self.rough_best.take() {
            reduced.consider(control, evaluation);
        }
        if let Some(given) = self.given.take_if(|_| start.level == levels) {
            reduced.weigh(given.values());
        }
        // IPOPT moves its start off the bounds, so the start itself is weighed here. A warm one hardly moves.
        if self.warm.is_none() {
            let Some(first) = reduced.weigh(start.control.values()) else { return reduced.conclude(None) };
            reduced.progress.state.first_objective.get_or_insert(first);
            reduced.progress.state.objective_scale.get_or_insert(objective_scale(self.tuning, first));
        }

        let scale = reduced.progress.state.objective_scale.unwrap_or(1.0);
        let is_warm = self.warm.is_some() || start.iterations > 0;
        let mut iterate = Iterate::cold(start.control.values(), &feasible);
        match self.warm.take() {
            Some(coarser) => iterate = Iterate { x: iterate.x, ..coarser },
            None if is_warm => reduced.estimate_multipliers(&mut iterate),
            None => {}
        }
        let options = setup::ipopt_options(self.tuning, scale, &feasible, is_warm, start.iterations_on_level);
        let code = ipopt::Turn::take()
            .and_then(|turn| turn.solve(&mut reduced, &feasible, &mut iterate, &options, log.as_deref()))
            .map_err(Error::input)?;
        if feasible.is_point() {
            reduced.weigh(&iterate.x);
        }
        self.warm = iterate.z_lower.iter().chain(&iterate.z_upper).all(|z| z.is_finite()).then_some(iterate);
        reduced.conclude(Some(code))
    }
}
