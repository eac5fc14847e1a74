//! Rough sizes of the forces on a drop, which say how little the mesh may add to them.
//!
//! All are shares of the tension on the drop's width, which makes them differences of cosines.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::scales::surrounding_fluid;
use super::{Named, Scales, cos_deg};
use crate::mesh::Point;
use crate::model::{Body, Shapes, Wedge};
use crate::scenario::format::spec::Spec;

/// How many times its viscosity the fluid around a drop resists with, for each unit of the drop's width.
const STOKES_DRAG: f64 = 10.0;
/// ln(R/λ) for a wall without slip, on which a line moves by diffusion.
const LEAST_LOGARITHM: f64 = 2.0;
/// What still pulls at a contact line that is near its rest.
pub const RELAXATION: f64 = 0.15;
/// The least share of a drop's hysteresis that is taken to be left of a drive that nearly equals it.
const NEAR_THRESHOLD: f64 = 0.1;
/// In radii. A force that moves a drop less far in the whole run does not matter.
pub const SHORTEST_WAY: f64 = 0.1;

/// What holds a drop back.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Resistance {
    /// The force that the shares are of.
    pub unit: f64,
    /// For each unit of speed: that of the fluid around it, and that of everything.
    pub flow_drag: f64,
    pub drag: f64,
    /// For each unit of acceleration.
    pub inertia: f64,
    pub hysteresis: f64,
}

impl Spec {
    /// Of one of the `initial` drops or bubbles, on the usual wall or else afloat.
    pub fn resistance(&self, body: &Body, initial: &Shapes) -> Resistance {
        let geometry = self.geometry();
        let tension = self.surface_tension;
        let unit = tension * geometry.drop_width(body.size);
        let around = surrounding_fluid(self, initial);
        let of_plates = geometry.gap().map_or(0.0, |gap| 6.0 * PI * body.size / gap);
        let flow_drag = around.viscosity * (STOKES_DRAG + of_plates) / tension;
        let of_bulk = flow_drag.max(self.liquid.viscosity * of_plates / tension);

        let surface = &self.wall.surface;
        let [receding, advancing] = surface.hysteresis_deg.unwrap_or([surface.contact_angle_deg.unwrap_or(90.0); 2]);
        let angle = ((receding + advancing) / 2.0).to_radians();
        let slip_length = surface.slip_length.filter(|&length| length > 0.0).unwrap_or(body.size);
        let logarithm = (body.size / slip_length).ln().max(LEAST_LOGARITHM);
        let of_wedge = logarithm / Wedge::slope(self.liquid.viscosity, self.gas.viscosity, angle);
        let of_line = angle.sin() * (of_wedge + surface.friction.unwrap_or(0.0)) / tension;
        let walls = if self.has_plates() { 2.0 } else { f64::from(body.is_on_wall) };
        Resistance {
            unit,
            flow_drag,
            drag: of_bulk + 2.0 * walls * of_line,
            inertia: (self.liquid.density + self.gas.density) * geometry.drop_volume(body.size) / unit,
            hysteresis: walls * (cos_deg(receding) - cos_deg(advancing)),
        }
    }

    /// In radii: the shortest travel that matters. A control moves a drop by its own size.
    pub fn shortest_way(&self) -> f64 {
        if self.control.is_some() { 1.0 } else { SHORTEST_WAY }
    }

    /// The weakest of the forces that move the first drops, if there is any.
    pub fn weakest_drive(&self, scales: &Scales, bounds: [Point; 2]) -> Option<Named> {
        let initial = self.shapes(&self.initial);
        let bodies = initial.bodies(bounds, self.domain.up());
        let drives = bodies.iter().flat_map(|body| self.drives(body, self.resistance(body, &initial), scales));
        drives.min_by(|a, b| a.value.total_cmp(&b.value))
    }

    fn drives(&self, body: &Body, resistance: Resistance, scales: &Scales) -> impl Iterator<Item = Named> + use<> {
        let is_on_floor = body.is_on_wall && !self.has_plates();
        let up = Point::along(self.domain.up().axis());
        let gravity = if is_on_floor { self.gravity().without(up) } else { self.gravity() };
        let mass = (self.liquid.density - self.gas.density).abs() * self.geometry().drop_volume(body.size);
        let weight = mass * gravity.length() / resistance.unit;
        let flow = resistance.flow_drag * scales.imposed_speed;
        let excess = (weight + flow - resistance.hysteresis).abs().max(NEAR_THRESHOLD * resistance.hysteresis);

        let way = body.size * self.shortest_way();
        let noticeable = way / self.end() * (resistance.drag + 2.0 * resistance.inertia / self.end());
        let name = if weight > flow { "a drop's weight" } else { "the flow's push" };
        let from_outside = (weight + flow > 1e-12).then_some(Named { value: excess.max(noticeable), name });
        let of_line = is_on_floor.then_some(Named { value: RELAXATION, name: "the pull at a contact line" });
        from_outside.into_iter().chain(of_line)
    }
}
