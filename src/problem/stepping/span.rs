//! A step's place in time, and among the switches of the control.

use crate::model::{Physics, Scheme, Step};
use crate::time::Intervals;

/// A step, or a part of one.
#[derive(Clone, Copy)]
pub struct Span {
    /// The start of the one before, if there is one to look back on.
    pub earlier: Option<f64>,
    pub start: f64,
    pub end: f64,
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

    pub fn stretched(self, factor: f64) -> Self {
        Self { earlier: self.earlier.map(|time| factor * time), start: factor * self.start, end: factor * self.end }
    }

    /// The intervals of the control that it overlaps, and the share of it that each takes.
    pub fn shares(self, intervals: &Intervals) -> impl Iterator<Item = (usize, f64)> {
        intervals.shares(self.start..self.end)
    }

    /// Its formula, which must not reach across a switch, where the solution has a kink.
    pub fn formula(self, scheme: Scheme, intervals: &Intervals, physics: &Physics) -> Step {
        let is_smooth_since = |&earlier: &f64| intervals.shares(earlier..self.end).count() == 1;
        let last_length = self.earlier.filter(is_smooth_since).map(|earlier| self.start - earlier);
        Step::new(scheme, physics, self.length(), last_length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_switch_inside_a_step_is_shared_and_restarts_the_two_steps_that_span_it() {
        let time = Intervals::new([2.25, 6.0], 8.0);
        let span = |m: u8| Span { earlier: m.checked_sub(2).map(f64::from), start: f64::from(m - 1), end: m.into() };
        assert_eq!(span(3).shares(&time).collect::<Vec<_>>(), [(0, 0.25), (1, 0.75)]);
        assert_eq!(span(3).part(0, 2).shares(&time).collect::<Vec<_>>(), [(0, 0.5), (1, 0.5)]);
        assert_eq!(span(7).shares(&time).collect::<Vec<_>>(), [(2, 1.0)]);
        let physics = crate::Scenario::load("quick").unwrap().physics;
        let restarts = (1..=8).filter(|&m| span(m).formula(Scheme::Bdf2, &time, &physics).rate.older == 0.0);
        assert_eq!(restarts.collect::<Vec<_>>(), [1, 3, 4, 7]);
    }
}
