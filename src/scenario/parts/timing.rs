//! A run's time: its end, and how it is cut into steps.

use super::Scales;
use crate::model::{Enclosure, Scheme, Side};
use crate::scenario::format::spec::{self, Spec};
use crate::scenario::geometry::Defaults;

/// At the default tolerance, a contact line at its usual speed moves this many thicknesses in a first step.
const FIRST_STEP: f64 = 0.2;
/// To guess how many steps a run will choose: how many follow each switch.
const STEPS_PER_SWITCH: f64 = 8.0;
/// For the same guess: how far the interface moves in a step.
const THICKNESSES_PER_STEP: f64 = 0.5;
/// For the same guess: how far a drop rings in a step.
const RADIANS_PER_STEP: f64 = 0.15;
const FEWEST_EXPECTED: usize = 20;

#[derive(Clone, Debug)]
pub struct Timing {
    pub end: f64,
    /// So many equal steps. With a rule, this is only what to expect.
    pub steps: usize,
    pub rule: Option<StepRule>,
    pub scheme: Scheme,
}

/// What a run needs to know to choose each step by its error.
#[derive(Clone, Debug)]
pub struct StepRule {
    pub tolerance: f64,
    /// The step with which it begins, and begins again after a switch.
    pub first_step: f64,
    /// The times at which a target ends, or a constraint holds.
    pub waypoints: Vec<f64>,
    /// R, which small motions are judged by.
    pub length: f64,
    pub thickness: f64,
    /// That of both fluids together, with the drag of any plates.
    pub kinematic_viscosity: f64,
}

impl StepRule {
    /// How much longer steps may be than at the default tolerance.
    pub fn leniency(&self) -> f64 {
        (self.tolerance / Defaults::USUAL.tolerance).sqrt()
    }
}

impl Timing {
    pub fn equal(end: f64, steps: usize, scheme: Scheme) -> Self {
        Self { end, steps, rule: None, scheme }
    }

    /// The length of a step, on average.
    pub fn step(&self) -> f64 {
        self.end / self.steps as f64
    }

    /// The time after so many equal steps.
    pub fn after(&self, steps: usize) -> f64 {
        if steps == self.steps { self.end } else { self.end * steps as f64 / self.steps as f64 }
    }

    /// How a user gets shorter steps.
    pub fn remedy(&self) -> &'static str {
        if self.rule.is_some() { "lower time.tolerance" } else { "raise time.steps" }
    }

    /// How many steps the run has, or is likely to have, when `done` of them have led to `time`.
    pub fn steps_expected_at(&self, done: usize, time: f64) -> usize {
        match self.rule {
            None => self.steps,
            Some(_) => done + ((1.0 - time / self.end) * self.steps.max(done) as f64).ceil() as usize,
        }
    }
}

impl Spec {
    /// Nothing until the scheme, and the steps or their tolerance, are settled.
    pub fn timing(&self, scales: &Scales, enclosure: &Enclosure) -> Option<Timing> {
        let scheme = match self.time.scheme? {
            spec::Scheme::Paper => Scheme::Paper,
            spec::Scheme::Bdf2 => Scheme::Bdf2,
            spec::Scheme::Coupled => Scheme::Coupled,
        };
        if let Some(steps) = self.time.steps {
            return Some(Timing::equal(self.end(), steps, scheme));
        }
        let thickness = self.interface.thickness?;
        let surfaces = enclosure.walls().filter(|side| side.is_wetted).flat_map(Side::surfaces);
        let least_friction = surfaces.map(|surface| surface.relaxation / thickness).reduce(f64::min).unwrap_or(0.0);
        let line_speed = scales.line_speed(least_friction);
        let waypoints = self.target.iter().flat_map(|target| &target.waypoints).flatten();
        let mut rule = StepRule {
            tolerance: self.time.tolerance?,
            first_step: FIRST_STEP * thickness / line_speed.max(scales.imposed_speed),
            waypoints: waypoints.map(|waypoint| waypoint.until).chain(self.times_of_constraints()).collect(),
            length: scales.length,
            thickness,
            kinematic_viscosity: scales.resistance / (self.liquid.density + self.gas.density),
        };
        rule.first_step *= rule.leniency();
        let steps = self.usual_steps(scales, thickness, line_speed) / rule.leniency();
        Some(Timing { end: self.end(), steps: (steps as usize).max(FEWEST_EXPECTED), rule: Some(rule), scheme })
    }

    /// A guess of how many steps the run would choose at the usual tolerance.
    fn usual_steps(&self, scales: &Scales, thickness: f64, line_speed: f64) -> f64 {
        let geometry = self.geometry();
        let intervals = self.intervals();
        let farthest = geometry.farthest_travel(scales.extent, scales.length, intervals.count());
        let travel = (scales.imposed_speed.max(line_speed) * self.end()).min(farthest);
        let of_interval = |duration: f64| {
            let ringing = (2.5 * duration * line_speed / scales.length).min(geometry.defaults().ringing);
            STEPS_PER_SWITCH + ringing / RADIANS_PER_STEP
        };
        travel / thickness / THICKNESSES_PER_STEP + intervals.durations().map(of_interval).sum::<f64>()
    }
}
