//! Times: how they are compared, the intervals of a control, and the events on which steps end.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Times that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-9;
/// A time in a saved table may be off by this share of its interval.
pub const TABLE_SLACK: f64 = 0.02;

/// Whether `time` lies after `other` by more than rounding. All comparisons of times go through this.
pub fn is_after(time: f64, other: f64) -> bool {
    time > other * (1.0 + ROUNDING)
}

pub fn is_same(time: f64, other: f64) -> bool {
    !is_after(time, other) && !is_after(other, time)
}

/// The intervals during which a control is constant. They follow each other from 0 to the end of the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Intervals {
    times: Arc<[f64]>,
}

impl Intervals {
    /// Switches that do not lie within the run are left out.
    pub fn new(switches: impl IntoIterator<Item = f64>, end: f64) -> Self {
        let within = switches.into_iter().filter(|&switch| switch > 0.0 && is_after(end, switch));
        Self { times: [0.0].into_iter().chain(within).chain([end]).collect() }
    }

    pub fn count(&self) -> usize {
        self.times.len() - 1
    }

    pub fn end(&self) -> f64 {
        self.times[self.count()]
    }

    /// The switches with 0 before them and the end after them.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The times between two intervals.
    pub fn switches(&self) -> &[f64] {
        &self.times[1..self.count()]
    }

    pub fn span(&self, interval: usize) -> Range<f64> {
        self.times[interval]..self.times[interval + 1]
    }

    pub fn durations(&self) -> impl Iterator<Item = f64> + Clone {
        self.times.windows(2).map(|ends| ends[1] - ends[0])
    }

    pub fn shortest(&self) -> f64 {
        self.durations().fold(f64::INFINITY, f64::min)
    }

    /// The interval that acts just after `time`, or at the end the last.
    pub fn just_after(&self, time: f64) -> usize {
        self.switches().partition_point(|&switch| !is_after(switch, time))
    }

    /// The interval that acts just before `time`, or at the start the first.
    pub fn just_before(&self, time: f64) -> usize {
        self.switches().partition_point(|&switch| is_after(time, switch))
    }

    /// How many intervals are over at `time`.
    pub fn completed_at(&self, time: f64) -> usize {
        self.times[1..].partition_point(|&end| !is_after(end, time))
    }

    /// The intervals that a step overlaps, and the share of the step that each takes.
    pub fn shares(&self, step: Range<f64>) -> impl Iterator<Item = (usize, f64)> {
        let first = self.just_after(step.start);
        let last = self.just_before(step.end).max(first);
        (first..=last).map(move |interval| {
            let from = if interval == first { step.start } else { self.times[interval] };
            let to = if interval == last { step.end } else { self.times[interval + 1] };
            (interval, (to - from) / (step.end - step.start))
        })
    }

    /// Where `time` goes if these intervals are stretched to become `others`.
    pub fn stretch(&self, time: f64, others: &Self) -> f64 {
        let interval = self.just_before(time);
        let from = self.span(interval);
        let to = others.span(interval);
        let rest = if is_after(from.end, time) { (from.end - time) / (from.end - from.start) } else { 0.0 };
        to.end - rest * (to.end - to.start)
    }

    /// With one of them ending sooner, at `end`. The later ones keep their lengths.
    pub fn cut_short(&self, interval: usize, end: f64) -> Self {
        let old_end = self.times[interval + 1];
        let later = self.times[interval + 1..].iter().map(|time| end + (time - old_end));
        Self { times: self.times[..=interval].iter().copied().chain(later).collect() }
    }

    /// Whether the `times` of a saved table, from 0 to its end, stand for these intervals.
    pub fn agree_with(&self, times: &[f64]) -> bool {
        let is_near = |(interval, duration): (usize, f64)| {
            (times[interval + 1] - self.times[interval + 1]).abs() <= TABLE_SLACK * duration
        };
        times.len() == self.times.len() && self.durations().enumerate().all(is_near)
    }
}

/// The times on which a step must end, in order: the control's switches, the waypoints and the end of the run.
#[derive(Clone, Debug)]
pub struct Events(Vec<f64>);

impl Events {
    pub fn new(intervals: &Intervals, waypoints: &[f64]) -> Self {
        let mut events = Self(intervals.times[1..].to_vec());
        waypoints.iter().for_each(|&waypoint| events.add(waypoint));
        events
    }

    /// An event that is there already, to rounding, keeps its time.
    pub fn add(&mut self, time: f64) {
        let place = self.0.partition_point(|&event| is_after(time, event));
        if self.0.get(place).is_some_and(|&next| is_after(next, time)) {
            self.0.insert(place, time);
        }
    }

    /// The first after `time`, or else the end.
    pub fn next_after(&self, time: f64) -> f64 {
        self.0[self.0.partition_point(|&event| !is_after(event, time)).min(self.0.len() - 1)]
    }

    /// How far `time` is from the nearest.
    pub fn distance_from(&self, time: f64) -> f64 {
        self.0.iter().map(|event| (event - time).abs()).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_that_differ_by_rounding_are_one_event() {
        let intervals = Intervals::new([0.1, 0.2, 0.3], 3.0 * 0.1);
        assert_eq!((intervals.count(), intervals.completed_at(0.3)), (3, 3));
        let events = Events::new(&intervals, &[0.15, 0.3 - 0.1, 0.3]);
        assert_eq!(events.0, [0.1, 0.15, 0.2, 3.0 * 0.1]);
        assert_eq!([intervals.just_before(0.3 - 0.1), intervals.just_after(0.3 - 0.1)], [1, 2]);
    }
}
