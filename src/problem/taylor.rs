//! The Taylor test: if g is the gradient, |J(u + h d) − J(u) − h g·d| falls as h².

use serde::{Deserialize, Serialize};

use super::{Control, Problem};
use crate::error::Result;

/// Small enough for the quadratic term to lead, and large enough to stay above the solvers' errors.
const STEP_SIZES: [f64; 4] = [0.008, 0.004, 0.002, 0.001];

/// A remainder shows an order only if it is well above what the solvers' errors leave in the objective,
/// and in its first-order change. These are ten times those errors.
const OBJECTIVE_NOISE: f64 = 1e-10;
const SLOPE_NOISE: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Taylor {
    pub step_sizes: Vec<f64>,
    pub remainders: Vec<f64>,
    /// Between neighbouring step sizes, as long as the remainders are above the solvers' noise.
    pub orders: Vec<f64>,
    /// The worst of them. Absent if the gradient leaves nothing but that noise.
    pub order: Option<f64>,
}

impl Taylor {
    /// For people.
    pub fn verdict(&self) -> String {
        self.order.map_or_else(
            || "none: the gradient explains the objective's change down to the solvers' noise".into(),
            |order| format!("{order:.3} at worst; 2 is right"),
        )
    }
}

/// A repeatable direction with entries between 0 and 1. With mixed signs the slope and the
/// curvature along it could cancel, and leave little to test.
pub fn direction(shape: (usize, usize)) -> Control {
    let mut random = fastrand::Rng::with_seed(1);
    Control::from_fn(shape, |_, _| random.f64())
}

pub fn test(problem: &mut Problem, control: &Control, gradient: &Control, direction: &Control) -> Result<Taylor> {
    let slope: f64 = gradient.values().iter().zip(direction.values()).map(|(g, d)| g * d).sum();
    let mut objective = |h: f64| {
        let mut moved = control.clone();
        moved.values_mut().iter_mut().zip(direction.values()).for_each(|(u, d)| *u += h * d);
        problem.precise_value(&moved).map(|evaluation| evaluation.objective)
    };
    let start = objective(0.0)?;
    let remainders =
        STEP_SIZES.iter().map(|&h| Ok((objective(h)? - start - h * slope).abs())).collect::<Result<Vec<f64>>>()?;
    let is_signal =
        |(remainder, h): &(&f64, f64)| **remainder > OBJECTIVE_NOISE * start + SLOPE_NOISE * (h * slope).abs();
    let signal = remainders.iter().zip(STEP_SIZES).take_while(is_signal).count();
    let orders: Vec<f64> = remainders[..signal].windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect();
    Ok(Taylor { step_sizes: STEP_SIZES.into(), remainders, order: orders.iter().copied().reduce(f64::min), orders })
}
