//! The rules for the keys of a chip, which is seen from above and has a gap.

use crate::scenario::format::Spec;
use crate::text::json::{Problems, child};
use crate::text::{Remarks, short, significant};

const NEEDS_GAP: &str = "this needs domain.gap, the distance between two plates";
/// A chip's pitch over its gap. Real ones have 5 to 50.
const PITCHES_IN_GAPS: std::ops::RangeInclusive<f64> = 1.0..=500.0;
/// A unit may be this much off the one that its drawing states.
const UNIT_SLACK: f64 = 0.02;

pub fn check(spec: &Spec, remarks: &mut Remarks, problems: &mut Problems) {
    match spec.domain.gap {
        Some(gap) => {
            check_with_plates(spec, problems);
            check_pitch(spec, gap, remarks);
        }
        None => check_without_plates(spec, problems),
    }
    for (path, circle) in spec.all_circles() {
        let mut check_pair = |usual: &str, has_usual: bool, other: &str, has_other: bool| {
            if has_usual && has_other {
                problems.add(&child(&path, other), format!("give either this or {usual}"));
            } else if !has_usual && !has_other && circle.on.is_none() {
                problems.add(&child(&path, usual), "this key is required");
            }
        };
        check_pair("center", circle.center.is_some(), "on", circle.on.is_some());
        check_pair("radius", circle.radius.is_some(), "volume", circle.volume.is_some());
    }
}

fn check_with_plates(spec: &Spec, problems: &mut Problems) {
    if !spec.is_coupled() {
        problems.add("domain.gap", "this needs time.scheme \"coupled\"");
    }
    if spec.domain.axisymmetric {
        problems.add("domain.gap", "a chip that is seen from above cannot be axisymmetric");
    }
    if spec.wall.velocity.is_some() {
        problems.add("wall.velocity", "the plates of a chip are at rest");
    }
    for (path, _) in spec.listed_electrodes().filter(|(_, electrode)| electrode.boundary != "bottom") {
        problems.add(&child(&path, "boundary"), "with a gap, electrodes lie on the lower plate; leave this key out");
    }
    for (path, _) in spec.all_shapes().into_iter().filter(|(_, shapes)| shapes.caps.is_some()) {
        problems.add(&child(&path, "caps"), "between two plates, give drops by their volume");
    }
}

fn check_without_plates(spec: &Spec, problems: &mut Problems) {
    let mut keys = vec![("cover".to_owned(), spec.cover.is_some()), ("control.board".to_owned(), spec.board.is_some())];
    for (path, circle) in spec.all_circles() {
        keys.push((child(&path, "on"), circle.on.is_some()));
        keys.push((child(&path, "volume"), circle.volume.is_some()));
    }
    keys.iter().filter(|(_, is_given)| *is_given).for_each(|(key, _)| problems.add(key, NEEDS_GAP));
    if spec.wall.patterns.is_some() {
        problems.add("wall.patterns", "without domain.gap, give them under boundaries");
    }
}

/// A wrong `unit` scales the whole board, and nothing else would show it.
fn check_pitch(spec: &Spec, gap: f64, remarks: &mut Remarks) {
    let Some(control) = &spec.control else { return };
    let Some((board, given)) = spec.board.as_ref().zip(control.board.as_ref()) else { return };
    if !PITCHES_IN_GAPS.contains(&(board.pitch / gap)) {
        remarks.warnings.push(format!(
            "control.board.unit: it makes the pitch {}, or {} times the gap, which no chip has; give both in the same \
             unit of length",
            short(board.pitch),
            significant(board.pitch / gap, 2)
        ));
    }
    // A scenario need not be in metres, unless it has volts.
    let units_of_length: &[f64] = if control.volts.is_some() { &[1.0] } else { &[1.0, 1e-2, 1e-3, 1e-6] };
    let agrees =
        |stated: &f64| units_of_length.iter().any(|metres| (given.unit * metres / stated - 1.0).abs() < UNIT_SLACK);
    if let Some(stated) = board.stated_unit.filter(|stated| !agrees(stated)) {
        remarks.warnings.push(format!(
            "control.board.unit: it is {}, but by the size of its page the drawing's unit is {} m; the pitch is now {}",
            short(given.unit),
            short(stated),
            short(board.pitch)
        ));
    }
}
