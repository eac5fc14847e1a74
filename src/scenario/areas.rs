//! The rules for where electrodes and patterns lie: each covers a part of its boundary, and none covers another.

use super::dimensions::NEEDS_3D;
use super::spec::{Area, Axis, Pattern, Spec};
use crate::mesh::{Mesh, Outline, Point, Up, simplex};
use crate::model::{Region, Strip};
use crate::text::json::{Problems, child};
use crate::text::{place, short};

/// A wall that has areas.
#[derive(Clone, Copy)]
struct Ground {
    bounds: [Point; 2],
    view: Up,
    is_upright: bool,
    tolerance: f64,
}

pub fn check(spec: &Spec, mesh: &Mesh, problems: &mut Problems) {
    let (view, has_gap) = (spec.domain.view(), spec.domain.gap.is_some());
    let mut check = |ground: Ground, path: &str, patterns: &[Pattern], boundary: Option<&str>| {
        let patterns = patterns.iter().enumerate().map(|(k, pattern)| (format!("{path}.patterns[{k}]"), &pattern.area));
        let electrodes = spec.control.iter().flat_map(|control| &control.electrodes).flatten().enumerate();
        let own = electrodes.filter(|(_, electrode)| Some(&*electrode.boundary) == boundary);
        let electrodes = own.map(|(k, electrode)| (format!("control.electrodes[{k}]"), &electrode.area));
        for mut areas in [patterns.collect::<Vec<_>>(), electrodes.collect()] {
            areas.retain(|(path, area)| {
                is_complete(path, area, [spec.domain.is_3d, ground.view != spec.domain.up()], problems)
            });
            let regions = areas.into_iter().map(|(path, area)| (path, area.region(ground.bounds, ground.view)));
            disjoint(ground, regions.collect(), problems);
        }
    };
    let plate = Ground { bounds: mesh.bounds(), view, is_upright: false, tolerance: mesh.tolerance() };
    for (path, patterns) in spec.plate_patterns().into_iter().filter(|_| has_gap) {
        check(plate, path, patterns, (path == "wall").then_some("bottom"));
    }
    for (index, boundary) in mesh.boundaries.iter().enumerate() {
        let (up, patterns) = (spec.domain.up(), spec.boundaries[&boundary.name].in_full().patterns.unwrap_or_default());
        let is_upright = mesh.facets_of(index).all(|facet| simplex::normal(&facet).unit()[up.axis()].abs() < 1e-6);
        let ground = Ground { bounds: mesh.bounds_of(index), view: up, is_upright, ..plate };
        check(ground, &child("boundaries", &boundary.name), &patterns, Some(&*boundary.name).filter(|_| !has_gap));
    }
}

fn is_complete(path: &str, area: &Area, [is_3d, is_plate]: [bool; 2], problems: &mut Problems) -> bool {
    let (before, has_polygon) = (problems.0.len(), area.polygon.is_some());
    for (key, is_given) in [("from", area.from.is_some()), ("to", area.to.is_some()), ("along", area.along.is_some())] {
        match (is_given, has_polygon) {
            (true, true) => problems.add(&child(path, key), "give either from and to, or a polygon"),
            (false, false) if key != "along" => problems.add(&child(path, key), "this key is required"),
            _ => {}
        }
    }
    for (key, _) in [("polygon", has_polygon && !is_plate), ("along", area.along == Some(Axis::Z))]
        .iter()
        .filter(|(_, is_given)| *is_given && !is_3d)
    {
        problems.add(&child(path, key), NEEDS_3D);
    }
    problems.0.len() == before
}

fn disjoint(
    Ground { bounds, view: up, is_upright, tolerance }: Ground,
    regions: Vec<(String, Region)>,
    problems: &mut Problems,
) {
    let strip = |(path, region): &(String, Region)| {
        if let Region::Strip(strip) = region { Some((path.clone(), *strip)) } else { None }
    };
    let mut strips: Vec<(String, Strip)> = regions.iter().filter_map(strip).collect();
    strips.sort_by(|a, b| a.1.from.total_cmp(&b.1.from));
    for (index, (path, strip)) in strips.iter().enumerate() {
        let [low, high] = bounds.map(|corner| corner[strip.axis]);
        if strip.to <= strip.from {
            problems.add(&child(path, "to"), format!("must be greater than from = {}, found {}", strip.from, strip.to));
        } else if strip.to < low + tolerance || strip.from > high - tolerance {
            problems.add(path, format!("it misses its boundary, which runs from {} to {}", short(low), short(high)));
        } else if let Some((other, earlier)) = index.checked_sub(1).map(|index| &strips[index]) {
            if earlier.axis != strip.axis {
                problems.add(
                    &child(path, "along"),
                    format!("must be the same as for {other}, which is on the same boundary"),
                );
            } else if strip.from < earlier.to - tolerance {
                problems.add(path, format!("it overlaps {other}"));
            }
        }
    }
    if strips.len() == regions.len() {
        return;
    }
    let (wall, mut placed) = (Outline::rectangle(bounds.map(|corner| up.plan(corner))), Vec::<(&str, Outline)>::new());
    for (path, region) in &regions {
        let Some(outline) = region.outline(bounds, up) else {
            problems.add(&child(path, "along"), "an upright strip cannot share a boundary with polygons");
            continue;
        };
        let mut refuse = |message: &str| problems.add(&child(path, "polygon"), message);
        if let Region::Strip(_) = region {
        } else if is_upright {
            refuse(&format!("its corners are {}, and this boundary stands upright; use from and to", up.plan_axes()));
        } else if outline.crosses(&outline, tolerance) {
            refuse("its sides cross; list the corners in order around it");
        } else if outline.area().abs() <= tolerance * (outline.bounds[1] - outline.bounds[0]).length() {
            refuse("it has no area");
        } else if !outline.overlaps(&wall, tolerance) {
            let [low, high] = wall.bounds.map(|corner| place(corner.coordinates(2), short));
            refuse(&format!("it misses its boundary, which spans {low} to {high} in {}", up.plan_axes()));
        }
        if let Some((other, _)) = placed.iter().find(|(_, other)| other.overlaps(&outline, tolerance)) {
            problems.add(path, format!("it overlaps {other}"));
        }
        placed.push((path, outline));
    }
}
