//! The state's part of the objective:
//!
//! ```text
//! Σₘ τₘ w d(φᵐ) + w_T d(φᴹ),   d(φ) = ½‖φ − φ_d‖² + (w_c/2) |centroid(φ) − centroid(φ_d)|²
//! ```
//!
//! Steps that are chosen by their error take the trapezoidal rule in place of that sum, to keep their second order.

use std::sync::Arc;

use super::Options;
use super::forward::Origin;
use super::meshes::AdaptedMesh;
use super::record::Record;
use super::target::Target;
use super::timeline::is_after;
use super::volumes::Volumes;
use crate::error::Result;
use crate::fem::mass_moments;
use crate::mesh::{Forest, Point};
use crate::model::Model;
use crate::scenario::{Timing, Tracking};

pub struct Goal {
    /// The waypoints, then the final target.
    pub targets: Vec<Target>,
    /// The latest, if the meshes follow the interface.
    projection: Option<Projection>,
    tracking_weight: f64,
    final_weight: f64,
    centroid_weight: f64,
    volumes: Volumes,
    /// The share of a step's weight that goes to its start.
    share_of_start: f64,
}

/// The sum up to some step.
#[derive(Default)]
pub struct PartialSum {
    pub total: f64,
    pub misfit: f64,
    /// What the latest step has added in proportion to its length.
    pub latest: f64,
    /// From the next step's target.
    distance: f64,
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

/// The distance d from one target, on one mesh.
struct Distance<'a> {
    model: &'a Model,
    /// The target's φ on the step's mesh, and the moments and the squared norm of what that leaves out.
    target: &'a [f64],
    rest: (&'a [f64], f64),
    centroid: Point,
    centroid_weight: f64,
}

impl Goal {
    /// The forest of `origin` grows by the meshes that the targets end on.
    pub fn new(tracking: &Tracking, time: &Timing, origin: &mut Origin, options: &Options) -> Result<Self> {
        let mut targets = Vec::new();
        for (until, shapes) in &tracking.targets {
            let target = Target::new(*until, shapes, origin);
            targets.push(match &tracking.relax {
                Some(relax) => target.relaxed(relax, origin, options)?,
                None => target,
            });
        }
        let &Tracking { tracking_weight, final_weight, centroid_weight, .. } = tracking;
        let share_of_start = if time.rule.is_some() { 0.5 } else { 0.0 };
        let last = tracking.targets.len() - 1;
        let volumes = Volumes::new(&tracking.targets[last].1.discs, &targets[last], tracking.volume_weight);
        Ok(Self { volumes, targets, projection: None, tracking_weight, final_weight, centroid_weight, share_of_start })
    }

    /// The targets of the step that ends at `time`, and of the one that begins then if its start counts.
    fn targets_at(&self, time: f64) -> (usize, Option<usize>) {
        let before = self.targets.partition_point(|target| is_after(time, target.until));
        let after = self.targets.partition_point(|target| !is_after(target.until, time));
        (before, Some(after).filter(|&after| after < self.targets.len() && self.share_of_start > 0.0))
    }

    fn is_end(&self, time: f64) -> bool {
        self.targets.last().is_some_and(|target| time == target.until)
    }

    /// Those of the distances at the start and at the end of step `m`.
    fn weights(&self, record: &Record, m: usize) -> [f64; 2] {
        let span = record.span(m);
        let whole = span.length() * self.tracking_weight;
        [
            whole * self.share_of_start,
            whole * (1.0 - self.share_of_start) + f64::from(self.is_end(span.end)) * self.final_weight,
        ]
    }

    /// Adds the latest step of `record`, which has led to `phi` on `model`.
    pub fn add_step(&mut self, sum: &mut PartialSum, record: &Record, model: &Model, phi: &[f64]) {
        let (m, (before, after)) = (record.steps(), self.targets_at(record.time()));
        let [of_start, of_end] = self.weights(record, m);
        let (of_volumes, at_end) =
            if self.is_end(record.time()) { (self.volumes.value(model, phi), self.final_weight) } else { (0.0, 0.0) };
        let mut measure = |target: usize| {
            let distance = self.distance(target, (record, m), model);
            let misfit = distance.misfit(phi);
            (misfit, distance.value(phi, misfit))
        };
        let (misfit, distance) = measure(before);
        *sum = PartialSum {
            total: sum.total + of_start * sum.distance + of_end * distance + of_volumes,
            latest: of_start * sum.distance + (of_end - at_end) * distance,
            misfit,
            distance: after.filter(|&after| after != before).map_or(distance, |after| measure(after).1),
        };
    }

    /// Adds the derivative by `phi`, the state after step `m`, to `load`.
    pub fn add_derivative(&mut self, (record, m): (&Record, usize), model: &Model, phi: &[f64], load: &mut [f64]) {
        let ((before, after), [_, of_end]) = (self.targets_at(record.entries[m].time), self.weights(record, m));
        let mut next = after.map(|after| (after, self.weights(record, m + 1)[0]));
        let of_both = of_end + next.take_if(|(after, _)| *after == before).map_or(0.0, |(_, weight)| weight);
        for (target, weight) in next.into_iter().chain([(before, of_both)]) {
            self.distance(target, (record, m), model).add_derivative(phi, weight, load);
        }
        if self.is_end(record.entries[m].time) {
            self.volumes.add_derivative(model, phi, load);
        }
    }

    /// On the mesh of step `m`, which `model` has.
    fn distance<'a>(&'a mut self, index: usize, (record, m): (&Record, usize), model: &'a Model) -> Distance<'a> {
        let target = &self.targets[index];
        if let Some(((forest, mesh), own)) = record.mesh(m).zip(target.mesh.as_ref())
            && self.projection.as_ref().is_none_or(|known| known.target != index || !Arc::ptr_eq(&known.mesh, mesh))
        {
            self.projection = Some(Projection::new(forest, (index, target, own), mesh));
        }
        Distance {
            model,
            target: self.projection.as_ref().map_or(&target.phi, |seen| &seen.phi),
            rest: self.projection.as_ref().map_or((&[], 0.0), |seen| (&seen.moments, seen.squared_norm)),
            centroid: target.liquid.centroid,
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
        let moments = mass_moments(&forest.mesh(&both), target.model.grid.depth, &rest);
        let squared_norm = moments.iter().zip(&rest).map(|(moment, rest)| moment * rest).sum();
        Self { target: index, mesh: mesh.clone(), phi, moments: forest.restrict(other, &moments, &both), squared_norm }
    }
}

impl Distance<'_> {
    /// ½‖φ − φ_d‖²
    fn misfit(&self, phi: &[f64]) -> f64 {
        let ((rest, squared_rest), error) = (self.rest, |vertex: usize| phi[vertex] - self.target[vertex]);
        let against = |(vertex, moment): (usize, f64)| moment * error(vertex);
        let squared_error: f64 = self.model.grid.moments(error).enumerate().map(against).sum();
        (squared_error + squared_rest) / 2.0 - rest.iter().copied().enumerate().map(against).sum::<f64>()
    }

    /// Given its misfit.
    fn value(&self, phi: &[f64], misfit: f64) -> f64 {
        let mut distance = misfit;
        if self.centroid_weight > 0.0 {
            let offset = self.model.liquid_moments(phi).centroid - self.centroid;
            distance += self.centroid_weight / 2.0 * offset.dot(offset);
        }
        distance
    }

    /// Adds `weight` times its derivative by φ to `load`.
    fn add_derivative(&self, phi: &[f64], weight: f64, load: &mut [f64]) {
        let moments = self.model.grid.moments(|vertex| phi[vertex] - self.target[vertex]);
        load.iter_mut().zip(moments).for_each(|(load, moment)| *load += weight * moment);
        load.iter_mut().zip(self.rest.0).for_each(|(load, moment)| *load -= weight * moment);
        if self.centroid_weight > 0.0 {
            let liquid = self.model.liquid_moments(phi);
            let pull = (liquid.centroid - self.centroid) * (weight * self.centroid_weight);
            self.model.add_centroid_derivative(phi, liquid, pull, load);
        }
    }
}
