//! The end of a tuned search, which leaves no trace of the barrier and ends on a replay's objective.
//!
//! The model's minimum has each variable on the bound that holds it, and one that has no effect at the optimum of its
//! own cost. A last solve starts there with no barrier, on the steps and meshes that a replay would choose.

use super::level::{Level, Slope};
use super::logbook::Logbook;
use super::optimality::project;
use super::reduced::{Accepted, Solve};
use super::setup::Stage;
use super::{Hierarchy, Objective, Rigour, Status};
use crate::error::Result;

/// A step that a bound cuts to less than this share is better taken by the model.
const CUT_SHORT: f64 = 0.5;
/// The search for `optimizer.optimality` gives up once so many iterations have not halved the steepest descent.
pub const PATIENCE: usize = 40;
/// The share by which a replay's objective may differ from the last iterate's.
const AGREEMENT: f64 = 1e-5;
/// How often a solve that has converged is repeated on a replay's steps and meshes.
pub const MOST_REPEATS: usize = 3;

/// The way to a stationary point, over several solves.
struct Approach {
    /// The share of the first steepest descent that may be left.
    wanted: f64,
    /// At the latest iterate, with the share that is left there.
    slope: Slope,
    descent: f64,
    /// That share when it was last halved, and the iteration.
    mark: f64,
    marked_at: usize,
}

impl<H: Hierarchy> Logbook<'_, H> {
    /// `status` is how the solves before have ended.
    pub fn finish(&mut self, level: &mut Level<H::Level>, status: Status) -> Result<Status> {
        let Some(mut slope) = level.best_slope(self.state)? else { return Ok(status) };
        if !self.state.is_finished || slope.trial.rigour != Rigour::Replay {
            slope = self.clear_traces(level, &slope)?;
        }
        let may_go_on = !matches!(status, Status::OnTarget | Status::IterationLimit | Status::TimeLimit);
        let status = match self.tuning.optimality.filter(|_| may_go_on) {
            Some(wanted) => self.converge(level, slope, wanted)?,
            None => self.close(level, &slope, status)?,
        };
        self.keep_best(level);
        self.state.is_finished = self.is_on_last_level() && may_go_on;
        Ok(status)
    }

    /// Makes the model's minimum the best control, with a replay's objective.
    pub fn clear_traces(&mut self, level: &mut Level<H::Level>, from: &Slope) -> Result<Slope> {
        let minimum = match self.iterations_left() {
            Some(0) => None,
            _ => self.step_by_model(level, from, 0.0, Rigour::Replay)?,
        };
        let x = minimum.as_ref().map_or(&from.trial.x, |minimum| &minimum.x);
        let slope = level.slope(x, Rigour::Replay, self.state)?;
        level.best = Some(slope.trial.clone());
        Ok(slope)
    }

    /// A solve of no iteration, so that IPOPT's log ends with this control.
    pub fn close(&mut self, level: &mut Level<H::Level>, slope: &Slope, status: Status) -> Result<Status> {
        let start = project(&slope.trial.x, &slope.gradient, &level.linearised(slope))?.iterate;
        let solve = Solve { stage: Stage::Finish { steepest: 0.0 }, start, rigour: Rigour::Replay };
        let failure = self.failure.take();
        solve.run(self, level, &mut |_, _, _| Ok(Some(status)))?;
        self.failure = failure;
        level.best = Some(slope.trial.clone());
        Ok(status)
    }

    /// Solves along frozen records until the steepest descent is the share `wanted` of that at the start.
    fn converge(&mut self, level: &mut Level<H::Level>, slope: Slope, wanted: f64) -> Result<Status> {
        let mut approach = Approach { wanted, slope, descent: f64::INFINITY, mark: f64::INFINITY, marked_at: 0 };
        let mut repeats = 0;
        loop {
            let status = self.solve_frozen(level, &mut approach)?;
            let last = approach.slope.trial.clone();
            let is_stationary = status == Status::Converged || approach.descent <= wanted;
            if status == Status::Converged {
                let replayed = level.weigh(&last.x, Rigour::Replay, self.state)?.objective();
                if (replayed - last.objective()).abs() <= AGREEMENT * replayed.abs() || repeats >= MOST_REPEATS {
                    level.best = Some(last);
                    return Ok(status);
                }
            }
            if is_stationary && last.rigour == Rigour::Frozen && !self.has_given_up(&approach) {
                repeats += 1;
                approach.slope = level.slope(&last.x, Rigour::Replay, self.state)?;
                continue;
            }
            let iterations = self.state.iterations;
            approach.slope = self.clear_traces(level, &approach.slope)?;
            if matches!(status, Status::IterationLimit | Status::TimeLimit) {
                return self.close(level, &approach.slope, status);
            }
            if self.has_given_up(&approach) || self.state.iterations == iterations {
                return self.close(level, &approach.slope, Status::NoMoreImprovement);
            }
        }
    }

    /// On the steps and meshes of a replay of its start.
    fn solve_frozen(&mut self, level: &mut Level<H::Level>, approach: &mut Approach) -> Result<Status> {
        let Slope { trial, gradient, .. } = &approach.slope;
        level.best = Some(level.weigh(&trial.x, Rigour::Replay, self.state)?);
        let start = project(&trial.x, gradient, level.objective.feasible())?.iterate;
        let steepest = approach.wanted * self.state.experience.first_gradient.unwrap_or(0.0);
        let solve = Solve { stage: Stage::Finish { steepest }, start, rigour: Rigour::Frozen };
        solve.run(self, level, &mut |logbook, level, Accepted { row, slope }| {
            approach.slope = slope.clone();
            approach.descent = logbook.optimality(level, slope)?;
            if approach.descent < approach.mark / 2.0 {
                approach.mark = approach.descent;
                approach.marked_at = logbook.state.iterations;
            }
            // IPOPT's multipliers lag behind its iterates. A new solve starts with the right ones.
            let lags = row.inf_du > steepest * logbook.scale();
            let is_cut_short = row.line_search_trials == 1 && row.alpha_pr < CUT_SHORT;
            let is_stuck = match approach.descent <= approach.wanted {
                true => lags,
                false => is_cut_short || logbook.has_given_up(approach),
            };
            Ok((row.iteration > 0 && is_stuck).then_some(Status::StepTooSmall))
        })
    }

    fn has_given_up(&self, approach: &Approach) -> bool {
        self.state.iterations >= approach.marked_at + PATIENCE
    }
}
