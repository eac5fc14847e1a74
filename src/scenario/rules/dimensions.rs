//! The rules that depend on whether a scenario has two dimensions or three.

use crate::mesh::Point;
use crate::scenario::format::spec::{Axis, Coordinates, Patches, Spec};
use crate::text::json::{Problems, child};

pub const NEEDS_3D: &str = "this needs a 3D domain: give domain.depth, or a mesh of tetrahedra; or else domain.gap";

/// Fills in what depends on the dimension, once that is known.
pub fn settle(spec: &mut Spec, is_3d: bool, problems: &mut Problems) {
    spec.domain.is_3d = is_3d;
    let up = Coordinates(Point::along(spec.domain.up().axis()).coordinates(spec.geometry().dimension()).collect());
    for cap in spec.all_shapes_mut().into_iter().flat_map(|shapes| &mut shapes.caps).flatten() {
        cap.normal.get_or_insert_with(|| up.clone());
    }
    check(spec, problems);
}

fn check(spec: &Spec, problems: &mut Problems) {
    let domain = &spec.domain;
    let cause = if domain.mesh.is_some() { "domain.mesh" } else { "domain.depth" };
    if domain.is_3d && !spec.is_coupled() {
        problems.add(cause, "a 3D domain needs time.scheme \"coupled\"");
    }
    match domain.up {
        Some(Axis::X) => problems.add("domain.up", "x points uphill; expected \"y\" or \"z\""),
        Some(Axis::Z) if !domain.is_3d || domain.mesh.is_none() => {
            problems.add("domain.up", "only a mesh of tetrahedra can have z up; a box and a planar mesh have y");
        }
        _ => {}
    }
    if domain.is_3d && domain.axisymmetric {
        problems.add(
            "domain.axisymmetric",
            format!("only a planar domain can be turned around an axis, and {cause} makes this one 3D"),
        );
    }
    if domain.is_3d && spec.has_plates() {
        problems.add("domain.gap", format!("a chip that is seen from above is planar, and {cause} makes this one 3D"));
    }
    if !domain.is_3d
        && !spec.has_plates()
        && matches!(spec.control.as_ref().and_then(|control| control.patches), Some(Patches::Grid(_)))
    {
        problems.add("control.patches", format!("for a grid, {NEEDS_3D}"));
    }
    let reason = if domain.is_3d {
        format!("{cause} makes the scenario 3D")
    } else {
        "3 need domain.depth or a mesh of tetrahedra".into()
    };
    let mut count = |path: &str, found: Option<usize>| {
        // The schema refuses other counts.
        if let Some(found) = found.filter(|found| found + spec.geometry().dimension() == 5) {
            problems.add(path, format!("expected {} items, found {found}; {reason}", spec.geometry().dimension()));
        }
    };
    count("domain.cells", domain.cells.as_ref().map(Vec::len));
    let mut check = |path: &str, keys: &[(&str, Option<&Coordinates>)]| {
        keys.iter().for_each(|(key, found)| count(&child(path, key), found.map(|found| found.0.len())));
    };
    check("wall", &[("velocity", spec.wall.velocity.as_ref())]);
    for (name, boundary) in &spec.boundaries {
        check(&child("boundaries", name), &[("velocity", boundary.in_full().velocity.as_ref())]);
    }
    for (path, circle) in spec.all_circles() {
        check(&path, &[("center", circle.center.as_ref()), ("velocity", circle.velocity.as_ref())]);
    }
    for (path, shapes) in spec.all_shapes() {
        for (index, cap) in shapes.caps.iter().flatten().enumerate() {
            let keys =
                [("foot", Some(&cap.foot)), ("normal", cap.normal.as_ref()), ("velocity", cap.velocity.as_ref())];
            check(&format!("{path}.caps[{index}]"), &keys);
        }
        for (index, cuboid) in shapes.boxes.iter().flatten().enumerate() {
            check(&format!("{path}.boxes[{index}]"), &[("from", Some(&cuboid.from)), ("to", Some(&cuboid.to))]);
        }
    }
}
