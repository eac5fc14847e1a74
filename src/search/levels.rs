//! A whole search: its levels from coarse to fine, and how it ends.

use super::carry_over::CarryOver;
use super::level::Level;
use super::logbook::Logbook;
use super::{Checkpoint, Hierarchy, Objective, Outcome, Status};
use crate::error::{ErrorKind, Result};
use crate::scenario::Tuning;

/// Takes up `state`, and leaves it as the search ends. Also gives back the last level's objective, if the search got
/// that far.
pub fn search<H: Hierarchy>(
    tuning: &Tuning,
    hierarchy: &mut H,
    state: &mut Checkpoint,
) -> Result<(Outcome, Option<H::Level>)> {
    let levels = hierarchy.levels();
    state.level = state.level.clamp(1, levels);
    state.optimality = None;
    let mut logbook = Logbook::new(tuning, hierarchy, state);
    let mut real = None;
    let ended = logbook.build(levels).and_then(|level| logbook.through_levels(real.insert(level)));
    let real = real.filter(|_| logbook.state.level == levels);
    real.iter().for_each(|real| logbook.keep_best(real));
    let (status, error) = match ended {
        Ok(status) => (status, logbook.failure),
        Err(error) if error.kind() == ErrorKind::Interrupted => (Status::Interrupted, None),
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Output) => return Err(error),
        Err(error) => (Status::Failed, Some(error)),
    };
    let evaluation = real.as_ref().and_then(|real| Some(real.best.as_ref()?.evaluation));
    Ok((state.outcome(status, evaluation, error), real.map(|real| real.objective)))
}

impl<H: Hierarchy> Logbook<'_, H> {
    fn through_levels(&mut self, real: &mut Level<H::Level>) -> Result<Status> {
        let is_new = self.state.iterations == 0 && self.state.level == 1 && !self.state.is_warm;
        if is_new && self.tuning.is_tuned && !self.tuning.is_on_off && self.state.best.control.largest() > 0.0 {
            let suited =
                if real.allowed.is_empty() { self.suit_start(real) } else { self.suit_constrained_start(real) };
            survived(suited, "the start could not be judged")?;
        }
        let mut is_cold = is_new && !self.state.is_warm;
        while self.state.level < self.hierarchy.levels() {
            let level = self.state.level;
            let solved = self.solve_coarse(real, std::mem::take(&mut is_cold));
            survived(solved, &format!("level {level} ended"))?;
            self.state.enter_next_level();
        }
        let mut status = self.solve_level(real, is_cold, None)?;
        let has_choice = !real.objective.feasible().is_point();
        if self.tuning.finishes && has_choice && !matches!(status, Status::Infeasible | Status::Failed) {
            status = if real.allowed.is_empty() {
                self.finish(real, status)?
            } else {
                self.finish_constrained(real, status)?
            };
        }
        let is_cut_short = matches!(status, Status::IterationLimit | Status::TimeLimit | Status::Failed);
        if real.best.as_ref().is_some_and(|best| best.violation > 1.0) && !is_cut_short {
            status = Status::Infeasible;
        }
        if !self.tuning.is_on_off
            && !status.is_failure()
            && let Some(slope) = real.best_slope(self.state)?
        {
            self.state.optimality = Some(self.optimality(real, &slope)?);
            self.state.expected_gain = self.expected_gain(real, &slope)?;
        }
        Ok(status)
    }

    fn solve_coarse(&mut self, real: &mut Level<H::Level>, is_cold: bool) -> Result<()> {
        let mut level = self.build(self.state.level)?;
        let mut carry_over = CarryOver::new(real);
        let status = self.solve_level(&mut level, is_cold, Some(&mut carry_over))?;
        // What the last level has to learn of the curvature is learnt more cheaply on the one before.
        let is_last_but_one = self.state.level + 1 == self.hierarchy.levels();
        if self.tuning.optimality.is_some() && is_last_but_one && !carry_over.has_ended && level.allowed.is_empty() {
            self.finish(&mut level, status)?;
        }
        let reason = match self.failure.take().filter(|_| status.is_failure()) {
            Some(failure) => failure.to_string(),
            None if carry_over.has_ended => "its gains no longer carry over to the scenario's own grid".into(),
            None => status.explanation().into(),
        };
        log::info!("level {} ended: {reason}", self.state.level);
        Ok(())
    }
}

/// What only prepares a start may fail without ending the search.
fn survived(result: Result<()>, what: &str) -> Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::Computation => {
            log::info!("{what}: {error}");
            Ok(())
        }
        result => result,
    }
}
