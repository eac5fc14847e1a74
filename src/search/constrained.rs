//! The tuned search for a problem with limits: steps to the minimum of the elastic model, which IPOPT finds.
//!
//! Such optima have most coefficients on a bound. Given the problem itself, IPOPT would meet those one at a time, at a
//! gradient of each limit for each.

use super::descent::{Descent, ENOUGH, FIRST_RADIUS, GOOD, LATER_RADIUS, WINDOW};
use super::elastic::{Elastic, Proposal};
use super::level::{Level, Slope, Trial};
use super::logbook::Logbook;
use super::optimality::project;
use super::{Hierarchy, Objective, Rigour, Status};
use crate::error::{ErrorKind, Result};
use crate::ipopt::Row;

/// A gain that is not worth going on for, as a share of the objective. One that is less than `SMALL` of its usual size
/// counts as that large.
const NEGLIGIBLE: f64 = 2e-3;
const SMALL: f64 = 0.1;
const ERROR: Rigour = Rigour::Within(1e-5);
/// In tolerances: a miss that a short step is likely to mend.
const NEARLY_KEPT: f64 = 10.0;

impl<H: Hierarchy> Logbook<'_, H> {
    /// The result of a search for a like problem begins on the last level.
    pub fn suit_constrained_start(&mut self, real: &mut Level<H::Level>) -> Result<()> {
        let x = real.objective.variables(&self.state.best);
        if self.state.is_finished && real.weigh(&x, Rigour::Replay, self.state)?.violation < NEARLY_KEPT {
            self.state.level = self.hierarchy.levels();
            self.state.is_warm = true;
        }
        Ok(())
    }

    pub fn solve_constrained(&mut self, level: &mut Level<H::Level>) -> Result<Status> {
        let mut x = level.objective.variables(&self.state.best);
        level.objective.feasible().pull_inside(&mut x);
        let slope = level.slope(&x, ERROR, self.state)?;
        self.note_first_objective(slope.trial.objective());
        self.note_first_gradient(level, &x, &slope.gradient)?;
        let radius = if self.state.iterations == 0 && !self.state.is_warm { FIRST_RADIUS } else { LATER_RADIUS };
        let mut descent = self.descent_from(slope, radius, ERROR);
        self.announce_iterate(level, &descent, 0.0, 0)?;
        let status = self.descend(level, &mut descent, |logbook, _, descent, proposal| {
            let trial = &descent.slope.trial;
            let share = logbook.tuning.min_improvement.map_or(NEGLIGIBLE, |share| share * WINDOW as f64 / 10.0);
            let negligible = share * trial.objective().abs().max(SMALL * logbook.first_objective());
            let is_on_target = trial.keeps_limits() && logbook.tuning.is_on_target(trial.evaluation.final_misfit);
            Ok(if is_on_target { Some(Status::OnTarget) } else { descent.reason_to_stop(proposal, negligible) })
        })?;
        // The finish may still mend a small miss.
        let is_near = status == Status::Infeasible && descent.slope.trial.violation < NEARLY_KEPT;
        Ok(if is_near { Status::NoMoreImprovement } else { status })
    }

    pub fn descent_from(&self, slope: Slope, radius: f64, rigour: Rigour) -> Descent {
        let largest = self.state.experience.multipliers.iter().fold(0.0, |most: f64, one| most.max(one.abs()));
        Descent::new(slope, radius, rigour, largest / self.first_objective().max(f64::MIN_POSITIVE))
    }

    /// Until `rule` gives a reason to stop.
    pub fn descend(
        &mut self,
        level: &mut Level<H::Level>,
        descent: &mut Descent,
        rule: impl Fn(&Self, &Level<H::Level>, &Descent, &Proposal) -> Result<Option<Status>>,
    ) -> Result<Status> {
        let mut trials = 0;
        loop {
            level.best = Some(descent.slope.trial.clone());
            let proposal = self.propose(level, descent)?;
            if descent.raise_price_if_idle(&proposal) {
                continue;
            }
            let out_of_iterations = self.is_out_of_iterations().then_some(Status::IterationLimit);
            if let Some(status) = rule(self, level, descent, &proposal)?.or(out_of_iterations) {
                self.keep_best(level);
                return Ok(status);
            }
            trials += 1;
            let Some(trial) = self.try_step(level, descent, &proposal)? else {
                descent.shorten(&proposal);
                if descent.freeze_if_short() {
                    descent.slope = level.slope(&descent.slope.trial.x, descent.rigour, self.state)?;
                }
                continue;
            };
            descent.advance(level.slope(&trial.x, descent.rigour, self.state)?, &proposal);
            self.count_iteration();
            self.announce_iterate(level, descent, proposal.length, std::mem::take(&mut trials))?;
        }
    }

    pub fn model<'a>(&self, level: &'a Level<H::Level>, from: &'a Slope, price: f64) -> Elastic<'a, H::Level> {
        Elastic { level, from, hessian: self.hessian(level), size: self.first_objective(), scale: self.scale(), price }
    }

    /// The curvature depends on the multipliers, so the model is minimised once to find those.
    fn propose(&mut self, level: &mut Level<H::Level>, descent: &mut Descent) -> Result<Proposal> {
        level.anchor(&descent.slope.trial);
        descent.allowed.clone_from(&level.allowed);
        let Descent { slope, radius, price, .. } = &*descent;
        let first = self.model(level, slope, *price).minimum(*radius, &slope.trial.limits)?;
        self.state.experience.multipliers = first.multipliers;
        let proposal = self.model(level, slope, *price).minimum(*radius, &slope.trial.limits)?;
        descent.weigh_by(&proposal.multipliers);
        Ok(proposal)
    }

    /// A trial that stands. If the limits curve away from the step, it is tried once more with their true values.
    fn try_step(
        &mut self,
        level: &mut Level<H::Level>,
        descent: &Descent,
        proposal: &Proposal,
    ) -> Result<Option<Trial>> {
        let share = |trial: &Trial| descent.share(trial, proposal);
        let Some(mut trial) = self.try_point(level, &proposal.x, descent.rigour)? else { return Ok(None) };
        if share(&trial) < GOOD / 2.0 {
            let now = &descent.slope.trial.limits;
            let curved: Vec<f64> =
                (0..now.len()).map(|limit| now[limit] + trial.limits[limit] - proposal.limits[limit]).collect();
            let corrected = self.model(level, &descent.slope, descent.price).minimum(descent.radius, &curved)?;
            if descent.expected_gain(&corrected) > ENOUGH * descent.expected_gain(proposal) {
                let second = self.try_point(level, &corrected.x, descent.rigour)?;
                trial = second.filter(|second| share(second) > share(&trial)).unwrap_or(trial);
            }
        }
        log::debug!(
            "a step of {:.1e} at the price {:.1} makes {:.2} of its gain, and misses a limit by {:.1} tolerances",
            proposal.length,
            descent.price,
            share(&trial),
            trial.violation
        );
        Ok((share(&trial) > ENOUGH).then_some(trial))
    }

    /// Nothing if its simulation fails.
    pub fn try_point(&mut self, level: &mut Level<H::Level>, x: &[f64], rigour: Rigour) -> Result<Option<Trial>> {
        match level.weigh(x, rigour, self.state) {
            Err(error) if error.kind() == ErrorKind::Computation => {
                log::info!("a trial control failed, so the step is shortened: {error}");
                Ok(None)
            }
            trial => trial.map(Some),
        }
    }

    fn announce_iterate(
        &mut self,
        level: &mut Level<H::Level>,
        descent: &Descent,
        length: f64,
        trials: usize,
    ) -> Result<()> {
        let Slope { trial, gradient, .. } = &descent.slope;
        level.best = Some(trial.clone());
        let row = Row {
            iteration: descent.steps,
            objective: trial.objective(),
            inf_pr: trial.misses.iter().copied().fold(0.0, f64::max),
            inf_du: self.scale() * project(&trial.x, gradient, &level.linearised(&descent.slope))?.steepest,
            step_norm: length,
            alpha_pr: f64::from(trials > 0),
            line_search_trials: trials,
            ..Row::default()
        };
        self.announce(level, &row)
    }
}
