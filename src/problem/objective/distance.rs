//! The distance from one target: d(φ) = misfit(φ) + (w_c/2) |centroid(φ) − centroid(φ_d)|².

use super::misfit::Misfit;
use crate::mesh::Point;
use crate::model::Model;

/// On the mesh of `model`.
pub struct Distance<'a> {
    pub model: &'a Model,
    pub misfit: &'a Misfit,
    pub centroid: Point,
    pub centroid_weight: f64,
}

impl Distance<'_> {
    pub fn misfit(&self, phi: &[f64]) -> f64 {
        self.misfit.value(self.model, phi)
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
        self.misfit.add_derivative(self.model, phi, weight, load);
        if self.centroid_weight > 0.0 {
            let liquid = self.model.liquid_moments(phi);
            let pull = (liquid.centroid - self.centroid) * (weight * self.centroid_weight);
            self.model.add_centroid_derivative(phi, liquid, pull, load);
        }
    }
}
