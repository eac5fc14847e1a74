//! The tuned search for a problem with limits: steps to the minimum of the elastic model, and IPOPT's own solve at the
//! end.
//!
//! Such optima have most coefficients on a bound. IPOPT would meet those one at a time, at a gradient of each limit for
//! each. A step is judged by its merit: the objective, and a weight times what each limit is missed by.

use super::elastic::{Elastic, Proposal};
use super::finish::PATIENCE;
use super::level::{Level, Slope, Trial};
use super::logbook::Logbook;
use super::optimality::project;
use super::reduced::Solve;
use super::setup::Stage;
use super::{Hierarchy, Objective, Rigour, Status};
use crate::error::{ErrorKind, Result};
use crate::forward::Allowed;
use crate::ipopt::Row;

/// How far a variable may move in the first step of a search and of a later level, at the most, and at the least.
const FIRST_RADIUS: f64 = 0.2;
const LATER_RADIUS: f64 = 0.1;
const LARGEST_RADIUS: f64 = 0.5;
const SMALLEST_RADIUS: f64 = 1e-4;
/// The shares of the expected gain with which a step stands, and with which the next may be longer.
const ENOUGH: f64 = 0.05;
const GOOD: f64 = 0.6;
/// A gain that is not worth going on for, as a share of the objective. One that is less than `SMALL` of its usual size
/// counts as that large.
const NEGLIGIBLE: f64 = 2e-3;
const SMALL: f64 = 0.1;
/// The fewest iterations that gains are judged over.
const WINDOW: usize = 3;
/// The limits are out of reach once that many iterations have removed less than this share of what they are missed by.
const HOPELESS: f64 = 0.02;
/// How many times its multiplier a limit weighs in the merit.
const MARGIN: f64 = 1.5;
const ERROR: Rigour = Rigour::Within(1e-5);
/// How often a result that a replay finds outside the limits is moved back.
const MOST_CORRECTIONS: usize = 6;
/// A start that misses no limit by more than so many tolerances needs no coarse level, if it is an earlier result.
const NEARLY_KEPT: f64 = 10.0;

/// The steps on one level.
struct Descent {
    slope: Slope,
    radius: f64,
    rigour: Rigour,
    /// Of each limit, in the merit.
    weights: Vec<f64>,
    allowed: Vec<Allowed>,
    history: Vec<Trial>,
}

impl Descent {
    fn new(slope: Slope, radius: f64, rigour: Rigour, allowed: &[Allowed]) -> Self {
        let history = vec![slope.trial.clone()];
        Self { slope, radius, rigour, weights: vec![0.0; allowed.len()], allowed: allowed.into(), history }
    }

    fn violations(&self, limits: &[f64]) -> impl Iterator<Item = f64> {
        self.allowed.iter().zip(limits).map(|(range, &value)| range.violation(value))
    }

    fn penalty(&self, limits: &[f64]) -> f64 {
        self.violations(limits).zip(&self.weights).map(|(violation, weight)| violation * weight).sum()
    }

    fn merit(&self, trial: &Trial) -> f64 {
        trial.objective() + self.penalty(&trial.limits)
    }

    /// Powell's rule: a weight rises at once, and falls slowly.
    fn weigh_by(&mut self, multipliers: &[f64]) {
        for (weight, multiplier) in self.weights.iter_mut().zip(multipliers) {
            let needed = MARGIN * multiplier.abs();
            *weight = needed.max((needed * *weight).sqrt());
        }
    }

    fn expected_gain(&self, proposal: &Proposal) -> f64 {
        self.penalty(&self.slope.trial.limits) - self.penalty(&proposal.limits) - proposal.change
    }

    /// The iterate before the last third of the steps, once there are enough.
    fn earlier(&self) -> Option<&Trial> {
        let steps = self.history.len() - 1;
        self.history.get(steps.checked_sub(WINDOW.max(steps / 3))?)
    }

    /// Why to stop, given the `gain` that the model expects from its next step.
    fn reason_to_stop(&self, proposal: &Proposal, negligible: f64) -> Option<Status> {
        let now = &self.slope.trial;
        let missed = |limits: &[f64]| self.violations(limits).sum::<f64>();
        if !now.keeps_limits() {
            let is_stalled = self.earlier().is_some_and(|earlier| {
                !earlier.keeps_limits() && (missed(&now.limits) / missed(&earlier.limits) - 1.0).abs() < HOPELESS
            });
            let is_out_of_reach = missed(&proposal.limits) > (1.0 - HOPELESS / 10.0) * missed(&now.limits);
            let is_beyond_step = missed(&proposal.limits) > missed(&now.limits) / 2.0;
            if self.radius < SMALLEST_RADIUS || is_out_of_reach || (is_stalled && is_beyond_step) {
                return Some(Status::Infeasible);
            }
        }
        let is_stalled =
            self.earlier().is_some_and(|earlier| (self.merit(earlier) - self.merit(now)).abs() < negligible);
        let is_spent = self.expected_gain(proposal) < negligible / 10.0;
        (now.keeps_limits() && (is_stalled || is_spent || self.radius < SMALLEST_RADIUS))
            .then_some(Status::NoMoreImprovement)
    }
}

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
        let mut descent = Descent::new(slope, radius, ERROR, &level.allowed);
        self.announce_iterate(level, &descent, 0.0, 0)?;
        self.descend(level, &mut descent, |logbook, _, descent, proposal| {
            let trial = &descent.slope.trial;
            let share = logbook.tuning.min_improvement.map_or(NEGLIGIBLE, |share| share * WINDOW as f64 / 10.0);
            let negligible = share * trial.objective().abs().max(SMALL * logbook.first_objective());
            let is_on_target = trial.keeps_limits() && logbook.tuning.is_on_target(trial.evaluation.final_misfit);
            Ok(if is_on_target { Some(Status::OnTarget) } else { descent.reason_to_stop(proposal, negligible) })
        })
    }

    /// Until `rule` gives a reason to stop.
    fn descend(
        &mut self,
        level: &mut Level<H::Level>,
        descent: &mut Descent,
        rule: impl Fn(&Self, &Level<H::Level>, &Descent, &Proposal) -> Result<Option<Status>>,
    ) -> Result<Status> {
        let mut trials = 0;
        loop {
            level.best = Some(descent.slope.trial.clone());
            let proposal = self.propose(level, descent)?;
            descent.weigh_by(&proposal.multipliers);
            let status = rule(self, level, descent, &proposal)?
                .or(self.is_out_of_iterations().then_some(Status::IterationLimit));
            if let Some(status) = status {
                self.keep_best(level);
                return Ok(status);
            }
            trials += 1;
            let Some((trial, share)) = self.try_step(level, descent, &proposal)? else {
                descent.radius = proposal.length.min(descent.radius) / 3.0;
                continue;
            };
            if share > GOOD {
                descent.radius = descent.radius.max(2.0 * proposal.length).min(LARGEST_RADIUS);
            } else if share < GOOD / 2.0 {
                descent.radius = 0.7 * proposal.length;
            }
            descent.slope = level.slope(&trial.x, descent.rigour, self.state)?;
            descent.history.push(trial);
            self.count_iteration();
            self.announce_iterate(level, descent, proposal.length, std::mem::take(&mut trials))?;
        }
    }

    fn model<'a>(&self, level: &'a Level<H::Level>, from: &'a Slope) -> Elastic<'a, H::Level> {
        Elastic { level, from, hessian: self.hessian(level), size: self.first_objective(), scale: self.scale() }
    }

    /// The curvature depends on the multipliers, so the model is minimised once to find those.
    fn propose(&mut self, level: &Level<H::Level>, descent: &Descent) -> Result<Proposal> {
        let limits = &descent.slope.trial.limits;
        self.state.experience.multipliers =
            self.model(level, &descent.slope).minimum(descent.radius, limits)?.multipliers;
        self.model(level, &descent.slope).minimum(descent.radius, limits)
    }

    /// A trial that stands, with the share of the expected gain that it has made. If the limits curve away from the
    /// step, it is tried once more with their true values.
    fn try_step(
        &mut self,
        level: &mut Level<H::Level>,
        descent: &Descent,
        proposal: &Proposal,
    ) -> Result<Option<(Trial, f64)>> {
        let now = &descent.slope.trial;
        let expected = descent.expected_gain(proposal).max(f64::MIN_POSITIVE);
        let share = |trial: &Trial| (descent.merit(now) - descent.merit(trial)) / expected;
        let Some(mut trial) = self.try_point(level, &proposal.x, descent.rigour)? else { return Ok(None) };
        log::debug!(
            "radius {:.1e}, length {:.1e}, expected {expected:.2e}, share {:.2}, violation {:.1}, weights {:?}",
            descent.radius,
            proposal.length,
            share(&trial),
            trial.violation,
            descent.weights
        );
        if share(&trial) < GOOD / 2.0 {
            let curved = now
                .limits
                .iter()
                .zip(&trial.limits)
                .zip(&proposal.limits)
                .map(|((now, found), linear)| now + found - linear);
            let corrected = self.model(level, &descent.slope).minimum(descent.radius, &curved.collect::<Vec<_>>())?;
            if descent.expected_gain(&corrected) > ENOUGH * expected {
                trial = self
                    .try_point(level, &corrected.x, descent.rigour)?
                    .filter(|second| share(second) > share(&trial))
                    .unwrap_or(trial);
                log::debug!("corrected: share {:.2}, violation {:.1}", share(&trial), trial.violation);
            }
        }
        Ok((share(&trial) > ENOUGH).then(|| (share(&trial), trial)).map(|(share, trial)| (trial, share)))
    }

    /// Nothing if its simulation fails.
    fn try_point(&mut self, level: &mut Level<H::Level>, x: &[f64], rigour: Rigour) -> Result<Option<Trial>> {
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
            iteration: descent.history.len() - 1,
            objective: trial.objective(),
            inf_pr: descent.violations(&trial.limits).fold(0.0, f64::max),
            inf_du: self.scale() * project(&trial.x, gradient, &level.linearised(&descent.slope))?.steepest,
            step_norm: length,
            alpha_pr: f64::from(trials > 0),
            line_search_trials: trials,
            ..Row::default()
        };
        self.announce(level, &row)
    }

    /// Ends on a control whose replay keeps the limits, and hands that to IPOPT.
    pub fn finish_constrained(&mut self, level: &mut Level<H::Level>, mut status: Status) -> Result<Status> {
        let Some(mut slope) = level.best_slope(self.state)? else { return Ok(status) };
        let may_go_on = status == Status::NoMoreImprovement;
        if may_go_on {
            slope = self.correct(level, &slope)?;
        }
        if let Some(wanted) = self.tuning.optimality.filter(|_| may_go_on) {
            status = self.converge_constrained(level, slope, wanted)?;
            let Some(converged) = level.best_slope(self.state)? else { return Ok(status) };
            if status == Status::Converged
                && level.weigh(&converged.trial.x, Rigour::Replay, self.state)?.keeps_limits()
            {
                self.state.is_finished = true;
                return Ok(status);
            }
            slope = self.correct(level, &converged)?;
        }
        let slope = level.slope(&slope.trial.x, Rigour::Replay, self.state)?;
        self.close(level, &slope, status)?;
        self.keep_best(level);
        self.state.is_finished = may_go_on;
        Ok(status)
    }

    /// A replay has other steps and meshes than the search had, so its limits differ a little.
    fn correct(&mut self, level: &mut Level<H::Level>, slope: &Slope) -> Result<Slope> {
        let mut best = level.weigh(&slope.trial.x, Rigour::Replay, self.state)?;
        let mut latest = best.clone();
        for _ in 0..MOST_CORRECTIONS {
            if best.keeps_limits() {
                break;
            }
            let from =
                Slope { trial: latest, gradient: vec![0.0; slope.gradient.len()], jacobian: slope.jacobian.clone() };
            let nearest = self.model(level, &from).minimum(LATER_RADIUS, &from.trial.limits)?;
            let Some(trial) = self.try_point(level, &nearest.x, Rigour::Replay)? else { break };
            if trial.is_better_than(&best) {
                best = trial.clone();
            }
            latest = trial;
        }
        self.state.iterations_on_level += usize::from(best.x != slope.trial.x);
        self.state.iterations += usize::from(best.x != slope.trial.x);
        level.slope(&best.x, Rigour::Replay, self.state)
    }

    /// Along a frozen record, until IPOPT's own test holds with the share `wanted` of the first steepest descent.
    fn converge_constrained(&mut self, level: &mut Level<H::Level>, slope: Slope, wanted: f64) -> Result<Status> {
        let mut descent = Descent::new(slope, LATER_RADIUS, Rigour::Frozen, &level.allowed);
        let status = self.descend(level, &mut descent, |logbook, level, descent, _| {
            let is_stationary =
                descent.slope.trial.keeps_limits() && logbook.optimality(level, &descent.slope)? < wanted / 2.0;
            let has_given_up = descent.history.len() > 3 * PATIENCE || descent.radius < SMALLEST_RADIUS * wanted;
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
