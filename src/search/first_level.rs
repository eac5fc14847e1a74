//! The level on which a search begins from a control that it was given.
//!
//! A coarse level would lead a good start away to its own optimum. It suits the start only if that is about as
//! stationary there as on the next finer one.

use super::level::Level;
use super::logbook::Logbook;
use super::progress::Experience;
use super::{Hierarchy, Objective, Rigour};
use crate::error::Result;

/// The shares of the objective without control that a warm start has clearly gained, and has gained at the least.
const CLEAR_GAIN: f64 = 0.1;
const LEAST_GAIN: f64 = 0.01;
/// It is near an optimum if its steepest descent is less than this share of that without control.
const NEAR: f64 = 0.1;
/// A coarser level does not suit it if the descent there is so many times as steep.
const STEEPER: f64 = 1.5;
/// An earlier search was of another problem if its result's objective has changed by more than this factor.
const CHANGED: f64 = 3.0;
/// It was of the same one if that has changed by less than this share.
const UNCHANGED: f64 = 1e-4;
const ROUGHLY: Rigour = Rigour::Within(1e-4);

impl<H: Hierarchy> Logbook<'_, H> {
    /// Moves to that level, and notes whether the start is warm.
    pub fn suit_start(&mut self, real: &mut Level<H::Level>) -> Result<()> {
        let x = real.objective.variables(&self.state.best);
        let objective = real.weigh(&x, Rigour::Replay, self.state)?.objective();
        let change = self.state.earlier_objective.map_or(f64::INFINITY, |earlier| (objective / earlier).ln().abs());
        self.state.is_finished &= change < UNCHANGED;
        let is_alike = change < CHANGED.ln() && self.state.experience.first_gradient.is_some();
        if !is_alike {
            self.begin_without_control()?;
        }
        if self.state.is_finished {
            self.state.level = self.hierarchy.levels();
            self.state.is_warm = true;
        } else if self.has_gained(real, objective)? {
            let descent = self.descend_levels(real, &x)?;
            self.state.is_warm = descent <= NEAR || self.state.level > 1;
        }
        if !self.state.is_warm {
            self.state.experience = Experience::default();
        }
        Ok(())
    }

    /// A start that leaves the drop pinned is stationary too, but no optimum. The first objective is a coarse level's,
    /// so it settles only the clear cases.
    fn has_gained(&mut self, real: &mut Level<H::Level>, objective: f64) -> Result<bool> {
        if objective < (1.0 - CLEAR_GAIN) * self.first_objective() {
            return Ok(true);
        }
        let without = real.objective.value(&no_control(&real.objective), Rigour::Glance)?.evaluation.objective;
        self.state.evaluations.values += 1;
        Ok(objective < without - LEAST_GAIN * without.abs())
    }

    /// From the last level to the coarsest that suits `x`. Gives the steepest descent there.
    fn descend_levels(&mut self, real: &mut Level<H::Level>, x: &[f64]) -> Result<f64> {
        let slope = real.slope(x, Rigour::Replay, self.state)?;
        let mut descent = self.optimality(real, &slope)?;
        self.state.level = self.hierarchy.levels();
        while descent > NEAR && self.state.level > 1 {
            let mut coarser = self.build(self.state.level - 1)?;
            let slope = coarser.slope(x, ROUGHLY, self.state)?;
            let there = self.optimality(&coarser, &slope)?;
            if there > STEEPER * descent {
                break;
            }
            self.state.level -= 1;
            descent = there;
        }
        Ok(descent)
    }

    /// Measures gains as a search would that began with no control.
    fn begin_without_control(&mut self) -> Result<()> {
        self.state.experience = Experience::default();
        self.state.is_finished = false;
        let mut coarsest = self.build(1)?;
        let zero = no_control(&coarsest.objective);
        let slope = coarsest.slope(&zero, ROUGHLY, self.state)?;
        self.note_first_objective(slope.trial.objective());
        self.note_first_gradient(&coarsest, &zero, &slope.gradient)
    }
}

/// Or as little as the bounds allow.
fn no_control(objective: &impl Objective) -> Vec<f64> {
    let mut x = vec![0.0; objective.feasible().variables()];
    objective.feasible().clamp(&mut x);
    x
}
