//! The solves of one level: a cold one if the search has just begun, and a warm one.

use super::carry_over::CarryOver;
use super::level::{Level, Slope};
use super::logbook::Logbook;
use super::optimality::project;
use super::reduced::{Accepted, Solve};
use super::setup::Stage;
use super::stopping::{self, NEGLIGIBLE, Stopping};
use super::{Hierarchy, Objective, Rigour, Status};
use crate::error::Result;
use crate::ipopt::{Iterate, Row};

/// The share of what is left to gain that a warm solve's barrier may withhold.
const WITHHELD: f64 = 0.3;
const LEAST_BARRIER: f64 = 1e-8;
/// How many times as much there may be to gain as the model expects, which knows only the directions that were tried.
const DOUBT: f64 = 4.0;
/// A point is near its optimum if the model expects no more than this many negligible gains.
const NEAR: f64 = 5.0;
/// How often the paper's setup solves again, because a limit's smooth value has strayed from its exact one.
const MOST_ANCHORINGS: usize = 5;

/// What ends a level.
struct Rules<'a, 'b, O> {
    stopping: Stopping,
    /// On a coarse level.
    carry_over: Option<&'a mut CarryOver<'b, O>>,
}

impl<H: Hierarchy> Logbook<'_, H> {
    /// From a cold start the adaptive barrier does best, but near the optimum it keeps growing again. So the tuned
    /// setup ends that solve early, and goes on with a warm one.
    pub fn solve_level(
        &mut self,
        level: &mut Level<H::Level>,
        is_cold: bool,
        carry_over: Option<&mut CarryOver<H::Level>>,
    ) -> Result<Status> {
        if self.tuning.is_tuned && !level.allowed.is_empty() {
            return self.solve_constrained(level);
        }
        let is_coarse = !self.is_on_last_level();
        let is_rough = stopping::has_room_for_two_solves(self.tuning);
        let mut rules = Rules { stopping: Stopping::new(self.tuning, true, is_coarse, is_rough), carry_over };
        if is_cold || !self.tuning.is_tuned {
            let mut status = self.solve_by_ipopt_alone(level, is_cold, &mut rules)?;
            for _ in 0..MOST_ANCHORINGS {
                let is_cut_short = matches!(status, Status::IterationLimit | Status::TimeLimit | Status::Failed);
                if is_cut_short || !level.latest().cloned().is_some_and(|last| level.anchor(&last)) {
                    break;
                }
                rules.stopping = Stopping::new(self.tuning, true, is_coarse, is_rough);
                status = self.solve_by_ipopt_alone(level, false, &mut rules)?;
            }
            let has_ended = rules.carry_over.as_ref().is_some_and(|carry_over| carry_over.has_ended);
            if !is_rough || has_ended || !matches!(status, Status::NoMoreImprovement | Status::StepTooSmall) {
                return Ok(status);
            }
        }
        let is_under_way = self.state.level == 1 && self.state.iterations > 0 && !self.state.is_finished;
        rules.stopping = Stopping::new(self.tuning, is_cold || is_under_way, is_coarse, false);
        self.solve_warm(level, &mut rules)
    }

    /// Unless it `is_cold`, it resumes the paper's setup.
    fn solve_by_ipopt_alone(
        &mut self,
        level: &mut Level<H::Level>,
        is_cold: bool,
        rules: &mut Rules<H::Level>,
    ) -> Result<Status> {
        let rigour = rules.stopping.rigour();
        let mut x = level.objective.variables(&self.state.best);
        // IPOPT moves its start off the bounds, so the start itself is weighed here.
        let first = level.weigh(&x, rigour, self.state)?;
        self.note_first_objective(first.objective());
        level.anchor(&first);
        let solve = if is_cold {
            Solve { stage: Stage::Cold, start: Iterate::cold(&x, level.objective.feasible()), rigour }
        } else {
            let slope = level.slope(&x, rigour, self.state)?;
            Solve {
                stage: Stage::Resumed,
                start: project(&x, &slope.gradient, &level.linearised(&slope))?.iterate,
                rigour,
            }
        };
        level.objective.feasible().pull_inside(&mut x);
        solve.run(self, level, &mut |logbook, level, accepted| {
            logbook.note_first_gradient(level, &x, &accepted.slope.gradient)?;
            logbook.reason_to_stop(level, accepted, rules)
        })
    }

    /// A solve whose steps have become too small is followed by another, from a new step by the model.
    fn solve_warm(&mut self, level: &mut Level<H::Level>, rules: &mut Rules<H::Level>) -> Result<Status> {
        let rigour = rules.stopping.rigour();
        let mut slope = self.arrive(level, rigour)?;
        if self.tuning.is_on_target(slope.trial.evaluation.final_misfit) {
            return Ok(Status::OnTarget);
        }
        let gain = self.expected_gain(level, &slope)?;
        if let Some(gain) = gain
            && self.is_done_already(level, &mut slope, gain, &rules.stopping)?
        {
            return Ok(Status::NoMoreImprovement);
        }
        let at_stake = gain.unwrap_or(0.0).min(NEGLIGIBLE * self.first_objective());
        let barrier = (WITHHELD * at_stake * self.scale() / slope.gradient.len() as f64).max(LEAST_BARRIER);
        rules.stopping.record(slope.trial.objective());
        while !self.is_out_of_iterations() {
            let Some(start) = self.step_by_model(level, &slope, barrier, rigour)? else {
                return Ok(if self.failure.is_some() { Status::LineSearchFailed } else { Status::NoMoreImprovement });
            };
            let solve = Solve { stage: Stage::Warm { barrier }, start, rigour };
            let status = solve
                .run(self, level, &mut |logbook, level, accepted| logbook.reason_to_stop(level, accepted, rules))?;
            if status != Status::StepTooSmall || self.tuning.min_improvement == Some(0.0) {
                return Ok(status);
            }
            slope = level.best_slope(self.state)?.unwrap_or(slope);
        }
        Ok(Status::IterationLimit)
    }

    /// Whether the `gain` that the model expects from `slope` needs no solve. A warm start that is nearly there is
    /// finished first, since that step shows how much there really was to gain.
    fn is_done_already(
        &mut self,
        level: &mut Level<H::Level>,
        slope: &mut Slope,
        gain: f64,
        stopping: &Stopping,
    ) -> Result<bool> {
        let objective = slope.trial.objective();
        let first = self.first_objective();
        let is_negligible = |gain: f64| stopping.is_not_worth(gain, objective, first);
        let is_near = is_negligible(gain / NEAR);
        if is_negligible(DOUBT * gain) || (is_near && self.state.is_finished) {
            return Ok(true);
        }
        let may_finish = self.state.is_warm && self.is_on_last_level() && !self.is_out_of_iterations();
        if !is_near || !may_finish {
            return Ok(false);
        }
        *slope = self.clear_traces(level, slope)?;
        self.announce_step(level, slope)?;
        let left = self.expected_gain(level, slope)?.unwrap_or(0.0);
        self.state.is_finished = is_negligible(left) && is_negligible(objective - slope.trial.objective());
        Ok(self.state.is_finished)
    }

    /// The gradient at the search's control, or at a better one that this level has seen. It is the level's first row.
    fn arrive(&mut self, level: &mut Level<H::Level>, rigour: Rigour) -> Result<Slope> {
        let mut x = level.objective.variables(&self.state.best);
        level.objective.feasible().pull_inside(&mut x);
        if level.best.as_ref().is_none_or(|best| best.x != x) {
            level.weigh(&x, rigour, self.state)?;
        }
        let x = level.best.as_ref().map_or(x, |best| best.x.clone());
        let slope = level.slope(&x, rigour, self.state)?;
        self.note_first_objective(slope.trial.objective());
        self.note_first_gradient(level, &x, &slope.gradient)?;
        if self.state.iterations_on_level == 0 {
            self.announce_step(level, &slope)?;
        }
        Ok(slope)
    }

    /// A row for a point that IPOPT has not seen.
    fn announce_step(&mut self, level: &Level<H::Level>, slope: &Slope) -> Result<()> {
        let inf_du = self.scale() * project(&slope.trial.x, &slope.gradient, level.objective.feasible())?.steepest;
        self.announce(level, &Row { objective: slope.trial.objective(), inf_du, ..Row::default() })
    }

    /// The finish needs one of those that `ipopt.max_iter` allows.
    pub fn is_out_of_iterations(&self) -> bool {
        let reserved = usize::from(self.tuning.finishes && self.is_on_last_level());
        self.iterations_left().is_some_and(|left| left <= reserved)
    }

    fn reason_to_stop(
        &mut self,
        level: &Level<H::Level>,
        accepted: Accepted,
        rules: &mut Rules<H::Level>,
    ) -> Result<Option<Status>> {
        rules.stopping.record(accepted.row.objective);
        let Some(best) = level.best.as_ref().filter(|best| best.keeps_limits()) else { return Ok(None) };
        if self.tuning.is_on_target(best.evaluation.final_misfit) {
            return Ok(Some(Status::OnTarget));
        }
        if rules.stopping.is_due(best.objective(), self.first_objective()) {
            return Ok(Some(Status::NoMoreImprovement));
        }
        if self.tuning.finishes && self.is_out_of_iterations() {
            return Ok(Some(Status::IterationLimit));
        }
        let Some(carry_over) = &mut rules.carry_over else { return Ok(None) };
        carry_over.follow(&level.objective, best, self.state)?;
        Ok(carry_over.has_ended.then_some(Status::NoMoreImprovement))
    }
}
