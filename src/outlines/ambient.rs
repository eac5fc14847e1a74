//! The flow of the gas that each drop feels from the sides and from the other drops.
//!
//! A round drop makes the flow of a dipole, and moves with the flow at its centre. Others are taken to do the same.

use super::body::Body;
use super::far_field::Dipole;
use super::setting::Setting;
use crate::mesh::Point;

/// In spacings: a drop at rest wakes if the flow would carry it so far before the next switch.
const NOTABLE_DRIFT: f64 = 0.02;

/// Gives each body its ambient flow at `time`, and wakes those that it moves.
pub fn update(bodies: &mut [Body], setting: &Setting, time: f64, next_switch: f64) {
    if !setting.has_ambient_flow {
        return;
    }
    let moving: Vec<usize> = (0..bodies.len()).filter(|&index| !bodies[index].is_asleep).collect();
    let dipole = |&index: &usize| Dipole { place: bodies[index].view.drop.centroid, moment: bodies[index].view.dipole };
    let dipoles: Vec<Dipole> = moving.iter().map(dipole).collect();
    let radii: Vec<f64> = moving.iter().map(|&index| bodies[index].radius()).collect();
    let side_flow = setting.far_field.as_ref().map(|far_field| far_field.beside(&dipoles));

    for (index, body) in bodies.iter_mut().enumerate() {
        let centre = body.view.drop.centroid;
        let radius = body.radius();
        let others = (0..moving.len()).filter(|&other| moving[other] != index);
        let of_others: Point = others.map(|other| dipoles[other].velocity(centre, radius + radii[other])).sum();
        if body.is_asleep && is_moved_by(of_others.length(), body, setting, next_switch - time) {
            body.wake(time.max(body.time), setting);
        }
        if !body.is_asleep {
            body.ambient = of_others + side_flow.as_ref().map_or(Point::zero(), |flow| flow.velocity(centre));
        }
    }
}

fn is_moved_by(speed: f64, body: &Body, setting: &Setting, duration: f64) -> bool {
    let liquid = &body.mixture(setting).liquid;
    let physics = &liquid.physics;
    let pressure = 2.0 * physics.gas.viscosity * physics.gap_drag() * speed * body.radius();
    let hysteresis = liquid.plates.lower.surface.hysteresis + liquid.plates.cover.surface.hysteresis;
    pressure > physics.surface_tension * hysteresis / setting.chip.gap
        && speed * duration > NOTABLE_DRIFT * setting.spacing()
}
