//! The level on which a search begins from a control that it was given.
//!
//! A coarse level would lead a good start away to its own optimum. It suits the start only if that is about as
//! stationary there as on the next finer one.

use super::level::Level;
use super::logbook::Logbook;
use super::progress::Experience;
use super::{Hierarchy, Objective, Rigour};
use crate::error::Result;

/// A start is cold unless it leaves less than this share of the objective without control.
const COLD: f64 = 0.9;
/// It is near an optimum if its steepest descent is less than this share of that without control.
const NEAR: f64 = 0.1;
/// A coarser level does not suit it if the descent there is so many times as steep.
const STEEPER: f64 = 1.5;
/// An earlier search was of another problem if its result's objective has changed by more than this factor.
const CHANGED: f64 = 2.0;
/// It was of the same one if that has changed by less than this share.
const UNCHANGED: f64 = 1e-4;
const ROUGHLY: Rigour = Rigour::Within(1e-4);

impl<H: Hierarchy> Logbook<'_, H> {
    /// Moves to that level, and says whether the start is warm.
    pub fn suit_start(&mut self, real: &mut Level<H::Level>) -> Result<bool> {
        let x = real.objective.variables(&self.state.best);
        let objective = real.weigh(&x, Rigour::Replay, self.state)?.objective();
        let change = self.state.earlier_objective.map_or(f64::INFINITY, |earlier| (objective / earlier).ln().abs());
        self.state.is_finished &= change < UNCHANGED;
        let is_alike = change < CHANGED.ln() && self.state.experience.first_gradient.is_some();
        if !is_alike {
            self.begin_without_control(real)?;
        }
        if objective < COLD * self.first_objective() || self.state.is_finished {
            let slope = real.slope(&x, Rigour::Replay, self.state)?;
            let mut descent = self.optimality(real, &slope)?;
            self.state.level = self.hierarchy.levels();
            while !self.state.is_finished && descent > NEAR && self.state.level > 1 {
                let mut coarser = self.build(self.state.level - 1)?;
                let slope = coarser.slope(&x, ROUGHLY, self.state)?;
                let there = self.optimality(&coarser, &slope)?;

                if there > STEEPER * descent {
                    break;
                }
                self.state.level -= 1;
                descent = there;
            }
            if self.state.is_finished || descent <= NEAR || self.state.level > 1 {
                return Ok(true);
            }
        }
        self.state.experience = Experience::default();
        Ok(false)
    }

    /// Measures gains as a search would that began with no control.
    fn begin_without_control(&mut self, real: &mut Level<H::Level>) -> Result<()> {
        self.state.experience = Experience::default();
        self.state.is_finished = false;
        let mut coarsest = self.build(1)?;
        let mut zero = vec![0.0; real.objective.feasible().variables()];
        coarsest.objective.feasible().clamp(&mut zero);
        let slope = coarsest.slope(&zero, ROUGHLY, self.state)?;
        self.note_first_objective(slope.trial.objective());
        self.note_first_gradient(&coarsest, &zero, &slope.gradient)
    }
}
