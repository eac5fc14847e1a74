//! The defaults that need no scales: those of the format's version, of the boundaries, and of a chip's files.

use super::Choices;
use crate::scenario::format::spec::{Boundary, Flow, Gravity, Scheme, Setup, Spec};
use crate::scenario::parts::Domain;
use crate::text::json::Problems;

/// Fills in the defaults that depend on nothing but the version, and notes the keys that it requires.
pub fn apply_version(spec: &mut Spec, problems: &mut Problems) {
    let is_first = spec.version == 1;
    let keys = [
        ("domain.cells", spec.domain.cells.is_some() || spec.domain.mesh.is_some()),
        ("gravity", spec.gravity.is_some()),
        ("interface.thickness", spec.interface.thickness.is_some()),
        ("interface.mobility", spec.interface.mobility.is_some()),
        ("wall.relaxation", spec.wall.surface.relaxation.or(spec.wall.surface.friction).is_some()),
        ("time.steps", spec.time.steps.is_some() || spec.time.tolerance.is_some()),
        ("control.regularization", spec.control.as_ref().is_none_or(|control| control.regularization.is_some())),
    ];
    for (key, _) in keys.iter().filter(|(_, is_given)| is_first && !is_given) {
        problems.add(key, "this key is required, unless \"version\" is 2 or more");
    }
    spec.gravity.get_or_insert(Gravity { magnitude: 0.0, incline_deg: 0.0 });

    spec.time.scheme.get_or_insert(if is_first { Scheme::Paper } else { Scheme::Coupled });
    spec.optimizer.setup.get_or_insert(if is_first { Setup::Paper } else { Setup::Tuned });
}

/// Takes the domain's size from the board, and the run's length from the programme.
pub fn fill_from_chip_files(spec: &mut Spec, choices: &mut Choices) {
    if let Some(board) = spec.board.as_ref().filter(|_| spec.domain.mesh.is_none()) {
        let size = board.bounds[1] - board.bounds[0];
        let with_margin =
            |size: f64| (size + 2.0 * board.pitch, "the board, and an electrode's width on either side".into());
        choices.settle("domain.width", &mut spec.domain.width, || with_margin(size.x));
        choices.settle("domain.height", &mut spec.domain.height, || with_margin(size.y));
    }
    if let Some(&end) = spec.programme.as_ref().and_then(|programme| programme.times.as_ref()?.last()) {
        choices.settle("time.end", &mut spec.time.end, || (end, "the end of the programme".into()));
    }
}

/// Fills in the boundaries that the file leaves out, and what those that it gives in full leave out.
pub fn fill_boundaries(spec: &mut Spec, domain: &Domain) {
    // Between plates, a side brakes only a layer that is thinner than the gap.
    let of_wall = if spec.has_plates() { Flow::FreeSlip } else { Flow::NoSlip };
    for border in &domain.borders {
        let is_axis = spec.domain.axisymmetric && domain.facets_on_axis(border) > 0;
        let default = if spec.has_open_sides() {
            Flow::Open
        } else if is_axis || border.name.eq_ignore_ascii_case("top") {
            Flow::FreeSlip
        } else {
            of_wall
        };
        if let Boundary::InFull(given) = spec.boundaries.entry(border.name.clone()).or_insert(Boundary::Plain(default))
        {
            let flow = given.flow.get_or_insert(if given.needs_friction() { Flow::NoSlip } else { of_wall });
            given.wetted.get_or_insert(!flow.is_passage());
        }
    }
}
