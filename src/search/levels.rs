//! One IPOPT solve for each level, each started from the one before.

use super::curvature::Curvature;
use super::progress::{Best, Logbook};
use super::reduced::Reduced;
use super::stopping::{self, Stopping};
use super::{Checkpoint, Hierarchy, Iteration, Objective, Outcome, Status, objective_scale, setup};
use crate::control::Schedule;
use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::{self, Iterate};
use crate::scenario::Tuning;

pub struct Search<'a> {
    tuning: &'a Tuning,
    pub state: Checkpoint,
    /// The last iterate of the level before.
    warm: Option<Iterate>,
    curvature: Curvature,
    /// The best of a rough solve, which the next must not make worse.
    rough_best: Option<Best>,
    /// A start that the user gave, which the coarse levels must not make worse.
    given: Option<Schedule>,
}

impl<'a> Search<'a> {
    pub fn new(tuning: &'a Tuning, state: Checkpoint) -> Self {
        let given = Some(state.best.clone()).filter(|start| state.iterations == 0 && start.control.largest() > 0.0);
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
            self.rough_best = rough.evaluation.map(|evaluation| Best { schedule: self.state.best.clone(), evaluation });
        }
        self.solve(objective, hierarchy, false)
    }

    fn solve(
        &mut self,
        objective: &mut dyn Objective,
        hierarchy: &mut impl Hierarchy,
        is_rough: bool,
    ) -> Result<Outcome> {
        let feasible = objective.feasible().clone();
        let levels = hierarchy.levels();
        let start = self.state.clone();
        let first_x = objective.variables(&start.best);
        let given = self.given.take_if(|_| start.level == levels).map(|given| objective.variables(&given));
        let log = hierarchy.log(start.level)?;
        let mut observer = |iteration: &Iteration| hierarchy.observe(iteration);
        let logbook = Logbook::new(&mut self.state, levels, &mut observer);
        let stopping = Stopping::new(self.tuning, start.level, levels, is_rough);
        let mut reduced = Reduced::new(objective, self.tuning, logbook, stopping, &mut self.curvature);
        reduced.best = self.rough_best.take();
        if let Some(given) = given {
            reduced.weigh(&given);
        }
        // IPOPT moves its start off the bounds, so the start itself is weighed here. A warm one hardly moves.
        if self.warm.is_none() {
            let Some(first) = reduced.weigh(&first_x) else { return reduced.conclude(None) };
            reduced.logbook.state.first_objective.get_or_insert(first);
            reduced.logbook.state.objective_scale.get_or_insert(objective_scale(self.tuning, first));
        }

        let scale = reduced.logbook.state.objective_scale.unwrap_or(1.0);
        let is_warm = self.warm.is_some() || start.iterations > 0;
        let mut iterate = Iterate::cold(&first_x, &feasible);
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
