//! How near a point is to being stationary.

use std::fmt;

use nalgebra_sparse::na::DVector;
use serde::{Deserialize, Serialize};

use super::hessian::Hessian;
use super::quadratic::{Quadratic, difference};
use crate::control::Control;
use crate::error::Result;
use crate::ipopt::{FeasibleSet, Iterate};
use crate::text::significant;

/// The gradient is followed until its largest entry has moved a variable this far, and then projected.
const REACH: f64 = 0.01;
/// A barrier leaves a coefficient this near to the bound that holds it.
const AT_BOUND: f64 = 1e-6;

/// How well a control meets the conditions for a minimum. It serialises as `optimality` in `summary.json`, and displays
/// as a sentence.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Optimality {
    /// The steepest descent that the bounds and limits leave, as a share of that at the start. It is zero at a minimum.
    pub projected_gradient: f64,
    /// How many coefficients are on their lower bound.
    pub at_lower: usize,
    /// How many are on their upper bound.
    pub at_upper: usize,
    /// How many are on neither.
    pub free: usize,
    /// By how much a bound or a hardware limit is exceeded, or a constraint as a share of its scale.
    pub constraint_violation: f64,
}

impl Optimality {
    /// `feasible` is the region of the control's coefficients, and `violation` that of the constraints.
    pub(crate) fn new(projected_gradient: f64, violation: f64, control: &Control, feasible: &FeasibleSet) -> Self {
        let values = control.values();
        let side = |(u, bounds): (&f64, [f64; 2])| bounds.iter().position(|bound| (u - bound).abs() < AT_BOUND);
        let count = |wanted| values.iter().zip(feasible.bounds()).map(side).filter(|side| *side == wanted).count();
        let [outside_bounds, outside_limits] = feasible.violations(values);
        Self {
            projected_gradient,
            at_lower: count(Some(0)),
            at_upper: count(Some(1)),
            free: count(None),
            constraint_violation: outside_bounds.max(outside_limits).max(violation),
        }
    }
}

impl fmt::Display for Optimality {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { at_lower, at_upper, free, .. } = self;
        write!(
            formatter,
            "the steepest descent that is left is {} of that at the start, and would be 0 at an exact minimum; \
             {at_lower} coefficients are on their lower bound, {at_upper} on their upper one, and {free} are free",
            significant(self.projected_gradient, 2)
        )
    }
}

/// What is left of a gradient within a region.
pub struct Projection {
    /// The largest entry.
    pub steepest: f64,
    /// The rest of the gradient, which the bounds and the constraints take up.
    pub held: Vec<f64>,
    /// The point itself, with the multipliers that take up the rest of the gradient.
    pub iterate: Iterate,
}

pub fn project(x: &[f64], gradient: &[f64], feasible: &FeasibleSet) -> Result<Projection> {
    let largest = gradient.iter().fold(0.0, |largest: f64, slope| largest.max(slope.abs()));
    if largest == 0.0 {
        return Ok(Projection { steepest: 0.0, held: gradient.into(), iterate: Iterate::cold(x, feasible) });
    }
    let stiffness = largest / REACH;
    let nearest = if feasible.constraints() == 0 {
        let mut nearest: Vec<f64> = x.iter().zip(gradient).map(|(x, slope)| x - slope / stiffness).collect();
        feasible.clamp(&mut nearest);
        let pressure = DVector::from_column_slice(gradient) + stiffness * difference(&nearest, x);
        let (z_lower, z_upper) = pressure.iter().map(|z| (z.max(0.0), (-z).max(0.0))).unzip();
        Iterate { x: nearest, z_lower, z_upper, lambda: Vec::new() }
    } else {
        let hessian = Hessian::new(DVector::repeat(x.len(), stiffness), &vec![0.0; x.len()]);
        Quadratic { centre: x, gradient, hessian: &hessian }.minimum(feasible, (largest * REACH).recip(), 0.0)?
    };
    let descent = stiffness * difference(&nearest.x, x);
    let held = gradient.iter().zip(&descent).map(|(slope, descent)| slope + descent).collect();
    Ok(Projection { steepest: descent.amax(), held, iterate: Iterate { x: x.to_vec(), ..nearest } })
}
