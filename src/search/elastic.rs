//! The quadratic model with its limits made linear, within a region that it is trusted in.
//!
//! A limit may be out of reach there. So each may be missed, at a price, and the model always has a minimum.

use nalgebra_sparse::na::DVector;

use super::Objective;
use super::hessian::Hessian;
use super::level::{Level, Slope};
use super::quadratic::{Quadratic, difference, dot};
use crate::error::Result;

/// In first objectives. A variable that has no effect then stays where it is.
const LEAST_CURVATURE: f64 = 1e-3;

pub struct Elastic<'a, O> {
    pub level: &'a Level<O>,
    pub from: &'a Slope,
    pub hessian: Option<Hessian>,
    /// The first objective, and the factor with which IPOPT sees it.
    pub size: f64,
    pub scale: f64,
    /// Of missing a limit by one, in first objectives.
    pub price: f64,
}

/// The model's minimum.
pub struct Proposal {
    pub x: Vec<f64>,
    /// The most that a variable moves.
    pub length: f64,
    /// What the model expects there: the change of the Lagrangian's quadratic, and the limits.
    pub change: f64,
    pub limits: Vec<f64>,
    pub multipliers: Vec<f64>,
}

impl<O: Objective> Elastic<'_, O> {
    /// `limits` are the values that the limits are taken to have at the centre.
    pub fn minimum(&self, radius: f64, limits: &[f64]) -> Result<Proposal> {
        let Slope { trial, gradient, jacobian } = self.from;
        let variables = gradient.len();
        let mut region = self.level.objective.feasible().around(&trial.x, radius);
        let first_row = region.constraints();
        let mut centre = trial.x.clone();
        let mut slopes = gradient.clone();
        for ((range, &value), gradient) in self.level.allowed.iter().zip(limits).zip(jacobian) {
            let offset = dot(gradient, &trial.x) - value;
            let mut terms: Vec<(usize, f64)> = gradient.iter().copied().enumerate().collect();
            for (side, bound) in [(1.0, range.lower), (-1.0, range.upper)] {
                if bound.is_finite() {
                    terms.push((region.variables(), side));
                    region.add_variable([0.0, f64::INFINITY]);
                    centre.push(0.0);
                    slopes.push(self.price * self.size);
                }
            }
            region.constrain(&terms, [range.lower + offset, range.upper + offset]);
        }
        let unknown = || Hessian::new(DVector::zeros(variables), &self.level.objective.cost_curvatures());
        let hessian = self.hessian.clone().unwrap_or_else(unknown);
        let padded = hessian.padded(LEAST_CURVATURE * self.size, centre.len() - variables);
        let minimum =
            Quadratic { centre: &centre, gradient: &slopes, hessian: &padded }.minimum(&region, self.scale, 0.0)?;

        let mut x = self.level.snapped(&minimum.x[..variables]);
        self.level.objective.feasible().clamp(&mut x);
        let step = difference(&x, &trial.x);
        Ok(Proposal {
            length: step.amax(),
            change: Quadratic { centre: &trial.x, gradient, hessian: &hessian }.value(&x),
            limits: limits
                .iter()
                .zip(jacobian)
                .map(|(value, gradient)| value + dot(gradient, step.as_slice()))
                .collect(),
            multipliers: minimum.lambda[first_row..].to_vec(),
            x,
        })
    }
}
