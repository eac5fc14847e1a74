//! The length, the time and the speed that a scenario's physical data imply.

use std::f64::consts::PI;

use crate::mesh::Point;
use crate::model::{Body, Shapes};
use crate::scenario::format::spec::{Flow, Fluid, Spec};

/// How many times the viscosity a moving wedge of liquid resists with.
const WEDGE_FRICTION: f64 = 30.0;

/// A number, and what messages call it.
#[derive(Clone, Copy, Debug)]
pub struct Named {
    pub value: f64,
    pub name: &'static str,
}

#[derive(Clone, Debug)]
pub struct Scales {
    /// R: the smallest that the interface has to curve around.
    pub length: f64,
    pub length_name: &'static str,
    /// The time in which surface tension moves the interface by R, against inertia and viscosity.
    pub time: f64,
    /// The highest to expect.
    pub speed: Named,
    /// What inlets, pressures and sliding walls give the fluid.
    pub imposed_speed: f64,
    /// The sum of both fluids' viscosities.
    viscosity: f64,
    /// The viscosity that would resist a drop as much as that does, with the drag of any plates.
    pub resistance: f64,
    /// The volume of a typical drop of radius R.
    pub drop_volume: f64,
    pub surface_tension: f64,
    /// The drops at the start, or the bubbles if they are more.
    pub bodies: usize,
    /// The domain's width, height and depth.
    pub extent: Point,
}

impl Scales {
    /// The speed at which surface tension pulls a contact line that has this friction.
    pub fn line_speed(&self, friction: f64) -> f64 {
        (self.time / self.length + (WEDGE_FRICTION * self.viscosity + friction) / self.surface_tension).recip()
    }

    /// `bounds` are the corners of the box around the domain.
    pub fn new(spec: &Spec, bounds: [Point; 2]) -> Self {
        let geometry = spec.geometry();
        let shapes = spec.shapes(&spec.initial);
        let extent = spec.domain.up().upright(bounds[1] - bounds[0]);
        let bodies = shapes.bodies(bounds, spec.domain.up());
        let length = length_scale(spec, bounds, extent);
        let density = spec.liquid.density + spec.gas.density;
        let viscosity = spec.liquid.viscosity + spec.gas.viscosity;
        let resistance = viscosity * geometry.drag_factor(length.value);
        let inertial_time = (density * length.value.powi(3) / spec.surface_tension).sqrt();
        let time = inertial_time + resistance * length.value / spec.surface_tension;

        let imposed_speed = imposed_speed(spec, surrounding_fluid(spec, &shapes), extent);
        let falling = bodies.iter().map(|body| falling_speed(spec, &shapes, body, extent));
        let starting = shapes.discs.iter().chain(&shapes.bubbles).map(|disc| disc.velocity.length());
        let capillary = Named { value: length.value / time, name: "capillary speed" };
        let others = [
            Named { value: 1.5 * imposed_speed, name: "imposed flow's peak speed" },
            Named { value: falling.fold(0.0, f64::max), name: "speed that gravity gives" },
            Named { value: starting.fold(0.0, f64::max), name: "starting speed" },
        ];
        Self {
            length: length.value,
            length_name: length.name,
            time,
            speed: others
                .into_iter()
                .fold(capillary, |highest, speed| if speed.value > highest.value { speed } else { highest }),
            imposed_speed,
            viscosity,
            resistance,
            drop_volume: geometry.drop_volume(length.value),
            surface_tension: spec.surface_tension,
            // A bubble may only shape a meniscus.
            bodies: shapes.drops().max(shapes.bubbles.len()),
            extent,
        }
    }
}

/// The weight of a unit of the liquid's volume, less its buoyancy.
fn net_weight(spec: &Spec) -> f64 {
    (spec.liquid.density - spec.gas.density).abs() * spec.gravity().length()
}

pub(super) fn surrounding_fluid<'a>(spec: &'a Spec, shapes: &Shapes) -> &'a Fluid {
    if shapes.is_only_bubbles() { &spec.liquid } else { &spec.gas }
}

fn length_scale(spec: &Spec, bounds: [Point; 2], extent: Point) -> Named {
    let mut all_shapes = vec![spec.shapes(&spec.initial)];
    if spec.geometry().defaults().drops_divide {
        all_shapes.extend(spec.tracking().into_iter().flat_map(|tracking| tracking.targets).map(|aim| aim.shapes));
    }
    let bodies = all_shapes.iter().flat_map(|shapes| shapes.bodies(bounds, spec.domain.up()));
    let smallest = bodies.map(|body| body.size).fold(extent.x.min(extent.y), f64::min);
    let capillary_length = (spec.surface_tension / net_weight(spec)).sqrt();
    let of_electrode = spec.board.as_ref().map_or(f64::INFINITY, |board| board.pitch / PI.sqrt());
    if of_electrode < smallest.min(capillary_length) {
        Named { value: of_electrode, name: "the radius of a drop that covers one electrode" }
    } else if smallest <= capillary_length {
        Named { value: smallest, name: "the smallest drop's radius" }
    } else {
        Named { value: capillary_length, name: "the capillary length" }
    }
}

fn falling_speed(spec: &Spec, shapes: &Shapes, body: &Body, extent: Point) -> f64 {
    let weight = net_weight(spec);
    let around = surrounding_fluid(spec, shapes);
    let acceleration = weight / (spec.liquid.density + spec.gas.density);
    let from_rest = (acceleration * spec.end()).min((2.0 * acceleration * extent.x.max(extent.y)).sqrt());
    let against_inertia = (2.0 * weight * body.size / around.density).sqrt();
    // A wall holds a drop back through the drop's own viscosity.
    let viscosity = if body.is_on_wall { spec.liquid.viscosity + spec.gas.viscosity } else { around.viscosity };
    let against_friction = weight * body.size.powi(2) / (3.0 * viscosity);
    from_rest.min(against_inertia).min(against_friction)
}

fn imposed_speed(spec: &Spec, fluid: &Fluid, extent: Point) -> f64 {
    let boundaries = || spec.boundaries.values().map(|boundary| boundary.in_full());
    let openings = || boundaries().filter(|boundary| boundary.flow == Some(Flow::Open));
    let pressures = || openings().map(|opening| opening.pressure.unwrap_or(0.0));
    let pressure_drop = (pressures().fold(f64::MIN, f64::max) - pressures().fold(f64::MAX, f64::min)).max(0.0);
    let width = spec.geometry().channel_width(extent);
    let against_friction = pressure_drop * width.powi(2) / (12.0 * fluid.viscosity * extent.x.max(extent.y));
    let against_inertia = (2.0 * pressure_drop / fluid.density).sqrt();

    let wall_velocities = boundaries().filter_map(|boundary| boundary.velocity).chain(spec.wall.velocity.clone());
    let of_walls = wall_velocities.map(|velocity| velocity.point().length());
    let of_inlets = boundaries().filter_map(|boundary| boundary.mean_speed).map(f64::abs);
    of_walls.chain(of_inlets).fold(against_friction.min(against_inertia), f64::max)
}
