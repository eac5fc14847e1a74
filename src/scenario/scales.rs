//! The length, the time and the speed that a scenario's physical data imply.

use super::spec::Spec;
use crate::mesh::Point;
use crate::model::Body;

#[derive(Clone, Debug)]
pub struct Scales {
    /// R: the smallest that the interface has to curve around.
    pub length: f64,
    pub length_name: &'static str,
    /// In which surface tension moves the interface by R, against inertia and viscosity.
    pub time: f64,
    /// The highest to expect, and what it is called.
    pub speed: (f64, &'static str),
    pub surface_tension: f64,
    /// The drops and bubbles at the start.
    pub bodies: usize,
    /// The domain's width and height.
    pub extent: Point,
}

impl Scales {
    /// `bounds` are the corners of the box around the domain.
    pub fn new(spec: &Spec, bounds: [Point; 2]) -> Self {
        let (shapes, extent) = (spec.shapes(&spec.initial), bounds[1] - bounds[0]);
        let bodies = shapes.bodies(bounds);
        let smallest = bodies.iter().map(|body| body.size).fold(extent.x.min(extent.y), f64::min);
        let weight = (spec.liquid.density - spec.gas.density).abs() * spec.gravity().length();
        let capillary_length = (spec.surface_tension / weight).sqrt();
        let (length, length_name) = if smallest <= capillary_length {
            (smallest, "the smallest drop's radius")
        } else {
            (capillary_length, "the capillary length")
        };
        let (density, viscosity) = (spec.liquid.density + spec.gas.density, spec.liquid.viscosity + spec.gas.viscosity);
        let time = (density * length.powi(3) / spec.surface_tension).sqrt() + viscosity * length / spec.surface_tension;

        let around = if shapes.is_only_bubbles() { &spec.liquid } else { &spec.gas };
        let falling = |body: &Body| {
            let from_rest =
                (weight / density * spec.time.end).min((2.0 * weight / density * extent.x.max(extent.y)).sqrt());
            let against_inertia = (2.0 * weight * body.size / around.density).sqrt();
            // A wall holds a drop back through the drop's own viscosity.
            let against_friction =
                weight * body.size.powi(2) / (3.0 * if body.is_on_wall { viscosity } else { around.viscosity });
            from_rest.min(against_inertia).min(against_friction)
        };
        let speeds = [
            (length / time, "capillary speed"),
            (bodies.iter().map(falling).fold(0.0, f64::max), "speed that gravity gives"),
            (
                shapes.discs.iter().chain(&shapes.bubbles).map(|disc| disc.velocity.length()).fold(0.0, f64::max),
                "starting speed",
            ),
        ];
        let speed =
            speeds.into_iter().fold(speeds[0], |highest, speed| if speed.0 > highest.0 { speed } else { highest });
        Self { length, length_name, time, speed, surface_tension: spec.surface_tension, bodies: bodies.len(), extent }
    }
}
