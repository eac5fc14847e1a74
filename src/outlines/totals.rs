//! What is seen of all drops together.

use super::body::Body;
use super::liquids::Pull;
use super::setting::Setting;
use crate::mesh::Point;

/// Sums over all drops.
#[derive(Default)]
pub struct Totals {
    pub volume: f64,
    /// The centroid and the mean velocity, times the volume.
    pub moment: Point,
    pub flow: Point,
    pub perimeter: f64,
    /// That of the same drops if they were round.
    pub least_perimeter: f64,
    pub pinned_length: f64,
    pub top: Option<f64>,
    pub kinetic_energy: f64,
    pub interface_energy: f64,
    pub wall_energy: f64,
    pub potential_energy: f64,
    pub dissipation: f64,
    pub gravity_power: f64,
}

impl Totals {
    pub(super) fn add(&mut self, body: &Body, setting: &Setting, pulls: &[Pull]) {
        let view = &body.view;
        let mixture = body.mixture(setting);
        let physics = &mixture.liquid.physics;
        let gap = setting.chip.gap;
        let volume = view.drop.volume;
        let weight = physics.gravity * ((physics.liquid.density - physics.gas.density) * volume);
        let [in_liquid, in_gas] = view.stirring.map(|integral| gap * integral.max(0.0));
        let driven: f64 = view.channels.iter().map(|&(channel, area)| mixture.control(pulls[channel]) * area).sum();

        self.volume += volume;
        self.moment = self.moment + view.drop.centroid * volume;
        self.flow = self.flow + view.velocity * volume;
        self.perimeter += view.perimeter;
        self.least_perimeter += std::f64::consts::TAU * body.radius();
        self.pinned_length += view.perimeter * if body.is_asleep { 1.0 } else { body.latest.pinned_share };
        self.top = Some(self.top.unwrap_or(f64::MIN).max(view.outlines[0].bounds[1].y));
        self.kinetic_energy += (physics.liquid.density * in_liquid + physics.gas.density * in_gas) / 2.0;
        self.interface_energy += physics.surface_tension * physics.rim * gap * view.perimeter;
        self.wall_energy -= physics.surface_tension * (view.wetting + driven);
        self.potential_energy -= weight.dot(view.drop.centroid);
        self.dissipation +=
            physics.gap_drag() * (physics.liquid.viscosity * in_liquid + physics.gas.viscosity * in_gas);
        self.gravity_power += weight.dot(view.velocity);
    }
}
