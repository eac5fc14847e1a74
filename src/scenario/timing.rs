//! A run's time: its end, the switches of its control, and how it is cut into steps.

use super::choices::TOLERANCE;
use super::scales::Scales;
use super::spec::{self, MOST_CONTROLS, Spec};
use crate::model::{Scheme, Side};

/// At the default tolerance, a contact line at its usual speed moves this many thicknesses in a first step.
const FIRST_STEP: f64 = 0.2;
/// To guess how many steps a run will choose: those after each switch, the thicknesses that the interface moves in
/// one, and the radians through which a drop rings in one and before it is taken to be at rest.
const STEPS_PER_SWITCH: f64 = 8.0;
const THICKNESSES_PER_STEP: f64 = 0.5;
const RADIANS_PER_STEP: f64 = 0.15;
const RINGING: f64 = 40.0;

#[derive(Clone, Debug)]
pub struct Timing {
    pub end: f64,
    /// So many equal ones. With a rule, this is only what to expect.
    pub steps: usize,
    pub rule: Option<StepRule>,
    pub scheme: Scheme,
    /// The ends of the control's intervals, from 0 to the end.
    pub switches: Vec<f64>,
}

/// What a run needs to know to choose each step by its error.
#[derive(Clone, Debug)]
pub struct StepRule {
    pub tolerance: f64,
    /// The step with which it begins, and begins again after a switch.
    pub first_step: f64,
    /// The times at which a target ends.
    pub waypoints: Vec<f64>,
    /// R, which small motions are judged by.
    pub length: f64,
    pub thickness: f64,
    /// Of both fluids together, with the drag of any plates.
    pub kinematic_viscosity: f64,
}

impl StepRule {
    /// How much longer steps may be than at the default tolerance.
    pub fn leniency(&self) -> f64 {
        (self.tolerance / TOLERANCE).sqrt()
    }
}

impl Timing {
    /// Without a control.
    pub fn equal(end: f64, steps: usize, scheme: Scheme) -> Self {
        Self { end, steps, rule: None, scheme, switches: vec![0.0, end] }
    }

    /// On average.
    pub fn step(&self) -> f64 {
        self.end / self.steps as f64
    }

    /// The time after so many equal steps.
    pub fn after(&self, steps: usize) -> f64 {
        if steps == self.steps { self.end } else { self.end * steps as f64 / self.steps as f64 }
    }

    pub fn intervals(&self) -> usize {
        self.switches.len() - 1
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
    pub(super) fn timing<'a>(&self, scales: &Scales, walls: impl Iterator<Item = &'a Side>) -> Option<Timing> {
        let scheme = match self.time.scheme? {
            spec::Scheme::Paper => Scheme::Paper,
            spec::Scheme::Bdf2 => Scheme::Bdf2,
            spec::Scheme::Coupled => Scheme::Coupled,
        };
        let (end, switches, thickness) = (self.time.end, self.switches(), self.interface.thickness?);
        if let Some(steps) = self.time.steps {
            return Some(Timing { end, steps, rule: None, scheme, switches });
        }
        let surfaces = walls.filter(|side| side.is_wetted).flat_map(Side::surfaces);
        let friction = surfaces.map(|surface| surface.relaxation / thickness).reduce(f64::min).unwrap_or(0.0);
        let line_speed = scales.line_speed(friction);
        let waypoints = self.target.iter().flat_map(|target| &target.waypoints).flatten();
        let mut rule = StepRule {
            tolerance: self.time.tolerance?,
            first_step: FIRST_STEP * thickness / line_speed.max(scales.imposed_speed),
            waypoints: waypoints.map(|waypoint| waypoint.until).collect(),
            length: scales.length,
            thickness,
            kinematic_viscosity: scales.resistance / (self.liquid.density + self.gas.density),
        };
        rule.first_step *= rule.leniency();

        // On a chip, a drop hops once in a frame, and soon comes to rest.
        let (width, longest_ringing) = match self.domain.gap {
            Some(_) => (4.0 * scales.length * (switches.len() - 1) as f64, RINGING / 3.0),
            None => (scales.extent.x.max(scales.extent.y), RINGING),
        };
        let travel = (scales.imposed_speed.max(line_speed) * end).min(width / 2.0) / thickness / THICKNESSES_PER_STEP;
        let of_interval = |times: &[f64]| {
            let ringing = (2.5 * (times[1] - times[0]) * line_speed / scales.length).min(longest_ringing);
            STEPS_PER_SWITCH + ringing / RADIANS_PER_STEP
        };
        let steps = (travel + switches.windows(2).map(of_interval).sum::<f64>()) / rule.leniency();
        Some(Timing { end, steps: (steps as usize).max(20), rule: Some(rule), scheme, switches })
    }

    pub(super) fn intervals(&self) -> usize {
        self.switches().len() - 1
    }

    fn switches(&self) -> Vec<f64> {
        let control = self.control.as_ref();
        let count = control.and_then(|control| control.intervals).unwrap_or(1);
        let equal = || (1..count).map(|index| self.time.end * index as f64 / count as f64).collect();
        let of_frames = control.and_then(|control| control.frame_time).map(|time| {
            (0..(self.time.end / time).ceil().min(MOST_CONTROLS as f64) as usize)
                .map(|frame| time * frame as f64)
                .collect()
        });
        // The last frame of a programme holds until the end.
        let of_programme = self
            .programme
            .as_ref()
            .and_then(|programme| Some(programme.times.as_ref()?[..programme.frames.len()].to_vec()));
        let given = control.and_then(|control| control.switch_times.clone());
        let mut inner: Vec<f64> = of_programme.or(of_frames).or(given).unwrap_or_else(equal);
        inner.retain(|&time| 0.0 < time && time < self.time.end * (1.0 - 1e-9));
        [&[0.0], &inner[..], &[self.time.end]].concat()
    }
}
