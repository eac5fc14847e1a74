//! Equal steps, their parts, and the switches of the control among them.

use crate::model::{Physics, Scheme, Step};
use crate::scenario::Timing;

pub struct Timeline {
    pub steps: usize,
    pub tau: f64,
    pub scheme: Scheme,
    /// The ends of the intervals, in steps.
    switches: Vec<f64>,
}

/// Step `m`, counted from 1, or one of its equal parts, counted from 0.
#[derive(Clone, Copy)]
pub struct Span {
    pub m: usize,
    pub part: usize,
    pub parts: usize,
}

impl Span {
    pub fn whole(m: usize) -> Self {
        Self { m, part: 0, parts: 1 }
    }

    /// Its start and its end, in steps.
    fn ends(self) -> [f64; 2] {
        [self.part, self.part + 1].map(|part| (self.m - 1) as f64 + part as f64 / self.parts as f64)
    }
}

impl Timeline {
    pub fn new(time: &Timing) -> Self {
        let mut timeline = Self { steps: time.steps, tau: time.step(), scheme: time.scheme, switches: Vec::new() };
        timeline.switches = time.switches.iter().map(|&time| timeline.in_steps(time)).collect();
        timeline
    }

    /// A time in steps, made whole if only rounding keeps it from being so.
    pub fn in_steps(&self, time: f64) -> f64 {
        let position = time / self.tau;
        if (position - position.round()).abs() <= 1e-9 * position { position.round() } else { position }
    }

    /// The intervals that `span` overlaps, and the share of it that each takes.
    pub fn shares(&self, span: Span) -> impl Iterator<Item = (usize, f64)> {
        let [from, to] = span.ends();
        let first = self.switches.partition_point(|&switch| switch <= from) - 1;
        let intervals = self.switches[first..].windows(2).take_while(move |interval| interval[0] < to);
        (first..).zip(intervals.map(move |interval| (interval[1].min(to) - interval[0].max(from)) / (to - from)))
    }

    /// A two-step formula must not reach across a switch, where the solution has a kink, or into a step of another size.
    pub fn step(&self, physics: &Physics, span: Span) -> Step {
        let [from, to] = span.ends();
        let next_switch = self.switches[self.switches.partition_point(|&switch| switch <= from - (to - from))];
        Step::new(
            self.scheme,
            physics,
            self.tau / span.parts as f64,
            (next_switch >= to && (span.parts == 1 || span.part > 0)).then_some(self.tau / span.parts as f64),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_switch_inside_a_step_is_shared_and_restarts_the_two_steps_that_span_it() {
        let timeline = Timeline { steps: 8, tau: 1.0, scheme: Scheme::Bdf2, switches: vec![0.0, 2.25, 6.0, 8.0] };
        assert_eq!(timeline.shares(Span::whole(3)).collect::<Vec<_>>(), [(0, 0.25), (1, 0.75)]);
        assert_eq!(timeline.shares(Span { m: 3, part: 0, parts: 2 }).collect::<Vec<_>>(), [(0, 0.5), (1, 0.5)]);
        assert_eq!(timeline.shares(Span::whole(7)).collect::<Vec<_>>(), [(2, 1.0)]);
        let physics = crate::Scenario::load("quick").unwrap().physics;
        let restarts = (1..=8).filter(|&m| timeline.step(&physics, Span::whole(m)).rate.older == 0.0);
        assert_eq!(restarts.collect::<Vec<_>>(), [1, 3, 4, 7]);
    }
}
