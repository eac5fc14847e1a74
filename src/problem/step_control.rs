//! Steps that are chosen by their error.
//!
//! A step's load is its length over the length that would just meet the tolerance. One with too high a load is taken
//! again. Lengths come from a fixed ladder, so a small change of the control seldom changes any step.

use super::timeline::{Span, is_after};
use crate::model::StepError;
use crate::scenario::{StepRule, Timing};

/// The load that is aimed at, and those above which the next step is shorter and this one is taken again.
const AIMED_LOAD: f64 = 0.85;
const HIGH_LOAD: f64 = 1.1;
const HIGHEST_LOAD: f64 = 1.5;
/// The same for a step of an earlier run, which is kept if at all possible.
const HIGHEST_INHERITED_LOAD: f64 = 2.2;
/// A step grows by at least this factor, or not at all, since a change costs new factors.
const LEAST_GROWTH: f64 = 1.2;
/// The two-step formula is stable below 1 + √2.
const MOST_GROWTH: f64 = 2.38;
const RUNGS_PER_DOUBLING: f64 = 4.0;
/// The thicknesses that the interface may move in a step at the default tolerance, and at any.
const COURANT: f64 = 0.8;
const HIGHEST_COURANT: f64 = 1.5;
/// An interface that moves far in a step loses momentum. That shows above this Reynolds number, where its steps are
/// shorter by up to this factor. A thinner interface than this ε/R takes more steps on its way, so each may lose less.
const COASTING: [f64; 3] = [20.0, 0.6, 0.08];
/// In radii. Swings that are much smaller are not followed, and long steps soon damp them. Otherwise the tremor that
/// any start leaves in a drop of water would take thousands of steps to die.
const SMALLEST_SWING: f64 = 4e-3;
/// What is remembered of a swing after a step, which carries it through its turning points. A large one needs no such
/// help, and counts as so many of the smallest, or else it would be remembered long after the drop has stopped.
const MEMORY: f64 = 0.9;
const LARGEST_REMEMBERED: f64 = 2.0;
/// In radii. The error is judged as if the fluids moved at least this far in each step.
const SHORTEST_MOVE: f64 = 3e-4;
/// The fewest steps of a run, and of an interval of its control.
const FEWEST_STEPS: [f64; 2] = [20.0, 4.0];

pub struct StepControl<'a> {
    rule: &'a StepRule,
    time: &'a Timing,
    /// The times on which a step must end.
    stops: Vec<f64>,
    wanted: f64,
    /// Half of a step on which Newton's method has failed. It recovers with each step.
    ceiling: f64,
    /// How far the fluids swing.
    amplitude: f64,
}

impl<'a> StepControl<'a> {
    pub fn new(time: &'a Timing, rule: &'a StepRule) -> Self {
        let mut stops = [&time.switches[..], &rule.waypoints].concat();
        // The tenths are for the pictures and the summary, and give way to the others.
        let is_clear = |tenth: &f64| stops.iter().all(|stop| (stop - tenth).abs() > 0.02 * time.end);
        let tenths: Vec<f64> = (1..10).map(|tenth| time.end * f64::from(tenth) / 10.0).filter(is_clear).collect();
        stops.extend(tenths);
        stops.sort_by(f64::total_cmp);
        Self { rule, time, stops, wanted: rule.first_step, ceiling: f64::INFINITY, amplitude: 0.0 }
    }

    /// The end of a step from `start`. The time to the next stop is shared out evenly.
    pub fn next_time(&self, start: f64) -> f64 {
        let stop = self.stops[self.stops.partition_point(|&stop| !is_after(stop, start))];
        let longest = self.wanted.min(self.ceiling).min(self.longest_at(start));
        let rung = (RUNGS_PER_DOUBLING * (longest / self.rule.first_step).log2() + 1e-6).floor();
        let steps = ((stop - start) / (self.rule.first_step * (rung / RUNGS_PER_DOUBLING).exp2()) - 0.05).ceil();
        if steps <= 1.0 { stop } else { start + (stop - start) / steps }
    }

    fn longest_at(&self, start: f64) -> f64 {
        let next = self.time.switches.partition_point(|&switch| !is_after(switch, start));
        let [from, to] = [self.time.switches[next - 1], self.time.switches[next]];
        // A rung more, which rounding down takes away again.
        let slack = RUNGS_PER_DOUBLING.recip().exp2() * self.rule.leniency().min(1.0);
        let longest = slack * (self.time.end / FEWEST_STEPS[0]).min((to - from) / FEWEST_STEPS[1]);
        if is_after(start, from) { longest } else { (longest / 2.0).min(self.rule.first_step) }
    }

    fn load(&mut self, span: Span, error: StepError) -> f64 {
        let (rule, tau, switches) = (self.rule, span.length(), &self.time.switches);
        let reynolds = error.speed * rule.length / rule.kinematic_viscosity;
        let coasting = COASTING[1] * (rule.thickness / (COASTING[2] * rule.length)).sqrt().min(1.0);
        let courant = COURANT * rule.leniency() * (COASTING[0] + coasting * reynolds) / (COASTING[0] + reynolds);
        let of_interface = error.courant / courant.min(HIGHEST_COURANT);
        // The velocity may jump at a switch, so it says nothing until three of its values lie after that.
        let next_switch = |earlier: f64| switches[switches.partition_point(|&switch| is_after(earlier, switch))];
        if span.earlier.is_none_or(|earlier| is_after(span.end, next_switch(earlier))) {
            return of_interface;
        }
        // A swing through the angle ωτ a step has the relative error (ωτ)²/3.
        let angle = (3.0 * error.speed_error / error.speed).sqrt().max(0.05);
        let smallest = SMALLEST_SWING * rule.leniency() * rule.length;
        self.amplitude = (error.speed * tau / angle).max(MEMORY * self.amplitude.min(LARGEST_REMEMBERED * smallest));
        let smallness = smallest / self.amplitude;
        let speed = error.speed * (1.0 + smallness.powi(4)) + SHORTEST_MOVE * rule.length / tau;
        of_interface.max((error.speed_error / (rule.tolerance * speed)).sqrt())
    }

    /// Whether the step stands.
    pub fn accepts(&mut self, span: Span, error: StepError, is_inherited: bool) -> bool {
        let (load, tau) = (self.load(span, error), span.length());
        let fitting = tau * AIMED_LOAD / load;
        if load > if is_inherited { HIGHEST_INHERITED_LOAD } else { HIGHEST_LOAD } && !self.is_hopeless(span) {
            self.wanted = fitting.max(tau / 8.0);
            return false;
        }
        self.ceiling *= LEAST_GROWTH;
        if load > HIGH_LOAD || fitting > LEAST_GROWTH * tau || is_inherited {
            self.wanted = fitting.min(MOST_GROWTH * tau);
        }
        true
    }

    pub fn note_failure(&mut self, span: Span) {
        (self.wanted, self.ceiling) = (span.length() / 3.0, span.length() / 2.0);
    }

    /// Whether shorter steps than this are not worth trying.
    pub fn is_hopeless(&self, span: Span) -> bool {
        span.length() < (1e-3 * self.rule.first_step.min(self.time.end / 1000.0)).max(1e-8 * span.end)
    }
}
