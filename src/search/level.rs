//! An objective with the memory that IPOPT lacks: the best point so far, and the latest gradient.

use nalgebra_sparse::na::DVector;

use super::quadratic::{difference, dot};
use super::{Checkpoint, Gradients, Objective, Rigour};
use crate::error::Result;
use crate::forward::{Allowed, Evaluation, Value};
use crate::ipopt::FeasibleSet;

/// IPOPT relaxes the bounds by 1e-8.
const BOUND_SLACK: f64 = 1e-7;
const LIMIT_SLACK: f64 = 1e-9;
/// Without a barrier, a variable that is this near a bound is meant to be on it.
const ON_BOUND: f64 = 1e-6;
/// The share of a limit's tolerance that a search may use.
const KEPT: f64 = 0.5;
/// In tolerances: about what a limit jumps by where a run's steps change.
const NEAR_BOUND: f64 = 5.0;

#[derive(Clone)]
pub struct Trial {
    pub x: Vec<f64>,
    pub rigour: Rigour,
    pub evaluation: Evaluation,
    /// Their smooth values, and what the exact ones exceed those by.
    pub limits: Vec<f64>,
    gaps: Vec<f64>,
    /// How far each exact one lies outside its range, and the most of that in tolerances.
    pub misses: Vec<f64>,
    pub violation: f64,
}

/// A trial with its gradient.
#[derive(Clone)]
pub struct Slope {
    pub trial: Trial,
    pub gradient: Vec<f64>,
    /// Those of its limits.
    pub jacobian: Vec<Vec<f64>>,
}

pub struct Level<O> {
    pub objective: O,
    /// The ranges of the limits' smooth values, which are right near the trial that it was [anchored](Self::anchor) at.
    pub allowed: Vec<Allowed>,
    /// The trial with the least objective, of those that keep the limits; or else the one that comes nearest to that.
    pub best: Option<Trial>,
    /// The gradient that was computed last, and the last that was the best trial's.
    latest: Option<Slope>,
    at_best: Option<Slope>,
    last_trial: Option<Trial>,
}

impl Trial {
    pub fn objective(&self) -> f64 {
        self.evaluation.objective
    }

    /// With room to spare, for a replay on another machine.
    pub fn keeps_limits(&self) -> bool {
        self.violation <= KEPT
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        let rank = |trial: &Self| (trial.violation.max(KEPT), trial.objective());
        rank(self) < rank(other)
    }

    fn answers(&self, x: &[f64], rigour: Rigour) -> bool {
        self.x == x && (self.rigour == rigour || self.rigour == Rigour::Replay)
    }
}

impl<O: Objective> Level<O> {
    pub fn new(objective: O) -> Self {
        Self { allowed: objective.allowed(), objective, best: None, latest: None, at_best: None, last_trial: None }
    }

    /// Shifts the ranges by the gaps of `trial`. Gives whether that makes a difference.
    pub fn anchor(&mut self, trial: &Trial) -> bool {
        let shifted =
            |(range, gap): (Allowed, &f64)| Allowed { lower: range.lower - gap, upper: range.upper - gap, ..range };
        let ranges = self.objective.allowed().into_iter().zip(&trial.gaps).map(shifted).collect();
        let before = std::mem::replace(&mut self.allowed, ranges);
        let differs = |((old, new), &value): ((&Allowed, &Allowed), &f64)| {
            (old.margin(value).min(new.margin(value)) < old.tolerance)
                && (old.margin(value) - new.margin(value)).abs() > KEPT * old.tolerance
        };
        before.iter().zip(&self.allowed).zip(&trial.limits).any(differs)
    }

    /// That of the latest gradient.
    pub fn latest(&self) -> Option<&Trial> {
        self.latest.as_ref().map(|slope| &slope.trial)
    }

    /// The trial becomes the best if it is feasible and better.
    pub fn weigh(&mut self, x: &[f64], rigour: Rigour, state: &mut Checkpoint) -> Result<Trial> {
        let trial = match self.last_trial.take().filter(|last| last.answers(x, rigour)) {
            Some(known) => known,
            None => {
                state.evaluations.values += 1;
                let Value { evaluation, limits } = self.objective.value(x, rigour)?;
                log::debug!("a trial has the objective {:.7e}", evaluation.objective);
                let allowed = self.objective.allowed();
                let misses: Vec<f64> =
                    allowed.iter().zip(&limits).map(|(range, value)| range.violation(value.exact)).collect();
                Trial {
                    x: x.to_vec(),
                    rigour,
                    evaluation,
                    limits: limits.iter().map(|value| value.smooth).collect(),
                    gaps: limits.iter().map(|value| value.exact - value.smooth).collect(),
                    violation: misses
                        .iter()
                        .zip(&allowed)
                        .map(|(miss, range)| miss / range.tolerance)
                        .fold(0.0, f64::max),
                    misses,
                }
            }
        };
        let is_outdone = |best: &Trial| trial.is_better_than(best) || best.x == x;
        if self.best.as_ref().is_none_or(is_outdone) && self.is_inside(x) {
            self.best = Some(trial.clone());
        }
        Ok(self.last_trial.insert(trial).clone())
    }

    /// That of the best trial, if there is one. Its value may have been too rough for a gradient.
    pub fn best_slope(&mut self, state: &mut Checkpoint) -> Result<Option<Slope>> {
        let Some(best) = self.best.clone() else { return Ok(None) };
        let rigour = if best.rigour == Rigour::Glance { Rigour::Replay } else { best.rigour };
        self.slope(&best.x, rigour, state).map(Some)
    }

    pub fn slope(&mut self, x: &[f64], rigour: Rigour, state: &mut Checkpoint) -> Result<Slope> {
        if let Some(known) = self.latest.iter().chain(&self.at_best).find(|known| known.trial.answers(x, rigour)) {
            return Ok(known.clone());
        }
        let trial = self.weigh(x, rigour, state)?;
        state.evaluations.gradients += 1;
        let Gradients { objective: gradient, limits: jacobian } = self.objective.gradient(x, trial.rigour)?;
        let slope = Slope { trial, gradient, jacobian };
        if let Some(before) = &self.latest {
            let step = difference(x, &before.trial.x);
            let change = difference(&slope.gradient, &before.gradient);
            let explained = step.dot(&(DVector::from_column_slice(&before.gradient) + &change / 2.0));
            let unexplained = slope.trial.objective() - before.trial.objective() - explained;
            let of_limits =
                slope.jacobian.iter().zip(&before.jacobian).map(|(now, before)| difference(now, before).data.into());
            let cost = self.objective.cost_curvatures();
            state.experience.curvature.record(step, change, unexplained, &cost, of_limits.collect());
        }
        if self.best.as_ref().is_some_and(|best| best.x == x) {
            self.at_best = Some(slope.clone());
        }
        Ok(self.latest.insert(slope).clone())
    }

    /// IPOPT's iterates lie outside the region if the user relaxes its bounds. The nearest point inside counts then.
    pub fn weigh_inside(&mut self, x: &[f64], rigour: Rigour, state: &mut Checkpoint) -> Result<()> {
        if !self.is_inside(x) {
            let mut inside = x.to_vec();
            self.objective.feasible().pull_inside(&mut inside);
            if self.is_inside(&inside) {
                self.weigh(&inside, rigour, state)?;
            }
        }
        Ok(())
    }

    /// With the variables that are next to a bound on it, unless that breaks a limit.
    pub fn snapped(&self, x: &[f64]) -> Vec<f64> {
        let nearest =
            |(&x, bounds): (&f64, [f64; 2])| bounds.into_iter().find(|bound| (x - bound).abs() < ON_BOUND).unwrap_or(x);
        let snapped: Vec<f64> = x.iter().zip(self.objective.feasible().bounds()).map(nearest).collect();
        if self.is_inside(&snapped) { snapped } else { x.to_vec() }
    }

    /// The region around a `slope` with its limits as linear constraints. One that is near a bound, or beyond it,
    /// counts as on it.
    pub fn linearised(&self, slope: &Slope) -> FeasibleSet {
        let mut region = self.objective.feasible().clone();
        for (index, range) in self.objective.allowed().iter().enumerate() {
            let value = slope.trial.limits[index] + slope.trial.gaps[index];
            let gradient = &slope.jacobian[index];
            let here = dot(gradient, &slope.trial.x);
            let room = |room: f64| if room > NEAR_BOUND * range.tolerance { room } else { 0.0 };
            region.constrain_all(gradient, [here - room(value - range.lower), here + room(range.upper - value)]);
        }
        region
    }

    pub fn is_inside(&self, x: &[f64]) -> bool {
        let [outside_bounds, outside_limits] = self.objective.feasible().violations(x);
        outside_bounds <= BOUND_SLACK && outside_limits <= LIMIT_SLACK
    }
}
