//! What each format version does about the keys that a file leaves out.
//!
//! Version 1 requires the numerical ones. Version 2 chooses them from the physical data, each in the
//! light of those before it, whether these were given or chosen. Version 3 also leaves the steps to the run, and lowers
//! the mobility at rest.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::scales::Scales;
use super::spec::{Domain, Gravity, MOST_REFINEMENTS, MOST_STEPS, Scheme, Setup, Spec};
use crate::mesh::{cells_name, simplices};
use crate::text::json::Problems;
use crate::text::{short, significant};

/// ε/R. A drop then rings 3 % slower than it should. In 3D, where the cost grows with its inverse cube, it is a little more.
const THICKNESS: f64 = 0.08;
const THICKNESS_3D: f64 = 0.1;
/// Between plates nothing rings. But the edge of an electrode distorts an interface that is much thicker than the gap.
const THICKNESS_IN_GAP: [f64; 2] = [0.05, 0.1];
/// h/ε. Larger cells stiffen and pin the interface.
pub const CELL: f64 = 0.7;
/// The same between plates, whose forces on a drop are many times those of the grid.
const CELL_IN_GAP: f64 = 0.9;
/// Two liquids whose viscosities differ by more than this factor get smaller ones, down to this h/ε.
const UNLIKE_LIQUIDS: (f64, f64) = (100.0, 0.4);
/// A larger box gets an adaptive mesh, in version 2 and since.
const MOST_UNIFORM_CELLS: [f64; 2] = [12_000.0, 4_000.0];
/// The same for the largest tetrahedra of a Gmsh mesh. They come in all sizes, so that their mean is less.
const LARGEST_TETRAHEDRON: f64 = 0.74;
/// h/ε of the largest cells that a given mesh may keep.
const RESOLVING_CELL: f64 = 1.04;
/// bσt/(εR²), with t the capillary time. More damps a drop's ringing, and less brakes its contact line.
const MOBILITY: f64 = 0.05;
/// The most bσt/R³ beside other drops. One feeds another by about that share of itself in the time t.
const MOBILITY_AMONG_DROPS: f64 = 3e-4;
/// The same between plates, whose drag lets less through.
const MOBILITY_IN_GAP: f64 = 1.5e-3;
/// The share of it that is left at rest. With less, Newton's method struggles when a drop sets off.
const MOBILITY_AT_REST: f64 = 1e-3;
/// λ/R
const SLIP_LENGTH: f64 = 1e-6;
/// Of a step's speeds. Times and distances are then right within 1 %.
pub const TOLERANCE: f64 = 0.01;
/// Between plates, drag soon wipes out the error of a speed, so that the same takes less.
const TOLERANCE_IN_GAP: f64 = 0.05;
/// How many thicknesses the interface may move in a step.
const COURANT: f64 = 0.7;
const FEWEST_STEPS: f64 = 20.0;
const FEWEST_STEPS_PER_INTERVAL: f64 = 5.0;
/// The cost of u = 1 everywhere, as a share of the cost of missing the target altogether.
const REGULARIZATION: f64 = 1e-3;
/// In durations of the run.
const VOLUME_WEIGHT: f64 = 200.0;

/// A value that the file left open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub key: String,
    pub value: Value,
    pub reason: String,
}

impl Choice {
    /// For people.
    pub fn row(&self) -> [String; 3] {
        [self.key.clone(), self.value.as_f64().map_or_else(|| self.value.to_string(), short), self.reason.clone()]
    }
}

/// Fills in the defaults that depend on nothing but the version, and misses what that requires.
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
        problems.add(key, "this key is required, unless \"version\" is 2 or 3");
    }
    spec.gravity.get_or_insert(Gravity { magnitude: 0.0, incline_deg: 0.0 });

    spec.time.scheme.get_or_insert(if is_first { Scheme::Paper } else { Scheme::Coupled });
    spec.optimizer.setup.get_or_insert(if is_first { Setup::Paper } else { Setup::Tuned });
}

/// Fills in the numerical keys that are still open. `given_cell` is the size of the cells at the
/// interface, if the mesh is given.
pub fn choose(spec: &mut Spec, scales: &Scales, given_cell: Option<f64>, problems: &mut Problems) -> Vec<Choice> {
    let mut choices = Choices(Vec::new());
    let is_large = spec.domain.cells.as_ref().is_none_or(|cells| simplices(cells) > MOST_UNIFORM_CELLS[0]);
    if spec.domain.gap.is_some()
        && spec.version >= 3
        && is_large
        && (spec.domain.mesh.is_none() || spec.domain.refine.is_none())
    {
        choices.settle("domain.adaptive", &mut spec.domain.adaptive, || {
            (true, "so that the cost goes with the drops, not with the chip".into())
        });
    }
    let fixed_cell = given_cell.filter(|_| !spec.domain.is_refined_as_needed());
    let thickness = choices
        .settle("interface.thickness", &mut spec.interface.thickness, || thickness(scales, &spec.domain, fixed_cell));
    let mobility = choices.settle("interface.mobility", &mut spec.interface.mobility, || {
        mobility(scales, thickness, spec.domain.gap.is_some())
    });
    let is_third = spec.version >= 3 && spec.is_coupled();
    if is_third {
        choices.settle("interface.mobility_at_rest", &mut spec.interface.mobility_at_rest, || {
            (MOBILITY_AT_REST, "so that no liquid seeps from drop to drop, or through a plug, while they wait".into())
        });
        choices.settle("wall.slip_length", &mut spec.wall.surface.slip_length, || {
            (
                SLIP_LENGTH * scales.length,
                format!("{SLIP_LENGTH:e} of {}: about a molecule for a drop of a millimetre", scales.length_name),
            )
        });
    }
    if given_cell.is_none() {
        let (refinement, (cell, reason)) = (spec.domain.refinements().exp2(), cell(spec));
        let count = |length: f64| 2 * whole_above(length / (2.0 * cell * thickness * refinement)).min(1e9) as usize;
        let dimension = spec.domain.dimension();
        let cells: Vec<usize> = scales.extent.coordinates(dimension).map(count).collect();
        let uniform = simplices(&cells) * refinement.powi(dimension as i32);
        if uniform > MOST_UNIFORM_CELLS[usize::from(is_third)] && spec.is_coupled() {
            choices.settle("domain.adaptive", &mut spec.domain.adaptive, || {
                (true, format!("a uniform mesh would have {} {}", short(uniform), cells_name(dimension)))
            });
        }
        choices.settle("domain.cells", &mut spec.domain.cells, || {
            (cells, format!("cells of {} ε, since larger ones {reason}", significant(cell, 2)))
        });
    }
    if let Some(cell) = given_cell.filter(|_| spec.domain.is_refined_as_needed()) {
        choices.settle("domain.refine", &mut spec.domain.refine, || {
            let halvings = match spec.domain.is_3d {
                _ if cell <= RESOLVING_CELL * thickness => 0.0,
                // One more than is needed would cost up to eight times as much.
                true => (100.0 * (cell / (LARGEST_TETRAHEDRON * thickness)).log2()).round() / 100.0,
                false => whole_above((cell / (CELL * thickness)).log2()),
            };
            (
                halvings.min(MOST_REFINEMENTS),
                format!("brings the cells at the interface from {} to at most ε", short(cell)),
            )
        });
    }
    spec.domain.refine.get_or_insert(0.0);
    if spec.time.steps.is_none() && (is_third || spec.time.tolerance.is_some()) {
        choices.settle("time.tolerance", &mut spec.time.tolerance, || {
            (
                if spec.domain.gap.is_some() { TOLERANCE_IN_GAP } else { TOLERANCE },
                "each step is as long as leaves this share of error in the speeds".into(),
            )
        });
    } else if spec.time.steps.is_none() {
        let (steps, reason) = steps(spec, scales, thickness, mobility);
        if steps > MOST_STEPS as f64 {
            problems.add(
                "time.end",
                format!("it would take {} steps, more than the limit of {MOST_STEPS}: {reason}", short(steps)),
            );
        }
        choices.settle("time.steps", &mut spec.time.steps, || (steps as usize, reason));
    }
    let weights =
        spec.target.as_ref().map_or(1.0, |target| target.tracking_weight + target.final_weight / spec.time.end);
    if let (true, Some(target)) = (spec.is_on_off(), &mut spec.target) {
        choices.settle("target.volume_weight", &mut target.volume_weight, || {
            (
                VOLUME_WEIGHT * weights * spec.time.end,
                "so that 2 % of a drop's volume count as much as 1 % of the time".into(),
            )
        });
    }
    if let Some(control) = &mut spec.control {
        choices.settle("control.regularization", &mut control.regularization, || {
            regularization(scales, weights, &spec.domain)
        });
    }
    choices.0
}

struct Choices(Vec<Choice>);

impl Choices {
    fn settle<T: Clone + Serialize>(
        &mut self,
        key: &str,
        slot: &mut Option<T>,
        choose: impl FnOnce() -> (T, String),
    ) -> T {
        let settled = slot.get_or_insert_with(|| {
            let (value, reason) = choose();
            self.0.push(Choice { key: key.into(), value: json!(value), reason });
            value
        });
        settled.clone()
    }
}

/// Rounded up, but not for a rounding error, so that other units give the same count.
fn whole_above(value: f64) -> f64 {
    (value * (1.0 - 1e-9)).ceil()
}

fn thickness(scales: &Scales, domain: &Domain, given_cell: Option<f64>) -> (f64, String) {
    let share = match domain.gap {
        Some(gap) => (gap / scales.length).clamp(THICKNESS_IN_GAP[0], THICKNESS_IN_GAP[1]),
        None if domain.is_3d => THICKNESS_3D,
        None => THICKNESS,
    };
    match given_cell.filter(|cell| cell / CELL > share * scales.length) {
        Some(cell) => (cell / CELL, format!("the least that cells of {} resolve", short(cell))),
        None => (
            share * scales.length,
            format!("{} of {}, {}", significant(share, 2), scales.length_name, short(scales.length)),
        ),
    }
}

/// A cell's ∇φ is a little off the true normal, so shear across the interface feels a little of the larger viscosity.
fn cell(spec: &Spec) -> (f64, &'static str) {
    let (ratio, (unlike, least)) = ((spec.liquid.viscosity / spec.gas.viscosity).ln().abs().exp(), UNLIKE_LIQUIDS);
    if spec.domain.gap.is_some() {
        (CELL_IN_GAP, "distort the interface")
    } else if ratio > unlike && spec.is_coupled() && !spec.has_gas() && !spec.domain.is_3d {
        ((CELL * (unlike / ratio).cbrt()).max(least), "resist the shear between such unlike liquids")
    } else {
        (CELL, "stiffen and pin the interface")
    }
}

fn mobility(scales: &Scales, thickness: f64, is_chip: bool) -> (f64, String) {
    let unit = scales.length.powi(3) / (scales.surface_tension * scales.time);
    let alone = MOBILITY * thickness / scales.length;
    let among_drops = if is_chip { MOBILITY_IN_GAP } else { MOBILITY_AMONG_DROPS };
    if (scales.bodies > 1 || is_chip) && alone > among_drops {
        (among_drops * unit, "low enough that the drops do not feed each other".into())
    } else {
        (alone * unit, "keeps the interface in shape and lets the contact line move, with little damping".into())
    }
}

fn steps(spec: &Spec, scales: &Scales, thickness: f64, mobility: f64) -> (f64, String) {
    let (speed, cause) = scales.speed;
    let mut step = COURANT * thickness / speed;
    let mut reason = format!("at the {cause}, {}, the interface moves {COURANT} ε a step", significant(speed, 2));
    let physics = spec.physics_with(scales, thickness, mobility);
    let limit = physics.capillary_step_limit().min(physics.bdf2_step_limit());
    if !physics.is_coupled && limit < step {
        (step, reason) = (limit, "the step limit of a scheme that is not coupled".into());
    }
    let intervals = spec.intervals() as f64;
    let fewest = FEWEST_STEPS.max(FEWEST_STEPS_PER_INTERVAL * intervals);
    if spec.time.end / step < fewest {
        (step, reason) =
            (spec.time.end / fewest, "the fewest that follow the run and each interval of its control".into());
    }
    (intervals * whole_above(spec.time.end / (step * intervals)), reason)
}

/// `weights` is that of the distance per unit of time.
fn regularization(scales: &Scales, weights: f64, domain: &Domain) -> (f64, String) {
    let (volume, width) = (scales.drop_volume, scales.extent.x);
    let wall = match (domain.is_3d, domain.axisymmetric) {
        (true, _) => width * scales.extent.z,
        (false, true) => PI * width * width,
        (false, false) => width * domain.gap.map_or(1.0, |_| scales.extent.y),
    };
    // The misfit of two shapes that do not overlap is four times the volume of either.
    (
        2.0 * REGULARIZATION * 4.0 * volume * weights / wall,
        format!("u = 1 everywhere costs {REGULARIZATION} of missing the target"),
    )
}
