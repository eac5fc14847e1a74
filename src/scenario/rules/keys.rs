//! The rules between the keys of the domain, the target and the optimiser.

use crate::ipopt;
use crate::mesh::{cells_name, simplices};
use crate::scenario::Geometry;
use crate::scenario::format::spec::{self, IpoptValue, Setup, Spec, Target};
use crate::scenario::parts::Domain;
use crate::text::json::{Problems, child};
use crate::text::short;
use crate::time::is_after;

/// An adaptive mesh has its finest cells only in a band, so it may stand for so many times the usual limit.
const ADAPTIVE_ALLOWANCE: usize = 64;

pub fn check(spec: &Spec, problems: &mut Problems) {
    check_domain(&spec.domain, problems);
    if spec.time.end.is_none() {
        problems.add("time.end", "this key is required");
    }
    let of_coupled = [
        ("domain.adaptive", spec.domain.is_adaptive()),
        ("time.tolerance", spec.time.tolerance.is_some() && spec.time.steps.is_none()),
        ("interface.mobility_at_rest", spec.interface.mobility_at_rest.is_some_and(|share| share < 1.0)),
        ("interface.viscosity_width", spec.interface.viscosity_width.is_some_and(|width| width < 1.0)),
    ];
    for (key, _) in of_coupled.iter().filter(|(_, is_given)| *is_given && !spec.is_coupled()) {
        problems.add(key, "this needs time.scheme \"coupled\"");
    }
    let is_off_axis =
        spec.gravity.as_ref().is_some_and(|gravity| gravity.magnitude > 0.0 && gravity.incline_deg % 180.0 != 0.0);
    if spec.domain.axisymmetric && is_off_axis {
        problems.add("gravity.incline_deg", "gravity off the axis is not axisymmetric; use 0 or 180");
    }
    if let Some(target) = &spec.target {
        check_target(target, spec.end(), problems);
    }
    check_optimizer(spec, problems);
}

fn check_target(target: &Target, end: f64, problems: &mut Problems) {
    let mut last = 0.0;
    for (index, waypoint) in target.waypoints.iter().flatten().enumerate() {
        if !is_after(waypoint.until, last) || is_after(waypoint.until, end) {
            let message = format!("must lie after {last} and not after time.end = {end}, found {}", waypoint.until);
            problems.add(&format!("target.waypoints[{index}].until"), message);
        }
        last = waypoint.until;
    }
    if target.tracking_weight == 0.0 && target.final_weight == 0.0 {
        problems.add("target.tracking_weight", "it and target.final_weight are both 0, so the target does not count");
    }
}

fn check_optimizer(spec: &Spec, problems: &mut Problems) {
    if spec.optimizer.setup == Some(Setup::Paper) && spec.optimizer.levels.is_some_and(|levels| levels > 1) {
        problems.add("optimizer.levels", "levels need \"setup\": \"tuned\"");
    }
    if spec.optimizer.optimality.is_some() && spec.optimizer.setup == Some(Setup::Paper) {
        problems.add("optimizer.optimality", "this needs \"setup\": \"tuned\"; the paper's setup ends by ipopt.tol");
    }
    if spec.optimizer.optimality.is_some() && spec.is_on_off() {
        problems.add("optimizer.optimality", "a control that is on or off has no gradient that could vanish");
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

fn check_domain(domain: &spec::Domain, problems: &mut Problems) {
    for (key, given) in [
        ("width", domain.width.is_some()),
        ("height", domain.height.is_some()),
        ("depth", domain.depth.is_some()),
        ("cells", domain.cells.is_some()),
        ("lattice", domain.lattice.is_some()),
    ] {
        match (given, &domain.mesh) {
            (true, Some(_)) => problems.add(&child("domain", key), "give either a rectangle or domain.mesh"),
            (false, None) if !["depth", "cells", "lattice"].contains(&key) => {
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

/// Whether the cells, as far as they are known, stay within the limit.
pub fn cells_fit(spec: &Spec, domain: &Domain, problems: &mut Problems) -> bool {
    let geometry = spec.geometry();
    let drawn = domain.drawn.as_ref().map(|mesh| mesh.cells.len() as f64);
    let coarse = drawn.or(spec.domain.cells.as_deref().map(simplices)).unwrap_or(0.0);
    let cells = coarse * (geometry.dimension() as f64 * spec.domain.refinements()).exp2();
    let most = geometry.defaults().most_cells * if spec.domain.is_adaptive() { ADAPTIVE_ALLOWANCE } else { 1 };
    if cells > most as f64 {
        let path = if drawn.is_some() { "domain.mesh" } else { "domain.cells" };
        let name = cells_name(geometry.dimension());
        let each = if geometry == Geometry::Space { "six" } else { "two" };
        problems.add(path, format!("{} {name} are more than the limit of {most} (a cell has {each})", short(cells)));
    }
    cells <= most as f64
}
