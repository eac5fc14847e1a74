//! The distance from one target: d(φ) = ½‖φ − φ_d‖² + (w_c/2) |centroid(φ) − centroid(φ_d)|².

use std::sync::Arc;

use super::target::Target;
use crate::mesh::{Forest, Point};
use crate::model::Model;
use crate::problem::stepping::AdaptedMesh;

/// A target on another mesh than its own: φ_d at the vertices, and the rest r, which is too fine for that mesh.
pub struct Projection {
    pub mesh: Arc<AdaptedMesh>,
    phi: Vec<f64>,
    rest: Rest,
}

#[derive(Default)]
struct Rest {
    /// (r, Φ) for each basis function.
    moments: Vec<f64>,
    squared_norm: f64,
}

static NO_REST: Rest = Rest { moments: Vec::new(), squared_norm: 0.0 };

/// The distance from one target, on one mesh.
pub struct Distance<'a> {
    model: &'a Model,
    target: &'a [f64],
    rest: &'a Rest,
    centroid: Point,
    centroid_weight: f64,
}

impl Projection {
    /// `target` is on the mesh `home`.
    pub fn new(forest: &Forest, target: &Target, home: &AdaptedMesh, mesh: &Arc<AdaptedMesh>) -> Self {
        let from = &home.selection;
        let to = &mesh.selection;
        let phi = forest.interpolate(from, &target.phi, to);
        let mut rest = target.phi.clone();
        rest.iter_mut().zip(forest.interpolate(to, &phi, from)).for_each(|(whole, seen)| *whole -= seen);
        let moments: Vec<f64> = target.model.grid.moments(|vertex| rest[vertex]).collect();
        let squared_norm = moments.iter().zip(&rest).map(|(moment, rest)| moment * rest).sum();
        Self { mesh: mesh.clone(), phi, rest: Rest { moments: forest.restrict(to, &moments, from), squared_norm } }
    }
}

impl<'a> Distance<'a> {
    /// Without a `projection`, the target is on the mesh of `model`.
    pub fn new(model: &'a Model, target: &'a Target, projection: Option<&'a Projection>, centroid_weight: f64) -> Self {
        Self {
            model,
            target: projection.map_or(&target.phi, |projection| &projection.phi),
            rest: projection.map_or(&NO_REST, |projection| &projection.rest),
            centroid: target.liquid.centroid,
            centroid_weight,
        }
    }

    /// ½‖φ − φ_d‖²
    pub fn misfit(&self, phi: &[f64]) -> f64 {
        let error = |vertex: usize| phi[vertex] - self.target[vertex];
        let against = |(vertex, moment): (usize, f64)| moment * error(vertex);
        let squared_error: f64 = self.model.grid.moments(error).enumerate().map(against).sum();
        let with_rest: f64 = self.rest.moments.iter().copied().enumerate().map(against).sum();
        (squared_error + self.rest.squared_norm) / 2.0 - with_rest
    }

    /// The whole distance, given the misfit.
    pub fn value(&self, phi: &[f64], misfit: f64) -> f64 {
        let mut distance = misfit;
        if self.centroid_weight > 0.0 {
            let offset = self.model.liquid_moments(phi).centroid - self.centroid;
            distance += self.centroid_weight / 2.0 * offset.dot(offset);
        }
        distance
    }

    /// Adds `weight` times its derivative by φ to `load`.
    pub fn add_derivative(&self, phi: &[f64], weight: f64, load: &mut [f64]) {
        let moments = self.model.grid.moments(|vertex| phi[vertex] - self.target[vertex]);
        load.iter_mut().zip(moments).for_each(|(load, moment)| *load += weight * moment);
        load.iter_mut().zip(&self.rest.moments).for_each(|(load, moment)| *load -= weight * moment);
        if self.centroid_weight > 0.0 {
            let liquid = self.model.liquid_moments(phi);
            let pull = (liquid.centroid - self.centroid) * (weight * self.centroid_weight);
            self.model.add_centroid_derivative(phi, liquid, pull, load);
        }
    }
}
