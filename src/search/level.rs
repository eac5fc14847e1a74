//! An objective with the memory that IPOPT lacks: the best point so far, and the latest gradient.

use nalgebra_sparse::na::DVector;

use super::quadratic::difference;
use super::{Checkpoint, Objective, Rigour};
use crate::error::Result;
use crate::forward::Evaluation;

/// IPOPT relaxes the bounds by 1e-8.
const BOUND_SLACK: f64 = 1e-7;
const LIMIT_SLACK: f64 = 1e-9;
/// Without a barrier, a variable that is this near a bound is meant to be on it.
const ON_BOUND: f64 = 1e-6;

#[derive(Clone)]
pub struct Trial {
    pub x: Vec<f64>,
    pub rigour: Rigour,
    pub evaluation: Evaluation,
}

/// A trial with its gradient.
#[derive(Clone)]
pub struct Slope {
    pub trial: Trial,
    pub gradient: Vec<f64>,
}

pub struct Level<O> {
    pub objective: O,
    /// The feasible trial with the least objective.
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

    fn answers(&self, x: &[f64], rigour: Rigour) -> bool {
        self.x == x && (self.rigour == rigour || self.rigour == Rigour::Replay)
    }
}

impl<O: Objective> Level<O> {
    pub fn new(objective: O) -> Self {
        Self { objective, best: None, latest: None, at_best: None, last_trial: None }
    }

    /// The trial becomes the best if it is feasible and better.
    pub fn weigh(&mut self, x: &[f64], rigour: Rigour, state: &mut Checkpoint) -> Result<Trial> {
        let trial = match self.last_trial.take().filter(|last| last.answers(x, rigour)) {
            Some(known) => known,
            None => {
                state.evaluations.values += 1;
                let evaluation = self.objective.value(x, rigour)?;
                log::debug!("a trial has the objective {:.7e}", evaluation.objective);
                Trial { x: x.to_vec(), rigour, evaluation }
            }
        };
        let is_outdone = |best: &Trial| trial.objective() < best.objective() || best.x == x;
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
        let slope = Slope { gradient: self.objective.gradient(x, trial.rigour)?, trial };
        if let Some(before) = &self.latest {
            let step = difference(x, &before.trial.x);
            let change = difference(&slope.gradient, &before.gradient);
            let explained = step.dot(&(DVector::from_column_slice(&before.gradient) + &change / 2.0));
            let unexplained = slope.trial.objective() - before.trial.objective() - explained;
            state.experience.curvature.record(step, change, unexplained, &self.objective.cost_curvatures());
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

    pub fn is_inside(&self, x: &[f64]) -> bool {
        let [outside_bounds, outside_limits] = self.objective.feasible().violations(x);
        outside_bounds <= BOUND_SLACK && outside_limits <= LIMIT_SLACK
    }
}
