//! How far a phase field is from a target's, by either measure, on any mesh.

use super::target::Target;
use crate::mesh::{Forest, Selection, signed_distances};
use crate::model::{Model, liquid_fraction, liquid_fraction_slope};
use crate::scenario::Measure;

/// |φ| is kept below this, so that it can be turned back into a depth.
const DEEPEST: f64 = 0.999;

pub enum Misfit {
    /// ½‖φ − φ_d‖², with φ_d at the vertices, and the rest of it that is too fine for this mesh.
    Overlap { target: Vec<f64>, rest: Rest },
    /// ∫ s (H(φ) − H(φ_d)), with s the distance from the target's outline, which is negative inside.
    Distance { signed: Vec<f64>, of_target: f64 },
}

#[derive(Default)]
pub struct Rest {
    /// Its product with each basis function.
    moments: Vec<f64>,
    squared_norm: f64,
}

fn weighted_liquid(model: &Model, weights: &[f64], phi: &[f64]) -> f64 {
    model.grid.integral(|vertex| weights[vertex] * liquid_fraction(phi[vertex]))
}

impl Misfit {
    /// On the target's own mesh.
    pub fn new(target: &Target, measure: Measure) -> Self {
        match measure {
            Measure::Overlap => Self::Overlap { target: target.phi.clone(), rest: Rest::default() },
            Measure::Distance => {
                // This is linear across an interface, so its zeros are found exactly.
                let outward: Vec<f64> = target.phi.iter().map(|phi| -phi.clamp(-DEEPEST, DEEPEST).atanh()).collect();
                let signed = signed_distances(&target.model.grid.mesh, &outward);
                Self::Distance { of_target: weighted_liquid(&target.model, &signed, &target.phi), signed }
            }
        }
    }

    /// From the mesh `from`, which `home` is on, to another.
    pub fn moved(&self, forest: &Forest, home: &Model, from: &Selection, to: &Selection) -> Self {
        match self {
            Self::Distance { signed, of_target } => {
                Self::Distance { signed: forest.interpolate(from, signed, to), of_target: *of_target }
            }
            Self::Overlap { target: whole, .. } => {
                let target = forest.interpolate(from, whole, to);
                let seen = forest.interpolate(to, &target, from);
                let rest: Vec<f64> = whole.iter().zip(seen).map(|(whole, seen)| whole - seen).collect();
                let moments: Vec<f64> = home.grid.moments(|vertex| rest[vertex]).collect();
                let squared_norm = moments.iter().zip(&rest).map(|(moment, rest)| moment * rest).sum();
                Self::Overlap { target, rest: Rest { moments: forest.restrict(to, &moments, from), squared_norm } }
            }
        }
    }

    pub fn value(&self, model: &Model, phi: &[f64]) -> f64 {
        match self {
            Self::Distance { signed, of_target } => weighted_liquid(model, signed, phi) - of_target,
            Self::Overlap { target, rest } => {
                let error = |vertex: usize| phi[vertex] - target[vertex];
                let against = |(vertex, moment): (usize, f64)| moment * error(vertex);
                let squared_error: f64 = model.grid.moments(error).enumerate().map(against).sum();
                let with_rest: f64 = rest.moments.iter().copied().enumerate().map(against).sum();
                (squared_error + rest.squared_norm) / 2.0 - with_rest
            }
        }
    }

    /// Adds `weight` times its derivative by φ to `load`.
    pub fn add_derivative(&self, model: &Model, phi: &[f64], weight: f64, load: &mut [f64]) {
        match self {
            Self::Distance { signed, .. } => {
                for (vertex, load) in load.iter_mut().enumerate().take(phi.len()) {
                    let share = model.grid.vertex_weights[vertex];
                    *load += weight * share * signed[vertex] * liquid_fraction_slope(phi[vertex]);
                }
            }
            Self::Overlap { target, rest } => {
                let moments = model.grid.moments(|vertex| phi[vertex] - target[vertex]);
                load.iter_mut().zip(moments).for_each(|(load, moment)| *load += weight * moment);
                load.iter_mut().zip(&rest.moments).for_each(|(load, moment)| *load -= weight * moment);
            }
        }
    }
}
