//! Which model a chip gets, and how finely outlines are drawn.

use super::Choices;
use crate::chip::Chip;
use crate::mesh::distance_to_segment;
use crate::scenario::format::spec::{Model, Spec};
use crate::scenario::parts::{Domain, Scales};
use crate::scenario::rules;
use crate::text::short;

/// In radii of the smallest drop or a usual electrode: the longest spacing, which gives a round drop 32 vertices, and
/// the shortest.
const LONGEST_SPACING: f64 = 1.0 / 5.1;
const SHORTEST_SPACING: f64 = 1.0 / 12.0;
/// An electrode bends an outline to a radius of about so many gaps.
const SHARPEST_BEND: f64 = 2.0;

/// What earlier versions could ask for keeps the phase field there, and does not say so.
pub fn choose_model(spec: &mut Spec, domain: &Domain, choices: &mut Choices) {
    let lacks_end = spec.programme.is_none() && choices.0.iter().any(|choice| choice.key == "time.end");
    if (spec.version < 4 && spec.recipe.is_none() && !lacks_end) || !spec.has_plates() {
        return;
    }
    let against = rules::model::beyond_outlines(spec, domain)
        .map(|limit| limit.reason)
        .or_else(|| better_in_phase_field(spec, domain, lacks_end));
    let choice = match (rules::model::beyond_phase_field(spec), against) {
        (Some(limit), _) => (Model::Outlines, limit.reason),
        (None, Some(reason)) => (Model::PhaseField, reason),
        (None, None) => (
            Model::Outlines,
            "between two plates a drop is only its outline, which is hundreds of times as fast".into(),
        ),
    };
    choices.settle("model", &mut spec.model, || choice);
}

/// Why the phase field serves better, though outlines would run.
fn better_in_phase_field(spec: &Spec, domain: &Domain, lacks_end: bool) -> Option<String> {
    let own_keys = [
        ("interface.thickness", spec.interface.thickness.is_some()),
        ("interface.mobility", spec.interface.mobility.is_some()),
        ("domain.cells", spec.domain.cells.is_some()),
        ("time.steps", spec.time.steps.is_some()),
    ];
    if let Some((key, _)) = own_keys.iter().find(|(_, is_given)| *is_given) {
        return Some(format!("{key} is given, and outlines have none"));
    }
    let is_replay = spec.programme.is_some() && !spec.is_on_off();
    let moves_times = spec.control.as_ref().is_some_and(|control| control.shortest_interval.is_some());
    let is_plan = spec.has_task() && (lacks_end || !moves_times);
    if (spec.target.is_some() && !is_replay && !is_plan)
        || spec.optimizer.minimize.is_some()
        || spec.optimizer.maximize.is_some()
    {
        return Some("a search needs the phase field's adjoint".into());
    }
    let discs = spec.shapes(&spec.initial).discs;
    let sides = spec.sides(domain);
    let mut walls = domain.borders.iter().zip(&sides).filter(|(_, side)| !side.is_passage());
    let is_touched =
        |ends: &[_]| discs.iter().any(|disc| distance_to_segment(disc.centre, [ends[0], ends[1]]) < disc.radius);
    let (wall, _) = walls.find(|(border, side)| side.is_wetted || border.facets.iter().any(|ends| is_touched(ends)))?;
    Some(format!("it follows the angle at the side {:?} more closely", wall.name))
}

pub fn choose_spacing(spec: &mut Spec, scales: &Scales, chip: &Chip, choices: &mut Choices) {
    let radius = (chip.usual_area() / std::f64::consts::PI).sqrt().min(scales.length);
    let spacing = (LONGEST_SPACING * radius).min(SHARPEST_BEND * chip.gap).max(SHORTEST_SPACING * scales.length);
    let count = (std::f64::consts::TAU * scales.length / spacing).round();
    let reason = format!("a round drop with a radius of {} has about {count} vertices", short(scales.length));
    choices.settle("interface.spacing", &mut spec.interface.spacing, || (spacing, reason));
}
