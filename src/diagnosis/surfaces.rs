//! The numbers that characterise real walls and imposed flows.

use std::sync::Arc;

use serde::Serialize;

use super::sizes::dispersed_volume;
use super::speed::Speed;
use crate::mesh::{Point, simplex};
use crate::model::{Flow, PlatePair, Surface};
use crate::problem::{Device, Discretisation};
use crate::text::significant;

/// Each is absent where the scenario lacks what it measures.
#[derive(Clone, Debug, Serialize)]
pub struct Surfaces {
    /// μ_f/η, of the surface under the drop, as are the next four.
    friction_ratio: Option<f64>,
    /// λ/ε
    slip_in_thicknesses: Option<f64>,
    /// σ(cos θ_r − cos θ_a), on each length of the contact line.
    pinning_force: Option<f64>,
    /// Of a planar drop. 90 if it sticks to an upright wall.
    critical_tilt_deg: Option<f64>,
    /// Below it, no electrode moves a drop on a level plate.
    threshold_voltage: Option<f64>,
    /// Of the imposed flow.
    capillary_number: Option<f64>,
    reynolds: Option<f64>,
    #[serde(flatten)]
    speed: Speed,
}

/// The surface nearest to the interface at the start, and its normal unless the fluid slips over it freely. Two plates
/// count as one with the hysteresis of both.
fn under_the_drop(device: &Device) -> (Surface, Option<Point>) {
    if let Some(PlatePair { lower, cover }) = &device.scenario.enclosure.plates {
        return (Surface { hysteresis: lower.surface.hysteresis + cover.surface.hysteresis, ..lower.surface }, None);
    }
    let Ok(Discretisation { model, .. }) = device.discretisation().map(Arc::as_ref) else { return Default::default() };
    let phi = model.initial.phase_field(&model.grid.mesh, model.physics.thickness);
    let wall = &model.wall;
    let nearest = wall.points.iter().min_by(|a, b| a.at.sample(&phi).abs().total_cmp(&b.at.sample(&phi).abs()));
    let Some(piece) = nearest.map(|point| &wall.pieces[point.piece]) else { return Default::default() };
    let is_rough = model.enclosure.sides[piece.boundary].flow == Flow::NoSlip;
    (piece.surface, is_rough.then(|| simplex::normal(&piece.corners).unit()))
}

impl Surfaces {
    pub fn new(device: &Device, radius: f64) -> Self {
        let Device { scenario, basis, .. } = device;
        let (surface, normal) = under_the_drop(device);
        let physics = &scenario.physics;
        let positive = |value: f64| Some(value).filter(|&value| value > 0.0 && physics.is_coupled);
        let pinning_force = positive(2.0 * surface.hysteresis * physics.surface_tension);
        let weight = (physics.liquid.density - physics.gas.density).abs()
            * scenario.gravity_magnitude()
            * dispersed_volume(device, &scenario.initial);
        let tilt = |force: f64| (force * scenario.geometry.drop_width(radius) / weight).min(1.0).asin().to_degrees();
        let around = if scenario.follows_gas() { physics.liquid } else { physics.gas };
        let speed = positive(scenario.scales.imposed_speed);
        Self {
            friction_ratio: positive(surface.relaxation / physics.thickness / physics.liquid.viscosity),
            slip_in_thicknesses: positive(surface.slip_length / physics.thickness)
                .filter(|_| scenario.outlines.is_none()),
            pinning_force,
            critical_tilt_deg: pinning_force.filter(|_| weight > 0.0 && !scenario.geometry.has_balls()).map(tilt),
            threshold_voltage: basis
                .volts
                .filter(|_| scenario.chip.is_none())
                .and_then(|volts| positive((2.0 * surface.hysteresis / volts.per_volt_squared).sqrt())),
            capillary_number: speed.map(|speed| around.viscosity * speed / physics.surface_tension),
            reynolds: speed.map(|speed| around.density * speed * radius / around.viscosity),
            speed: normal.map(|normal| Speed::new(device, surface, normal, radius)).unwrap_or_default(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = (&'static str, String)> {
        let rows = [
            ("line friction μ_f/η", self.friction_ratio, ""),
            ("slip length", self.slip_in_thicknesses, " ε"),
            ("pinning force σ(cos θ_r − cos θ_a)", self.pinning_force, ""),
            ("critical tilt", self.critical_tilt_deg, "°"),
            ("threshold voltage when level", self.threshold_voltage, " V"),
            ("imposed flow's capillary number ηU/σ", self.capillary_number, ""),
            ("imposed flow's Reynolds number ρUR/η", self.reynolds, ""),
        ];
        rows.into_iter()
            .filter_map(|(label, value, unit)| Some((label, significant(value?, 3) + unit)))
            .chain(self.speed.row())
    }
}
