//! Steps to the minimum of the quadratic model, with which each warm solve begins.
//!
//! IPOPT's own steps meet the bounds one at a time, and each costs a gradient. The model meets them all at once.

use nalgebra_sparse::na::DVector;

use super::hessian::Hessian;
use super::level::{Level, Slope};
use super::logbook::Logbook;
use super::optimality::project;
use super::progress::Experience;
use super::quadratic::Quadratic;
use super::stopping::NEGLIGIBLE;
use super::{Hierarchy, Objective, Rigour};
use crate::error::{ErrorKind, Result};
use crate::ipopt::Iterate;

/// The factors by which the model is stiffened, in turn, while its steps make the objective worse.
const STIFFENINGS: [f64; 4] = [0.0, 3.0, SHORT_STEP, 1000.0];
const SHORT_STEP: f64 = 30.0;
/// How far the steepest variable moves while no curvature is known.
const FIRST_STEP: f64 = 0.05;
/// The most that a step may lose, as shares of the first objective and of the present one.
const LOSS_OF_FIRST: f64 = NEGLIGIBLE / 3.0;
const LOSS_OF_PRESENT: f64 = 3e-3;

impl<H: Hierarchy> Logbook<'_, H> {
    pub fn hessian(&self, level: &Level<H::Level>) -> Option<Hessian> {
        let Experience { curvature, multipliers, .. } = &self.state.experience;
        curvature.weighted(multipliers).hessian(&level.objective.cost_curvatures())
    }

    /// One that allows a short step down the gradient, for a search that knows no curvature yet.
    fn guessed_hessian(&self, level: &Level<H::Level>, from: &Slope) -> Result<Hessian> {
        let steepest = project(&from.trial.x, &from.gradient, level.objective.feasible())?.steepest;
        let curvature = (steepest / FIRST_STEP).max(self.scale().recip());
        Ok(Hessian::new(DVector::repeat(from.gradient.len(), curvature), &level.objective.cost_curvatures()))
    }

    /// What is left to gain, by the model. It says nothing until some curvature is known.
    pub fn expected_gain(&self, level: &Level<H::Level>, slope: &Slope) -> Result<Option<f64>> {
        let Some(hessian) = self.hessian(level) else { return Ok(None) };
        let model = Quadratic { centre: &slope.trial.x, gradient: &slope.gradient, hessian: &hessian };
        let minimum = model.minimum(&level.linearised(slope), self.scale(), 0.0)?;
        Ok(Some(-model.value(&minimum.x)))
    }

    /// The model's minimum under a `barrier`, which counts as an iteration. Nothing if no step towards it is safe.
    pub fn step_by_model(
        &mut self,
        level: &mut Level<H::Level>,
        from: &Slope,
        barrier: f64,
        rigour: Rigour,
    ) -> Result<Option<Iterate>> {
        let centre = &from.trial.x;
        let mut present = from.trial.clone();
        let withheld = barrier * centre.len() as f64 / self.scale();
        let loss = (LOSS_OF_FIRST * self.first_objective() + withheld).min(LOSS_OF_PRESENT * present.objective().abs());
        let must_be_on_target = self.tuning.is_on_target(present.evaluation.final_misfit);
        let hessian = self.hessian(level).map_or_else(|| self.guessed_hessian(level, from), Ok)?;
        for factor in STIFFENINGS {
            let model = Quadratic { centre, gradient: &from.gradient, hessian: &hessian.stiffened(factor) };
            let mut minimum = model.minimum(level.objective.feasible(), self.scale(), barrier)?;
            minimum.x = level.snapped(&minimum.x);
            let trial = match level.weigh(&minimum.x, rigour, self.state) {
                Err(error) if error.kind() == ErrorKind::Computation => {
                    log::info!("a trial control failed, so the step is shortened: {error}");
                    self.failure = Some(error);
                    continue;
                }
                trial => trial?,
            };
            self.failure = None;
            // Other steps and meshes may have flattered the present control. That is likely if even a short step loses.
            let is_suspect = factor == SHORT_STEP || (rigour == Rigour::Replay && present.rigour != rigour);
            if is_suspect && trial.objective() > present.objective() + loss {
                present = level.weigh(centre, rigour, self.state)?;
            }
            let is_on_target = self.tuning.is_on_target(trial.evaluation.final_misfit);
            if trial.objective() <= present.objective() + loss
                && (is_on_target || !must_be_on_target)
                && level.is_inside(&trial.x)
            {
                self.count_iteration();
                return Ok(Some(minimum));
            }
        }
        Ok(None)
    }
}
