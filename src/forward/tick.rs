//! The place of a moment in its run.

use crate::time::Intervals;

#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// How many steps have led to it.
    pub step: usize,
    pub time: f64,
    /// The start of the latest step.
    pub last_time: f64,
    /// The end of the run.
    pub end: f64,
    /// How many steps the run has, if they are all equal.
    pub equal_steps: Option<usize>,
}

/// Whether `step` is the nearest to one of `count` equal divisions of a run of so many `steps`, or to its start.
pub fn is_sampled(step: usize, steps: usize, count: f64) -> bool {
    let nearest = (step as f64 * count / steps as f64).round();
    count >= steps as f64 || step == steps || (nearest * steps as f64 / count).round() as usize == step
}

impl Tick {
    pub fn is_last(self) -> bool {
        self.time == self.end
    }

    /// Whether the latest step has reached the end of one of these.
    pub fn ends_frame(self, intervals: &Intervals) -> bool {
        intervals.completed_at(self.time) > intervals.completed_at(self.last_time)
    }

    /// Whether it stands for one of `count` equal divisions of the run. Of unequal steps, the first to reach one does.
    pub fn is_sampled(self, count: f64) -> bool {
        let divisions = |time: f64| (count * time / self.end + 1e-6).floor();
        match self.equal_steps {
            Some(steps) => is_sampled(self.step, steps, count),
            None => self.step == 0 || self.is_last() || divisions(self.time) > divisions(self.last_time),
        }
    }
}
