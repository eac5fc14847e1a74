//! Signs that a result will not mean what its user expects.

use std::f64::consts::PI;

use super::Numbers;
use super::numbers::{dispersed_volume, radii};
use crate::model::{Model, Scheme};
use crate::problem::taylor::Taylor;
use crate::problem::{Basis, Control, Device, Observation};
use crate::scenario::Scenario;
use crate::scenario::Tuning;
use crate::search::objective_scale;
use crate::text::{short, significant};

const FEWEST_CELLS_PER_INTERFACE: f64 = 4.0;
const VOLUME_MISMATCH: f64 = 0.05;
const VOLUME_LOSS: f64 = 0.1;
const UNSETTLED: f64 = 0.01;
const TAYLOR_ORDER: f64 = 1.9;
/// IPOPT's default tolerance, and the margin above it within which it stops after next to no progress.
const IPOPT_TOLERANCE: f64 = 1e-8;
const TOLERANCE_MARGIN: f64 = 100.0;

/// Warnings by topic, which may be empty. Each is printed when its topic is first raised.
#[derive(Clone, Debug, Default)]
pub struct Warnings(Vec<(&'static str, String)>);

fn percent(fraction: f64) -> String {
    format!("{} %", significant(100.0 * fraction, 2))
}

impl Warnings {
    pub fn add(&mut self, topic: &'static str, message: String) {
        if self.0.iter().all(|(known, text)| (topic.is_empty() || *known != topic) && *text != message) {
            log::warn!("{message}");
            self.0.push((topic, message));
        }
    }

    /// Those of an earlier run.
    pub fn stored(messages: &[String]) -> Self {
        Self(messages.iter().map(|message| ("", message.clone())).collect())
    }

    pub fn messages(&self) -> Vec<String> {
        self.0.iter().map(|(_, message)| message.clone()).collect()
    }

    /// All that can be said without a solve.
    pub fn of_device(device: &Device, numbers: &Numbers) -> Self {
        let Device { scenario, model, .. } = device;
        let mut warnings = Self::default();
        scenario.omissions.iter().for_each(|omission| warnings.add("", omission.clone()));
        if numbers.cells_per_interface_width < FEWEST_CELLS_PER_INTERFACE {
            let cells = significant(numbers.cells_per_interface_width, 2);
            warnings.add("resolution", format!(
                "the interface is not resolved: {cells} cells across it, fewer than {FEWEST_CELLS_PER_INTERFACE}. The grid may pin the drop or flatter the objective; \
                 refine the mesh or raise interface.thickness, and check the result with `uphill verify`"
            ));
        }
        if scenario.time.scheme == Scheme::Bdf2 && numbers.step > numbers.bdf2_step_limit {
            let (step, limit) = (short(numbers.step), short(numbers.bdf2_step_limit));
            warnings.add(
                "step",
                format!("the step {step} is above the limit {limit} of bdf2, so a solve may fail; raise time.steps"),
            );
        }
        warnings.check_size(scenario, model);
        let phi = scenario.initial.phase_field(&model.grid.mesh, model.physics.thickness);
        warnings.check_sides(model, &phi, scenario.follows_gas(), 0.0);
        let on_electrodes =
            model.wall.points.iter().zip(model.wall.channels()).filter(|(_, channel)| channel.is_some());
        let sign = if scenario.follows_gas() { -1.0 } else { 1.0 };
        if scenario.means.is_some() && on_electrodes.map(|(point, _)| sign * point.sample(&phi)).all(|phi| phi < -0.9) {
            warnings.add(
                "contact",
                "the drop touches no controlled wall at the start, so the control has no hold on it".into(),
            );
        }
        warnings.check_target(scenario, model, &phi);
        warnings
    }

    /// Curvature shifts φ in the bulk by about ε/R. A drop that cannot fill that shift vanishes.
    fn check_size(&mut self, scenario: &Scenario, model: &Model) {
        // Twice the domain, for the mirror image of a drop on a wall.
        let capacity = 2.0 * model.grid.measure() * model.physics.thickness;
        let critical = if model.grid.axisymmetric {
            (2.0_f64.powf(1.0 / 6.0) / (3.0 * PI) * capacity).powf(0.25)
        } else {
            (6.0_f64.sqrt() / (8.0 * PI) * capacity).cbrt()
        };
        if let Some(radius) = radii(scenario, model).into_iter().find(|&radius| radius < critical) {
            let (radius, critical) = (short(radius), short(critical));
            self.add("size", format!("a drop of radius {radius} is small enough to dissolve (below {critical}); lower interface.thickness or shrink the domain"));
        }
    }

    /// Contact with a boundary that has no wetting of its own.
    pub fn check_sides(&mut self, model: &Model, phi: &[f64], follows_gas: bool, time: f64) {
        let mesh = &model.grid.mesh;
        let tolerance = mesh.tolerance();
        let touches = |&vertex: &usize| {
            (phi[vertex] > 0.0) != follows_gas && !(model.grid.axisymmetric && mesh.points[vertex].x < tolerance)
        };
        let mut plain = mesh.boundaries.iter().zip(&model.sides).filter(|(_, side)| side.wetting.is_none());
        if let Some((boundary, _)) = plain.find(|(boundary, _)| boundary.edges.iter().flatten().any(touches)) {
            self.add("side", format!("the drop touches the side {:?} at t = {}, where its angle is 90°; enlarge the domain or make that side wetted", boundary.name, short(time)));
        }
    }

    fn check_target(&mut self, scenario: &Scenario, model: &Model, initial: &[f64]) {
        let Some(target) = &scenario.aim else { return };
        let volume = dispersed_volume(scenario, model, &scenario.initial);
        let all_shapes = || target.targets.iter().map(|(_, shapes)| shapes);
        if let Some(other) = all_shapes()
            .map(|shapes| dispersed_volume(scenario, model, shapes))
            .find(|other| (other - volume).abs() > VOLUME_MISMATCH * volume)
        {
            self.add(
                "volume",
                format!(
                    "the target has another volume than the drop ({} against {}), so it cannot be reached",
                    short(other),
                    short(volume)
                ),
            );
        }
        if scenario.means.is_none() {
            return;
        }
        let overlaps = |shapes: &crate::model::Shapes| {
            let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
            phi.iter().zip(initial).any(|(a, b)| if scenario.follows_gas() { a.max(*b) < 0.0 } else { a.min(*b) > 0.0 })
        };
        if target.centroid_weight == 0.0 && !all_shapes().any(overlaps) {
            self.add("overlap", "the drop does not overlap its target, so the misfit has no gradient towards it; set target.centroid_weight".into());
        }
        // A gradient entry is seldom more than a tenth of the misfit of disjoint shapes.
        if !scenario.tuning.is_tuned {
            self.check_gradient(
                &scenario.tuning,
                0.4 * volume * (target.tracking_weight * scenario.time.end + target.final_weight),
                1.0,
            );
        }
    }

    /// `largest` is the gradient's largest entry at the start, and `objective` the value there.
    pub fn check_gradient(&mut self, tuning: &Tuning, largest: f64, objective: f64) {
        let scale = tuning.ipopt_number("obj_scaling_factor").unwrap_or_else(|| objective_scale(tuning, objective));
        self.check_scaled_gradient(tuning, (scale * largest).abs());
    }

    /// `largest` is that entry as IPOPT sees it.
    pub fn check_scaled_gradient(&mut self, tuning: &Tuning, largest: f64) {
        if largest < TOLERANCE_MARGIN * tuning.ipopt_number("tol").unwrap_or(IPOPT_TOLERANCE) {
            let remedy = if tuning.is_tuned {
                "the control has no hold on the objective there, so try another start or target.centroid_weight"
            } else {
                "set optimizer.setup to \"tuned\", or ipopt.obj_scaling_factor"
            };
            self.add(
                "gradient",
                format!(
                    "the gradient (about {}) is so small that IPOPT would stop at the start; {remedy}",
                    significant(largest, 1)
                ),
            );
        }
    }

    pub fn check_relaxation(&mut self, unsettled: f64) {
        if unsettled > UNSETTLED {
            self.add("relaxation", format!("the target's relaxation has not settled: {} of its volume moved in the last tenth; raise target.relax.duration", percent(unsettled)));
        }
    }

    pub fn check_taylor(&mut self, taylor: &Taylor) {
        if let Some(order) = taylor.order.filter(|&order| order < TAYLOR_ORDER).map(short) {
            self.add(
                "taylor",
                format!("the Taylor remainder falls with order {order} only; see docs/model.md for why it may"),
            );
        }
    }

    pub fn check_control(&mut self, basis: &Basis, control: &Control) {
        let excess = basis.region.violations(control.values())[1];
        if excess > 1e-8 {
            self.add("limits", format!("the given control exceeds the hardware limits by {}", short(excess)));
        }
    }

    pub fn check_volume(&mut self, series: &[Observation], follows_gas: bool) {
        let mut volumes = series.iter().map(|row| row.dispersed(follows_gas).0);
        let Some(start) = volumes.next() else { return };
        let loss = 1.0 - volumes.fold(start, f64::min) / start;
        if loss > VOLUME_LOSS {
            self.add(
                "loss",
                format!(
                    "the drop loses {} of its volume; lower interface.thickness or interface.mobility",
                    percent(loss)
                ),
            );
        }
    }
}
