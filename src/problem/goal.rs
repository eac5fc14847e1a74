//! The state's part of the objective:
//!
//! ```text
//! Σₘ τ w d(φᵐ) + w_T d(φᴹ),   d(φ) = ½‖φ − φ_d‖² + (w_c/2) |centroid(φ) − centroid(φ_d)|²
//! ```

use std::sync::Arc;

use super::Options;
use super::meshes::{AdaptedMesh, Meshes};
use super::simulator::Simulator;
use super::timeline::Timeline;
use crate::error::Result;
use crate::fem::mass_moments;
use crate::model::{LiquidMoments, Model};
use crate::scenario::Tracking;

/// A phase field with the mesh that it is on.
pub struct PhaseField {
    pub model: Arc<Model>,
    pub adapted: Option<Arc<AdaptedMesh>>,
    pub phi: Vec<f64>,
}

pub struct Target {
    /// The last step that it applies to.
    pub last_step: usize,
    pub field: PhaseField,
    pub liquid: LiquidMoments,
    /// The share of its volume that still moved in the last tenth of its relaxation.
    pub unsettled: f64,
}

/// A target as a mesh of its own sees it: at its vertices, and the rest r, which is too fine for it.
struct View {
    target: usize,
    adapted: Arc<AdaptedMesh>,
    phi: Vec<f64>,
    /// (r, Φ) for each basis function, and ‖r‖².
    moments: Vec<f64>,
    squared_norm: f64,
}

pub struct Goal {
    /// The waypoints, then the final target.
    pub targets: Vec<Target>,
    /// The latest, if the meshes follow the interface.
    view: Option<View>,
    step_weight: f64,
    final_weight: f64,
    centroid_weight: f64,
}

impl Goal {
    /// The forest of `meshes` grows by those that the targets end on.
    pub fn new(
        tracking: &Tracking,
        model: &Arc<Model>,
        meshes: &mut Option<Meshes>,
        timeline: &Timeline,
        options: &Options,
    ) -> Result<Self> {
        let mut targets = Vec::new();
        for &(until, ref shapes) in &tracking.targets {
            let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
            let (field, moved) = match &tracking.relax {
                Some(relax) => Simulator::relax(model, meshes, &phi, relax, options)?,
                None => (
                    PhaseField {
                        model: model.clone(),
                        adapted: meshes.as_ref().map(|meshes| meshes.at(0).clone()),
                        phi,
                    },
                    0.0,
                ),
            };
            let liquid = field.model.liquid_moments(&field.phi);
            targets.push(Target {
                last_step: timeline.in_steps(until) as usize,
                field,
                liquid,
                unsettled: moved / liquid.volume,
            });
        }
        let step_weight = timeline.tau * tracking.tracking_weight;
        Ok(Self {
            targets,
            view: None,
            step_weight,
            final_weight: tracking.final_weight,
            centroid_weight: tracking.centroid_weight,
        })
    }

    fn index(&self, m: usize) -> usize {
        self.targets.partition_point(|target| target.last_step < m)
    }

    fn weight(&self, m: usize) -> f64 {
        let is_last = self.targets.last().is_some_and(|target| target.last_step == m);
        self.step_weight + if is_last { self.final_weight } else { 0.0 }
    }

    /// To be called before the other methods are for step `m`, with the simulator on that step's mesh.
    pub fn look(&mut self, m: usize, simulator: &mut Simulator) {
        let (target, field) = (self.index(m), &self.targets[self.index(m)].field);
        let (Some(Meshes { forest, .. }), Some(adapted), Some(own)) =
            (&mut simulator.meshes, &simulator.adapted, &field.adapted)
        else {
            return;
        };
        if self.view.as_ref().is_some_and(|view| view.target == target && Arc::ptr_eq(&view.adapted, adapted)) {
            return;
        }
        let (seeing, own) = (&adapted.selection, &own.selection);
        let (both, phi) = (forest.overlay(seeing, own), forest.interpolate(own, &field.phi, seeing));
        let mut rest = forest.interpolate(own, &field.phi, &both);
        rest.iter_mut().zip(forest.interpolate(seeing, &phi, &both)).for_each(|(whole, seen)| *whole -= seen);
        let moments = mass_moments(&forest.mesh(&both), simulator.model.grid.axisymmetric, &rest);
        let squared_norm = moments.iter().zip(&rest).map(|(moment, rest)| moment * rest).sum();
        self.view = Some(View {
            target,
            adapted: adapted.clone(),
            phi,
            moments: forest.restrict(seeing, &moments, &both),
            squared_norm,
        });
    }

    /// The target's φ on the step's mesh, and the moments and the squared norm of what that leaves out.
    fn seen(&self, m: usize) -> (&[f64], &[f64], f64) {
        match &self.view {
            Some(view) => (&view.phi, &view.moments, view.squared_norm),
            None => (&self.targets[self.index(m)].field.phi, &[], 0.0),
        }
    }

    /// ½‖φ − φ_d‖² after step `m`.
    pub fn misfit(&self, model: &Model, m: usize, phi: &[f64]) -> f64 {
        let (target, rest, squared_rest) = self.seen(m);
        let error = |vertex: usize| phi[vertex] - target[vertex];
        let against = |(vertex, moment): (usize, f64)| moment * error(vertex);
        let squared_error: f64 = model.grid.moments(error).enumerate().map(against).sum();
        (squared_error + squared_rest) / 2.0 - rest.iter().copied().enumerate().map(against).sum::<f64>()
    }

    /// What step `m` adds to the objective, given its misfit.
    pub fn cost(&self, model: &Model, m: usize, phi: &[f64], misfit: f64) -> f64 {
        let mut distance = misfit;
        if self.centroid_weight > 0.0 {
            let offset = model.liquid_moments(phi).centroid - self.targets[self.index(m)].liquid.centroid;
            distance += self.centroid_weight / 2.0 * offset.dot(offset);
        }
        self.weight(m) * distance
    }

    /// Adds the derivative of [`Self::cost`] by φ to `load`.
    pub fn add_derivative(&self, model: &Model, m: usize, phi: &[f64], load: &mut [f64]) {
        let ((target, rest, _), weight) = (self.seen(m), self.weight(m));
        let moments = model.grid.moments(|vertex| phi[vertex] - target[vertex]);
        load.iter_mut().zip(moments).for_each(|(load, moment)| *load += weight * moment);
        load.iter_mut().zip(rest).for_each(|(load, moment)| *load -= weight * moment);
        if self.centroid_weight > 0.0 {
            let liquid = model.liquid_moments(phi);
            let offset = liquid.centroid - self.targets[self.index(m)].liquid.centroid;
            model.add_centroid_derivative(phi, liquid, offset * (weight * self.centroid_weight), load);
        }
    }
}
