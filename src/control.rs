//! A control: its numbers alone, and its numbers with their times.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::time::Intervals;

/// The change u of the contact angle's cosine: a row for each interval, a column for each patch or
/// channel. A gradient has the same shape.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<Vec<f64>>", try_from = "Vec<Vec<f64>>")]
pub struct Control {
    columns: usize,
    values: Vec<f64>,
}

/// A control with its times. This is what is run, searched for and checkpointed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    pub control: Control,
    #[serde(rename = "times")]
    pub intervals: Intervals,
    /// If the control was given in volts. Beyond saturation, u no longer tells them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub voltages: Option<Control>,
    /// In a search that has unknowns, the values that go with this control.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknowns: Vec<f64>,
    /// If the control was given as one. Where channels are dead or voltages low, u no longer tells what was meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub programme: Option<Arc<Wired>>,
}

/// For each interval, whether each channel is on.
pub type Frames = Vec<Vec<bool>>;

/// For each interval, which of OpenDrop's control lines are on. They switch magnets, and move no drop.
pub type ControlLines = Vec<BTreeSet<u32>>;

/// A programme for the channels of one chip.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wired {
    pub frames: Frames,
    pub control_lines: ControlLines,
    /// Of each frame, unless all have the highest.
    pub voltages: Option<Vec<f64>>,
    /// For each frame, the wetted share of the electrodes that are on at which it ends early. It may be empty.
    pub until_coverage: Vec<Option<f64>>,
}

impl Wired {
    pub fn until_coverage(&self, frame: usize) -> Option<f64> {
        *self.until_coverage.get(frame)?
    }

    pub fn ends_on_coverage(&self) -> bool {
        self.until_coverage.iter().any(Option::is_some)
    }

    /// The columns of the channels that are ever on.
    pub fn used_channels(&self) -> Vec<usize> {
        let channels = self.frames.first().map_or(0, Vec::len);
        (0..channels).filter(|&column| self.frames.iter().any(|frame| frame[column])).collect()
    }

    pub fn has_line(&self, frame: usize, line: u32) -> bool {
        self.control_lines.get(frame).is_some_and(|lines| lines.contains(&line))
    }
}

impl Schedule {
    pub fn new(control: Control, intervals: Intervals) -> Self {
        Self { control, intervals, voltages: None, unknowns: Vec::new(), programme: None }
    }

    /// Other coefficients, row by row, at the same times.
    pub fn with_values(&self, values: &[f64]) -> Self {
        Self::new(self.control.with_values(values), self.intervals.clone())
    }
}

impl Control {
    /// From the number of rows and of columns, and the coefficients row by row.
    pub fn new((rows, columns): (usize, usize), values: Vec<f64>) -> Result<Self> {
        if values.is_empty() || rows.checked_mul(columns) != Some(values.len()) {
            return Err(Error::input(format!(
                "{} numbers do not make a control of {rows} rows of {columns}",
                values.len()
            )));
        }
        Ok(Self { columns, values })
    }

    /// The number of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.values.len() / self.columns, self.columns)
    }

    /// The coefficients, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The coefficients, row by row.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The coefficients of each interval in turn.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.columns)
    }

    pub(crate) fn from_fn((rows, columns): (usize, usize), mut value: impl FnMut(usize, usize) -> f64) -> Self {
        Self { columns, values: (0..rows * columns).map(|index| value(index / columns, index % columns)).collect() }
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.columns + column]
    }

    /// The largest magnitude of an entry.
    pub(crate) fn largest(&self) -> f64 {
        self.values.iter().fold(0.0, |largest, entry| largest.max(entry.abs()))
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { columns: self.columns, values: self.values.iter().map(|value| factor * value).collect() }
    }

    pub(crate) fn with_values(&self, values: &[f64]) -> Self {
        Self { columns: self.columns, values: values.to_vec() }
    }
}

impl TryFrom<Vec<Vec<f64>>> for Control {
    type Error = Error;

    fn try_from(rows: Vec<Vec<f64>>) -> Result<Self> {
        let columns = rows.first().map_or(0, Vec::len);
        if columns == 0 || rows.iter().any(|row| row.len() != columns) {
            return Err(Error::input("a control needs rows of equal length, and at least one number"));
        }
        Ok(Self { columns, values: rows.concat() })
    }
}

impl From<Control> for Vec<Vec<f64>> {
    fn from(control: Control) -> Self {
        control.rows().map(<[f64]>::to_vec).collect()
    }
}
