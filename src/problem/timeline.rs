//! A step's place in time, and among the switches of the control.

use crate::model::{Physics, Step};
use crate::scenario::Timing;

/// Times that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-9;

/// A step, or a part of one.
#[derive(Clone, Copy)]
pub struct Span {
    /// The start of the one before, if there is one to look back on.
    pub earlier: Option<f64>,
    pub start: f64,
    pub end: f64,
}

/// Whether `time` lies after `other` by more than rounding.
pub fn is_after(time: f64, other: f64) -> bool {
    time > other * (1.0 + ROUNDING)
}

impl Span {
    pub fn length(self) -> f64 {
        self.end - self.start
    }

    /// One of its equal parts, counted from 0.
    pub fn part(self, index: usize, parts: usize) -> Self {
        let time = |index: usize| self.start + self.length() * index as f64 / parts as f64;
        Self { earlier: index.checked_sub(1).map(time), start: time(index), end: time(index + 1) }
    }

    /// The intervals of the control that it overlaps, and the share of it that each takes.
    pub fn shares(self, time: &Timing) -> impl Iterator<Item = (usize, f64)> {
        let first = time.switches.partition_point(|&switch| !is_after(switch, self.start)) - 1;
        let intervals = time.switches[first..].windows(2).take_while(move |interval| is_after(self.end, interval[0]));
        let share = move |interval: &[f64]| {
            let from = if is_after(interval[0], self.start) { interval[0] } else { self.start };
            let to = if is_after(self.end, interval[1]) { interval[1] } else { self.end };
            (to - from) / self.length()
        };
        (first..).zip(intervals.map(share))
    }

    /// Its formula, which must not reach across a switch, where the solution has a kink.
    pub fn step(self, time: &Timing, physics: &Physics) -> Step {
        let is_smooth = |&start: &f64| Self { start, ..self }.shares(time).count() == 1;
        Step::new(
            time.scheme,
            physics,
            self.length(),
            self.earlier.filter(is_smooth).map(|earlier| self.start - earlier),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Scheme;

    #[test]
    fn a_switch_inside_a_step_is_shared_and_restarts_the_two_steps_that_span_it() {
        let time = Timing { end: 8.0, steps: 8, rule: None, scheme: Scheme::Bdf2, switches: vec![0.0, 2.25, 6.0, 8.0] };
        let span = |m: u8| Span { earlier: m.checked_sub(2).map(f64::from), start: f64::from(m - 1), end: m.into() };
        assert_eq!(span(3).shares(&time).collect::<Vec<_>>(), [(0, 0.25), (1, 0.75)]);
        assert_eq!(span(3).part(0, 2).shares(&time).collect::<Vec<_>>(), [(0, 0.5), (1, 0.5)]);
        assert_eq!(span(7).shares(&time).collect::<Vec<_>>(), [(2, 1.0)]);
        let physics = crate::Scenario::load("quick").unwrap().physics;
        let restarts = (1..=8).filter(|&m| span(m).step(&time, &physics).rate.older == 0.0);
        assert_eq!(restarts.collect::<Vec<_>>(), [1, 3, 4, 7]);
    }
}
