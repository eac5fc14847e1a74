//! The numerical settings that versions 2 and later choose from the physical data.
//!
//! Each is chosen in the light of those before it, whether these were given or chosen. Version 3 also leaves the steps
//! to the run, and lowers the mobility at rest. What differs between geometries is in their table.

use super::Choices;
use crate::mesh::Point;
use crate::scenario::format::spec::{MOST_STEPS, Spec};
use crate::scenario::geometry::Defaults;
use crate::scenario::parts::Scales;
use crate::text::json::Problems;
use crate::text::{short, significant};

/// The cell size over ε that a given mesh is held to, in every geometry.
const RESOLVED_CELL: f64 = Defaults::USUAL.checkerboard_cell;
/// bσt/(εR²), with t the capillary time. More damps a drop's ringing, and less brakes its contact line.
const MOBILITY: f64 = 0.05;
/// The share of the mobility that is left at rest. With less, Newton's method struggles when a drop sets off.
pub const MOBILITY_AT_REST: f64 = 4e-4;
/// Beside a gas, the viscosity changes where |φ| is below this. Cells cannot show a narrower change.
const VISCOSITY_WIDTH: f64 = 0.4;
/// λ/R
const SLIP_LENGTH: f64 = 1e-6;
/// How many thicknesses the interface may move in one of equal steps.
const COURANT: f64 = 0.7;
const FEWEST_STEPS: f64 = 20.0;
const FEWEST_STEPS_PER_INTERVAL: f64 = 5.0;

pub(super) struct Chooser<'a> {
    pub spec: &'a mut Spec,
    pub scales: &'a Scales,
    pub choices: &'a mut Choices,
}

/// Fills in the numerical keys that are still open. `given_cell` is the size of the cells at the interface, if the
/// file gives them.
pub fn choose(
    spec: &mut Spec,
    scales: &Scales,
    bounds: [Point; 2],
    given_cell: Option<f64>,
    choices: &mut Choices,
    problems: &mut Problems,
) {
    let mut chooser = Chooser { spec, scales, choices };
    chooser.preferred_adaptivity();
    let thickness = chooser.thickness(given_cell);
    let mobility = chooser.mobility(thickness);
    chooser.mobility_at_rest();
    chooser.slip_length();
    chooser.viscosity_width();
    chooser.mesh(bounds, given_cell, thickness);
    chooser.steps(thickness, mobility, problems);
    chooser.measure();
    chooser.weights();
}

/// Those that outlines share with the phase field.
pub fn choose_for_outlines(spec: &mut Spec, scales: &Scales, choices: &mut Choices) {
    let thickness = spec.geometry().thickness_share(scales.length) * scales.length;
    let reason = "outlines have none; it is that of the phase field with which verify replays their splits";
    choices.settle("interface.thickness", &mut spec.interface.thickness, || (thickness, reason.into()));
    let mut chooser = Chooser { spec, scales, choices };
    chooser.slip_length();
    chooser.tolerance();
    chooser.measure();
    chooser.weights();
}

/// Rounded up, but not for a rounding error, so that other units give the same count.
pub(super) fn whole_above(value: f64) -> f64 {
    (value * (1.0 - 1e-9)).ceil()
}

impl Chooser<'_> {
    pub fn defaults(&self) -> &'static Defaults {
        self.spec.geometry().defaults()
    }

    /// The additions of version 3 all need the coupled scheme.
    pub fn has_version_3(&self) -> bool {
        self.spec.version >= 3 && self.spec.is_coupled()
    }

    fn thickness(&mut self, given_cell: Option<f64>) -> f64 {
        let Scales { length, length_name, .. } = *self.scales;
        let share = self.spec.geometry().thickness_share(length);
        let fixed_cell = given_cell.filter(|_| !self.spec.domain.is_refined_as_needed());
        let choice = match fixed_cell.filter(|cell| cell / RESOLVED_CELL > share * length) {
            Some(cell) => (cell / RESOLVED_CELL, format!("the least that cells of {} resolve", short(cell))),
            None => (share * length, format!("{} of {length_name}, {}", significant(share, 2), short(length))),
        };
        self.choices.settle("interface.thickness", &mut self.spec.interface.thickness, || choice)
    }

    fn mobility(&mut self, thickness: f64) -> f64 {
        let scales = self.scales;
        let unit = scales.length.powi(3) / (scales.surface_tension * scales.time);
        let alone = MOBILITY * thickness / scales.length;
        let among_drops = self.defaults().mobility_among_drops;
        let has_several_drops = scales.bodies > 1 || self.defaults().drops_divide;
        let (share, reason) = if has_several_drops && alone > among_drops {
            (among_drops, "low enough that the drops do not feed each other")
        } else {
            (alone, "keeps the interface in shape and lets the contact line move, with little damping")
        };
        self.choices.settle("interface.mobility", &mut self.spec.interface.mobility, || (share * unit, reason.into()))
    }

    fn mobility_at_rest(&mut self) {
        if !self.has_version_3() {
            return;
        }
        self.choices.settle("interface.mobility_at_rest", &mut self.spec.interface.mobility_at_rest, || {
            (MOBILITY_AT_REST, "so that no liquid seeps from drop to drop, or through a plug, while they wait".into())
        });
    }

    fn slip_length(&mut self) {
        if !self.has_version_3() {
            return;
        }
        let reason =
            format!("{SLIP_LENGTH:e} of {}: about a molecule for a drop of a millimetre", self.scales.length_name);
        let slip_length = SLIP_LENGTH * self.scales.length;
        self.choices.settle("wall.slip_length", &mut self.spec.wall.surface.slip_length, || (slip_length, reason));
    }

    fn viscosity_width(&mut self) {
        let spec = &mut self.spec;
        let pays = spec.has_gas() && !spec.has_plates() && !spec.is_brief_in_3d(self.scales);
        if spec.version >= 4 && spec.is_coupled() && pays {
            let reason = "so that the gas does not feel the liquid's viscosity far outside the drop";
            let width = &mut spec.interface.viscosity_width;
            self.choices.settle("interface.viscosity_width", width, || (VISCOSITY_WIDTH, reason.into()));
        }
    }

    fn steps(&mut self, thickness: f64, mobility: f64, problems: &mut Problems) {
        if self.spec.time.steps.is_some() {
            return;
        }
        if self.has_version_3() || self.spec.time.tolerance.is_some() {
            return self.tolerance();
        }
        let (steps, reason) = self.equal_steps(thickness, mobility);
        if steps > MOST_STEPS as f64 {
            let steps = short(steps);
            problems
                .add("time.end", format!("it would take {steps} steps, more than the limit of {MOST_STEPS}: {reason}"));
        }
        self.choices.settle("time.steps", &mut self.spec.time.steps, || (steps as usize, reason));
    }

    fn tolerance(&mut self) {
        let tolerance = self.defaults().tolerance;
        let reason = "each step is as long as leaves this share of error in the speeds";
        self.choices.settle("time.tolerance", &mut self.spec.time.tolerance, || (tolerance, reason.into()));
    }

    fn equal_steps(&self, thickness: f64, mobility: f64) -> (f64, String) {
        let speed = self.scales.speed;
        let mut step = COURANT * thickness / speed.value;
        let mut reason =
            format!("at the {}, {}, the interface moves {COURANT} ε a step", speed.name, significant(speed.value, 2));
        let physics = self.spec.physics_with(self.scales, thickness, mobility);
        let limit = physics.capillary_step_limit().min(physics.bdf2_step_limit());
        if !physics.is_coupled && limit < step {
            step = limit;
            reason = "the step limit of a scheme that is not coupled".into();
        }
        let end = self.spec.end();
        let intervals = self.spec.intervals().count() as f64;
        let fewest = FEWEST_STEPS.max(FEWEST_STEPS_PER_INTERVAL * intervals);
        if end / step < fewest {
            step = end / fewest;
            reason = "the fewest that follow the run and each interval of its control".into();
        }
        (intervals * whole_above(end / (step * intervals)), reason)
    }
}
