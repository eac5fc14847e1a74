//! What an observer of a run is shown.

use crate::model::{InterfaceMeasures, Model, State};
use crate::scenario::Scenario;

/// The state after a step, or at the start.
pub struct Snapshot<'a> {
    pub scenario: &'a Scenario,
    pub step: usize,
    /// At the step's end, and at its start.
    pub time: f64,
    pub last_time: f64,
    pub model: &'a Model,
    pub state: &'a State,
    /// The cosine at each wall point during the step.
    pub cosines: &'a [f64],
    pub misfit: Option<f64>,
}

/// Whether `step` is the nearest to one of `count` equal divisions of the run, or to its start.
pub fn is_sampled(step: usize, steps: usize, count: f64) -> bool {
    let nearest = (step as f64 * count / steps as f64).round();
    count >= steps as f64 || step == steps || (nearest * steps as f64 / count).round() as usize == step
}

impl Snapshot<'_> {
    pub fn interface(&self) -> InterfaceMeasures {
        self.model.measure_interface(self.state, self.scenario.follows_gas())
    }

    pub fn is_last(&self) -> bool {
        self.time == self.scenario.time.end
    }

    /// Whether it stands for one of `count` equal divisions of the run. Of unequal steps, the first to reach one does.
    pub fn is_sampled(&self, count: f64) -> bool {
        let timing = &self.scenario.time;
        let divisions = |time: f64| (count * time / timing.end + 1e-6).floor();
        match timing.rule {
            None => is_sampled(self.step, timing.steps, count),
            Some(_) => self.step == 0 || self.is_last() || divisions(self.time) > divisions(self.last_time),
        }
    }
}
