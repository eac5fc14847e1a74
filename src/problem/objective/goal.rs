//! The state's part of the objective: Σₘ τₘ w d(φᵐ) + w_T d(φᴹ), and the errors of the final volumes.
//!
//! Steps that are chosen by their error take the trapezoidal rule in place of that sum, to keep their second order.
//! They end on every waypoint, unless they were stretched with the control's intervals. The rule then counts each
//! target for its own part of the step, so that the objective is a smooth function of the switching times.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tinyvec::TinyVec;

use super::distance::Distance;
use super::misfit::Misfit;
use super::target::Target;
use super::volumes::Volumes;

use crate::model::Model;

use crate::problem::stepping::{AdaptedMesh, Span, StepOf};
use crate::scenario::Scenario;
use crate::time::is_after;

pub struct Goal {
    /// The waypoints, then the final target.
    pub targets: Vec<Target>,
    /// For each target, on its own mesh.
    misfits: Vec<Misfit>,
    /// The same on the mesh of the latest step if that has measured it, and if the meshes follow the interface.
    projections: Vec<Option<Projection>>,
    tracking_weight: f64,
    final_weight: f64,
    centroid_weight: f64,
    volumes: Volumes,
    is_trapezoidal: bool,
    /// Whether a step may reach across a waypoint.
    has_stretched_steps: bool,
}

struct Projection {
    mesh: Arc<AdaptedMesh>,
    misfit: Misfit,
}

/// The sum up to some step.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PartialSum {
    pub total: f64,
    /// That of the latest state.
    pub misfit: f64,
    /// What the latest step has added in proportion to its length.
    pub latest: f64,
    /// The derivative by the time of each waypoint that has been passed.
    pub by_waypoint: Vec<f64>,
    /// The distance of the latest state from each target, as far as the next step may need it; and the same of the
    /// state before.
    distances: Vec<f64>,
    last_distances: Vec<f64>,
}

/// The weights of one target's distances at the two ends of a step.
#[derive(Clone, Copy, Default)]
struct Weights {
    target: usize,
    of_start: f64,
    of_end: f64,
}

impl Goal {
    /// Nothing if the scenario has no `targets`. They take its times.
    pub fn new(scenario: &Scenario, mut targets: Vec<Target>) -> Option<Self> {
        let tracking = scenario.tracking.as_ref()?;
        targets.iter_mut().zip(&tracking.targets).for_each(|(target, aim)| target.until = aim.until);
        let last = targets.len() - 1;
        Some(Self {
            volumes: Volumes::new(&tracking.targets[last].shapes.discs, &targets[last], tracking.volume_weight),
            misfits: targets.iter().map(|target| Misfit::new(target, tracking.measure)).collect(),
            projections: targets.iter().map(|_| None).collect(),
            targets,
            tracking_weight: tracking.tracking_weight,
            final_weight: tracking.final_weight,
            centroid_weight: tracking.centroid_weight,
            is_trapezoidal: scenario.time.rule.is_some(),
            has_stretched_steps: scenario.shortest_interval().is_some(),
        })
    }

    fn last(&self) -> usize {
        self.targets.len() - 1
    }

    fn is_end(&self, time: f64) -> bool {
        time == self.targets[self.last()].until
    }

    fn just_before(&self, time: f64) -> usize {
        self.targets[..self.last()].partition_point(|target| is_after(time, target.until))
    }

    fn just_after(&self, time: f64) -> usize {
        self.targets[..self.last()].partition_point(|target| !is_after(target.until, time))
    }

    /// The target that the misfit is of.
    fn shown_at(&self, time: f64) -> usize {
        if self.is_end(time) { self.last() } else { self.just_before(time) }
    }

    /// From that target, on the mesh of `step`.
    pub fn misfit_after<'a>(&'a mut self, step: StepOf, model: &'a Model) -> &'a Misfit {
        self.distance(self.shown_at(step.span().end), step, model).misfit
    }

    /// The targets that count in a step. One of equal steps has only that of its end.
    fn targets_in(&self, span: Span) -> Range<usize> {
        let last = self.just_before(span.end);
        let first = if self.is_trapezoidal { self.just_after(span.start).min(last) } else { last };
        first..last + 1
    }

    /// The share of a step that has passed when a target ends.
    fn share_until(&self, target: usize, span: Span) -> f64 {
        let until = self.targets[target].until;
        if is_after(span.end, until) { (until - span.start) / span.length() } else { 1.0 }
    }

    fn weights(&self, span: Span) -> impl Iterator<Item = Weights> {
        let whole = span.length() * self.tracking_weight;
        let targets = self.targets_in(span);
        let first = targets.start;
        targets.map(move |target| {
            if !self.is_trapezoidal {
                return Weights { target, of_start: 0.0, of_end: whole };
            }
            let from = if target == first { 0.0 } else { self.share_until(target - 1, span) };
            let to = self.share_until(target, span);
            let middle = (from + to) / 2.0;
            Weights { target, of_start: whole * (to - from) * (1.0 - middle), of_end: whole * (to - from) * middle }
        })
    }

    /// The targets whose distance from the state after a step is needed, by that step or by the next.
    fn targets_measured_after(&self, span: Span) -> Range<usize> {
        let last = match self.has_stretched_steps || self.is_end(span.end) {
            true => self.last(),
            false if self.is_trapezoidal => self.just_after(span.end),
            false => self.just_before(span.end),
        };
        self.targets_in(span).start..last + 1
    }

    /// Adds a step that has led to `phi` on `model`, or the start.
    pub fn add_step(&mut self, sum: &mut PartialSum, step: StepOf, model: &Model, phi: &[f64]) {
        let span = step.span();
        let shown = self.shown_at(span.end);
        std::mem::swap(&mut sum.distances, &mut sum.last_distances);
        sum.distances.resize(self.targets.len(), 0.0);
        sum.last_distances.resize(self.targets.len(), 0.0);
        for target in self.targets_measured_after(span) {
            let distance = self.distance(target, step, model);
            let misfit = distance.misfit(phi);
            sum.distances[target] = distance.value(phi, misfit);
            if target == shown {
                sum.misfit = misfit;
            }
        }
        if step.number == 0 {
            return;
        }

        let weighted = |weights: Weights| {
            weights.of_start * sum.last_distances[weights.target] + weights.of_end * sum.distances[weights.target]
        };
        sum.latest = self.weights(span).map(weighted).sum();
        sum.total += sum.latest;
        if self.is_end(span.end) {
            sum.total += self.final_weight * sum.distances[self.last()] + self.volumes.value(model, phi);
        }
        if self.has_stretched_steps {
            self.note_waypoints(sum, span);
        }
    }

    /// If a waypoint came later, its distance would count for longer, and the next target's for less long.
    fn note_waypoints(&self, sum: &mut PartialSum, span: Span) {
        for waypoint in self.just_after(span.start)..self.just_after(span.end) {
            let share = self.share_until(waypoint, span);
            let jump = |distances: &[f64]| distances[waypoint] - distances[waypoint + 1];
            let at_waypoint = (1.0 - share) * jump(&sum.last_distances) + share * jump(&sum.distances);
            sum.by_waypoint.push(self.tracking_weight * at_waypoint);
        }
    }

    /// Each target whose distance from the state after `step` counts, with its weight.
    fn weights_after(&self, step: StepOf) -> TinyVec<[(usize, f64); 4]> {
        let span = step.span();
        let as_end = self.weights(span).filter(|_| step.number > 0).map(|weights| (weights.target, weights.of_end));
        let as_start = step.next().into_iter().flat_map(|next| self.weights(next.span()));
        let as_final = self.is_end(span.end).then_some((self.last(), self.final_weight));
        let terms: TinyVec<[(usize, f64); 4]> =
            as_end.chain(as_start.map(|weights| (weights.target, weights.of_start))).chain(as_final).collect();
        let weight = |target: usize| terms.iter().filter(|(of, _)| *of == target).map(|(_, weight)| weight).sum();
        let weights = self.targets_measured_after(span).map(|target| (target, weight(target)));
        weights.filter(|(_, weight)| *weight != 0.0).collect()
    }

    /// All that `phi`, the state after `step`, adds to the sum.
    pub fn share(&mut self, step: StepOf, model: &Model, phi: &[f64]) -> f64 {
        let mut share = if self.is_end(step.span().end) { self.volumes.value(model, phi) } else { 0.0 };
        for (target, weight) in self.weights_after(step) {
            let distance = self.distance(target, step, model);
            share += weight * distance.value(phi, distance.misfit(phi));
        }
        share
    }

    /// Adds the derivative of that by `phi` to `load`.
    pub fn add_derivative(&mut self, step: StepOf, model: &Model, phi: &[f64], load: &mut [f64]) {
        for (target, weight) in self.weights_after(step) {
            self.distance(target, step, model).add_derivative(phi, weight, load);
        }
        if self.is_end(step.span().end) {
            self.volumes.add_derivative(model, phi, load);
        }
    }

    /// On the mesh of `step`, which `model` has.
    fn distance<'a>(&'a mut self, index: usize, step: StepOf, model: &'a Model) -> Distance<'a> {
        let target = &self.targets[index];
        if let Some(((forest, mesh), home)) = step.mesh().zip(target.mesh.as_ref()) {
            for projection in &mut self.projections {
                projection.take_if(|known| !Arc::ptr_eq(&known.mesh, mesh));
            }
            self.projections[index].get_or_insert_with(|| Projection {
                mesh: mesh.clone(),
                misfit: self.misfits[index].moved(forest, &target.model, &home.selection, &mesh.selection),
            });
        }
        let misfit = self.projections[index].as_ref().map_or(&self.misfits[index], |projection| &projection.misfit);
        Distance { model, misfit, centroid: target.liquid.centroid, centroid_weight: self.centroid_weight }
    }
}
