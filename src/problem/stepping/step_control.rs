//! Steps that are chosen by their error.
//!
//! A step's load is its length over the length that would just meet the tolerance. One with too high a load is taken
//! again. Lengths come from a fixed ladder, so a small change of the control seldom changes any step.

use serde::{Deserialize, Serialize};

use super::Span;
use crate::model::StepError;
use crate::scenario::StepRule;
use crate::time::{Events, Intervals, is_after};

const AIMED_LOAD: f64 = 0.85;
/// Above this load the next step is shorter.
const HIGH_LOAD: f64 = 1.1;
/// Above this load a step is taken again.
const HIGHEST_LOAD: f64 = 1.5;
/// A step of an earlier run is kept up to this load, so that the objective stays smooth.
const HIGHEST_INHERITED_LOAD: f64 = 2.2;
/// A step grows by at least this factor, or not at all, since a change costs new factors.
const LEAST_GROWTH: f64 = 1.2;
/// The two-step formula is stable while steps grow by less than 1 + √2.
const MOST_GROWTH: f64 = 2.38;
const RUNGS_PER_DOUBLING: f64 = 4.0;
const FEWEST_STEPS: f64 = 20.0;
const FEWEST_STEPS_PER_INTERVAL: f64 = 4.0;
/// A tenth of the run that is nearer than this share of the run to an event is not stopped at.
const CLEAR_OF_EVENTS: f64 = 0.02;

/// The thicknesses that the interface may move in a step at the default tolerance.
const COURANT: f64 = 0.8;
const HIGHEST_COURANT: f64 = 1.5;
/// An interface that moves far in a step loses momentum, which shows above this Reynolds number.
const COASTING_REYNOLDS: f64 = 20.0;
/// The share of its usual way that a coasting interface may move in a step.
const COASTING_SHARE: f64 = 0.6;
/// An interface that is thinner than this ε/R takes more steps on its way, so each may lose less.
const COASTING_THICKNESS: f64 = 0.08;

/// In radii. Swings that are much smaller are not followed, and long steps soon damp them. Otherwise the tremor that
/// any start leaves in a drop of water would take thousands of steps to die.
const SMALLEST_SWING: f64 = 4e-3;
/// The share of a swing that is remembered after a step, which carries it through its turning points.
const SWING_MEMORY: f64 = 0.9;
/// In smallest swings. A larger one would be remembered long after the drop has stopped.
const LARGEST_REMEMBERED: f64 = 2.0;
/// In radii. The error is judged as if the fluids moved at least this far in each step.
const SHORTEST_MOVE: f64 = 3e-4;

/// What the choice of a step takes over from the steps before.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Pace {
    wanted: f64,
    /// How far the fluids swing.
    amplitude: f64,
}

pub struct StepControl<'a> {
    rule: &'a StepRule,
    intervals: &'a Intervals,
    events: Events,
    pub pace: Pace,
}

impl<'a> StepControl<'a> {
    pub fn new(rule: &'a StepRule, intervals: &'a Intervals, pace: Option<Pace>) -> Self {
        let mut events = Events::new(intervals, &rule.waypoints);
        // The pictures and the summary show the tenths of the run.
        let end = intervals.end();
        let tenths = (1..10).map(|tenth| end * f64::from(tenth) / 10.0);
        let clear: Vec<f64> =
            tenths.filter(|&tenth| tenth.min(events.distance_from(tenth)) > CLEAR_OF_EVENTS * end).collect();
        clear.into_iter().for_each(|tenth| events.add(tenth));
        let pace = pace.unwrap_or(Pace { wanted: rule.first_step, amplitude: 0.0 });
        Self { rule, intervals, events, pace }
    }

    /// The end of a step from `start`. The time to the next event is shared out evenly.
    pub fn next_time(&self, start: f64) -> f64 {
        let event = self.events.next_after(start);
        let longest = self.pace.wanted.min(self.longest_from(start));
        let steps = ((event - start) / self.rung_below(longest) - 0.05).ceil();
        if steps <= 1.0 { event } else { start + (event - start) / steps }
    }

    fn rung_below(&self, length: f64) -> f64 {
        let rung = (RUNGS_PER_DOUBLING * (length / self.rule.first_step).log2() + 1e-6).floor();
        self.rule.first_step * (rung / RUNGS_PER_DOUBLING).exp2()
    }

    /// The longest step that the control allows, whatever the error.
    fn longest_from(&self, start: f64) -> f64 {
        let interval = self.intervals.span(self.intervals.just_after(start));
        let of_run = self.intervals.end() / FEWEST_STEPS;
        let of_interval = (interval.end - interval.start) / FEWEST_STEPS_PER_INTERVAL;
        // One rung is added, which rounding down takes away again.
        let slack = RUNGS_PER_DOUBLING.recip().exp2() * self.rule.leniency().min(1.0);
        let longest = slack * of_run.min(of_interval);
        let follows_switch = !is_after(start, interval.start);
        if follows_switch { (longest / 2.0).min(self.rule.first_step) } else { longest }
    }

    /// Whether the step stands. Either way it sets the length of the next try.
    pub fn accepts(&mut self, span: Span, error: StepError, is_inherited: bool) -> bool {
        let load = self.load(span, error);
        let fitting = span.length() * AIMED_LOAD / load;
        let highest = if is_inherited { HIGHEST_INHERITED_LOAD } else { HIGHEST_LOAD };
        if load > highest && !self.is_hopeless(span) {
            self.pace.wanted = fitting.max(span.length() / 8.0);
            return false;
        }
        if load > HIGH_LOAD || fitting > LEAST_GROWTH * span.length() || is_inherited {
            self.pace.wanted = fitting.min(MOST_GROWTH * span.length());
        }
        true
    }

    /// Newton's method has failed on this step.
    pub fn note_failure(&mut self, span: Span) {
        self.pace.wanted = span.length() / 3.0;
    }

    /// Whether shorter steps than this are not worth trying.
    pub fn is_hopeless(&self, span: Span) -> bool {
        span.length() < (1e-3 * self.rule.first_step.min(self.intervals.end() / 1000.0)).max(1e-8 * span.end)
    }

    fn load(&mut self, span: Span, error: StepError) -> f64 {
        let of_interface = error.courant / self.allowed_courant(error.speed);
        // The velocity may jump at a switch, so it says nothing until three of its values lie after that.
        let last_switch = self.intervals.span(self.intervals.just_before(span.end)).start;
        if span.earlier.is_none_or(|earlier| !is_after(earlier, last_switch)) {
            return of_interface;
        }
        of_interface.max(self.load_of_speed(span.length(), error))
    }

    /// The thicknesses that the interface may move in a step, at this speed.
    fn allowed_courant(&self, speed: f64) -> f64 {
        let rule = self.rule;
        let reynolds = speed * rule.length / rule.kinematic_viscosity;
        let thinness = (rule.thickness / (COASTING_THICKNESS * rule.length)).sqrt().min(1.0);
        let coasting = COASTING_SHARE * thinness;
        let courant =
            COURANT * rule.leniency() * (COASTING_REYNOLDS + coasting * reynolds) / (COASTING_REYNOLDS + reynolds);
        courant.min(HIGHEST_COURANT)
    }

    fn load_of_speed(&mut self, tau: f64, error: StepError) -> f64 {
        let rule = self.rule;
        // A swing through the angle ωτ a step has the relative error (ωτ)²/3.
        let angle = (3.0 * error.speed_error / error.speed).sqrt().max(0.05);
        let smallest = SMALLEST_SWING * rule.leniency() * rule.length;
        let remembered = SWING_MEMORY * self.pace.amplitude.min(LARGEST_REMEMBERED * smallest);
        self.pace.amplitude = (error.speed * tau / angle).max(remembered);
        let smallness = smallest / self.pace.amplitude;
        let speed = error.speed * (1.0 + smallness.powi(4)) + SHORTEST_MOVE * rule.length / tau;
        (error.speed_error / (rule.tolerance * speed)).sqrt()
    }
}
