//! The length, the time and the speed that a scenario's physical data imply.

use std::f64::consts::PI;

use super::spec::{Flow, Spec};
use crate::mesh::Point;
use crate::model::Body;

/// How many times the viscosity a moving wedge of liquid resists with.
const WEDGE_FRICTION: f64 = 30.0;

#[derive(Clone, Debug)]
pub struct Scales {
    /// R: the smallest that the interface has to curve around.
    pub length: f64,
    pub length_name: &'static str,
    /// In which surface tension moves the interface by R, against inertia and viscosity.
    pub time: f64,
    /// The highest to expect, and what it is called.
    pub speed: (f64, &'static str),
    /// What inlets, pressures and sliding walls give the fluid.
    pub imposed_speed: f64,
    /// The sum of both fluids'.
    viscosity: f64,
    /// The viscosity that would resist a drop as much as that does, with the drag of any plates.
    pub resistance: f64,
    /// Of half a disc or ball of radius R, or of a whole disc between plates.
    pub drop_volume: f64,
    pub surface_tension: f64,
    /// The drops at the start, or the bubbles if they are more.
    pub bodies: usize,
    /// The domain's width, height and depth.
    pub extent: Point,
}

impl Scales {
    /// At which surface tension pulls a contact line that has this friction.
    pub fn line_speed(&self, friction: f64) -> f64 {
        (self.time / self.length + (WEDGE_FRICTION * self.viscosity + friction) / self.surface_tension).recip()
    }

    /// `bounds` are the corners of the box around the domain.
    pub fn new(spec: &Spec, bounds: [Point; 2]) -> Self {
        let (shapes, extent) = (spec.shapes(&spec.initial), spec.domain.up().upright(bounds[1] - bounds[0]));
        let bodies = shapes.bodies(bounds, spec.domain.up());
        // A chip divides its drops, so those to come count too.
        let targets =
            spec.tracking().filter(|_| spec.domain.gap.is_some()).into_iter().flat_map(|tracking| tracking.targets);
        let later: Vec<Body> = targets.flat_map(|(_, shapes)| shapes.bodies(bounds, spec.domain.up())).collect();
        let smallest = bodies.iter().chain(&later).map(|body| body.size).fold(extent.x.min(extent.y), f64::min);
        let of_electrode = spec.board.as_ref().map_or(f64::INFINITY, |board| board.pitch / PI.sqrt());
        let weight = (spec.liquid.density - spec.gas.density).abs() * spec.gravity().length();
        let capillary_length = (spec.surface_tension / weight).sqrt();
        let (length, length_name) = if of_electrode < smallest.min(capillary_length) {
            (of_electrode, "the radius of a drop that covers one electrode")
        } else if smallest <= capillary_length {
            (smallest, "the smallest drop's radius")
        } else {
            (capillary_length, "the capillary length")
        };
        let (density, viscosity) = (spec.liquid.density + spec.gas.density, spec.liquid.viscosity + spec.gas.viscosity);
        let resistance = viscosity * spec.domain.gap.map_or(1.0, |gap| 1.0 + 12.0 * length / gap);
        let time =
            (density * length.powi(3) / spec.surface_tension).sqrt() + resistance * length / spec.surface_tension;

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
        // A bubble may only shape a meniscus.
        let count = shapes.drops().max(shapes.bubbles.len());
        let imposed_speed = imposed_speed(spec, around, extent);
        let speeds = [
            (length / time, "capillary speed"),
            (1.5 * imposed_speed, "imposed flow's peak speed"),
            (bodies.iter().map(falling).fold(0.0, f64::max), "speed that gravity gives"),
            (
                shapes.discs.iter().chain(&shapes.bubbles).map(|disc| disc.velocity.length()).fold(0.0, f64::max),
                "starting speed",
            ),
        ];
        let speed =
            speeds.into_iter().fold(speeds[0], |highest, speed| if speed.0 > highest.0 { speed } else { highest });
        Self {
            length,
            length_name,
            time,
            speed,
            imposed_speed,
            viscosity,
            resistance,
            drop_volume: PI
                * match spec.domain.gap {
                    Some(gap) => length * length * gap,
                    None if spec.domain.has_volume() => 2.0 / 3.0 * length.powi(3),
                    None => length * length / 2.0,
                },
            surface_tension: spec.surface_tension,
            bodies: count,
            extent,
        }
    }
}

fn imposed_speed(spec: &Spec, fluid: &super::spec::Fluid, extent: Point) -> f64 {
    let boundaries = || spec.boundaries.values().map(|boundary| boundary.in_full());
    let pressures = || {
        boundaries()
            .filter(|boundary| boundary.flow == Some(Flow::Open))
            .map(|boundary| boundary.pressure.unwrap_or(0.0))
    };
    let drop = (pressures().fold(f64::MIN, f64::max) - pressures().fold(f64::MAX, f64::min)).max(0.0);
    let in_channel = drop * spec.domain.gap.unwrap_or(extent.x.min(extent.y)).powi(2)
        / (12.0 * fluid.viscosity * extent.x.max(extent.y));
    let of_walls = boundaries()
        .filter_map(|boundary| boundary.velocity)
        .chain(spec.wall.velocity.clone())
        .map(|velocity| velocity.point().length());
    let of_inlets = boundaries().filter_map(|boundary| boundary.mean_speed).map(f64::abs);
    of_walls.chain(of_inlets).fold(in_channel.min((2.0 * drop / fluid.density).sqrt()), f64::max)
}
