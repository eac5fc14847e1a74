//! The state's part of the objective:
//!
//! ```text
//! Σₘ τₘ w d(φᵐ) + w_T d(φᴹ),   d(φ) = ½‖φ − φ_d‖² + (w_c/2) |centroid(φ) − centroid(φ_d)|²
//! ```

use std::sync::Arc;

use super::Options;
use super::forward::Origin;
use super::meshes::AdaptedMesh;
use super::record::Record;
use super::target::Target;
use super::timeline::is_after;
use crate::error::Result;
use crate::fem::mass_moments;
use crate::mesh::{Forest, Point};
use crate::model::Model;
use crate::scenario::Tracking;

pub struct Goal {
    /// The waypoints, then the final target.
    pub targets: Vec<Target>,
    /// The latest, if the meshes follow the interface.
    projection: Option<Projection>,
    tracking_weight: f64,
    final_weight: f64,
    centroid_weight: f64,
}

/// A target on another mesh than its own: at the vertices, and the rest r, which is too fine for that mesh.
struct Projection {
    target: usize,
    mesh: Arc<AdaptedMesh>,
    phi: Vec<f64>,
    /// (r, Φ) for each basis function, and ‖r‖².
    moments: Vec<f64>,
    squared_norm: f64,
}

/// What one step adds to the objective.
pub struct StepCost<'a> {
    model: &'a Model,
    /// The target's φ on the step's mesh, and the moments and the squared norm of what that leaves out.
    target: &'a [f64],
    rest: (&'a [f64], f64),
    centroid: Point,
    weight: f64,
    centroid_weight: f64,
}

impl Goal {
    /// The forest of `origin` grows by the meshes that the targets end on.
    pub fn new(tracking: &Tracking, origin: &mut Origin, options: &Options) -> Result<Self> {
        let mut targets = Vec::new();
        for (until, shapes) in &tracking.targets {
            let target = Target::new(*until, shapes, origin);
            targets.push(match &tracking.relax {
                Some(relax) => target.relaxed(relax, origin, options)?,
                None => target,
            });
        }
        let &Tracking { tracking_weight, final_weight, centroid_weight, .. } = tracking;
        Ok(Self { targets, projection: None, tracking_weight, final_weight, centroid_weight })
    }

    /// For step `m` of `record`, whose mesh `model` is on.
    pub fn cost_of<'a>(&'a mut self, record: &Record, m: usize, model: &'a Model) -> StepCost<'a> {
        let span = record.span(m);
        let index = self.targets.partition_point(|target| is_after(span.end, target.until));
        let target = &self.targets[index];
        if let Some(((forest, mesh), own)) = record.mesh(m).zip(target.mesh.as_ref())
            && self.projection.as_ref().is_none_or(|known| known.target != index || !Arc::ptr_eq(&known.mesh, mesh))
        {
            self.projection = Some(Projection::new(forest, (index, target, own), mesh));
        }
        let is_last = index + 1 == self.targets.len() && span.end == target.until;
        StepCost {
            model,
            target: self.projection.as_ref().map_or(&target.phi, |seen| &seen.phi),
            rest: self.projection.as_ref().map_or((&[], 0.0), |seen| (&seen.moments, seen.squared_norm)),
            centroid: target.liquid.centroid,
            weight: span.length() * self.tracking_weight + if is_last { self.final_weight } else { 0.0 },
            centroid_weight: self.centroid_weight,
        }
    }
}

impl Projection {
    fn new(forest: &Forest, (index, target, own): (usize, &Target, &AdaptedMesh), mesh: &Arc<AdaptedMesh>) -> Self {
        let (other, own) = (&mesh.selection, &own.selection);
        let (both, phi) = (forest.overlay(other, own), forest.interpolate(own, &target.phi, other));
        let mut rest = forest.interpolate(own, &target.phi, &both);
        rest.iter_mut().zip(forest.interpolate(other, &phi, &both)).for_each(|(whole, seen)| *whole -= seen);
        let moments = mass_moments(&forest.mesh(&both), target.model.grid.axisymmetric, &rest);
        let squared_norm = moments.iter().zip(&rest).map(|(moment, rest)| moment * rest).sum();
        Self { target: index, mesh: mesh.clone(), phi, moments: forest.restrict(other, &moments, &both), squared_norm }
    }
}

impl StepCost<'_> {
    /// ½‖φ − φ_d‖²
    pub fn misfit(&self, phi: &[f64]) -> f64 {
        let ((rest, squared_rest), error) = (self.rest, |vertex: usize| phi[vertex] - self.target[vertex]);
        let against = |(vertex, moment): (usize, f64)| moment * error(vertex);
        let squared_error: f64 = self.model.grid.moments(error).enumerate().map(against).sum();
        (squared_error + squared_rest) / 2.0 - rest.iter().copied().enumerate().map(against).sum::<f64>()
    }

    /// Given its misfit.
    pub fn value(&self, phi: &[f64], misfit: f64) -> f64 {
        let mut distance = misfit;
        if self.centroid_weight > 0.0 {
            let offset = self.model.liquid_moments(phi).centroid - self.centroid;
            distance += self.centroid_weight / 2.0 * offset.dot(offset);
        }
        self.weight * distance
    }

    /// Adds its derivative by φ to `load`.
    pub fn add_derivative(&self, phi: &[f64], load: &mut [f64]) {
        let moments = self.model.grid.moments(|vertex| phi[vertex] - self.target[vertex]);
        load.iter_mut().zip(moments).for_each(|(load, moment)| *load += self.weight * moment);
        load.iter_mut().zip(self.rest.0).for_each(|(load, moment)| *load -= self.weight * moment);
        if self.centroid_weight > 0.0 {
            let liquid = self.model.liquid_moments(phi);
            let pull = (liquid.centroid - self.centroid) * (self.weight * self.centroid_weight);
            self.model.add_centroid_derivative(phi, liquid, pull, load);
        }
    }
}
