//! `drawing.json`: the outlines and curves that the report draws, so that it needs no solve.

use serde::{Deserialize, Serialize};

use super::Film;
use crate::chip::events::Event;
use crate::control::Control;
use crate::fit::Measured;
use crate::forward::{DropRow, Lines, Observation, PackedSurface, Picture, TargetView};
use crate::scenario::Scenario;
use crate::time::{Intervals, is_after};

/// The paper's figure shows the start and five equal steps to the end.
pub const STILLS: usize = 5;

/// A run at the times of the paper's figure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stills {
    pub label: String,
    pub control: Control,
    #[serde(rename = "frames")]
    pub pictures: Vec<Picture>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Drawing {
    /// The time until which each target holds, and its interface in the plane.
    pub targets: Vec<(f64, Lines)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target_bodies: Vec<PackedSurface>,
    #[serde(rename = "frames")]
    pub pictures: Vec<Picture>,
    /// Other controls to compare with.
    pub others: Vec<Stills>,
    /// A few hundred rows of the series.
    pub series: Vec<Observation>,
    /// The rows of `drops.csv` at the same times, and when the drops change.
    #[serde(default)]
    pub drops: Vec<DropRow>,
    /// Fewer rows of the series for each member of an ensemble.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Vec<Observation>>,
    /// For each constraint, the times and values of its quantity, as far as it has been measured.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<Vec<(f64, f64)>>,
    /// The data of a fit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measured: Vec<Measured>,
    /// On a chip, it takes the place of the pictures and of the drops' rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub film: Option<Film>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<Event>,
    /// The time that the last arrival of each frame takes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub needed: Vec<f64>,
    /// If frames have ended early.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub intervals: Option<Intervals>,
}

impl Drawing {
    pub fn new(scenario: &Scenario, targets: Vec<TargetView>) -> Self {
        let mut drawing = Self { film: scenario.chip.as_ref().map(|_| Film::new(scenario)), ..Self::default() };
        for TargetView { picture, .. } in targets {
            drawing.targets.push((picture.time, picture.liquid));
            drawing.target_bodies.extend(picture.body);
        }
        drawing
    }

    /// The index of the target that holds at `time`.
    pub fn target_index(&self, time: f64) -> usize {
        self.targets.partition_point(|&(until, _)| is_after(time, until))
    }
}
