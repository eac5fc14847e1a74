//! What only one of the two models can do.

use crate::mesh::{Outline, boxes_meet, distance_to_segment};
use crate::model::Flow;
use crate::scenario::format::spec::{Liquid, Model, Spec};
use crate::scenario::parts::{Domain, Scales};
use crate::text::json::{Problems, child};
use crate::text::{Remarks, short};

/// In radii of the smallest drop. With a longer spacing it has no shape, and with a shorter one a step takes seconds.
const SPACINGS: std::ops::RangeInclusive<f64> = 0.005..=0.5;
/// The vertices of a drop that is as large as all together.
const MOST_VERTICES: f64 = 3_000.0;

/// A key that a model cannot follow.
pub struct Limit {
    pub key: String,
    pub reason: String,
}

fn limit(key: &str, reason: &str) -> Option<Limit> {
    Some(Limit { key: key.into(), reason: reason.into() })
}

pub fn beyond_outlines(spec: &Spec, domain: &Domain) -> Option<Limit> {
    if !spec.has_plates() {
        return limit("domain", "outlines are those of a chip seen from above, which has a domain.gap");
    }
    if spec.constraints.as_ref().is_some_and(|constraints| !constraints.is_empty()) {
        return limit("constraints", "constraints are integrals of the phase field");
    }
    if spec.initial.run.is_some() && spec.initial.leftovers().is_none() {
        return limit("initial.run", "only the phase field starts from the fields of another run");
    }
    let shapes = spec.shapes(&spec.initial);
    if shapes.is_only_bubbles() {
        return limit("initial", "outlines follow drops, and not a chip that is full of liquid");
    }
    for (border, side) in domain.borders.iter().zip(spec.sides(domain)) {
        let key = child("boundaries", &border.name);
        if side.velocity.length() > 0.0 {
            return limit(&key, "outlines do not feel a side that slides");
        }
        let is_wet = |ends: &[_]| {
            let polygons = shapes.polygons.iter().map(|polygon| polygon.bounds).chain(shapes.boxes.iter().copied());
            shapes.discs.iter().any(|disc| distance_to_segment(disc.centre, [ends[0], ends[1]]) < disc.radius)
                || polygons.into_iter().any(|bounds| boxes_meet(bounds, Outline::new(ends.to_vec()).bounds))
        };
        if matches!(side.flow, Flow::Inlet { .. }) && border.facets.iter().any(|ends| is_wet(ends)) {
            return limit(&key, "outlines keep their volumes, so no liquid can enter at an inlet");
        }
    }
    None
}

pub fn beyond_phase_field(spec: &Spec) -> Option<Limit> {
    if let Some((name, _)) = spec.liquids.iter().flatten().find(|(_, liquid)| **liquid != Liquid::default()) {
        return limit(&child("liquids", name), "only outlines give a drop a liquid of its own");
    }
    if spec.initial.leftovers().is_some() {
        return limit("initial.run", "only outlines start from the outlines of another run");
    }
    let ends_early = spec.programme.as_ref().is_some_and(|programme| programme.ends_on_coverage());
    ends_early.then(|| limit("control.programme", "only outlines end a frame on its coverage")).flatten()
}

pub fn check(spec: &Spec, domain: &Domain, problems: &mut Problems) {
    let (found, remedy) = match spec.model {
        Some(Model::Outlines) => (beyond_outlines(spec, domain), "phase-field"),
        _ => (beyond_phase_field(spec), "outlines"),
    };
    if let Some(Limit { key, reason }) = found {
        problems.add(&key, format!("{reason}; leave it out, or set model to \"{remedy}\""));
    }
}

/// Of a scenario that has outlines.
pub fn check_spacing(spec: &Spec, domain: &Domain, scales: &Scales, remarks: &mut Remarks, problems: &mut Problems) {
    let Some(spacing) = spec.interface.spacing else { return };
    let bodies = spec.shapes(&spec.initial).bodies(domain.bounds, spec.domain.up());
    let largest = bodies.iter().map(|body| body.size).fold(0.0, f64::max);
    if !SPACINGS.contains(&(spacing / scales.length)) {
        let [least, most] = [SPACINGS.start(), SPACINGS.end()].map(|share| short(share * scales.length));
        problems.add("interface.spacing", format!("expected {least} to {most}, which suit {}", scales.length_name));
    } else if std::f64::consts::TAU * largest / spacing > MOST_VERTICES {
        let message = format!("the largest drop would have more than the limit of {MOST_VERTICES} vertices; raise it");
        problems.add("interface.spacing", message);
    }
    if spec.time.steps.is_some() {
        remarks.notes.push("Outlines choose their own steps, so time.steps is not used.".into());
    }
}
