//! The objective as a function of the switching times.
//!
//! The steps of an interval stretch with it. No step's formula reaches across a switch, so only their lengths change,
//! and the objective is smooth. A waypoint keeps its time, which the gradient does not allow for.

use std::sync::Arc;

use super::record::Record;
use super::timeline::is_after;
use super::{Basis, Device, Problem};

impl Record {
    /// With the intervals that end at `from` stretched to end at `to`.
    pub fn stretched(&self, from: &[f64], to: &[f64]) -> Arc<Self> {
        let mut record = self.clone();
        for entry in &mut record.entries[1..] {
            let end = from.partition_point(|&switch| is_after(entry.time, switch));
            let rest = if is_after(from[end], entry.time) {
                (from[end] - entry.time) / (from[end] - from[end - 1])
            } else {
                0.0
            };
            entry.time = to[end] - rest * (to[end] - to[end - 1]);
        }
        record.into()
    }
}

impl Problem {
    /// Moves the ends of the intervals. Gives the latest record, stretched to suit them.
    pub(crate) fn switch_at(&mut self, switches: &[f64]) -> Option<Arc<Record>> {
        let Device { scenario, model, basis } = &*self.device;
        if basis.times == switches {
            return self.record();
        }
        let (record, mut scenario) =
            (self.tape.take().map(|tape| tape.record.stretched(&basis.times, switches)), scenario.clone());
        scenario.time.switches = switches.into();
        self.simulator.time = scenario.time.clone();
        self.device =
            Device { scenario, model: model.clone(), basis: Basis { times: switches.into(), ..basis.clone() } }.into();
        record
    }

    /// After a gradient, the derivative by each time between two intervals.
    pub(crate) fn by_switch_times(&self) -> Vec<f64> {
        let by_stretch = self.tape.iter().flat_map(|tape| &tape.by_stretch);
        let by_length: Vec<f64> = by_stretch
            .zip(self.device.basis.times.windows(2))
            .map(|(slope, span)| slope / (span[1] - span[0]))
            .collect();
        by_length.windows(2).map(|pair| pair[0] - pair[1]).collect()
    }
}
