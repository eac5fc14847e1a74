//! The state's part of the objective:
//!
//! ```text
//! Σₘ τ w d(φᵐ) + w_T d(φᴹ),   d(φ) = ½‖φ − φ_d‖² + (w_c/2) |centroid(φ) − centroid(φ_d)|²
//! ```

use super::Options;
use super::simulator::Simulator;
use super::timeline::Timeline;
use crate::error::Result;
use crate::model::{LiquidMoments, Model};
use crate::scenario::Aim;

pub struct Target {
    /// The last step that it applies to.
    pub last_step: usize,
    pub phi: Vec<f64>,
    pub liquid: LiquidMoments,
    /// The share of its volume that still moved in the last tenth of its relaxation.
    pub unsettled: f64,
}

pub struct Goal {
    /// The waypoints, then the final target.
    pub targets: Vec<Target>,
    step_weight: f64,
    final_weight: f64,
    centroid_weight: f64,
}

impl Goal {
    pub fn new(aim: &Aim, model: &std::sync::Arc<Model>, timeline: &Timeline, options: &Options) -> Result<Self> {
        let mut targets = Vec::new();
        for &(until, ref shapes) in &aim.targets {
            let drawn = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
            let [phi, earlier] = match &aim.relax {
                Some(relax) => Simulator::relax(model, &drawn, relax, options)?,
                None => [drawn.clone(), drawn],
            };
            let liquid = model.liquid_moments(&phi);
            let moved = model.grid.integral(|vertex| (phi[vertex] - earlier[vertex]).abs() / 2.0);
            targets.push(Target {
                last_step: timeline.in_steps(until) as usize,
                phi,
                liquid,
                unsettled: moved / liquid.volume,
            });
        }
        let step_weight = timeline.tau * aim.tracking_weight;
        Ok(Self { targets, step_weight, final_weight: aim.final_weight, centroid_weight: aim.centroid_weight })
    }

    fn target(&self, m: usize) -> &Target {
        &self.targets[self.targets.partition_point(|target| target.last_step < m)]
    }

    fn weight(&self, m: usize) -> f64 {
        let is_last = self.targets.last().is_some_and(|target| target.last_step == m);
        self.step_weight + if is_last { self.final_weight } else { 0.0 }
    }

    /// ½‖φ − φ_d‖² after step `m`.
    pub fn misfit(&self, model: &Model, m: usize, phi: &[f64]) -> f64 {
        let target = &self.target(m).phi;
        let error = |vertex: usize| phi[vertex] - target[vertex];
        model.grid.moments(error).enumerate().map(|(vertex, moment)| moment * error(vertex)).sum::<f64>() / 2.0
    }

    /// What step `m` adds to the objective, given its misfit.
    pub fn cost(&self, model: &Model, m: usize, phi: &[f64], misfit: f64) -> f64 {
        let mut distance = misfit;
        if self.centroid_weight > 0.0 {
            let offset = model.liquid_moments(phi).centroid - self.target(m).liquid.centroid;
            distance += self.centroid_weight / 2.0 * offset.dot(offset);
        }
        self.weight(m) * distance
    }

    /// Adds the derivative of [`Self::cost`] by φ to `load`.
    pub fn add_derivative(&self, model: &Model, m: usize, phi: &[f64], load: &mut [f64]) {
        let (target, weight) = (self.target(m), self.weight(m));
        let moments = model.grid.moments(|vertex| phi[vertex] - target.phi[vertex]);
        load.iter_mut().zip(moments).for_each(|(load, moment)| *load += weight * moment);
        if self.centroid_weight > 0.0 {
            let liquid = model.liquid_moments(phi);
            model.add_centroid_derivative(
                phi,
                liquid,
                (liquid.centroid - target.liquid.centroid) * (weight * self.centroid_weight),
                load,
            );
        }
    }
}
