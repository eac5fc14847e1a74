//! When in each frame each driven drop gets to its electrode.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Chip;
use super::mishaps::FrameEnd;
use crate::forward::Counted;

/// A drop has arrived when it covers this share of what it covers at the end of the frame.
const NEARLY_ALL: f64 = 0.95;
/// As shares of what it could cover: one that has so much has arrived, and so has one that would gain less than the
/// second if it went on at its last rate for as long again.
const FILLED: f64 = 0.9;
const SETTLED: f64 = 0.15;

/// A row of `arrivals.csv`.
pub struct Arrival {
    /// Counted from 1.
    pub frame: usize,
    pub drop: usize,
    pub channel: String,
    /// The wetted share of the electrode at the end of the frame.
    pub coverage: f64,
    /// Since the start of the frame.
    pub arrival_time: Option<f64>,
    /// Whether the drop is still on its way when the frame ends.
    pub is_late: bool,
}

impl Arrival {
    pub const COLUMNS: [&str; 5] = ["frame", "drop", "channel", "coverage", "arrival_time"];

    pub fn cells(&self) -> [String; 5] {
        let time = self.arrival_time.map_or_else(String::new, |time| (time as f32).to_string());
        [self.frame.to_string(), self.drop.to_string(), self.channel.clone(), format!("{:.4}", self.coverage), time]
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Reading {
    time: f64,
    wetted: f64,
}

/// The wetted areas of the electrodes that are on, through one frame.
#[derive(Default, Serialize, Deserialize)]
pub struct Traces {
    by_pad: BTreeMap<usize, Vec<Reading>>,
    start: f64,
    time: f64,
}

impl Traces {
    pub fn begin(chip: &Chip, on: &[bool], time: f64, drops: &[Counted]) -> Self {
        let mut traces = Self { by_pad: BTreeMap::new(), start: time, time };
        traces.read(chip, on, time, drops);
        traces
    }

    pub fn read(&mut self, chip: &Chip, on: &[bool], time: f64, drops: &[Counted]) {
        self.by_pad.values_mut().for_each(|trace| trace.push(Reading { time, wetted: 0.0 }));
        for (&pad, area) in drops.iter().flat_map(|drop| drop.now.cover.iter()) {
            if on[chip.pads[pad].channel] {
                let dry = || vec![Reading { time: self.time, wetted: 0.0 }, Reading { time, wetted: 0.0 }];
                let trace = self.by_pad.entry(pad).or_insert_with(dry);
                trace.last_mut().expect("a trace has readings").wetted += area;
            }
        }
        self.time = time;
    }

    /// One for each electrode that is on and within a drop's reach, and for each of `called`, which are electrodes with
    /// the drops that they are meant for. A frame that `has_ended_early` has had all the coverage that it asks for.
    pub fn arrivals(
        &self,
        end: &FrameEnd,
        frame: usize,
        has_ended_early: bool,
        called: BTreeMap<usize, &Counted>,
    ) -> Vec<Arrival> {
        let chip = end.chip;
        let mut goals = called;
        for &drop in end.drops {
            for pad in chip.within_reach(&drop.now).into_iter().filter(|&pad| end.is_on(pad)) {
                let known = goals.entry(pad).or_insert(drop);
                if drop.now.area_on(pad) > known.now.area_on(pad) {
                    *known = drop;
                }
            }
        }
        let arrival = |(&pad, drop): (&usize, &&Counted)| {
            let area = chip.pads[pad].area;
            let of_same_drop = goals.iter().filter(|(_, other)| other.number == drop.number);
            let shared_by: f64 = of_same_drop.map(|(&pad, _)| chip.pads[pad].area).sum();
            let possible = area * (drop.now.volume / chip.gap / shared_by).min(1.0);
            let trace = self.by_pad.get(&pad).map_or(&[][..], Vec::as_slice);
            let wetted = trace.last().map_or(0.0, |reading| reading.wetted);
            let is_moving = self.outlook(trace) > SETTLED * possible && wetted < FILLED * possible && !has_ended_early;
            let has_arrived = !is_moving && wetted > 0.0 && end.has_its_drop(pad, &drop.now);
            Arrival {
                frame: frame + 1,
                drop: drop.number,
                channel: chip.name_of(pad).into(),
                coverage: (wetted / area).clamp(0.0, 1.0),
                arrival_time: has_arrived.then(|| time_of(trace, NEARLY_ALL * wetted) - self.start),
                is_late: is_moving,
            }
        };
        let mut arrivals: Vec<Arrival> = goals.iter().map(arrival).collect();
        arrivals.sort_by_key(|arrival| arrival.drop);
        arrivals
    }

    /// What a trace would gain at its last rate, in the time that the frame has lasted.
    fn outlook(&self, trace: &[Reading]) -> f64 {
        match trace {
            [.., before, last] if last.time > before.time => {
                (last.wetted - before.wetted) / (last.time - before.time) * (last.time - self.start)
            }
            _ => 0.0,
        }
    }
}

/// When a trace first has so much, which it has at its end.
fn time_of(trace: &[Reading], wetted: f64) -> f64 {
    let index = trace.iter().position(|reading| reading.wetted >= wetted).unwrap_or(0);
    let [before, after] = [trace[index.saturating_sub(1)], trace[index]];
    let share = if index == 0 { 0.0 } else { (wetted - before.wetted) / (after.wetted - before.wetted) };
    before.time + share * (after.time - before.time)
}
