//! The rules for the shapes of the start and of the targets.

use crate::mesh::{Point, boxes_meet};
use crate::scenario::format::spec::{Coordinates, Shapes, Spec};
use crate::scenario::parts::Domain;
use crate::text::json::{Problems, child};
use crate::text::{place, short};

pub fn check(spec: &Spec, problems: &mut Problems) {
    for (path, shapes) in spec.all_shapes() {
        check_keys(shapes, &path, problems);
        check_velocities(shapes, &path, spec.domain.axisymmetric, problems);
        check_caps(shapes, &path, spec.domain.axisymmetric, problems);
    }
}

fn check_keys(shapes: &Shapes, path: &str, problems: &mut Problems) {
    let boxes = shapes.boxes.as_deref().unwrap_or_default();
    if shapes.run.is_some() && path != "initial" {
        problems.add(&child(path, "run"), "only the start can be the end of a run");
    } else if shapes.count() == 0 && shapes.run.is_none() {
        problems.add(&child(path, "drops"), "give at least one of drops, caps, polygons, boxes or bubbles");
    }
    for (index, cuboid) in boxes.iter().enumerate() {
        if cuboid.from.0.iter().zip(&cuboid.to.0).any(|(from, to)| to <= from) {
            let message = "each of its coordinates must be greater than that of from";
            problems.add(&format!("{path}.boxes[{index}].to"), message);
        }
    }
}

fn check_velocities(shapes: &Shapes, path: &str, is_axisymmetric: bool, problems: &mut Problems) {
    let mut check = |item: &str, centre: Option<&Coordinates>, velocity: &Option<Coordinates>| {
        let Some(velocity) = velocity else { return };
        let is_on_axis = is_axisymmetric && centre.is_some_and(|centre| centre.point().x == 0.0);
        if path != "initial" {
            problems.add(&child(item, "velocity"), "only the initial shapes have a velocity");
        } else if is_on_axis && velocity.point().x != 0.0 {
            problems.add(&child(item, "velocity"), "on the axis it must have x = 0");
        }
    };
    for (item, circle) in shapes.circles(path) {
        check(&item, circle.center.as_ref(), &circle.velocity);
    }
    for (index, cap) in shapes.caps.iter().flatten().enumerate() {
        check(&format!("{path}.caps[{index}]"), Some(&cap.foot), &cap.velocity);
    }
}

fn check_caps(shapes: &Shapes, path: &str, is_axisymmetric: bool, problems: &mut Problems) {
    for (index, cap) in shapes.caps.iter().flatten().enumerate() {
        let normal = cap.normal.as_ref().map_or(Point::along(1), |normal| normal.point());
        if normal == Point::zero() {
            problems.add(&format!("{path}.caps[{index}].normal"), "must not be zero");
        } else if is_axisymmetric && (cap.foot.point().x != 0.0 || normal.x != 0.0) {
            problems.add(&format!("{path}.caps[{index}]"), "around an axis, a cap's foot and normal must have x = 0");
        }
    }
}

/// A shape that lies outside the domain is a mistake of units or of sign.
pub fn check_places(spec: &Spec, domain: &Domain, problems: &mut Problems) {
    let [low, high] = domain.bounds;
    let hint = if domain.drawn.is_some() { "; domain.scale converts the mesh's unit" } else { "" };
    let [from, to] = domain.bounds.map(|corner| place(corner.coordinates(domain.dimension()), short));
    let outside = format!("it lies outside the domain, which spans {from} to {to}{hint}");
    check_handover(spec, domain, problems);
    for (path, circle) in spec.all_circles() {
        let Some(disc) = circle.disc else { continue };
        let nearest = Point::from_fn(|axis| disc.centre[axis].clamp(low[axis], high[axis]));
        if disc.depth(nearest) <= 0.0 && disc.radius > 0.0 {
            problems.add(&path, &outside);
        }
    }
    for (path, shapes) in spec.all_shapes() {
        for (index, cuboid) in shapes.boxes.iter().flatten().enumerate() {
            if !boxes_meet([cuboid.from.point(), cuboid.to.point()], domain.bounds) {
                problems.add(&format!("{path}.boxes[{index}]"), &outside);
            }
        }
    }
}

fn check_handover(spec: &Spec, domain: &Domain, problems: &mut Problems) {
    let Some(handover) = spec.initial.of_run.as_ref().and_then(|shapes| shapes.handover.as_ref()) else { return };
    let bounds = handover.mesh.bounds();
    let has_geometry = handover.mesh.dimension() == domain.dimension()
        && handover.fields.is_axisymmetric == spec.domain.axisymmetric
        && handover.fields.has_plates == spec.has_plates();
    if !has_geometry {
        problems.add("initial.run", "that run has another geometry: plane, axis, plates and 3D do not mix");
    } else if bounds.iter().zip(domain.bounds).any(|(&theirs, own)| (theirs - own).length() > domain.tolerance()) {
        let [from, to] = bounds.map(|corner| place(corner.coordinates(domain.dimension()), short));
        problems.add("initial.run", format!("that run has another domain, which spans {from} to {to}"));
    }
    if spec.has_plates() && spec.is_on_off() && spec.target.is_some() {
        problems.add("initial.run", "an on-off search on a chip plans for listed drops; give those in initial.drops");
    }
}
