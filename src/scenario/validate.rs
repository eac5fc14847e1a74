//! The rules that a schema cannot state: those between keys, and between keys and the mesh.

use super::spec::{Boundary, Control, Domain, Flow, IpoptValue, MOST_CONTROLS, Patches, Setup, Shapes, Spec};
use super::walls::bottom;
use crate::ipopt;
use crate::mesh::{Mesh, Point, boxes_meet, largest_cut_cell};
use crate::text::json::{Problems, child};
use crate::text::{place, short, suggestion};

/// Rules that need no mesh.
pub fn relations(spec: &Spec, problems: &mut Problems) {
    domain(&spec.domain, problems);
    let of_coupled = [
        ("domain.adaptive", spec.domain.is_adaptive()),
        ("time.tolerance", spec.time.tolerance.is_some() && spec.time.steps.is_none()),
        ("interface.mobility_at_rest", spec.interface.mobility_at_rest.is_some_and(|share| share < 1.0)),
    ];
    for (key, _) in of_coupled.iter().filter(|(_, is_given)| *is_given && !spec.is_coupled()) {
        problems.add(key, "this needs time.scheme \"coupled\"");
    }
    let is_off_axis =
        spec.gravity.as_ref().is_some_and(|gravity| gravity.magnitude > 0.0 && gravity.incline_deg % 180.0 != 0.0);
    if spec.domain.axisymmetric && is_off_axis {
        problems.add("gravity.incline_deg", "gravity off the axis is not axisymmetric; use 0 or 180");
    }
    each_shapes(spec, |path, found| shapes(found, path, spec.domain.axisymmetric, problems));
    if let Some(target) = &spec.target {
        let times = target.waypoints.iter().flatten().map(|waypoint| waypoint.until);
        ascending(times, spec.time.end, |index| format!("target.waypoints[{index}].until"), problems);
        if target.tracking_weight == 0.0 && target.final_weight == 0.0 {
            problems
                .add("target.tracking_weight", "it and target.final_weight are both 0, so the target does not count");
        }
    }
    if let Some(found) = &spec.control {
        control(found, spec, problems);
    }
    if spec.optimizer.setup == Some(Setup::Paper) && spec.optimizer.levels.is_some_and(|levels| levels > 1) {
        problems.add("optimizer.levels", "levels need \"setup\": \"tuned\"");
    }
    for (name, value) in &spec.ipopt {
        match (name.as_str(), value) {
            ("output_file", _) => problems.add("ipopt.output_file", "the log is always ipopt.log in the run folder"),
            ("hessian_approximation", IpoptValue::Text(kind)) if kind.eq_ignore_ascii_case("exact") => {
                problems.add("ipopt.hessian_approximation", "there is no exact Hessian; use \"limited-memory\"");
            }
            _ => {}
        }
    }
    for refusal in ipopt::refusals(&spec.ipopt_options()) {
        problems.add(&child("ipopt", &refusal.option), &refusal);
    }
}

pub fn each_shapes(spec: &Spec, mut visit: impl FnMut(&str, &Shapes)) {
    visit("initial", &spec.initial);
    if let Some(target) = &spec.target {
        visit("target", &target.shapes);
        for (index, waypoint) in target.waypoints.iter().flatten().enumerate() {
            visit(&format!("target.waypoints[{index}]"), &waypoint.shapes);
        }
    }
}

impl Spec {
    /// Each with its path.
    pub(super) fn shapes_mut(&mut self) -> impl Iterator<Item = (String, &mut Shapes)> {
        let of_target = self.target.iter_mut().flat_map(|target| {
            let waypoints = target.waypoints.iter_mut().flatten().enumerate();
            let waypoints =
                waypoints.map(|(index, waypoint)| (format!("target.waypoints[{index}]"), &mut waypoint.shapes));
            [("target".into(), &mut target.shapes)].into_iter().chain(waypoints)
        });
        [("initial".into(), &mut self.initial)].into_iter().chain(of_target)
    }
}

fn domain(domain: &Domain, problems: &mut Problems) {
    for (key, given) in [
        ("width", domain.width.is_some()),
        ("height", domain.height.is_some()),
        ("depth", domain.depth.is_some()),
        ("cells", domain.cells.is_some()),
    ] {
        match (given, &domain.mesh) {
            (true, Some(_)) => problems.add(&child("domain", key), "give either a rectangle or domain.mesh"),
            (false, None) if !["depth", "cells"].contains(&key) => {
                problems.add(&child("domain", key), "this key is required unless domain.mesh is given")
            }
            _ => {}
        }
    }
    for (axis, _) in domain.cells.iter().flatten().enumerate().take(2).filter(|(_, count)| **count == 1) {
        problems.add(&format!("domain.cells[{axis}]"), "must be at least 2, found 1");
    }
    if domain.refinements().fract() != 0.0 && !(domain.is_adaptive() && domain.mesh.is_some()) {
        problems.add("domain.refine", "expected a whole number; only an adaptive Gmsh mesh takes fractions");
    }
    if domain.mesh.is_none() && domain.scale.is_some_and(|scale| scale != 1.0) {
        problems
            .add("domain.scale", "it converts the unit of domain.mesh; give a rectangle in the scenario's own unit");
    }
}

fn shapes(shapes: &Shapes, path: &str, axisymmetric: bool, problems: &mut Problems) {
    let caps = shapes.caps.as_deref().unwrap_or_default();
    let boxes = shapes.boxes.as_deref().unwrap_or_default();
    let others =
        shapes.polygons.iter().flatten().count() + shapes.drops.iter().chain(&shapes.bubbles).flatten().count();
    if caps.len() + boxes.len() + others == 0 {
        problems.add(&child(path, "drops"), "give at least one of drops, caps, polygons, boxes or bubbles");
    }
    for (index, _) in
        boxes.iter().enumerate().filter(|(_, found)| found.from.0.iter().zip(&found.to.0).any(|(from, to)| to <= from))
    {
        problems.add(&format!("{path}.boxes[{index}].to"), "each of its coordinates must be greater than that of from");
    }
    let of_circles = [("drops", &shapes.drops), ("bubbles", &shapes.bubbles)].into_iter().flat_map(|(key, list)| {
        list.iter()
            .flatten()
            .enumerate()
            .map(move |(index, circle)| (key, index, circle.center.as_ref(), &circle.velocity))
    });
    let of_caps = caps.iter().enumerate().map(|(index, cap)| ("caps", index, Some(&cap.foot), &cap.velocity));
    for (key, index, centre, velocity) in of_circles.chain(of_caps) {
        let (place, Some(velocity)) = (format!("{path}.{key}[{index}].velocity"), velocity) else { continue };
        if path != "initial" {
            problems.add(&place, "only the initial shapes have a velocity");
        } else if axisymmetric && centre.is_some_and(|centre| centre.point().x == 0.0) && velocity.point().x != 0.0 {
            problems.add(&place, "on the axis it must have x = 0");
        }
    }
    for (index, cap) in caps.iter().enumerate() {
        let normal = cap.normal.as_ref().map_or(Point::along(1), |normal| normal.point());
        if normal == Point::zero() {
            problems.add(&format!("{path}.caps[{index}].normal"), "must not be zero");
        } else if axisymmetric && (cap.foot.point().x != 0.0 || normal.x != 0.0) {
            problems.add(&format!("{path}.caps[{index}]"), "around an axis, a cap's foot and normal must have x = 0");
        }
    }
}

fn ascending(times: impl Iterator<Item = f64>, end: f64, path: impl Fn(usize) -> String, problems: &mut Problems) {
    let mut last = 0.0;
    for (index, time) in times.enumerate() {
        if time <= last || time >= end {
            problems.add(&path(index), format!("must lie after {last} and before time.end = {end}, found {time}"));
        }
        last = time;
    }
}

fn control(control: &Control, spec: &Spec, problems: &mut Problems) {
    let of_frames = if control.programme.is_some() { "programme" } else { "frame_time" };
    let choices = [
        [
            ("intervals", control.intervals.is_some()),
            ("switch_times", control.switch_times.is_some()),
            (of_frames, control.programme.is_some() || control.frame_time.is_some()),
        ],
        [
            ("patches", control.patches.is_some()),
            ("electrodes", control.electrodes.is_some()),
            ("board", control.board.is_some()),
        ],
    ];
    for keys in choices {
        let given: Vec<&str> = keys.iter().filter(|(_, is_given)| *is_given).map(|(key, _)| *key).collect();
        let (key, other) = match given[..] {
            [] if control.board.is_none() => (keys[0].0, keys[1].0),
            [key, other, ..] => (key, other),
            _ => continue,
        };
        problems.add(&child("control", key), format!("give exactly one of this key and control.{other}"));
    }
    ascending(
        control.switch_times.iter().flatten().copied(),
        spec.time.end,
        |index| format!("control.switch_times[{index}]"),
        problems,
    );
    let electrodes = control.electrodes.as_deref().unwrap_or_default();
    let own_bounds = electrodes
        .iter()
        .enumerate()
        .map(|(index, electrode)| (format!("control.electrodes[{index}]"), electrode.cos_bounds));
    for (path, bounds) in own_bounds.chain([("control".into(), control.cos_bounds)]) {
        if let Some([lower, upper]) = bounds.filter(|[lower, upper]| lower > upper) {
            problems.add(&child(&path, "cos_bounds"), format!("the lower bound comes first, found [{lower}, {upper}]"));
        }
    }
    let all_have_own = !electrodes.is_empty() && electrodes.iter().all(|electrode| electrode.cos_bounds.is_some());
    if control.cos_bounds.is_none() && control.volts.is_none() && !all_have_own {
        problems.add("control.cos_bounds", "this key is required unless control.volts or every electrode gives bounds");
    }
    let of_board = spec.board.as_ref().map(|board| board.channels.len());
    let count = spec.intervals() * control.patches.map(Patches::count).or(of_board).unwrap_or(electrodes.len());
    if count > MOST_CONTROLS && control.programme.is_none() {
        problems.add("control", format!("{count} coefficients are more than the limit of {MOST_CONTROLS}"));
    }
}

/// Spells boundary names as the mesh does, and fills in the boundaries that the file leaves out.
pub fn resolve_boundaries(spec: &mut Spec, mesh: &Mesh, problems: &mut Problems) {
    let names = || mesh.boundaries.iter().map(|boundary| boundary.name.as_str());
    let mut respell = |name: &mut String, path: &str| match names()
        .find(|known| known == name)
        .or_else(|| names().find(|known| known.eq_ignore_ascii_case(name.trim())))
    {
        Some(known) => known.clone_into(name),
        None => {
            problems.add(path, format!("there is no boundary \"{}\"{}", child("", name), suggestion(name, names())))
        }
    };
    for (mut name, boundary) in std::mem::take(&mut spec.boundaries) {
        let path = child("boundaries", &name);
        respell(&mut name, &path);
        spec.boundaries.insert(name, boundary);
    }
    let has_gap = spec.domain.gap.is_some();
    for (index, electrode) in
        spec.control.iter_mut().flat_map(|control| &mut control.electrodes).flatten().enumerate().filter(|_| !has_gap)
    {
        respell(&mut electrode.boundary, &format!("control.electrodes[{index}].boundary"));
    }
    for (index, name) in names().enumerate() {
        let slips = name.eq_ignore_ascii_case("top") || (spec.domain.axisymmetric && axis_edges(mesh, index) > 0);
        // Between plates, a side brakes only a layer that is thinner than the gap.
        let of_wall = if has_gap { Flow::FreeSlip } else { Flow::NoSlip };
        let default = match () {
            () if has_gap && spec.domain.mesh.is_none() => Flow::Open,
            () if slips => Flow::FreeSlip,
            () => of_wall,
        };
        if let Boundary::InFull(surface) = spec.boundaries.entry(name.into()).or_insert(Boundary::Plain(default)) {
            let flow = surface.flow.get_or_insert(if surface.needs_friction() { Flow::NoSlip } else { of_wall });
            surface.wetted.get_or_insert(!flow.is_passage());
        }
    }
}

fn axis_edges(mesh: &Mesh, boundary: usize) -> usize {
    let tolerance = mesh.tolerance();
    mesh.facets_of(boundary).filter(|ends| ends.iter().all(|end| end.x.abs() < tolerance)).count()
}

/// Rules about walls and electrodes, once the names are right.
pub fn walls(spec: &Spec, mesh: &Mesh, problems: &mut Problems) {
    if spec.domain.gap.is_some() {
        return;
    }
    let sides = spec.sides(mesh);
    if spec.domain.axisymmetric && mesh.bounds()[0].x < -mesh.tolerance() {
        problems.add("domain.mesh", "around the axis x = 0, the mesh must lie in x ≥ 0");
    }
    for (index, (side, boundary)) in sides.iter().zip(&mesh.boundaries).enumerate() {
        let (path, on_axis) =
            (child("boundaries", &boundary.name), if spec.domain.axisymmetric { axis_edges(mesh, index) } else { 0 });
        if on_axis > 0 && on_axis < boundary.facets.len() {
            problems.add(&path, "it lies partly on the axis; give the axis a physical curve of its own");
        } else if on_axis > 0 && (side.flow != crate::model::Flow::FreeSlip || side.is_wetted) {
            problems.add(&path, "this is the axis, which must be \"free-slip\"");
        }
        let mut electrodes = spec.control.iter().flat_map(|control| &control.electrodes).flatten();
        if let Some(first) =
            electrodes.position(|electrode| electrode.boundary == boundary.name).filter(|_| !side.is_wetted)
        {
            problems.add(
                &format!("control.electrodes[{first}].boundary"),
                format!("it is not wetted; set {path} to {{\"wetted\": true}}"),
            );
        }
    }
    if spec.control.as_ref().is_some_and(|control| control.patches.is_some())
        && bottom(mesh).is_none_or(|bottom| !sides[bottom].is_wetted)
    {
        problems.add(
            "control.patches",
            "patches need a wetted boundary named \"bottom\"; use control.electrodes for others",
        );
    }
}

/// A drop that falls between the vertices is a mistake of units.
pub fn visibility(spec: &Spec, mesh: &Mesh, problems: &mut Problems) {
    let ([low, high], shapes) = (mesh.bounds(), spec.shapes(&spec.initial));
    let (depths, largest) = (
        shapes.depths(mesh),
        shapes.bodies([low, high], spec.domain.up()).iter().map(|body| body.size).fold(0.0, f64::max),
    );
    let holds_vertex = depths.iter().any(|&depth| (depth > 0.0) != shapes.is_only_bubbles());
    if !holds_vertex || largest_cut_cell(mesh, &depths).is_some_and(|(cell, _)| cell > 10.0 * largest) {
        let remedy = if spec.domain.mesh.is_some() {
            "If the mesh is in another unit, set domain.scale, such as 1e-3 from millimetres to metres"
        } else {
            "Check its place and its unit, or raise domain.cells"
        };
        let extent: Vec<String> = (high - low).coordinates(mesh.dimension()).map(short).collect();
        problems.add(
            "initial",
            format!(
                "the mesh, which measures {}, holds no drop: it lies outside or within one cell. {remedy}",
                extent.join(" by ")
            ),
        );
    }
}

/// A shape that lies outside the domain is a mistake of units or of sign.
pub fn placement(spec: &Spec, mesh: &Mesh, problems: &mut Problems) {
    let [low, high] = mesh.bounds();
    let hint = if spec.domain.mesh.is_some() { "; domain.scale converts the mesh's unit" } else { "" };
    each_shapes(spec, |path, shapes| {
        let mut refuse = |key: &str, index: usize| {
            let [low, high] = [low, high].map(|corner| place(corner.coordinates(mesh.dimension()), short));
            problems.add(
                &format!("{path}.{key}[{index}]"),
                format!("it lies outside the domain, which spans {low} to {high}{hint}"),
            );
        };
        for (key, circles) in [("drops", &shapes.drops), ("bubbles", &shapes.bubbles)] {
            for (index, circle) in circles.iter().flatten().enumerate() {
                let (centre, radius) = circle.disc;
                let nearest = Point::from_fn(|axis| centre[axis].clamp(low[axis], high[axis]));
                if (centre - nearest).length() >= radius && radius > 0.0 {
                    refuse(key, index);
                }
            }
        }
        let boxes = shapes.boxes.iter().flatten().enumerate();
        boxes
            .filter(|(_, found)| !boxes_meet([found.from.point(), found.to.point()], [low, high]))
            .for_each(|(index, _)| refuse("boxes", index));
    });
}
