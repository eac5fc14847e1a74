//! The end of a search with limits: a control whose replay keeps them, and IPOPT's own solve from there.

use super::descent::{HIGHEST_PRICE, LATER_RADIUS, SMALLEST_RADIUS};
use super::finish::{MOST_REPEATS, PATIENCE};
use super::level::{Level, Slope};
use super::logbook::Logbook;
use super::optimality::project;
use super::reduced::Solve;
use super::setup::Stage;
use super::{Hierarchy, Rigour, Status};
use crate::error::Result;
use crate::forward::Allowed;

/// How often a result is moved to where a replay finds its limits.
const MOST_CORRECTIONS: usize = 6;
/// How often that is tried for one that already keeps them, but with room to spare.
const TRIES_FOR_SLACK: usize = 2;
/// With each try, a miss counts by this share more.
const OVERSTATEMENT: f64 = 0.3;
/// Half of what IPOPT lets a constraint be missed by.
const ON_BOUND: f64 = 5e-5;

impl<H: Hierarchy> Logbook<'_, H> {
    pub fn finish_constrained(&mut self, level: &mut Level<H::Level>, mut status: Status) -> Result<Status> {
        let Some(mut slope) = level.best_slope(self.state)? else { return Ok(status) };
        let may_go_on = status == Status::NoMoreImprovement;
        slope = if may_go_on {
            self.correct(level, &slope)?
        } else {
            level.slope(&slope.trial.x, Rigour::Replay, self.state)?
        };
        if let Some(wanted) = self.tuning.optimality.filter(|_| may_go_on) {
            for _ in 0..MOST_REPEATS {
                status = self.converge_constrained(level, slope.clone(), wanted)?;
                let Some(last) = level.best_slope(self.state)? else { break };
                if status == Status::Converged && level.weigh(&last.trial.x, Rigour::Replay, self.state)?.keeps_limits()
                {
                    level.best = Some(last.trial);
                    self.keep_best(level);
                    self.state.is_finished = true;
                    return Ok(status);
                }
                slope = self.correct(level, &last)?;
                if status != Status::Converged {
                    break;
                }
                status = Status::NoMoreImprovement;
            }
        }
        level.anchor(&slope.trial);
        self.close(level, &slope, status)?;
        self.keep_best(level);
        self.state.is_finished = may_go_on;
        Ok(status)
    }

    /// A replay has other steps and meshes than the search had, so its limits differ a little. Under the part of the
    /// gradient that is held, the model only moves them back to their bounds.
    fn correct(&mut self, level: &mut Level<H::Level>, slope: &Slope) -> Result<Slope> {
        let held = project(&slope.trial.x, &slope.gradient, &level.linearised(slope))?.held;
        let mut best = level.weigh(&slope.trial.x, Rigour::Replay, self.state)?;
        let mut from = Slope { trial: best.clone(), gradient: held, jacobian: slope.jacobian.clone() };
        for tries in 0..MOST_CORRECTIONS {
            level.anchor(&from.trial);
            let limits = &from.trial.limits;
            // A replay's limits jump a little with the control, so each try aims further inside.
            let overstated = |(&value, range): (&f64, &Allowed)| {
                value + OVERSTATEMENT * tries as f64 * (value - value.clamp(range.lower, range.upper))
            };
            let aimed: Vec<f64> = limits.iter().zip(&level.allowed).map(overstated).collect();
            let nearest = self.model(level, &from, HIGHEST_PRICE).minimum(LATER_RADIUS, &aimed)?;
            let stays = |index: usize| (nearest.limits[index] - limits[index]).abs() < level.allowed[index].tolerance;
            if best.keeps_limits() && (tries >= TRIES_FOR_SLACK || (0..limits.len()).all(stays)) {
                break;
            }
            let Some(trial) = self.try_point(level, &nearest.x, Rigour::Replay)? else { break };
            if trial.is_better_than(&best) {
                best = trial.clone();
            }
            from.trial = trial;
        }
        if best.x != slope.trial.x {
            self.count_iteration();
        }
        level.slope(&best.x, Rigour::Replay, self.state)
    }

    /// Along a frozen record, until IPOPT's own test holds with the share `wanted` of the first steepest descent.
    fn converge_constrained(&mut self, level: &mut Level<H::Level>, slope: Slope, wanted: f64) -> Result<Status> {
        let mut descent = self.descent_from(slope, LATER_RADIUS, Rigour::Frozen);
        let status = self.descend(level, &mut descent, |logbook, level, descent, proposal| {
            let trial = &descent.slope.trial;
            let stays = |(next, now): (&f64, &f64)| (next - now).abs() < ON_BOUND.min(wanted / 10.0);
            let is_on_bounds = trial.keeps_limits() && proposal.limits.iter().zip(&trial.limits).all(stays);
            let is_stationary = is_on_bounds && logbook.optimality(level, &descent.slope)? < wanted / 2.0;
            let has_given_up = descent.steps > 3 * PATIENCE || descent.radius < SMALLEST_RADIUS * wanted;
            Ok(is_stationary.then_some(Status::Converged).or(has_given_up.then_some(Status::NoMoreImprovement)))
        })?;
        if status != Status::Converged {
            return Ok(status);
        }
        let Slope { trial, gradient, .. } = &descent.slope;
        let start = project(&trial.x, gradient, &level.linearised(&descent.slope))?.iterate;
        let steepest = wanted * self.state.experience.first_gradient.unwrap_or(0.0);
        let mut last = trial.clone();
        let solve = Solve { stage: Stage::Finish { steepest }, start, rigour: Rigour::Frozen };
        let status = solve.run(self, level, &mut |_, _, accepted| {
            last = accepted.slope.trial.clone();
            Ok((accepted.row.iteration >= PATIENCE).then_some(Status::NoMoreImprovement))
        })?;
        level.best = Some(if status == Status::Converged { last } else { trial.clone() });
        Ok(if status == Status::Converged { status } else { Status::NoMoreImprovement })
    }
}
