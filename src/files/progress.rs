//! `progress.cbor`: where a simulation goes on. It exists only until the run is complete.

use serde::{Deserialize, Serialize};

use super::{Drawing, Folder, names};
use crate::chip::Story;
use crate::diagnosis::{Warning, Watch};
use crate::error::{Error, Result};
use crate::forward::{Census, Observation, TargetView};
use crate::scenario::Scenario;

/// All that has been made of a run's steps so far.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    /// The latest step that it has taken in.
    pub step: Option<usize>,
    pub census: Census,
    pub story: Story,
    pub watch: Watch,
    pub warnings: Vec<Warning>,
    pub drawing: Drawing,
    /// The rows of the series that go into the summary.
    pub excerpt: Vec<Observation>,
    /// That of the files for ParaView, if it is not the default, and their times.
    pub frame_rate: Option<f64>,
    pub vtk_times: Vec<f64>,
    pub lengths: TableLengths,
}

impl Progress {
    /// Before the first step.
    pub fn new(scenario: &Scenario, targets: Vec<TargetView>) -> Self {
        Self { census: scenario.census(), drawing: Drawing::new(scenario, targets), ..Self::default() }
    }
}

/// In bytes. Rows beyond these were written after the progress was saved, and are computed again.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct TableLengths {
    pub series: u64,
    pub drops: u64,
    pub interface: u64,
    pub arrivals: u64,
    pub capacitance: u64,
}

pub struct Saved {
    pub progress: Progress,
    /// The forward model's own state. It is empty before the first step.
    pub bookmark: Vec<u8>,
}

pub fn write(folder: &Folder, progress: &Progress, bookmark: &[u8]) -> Result<()> {
    let mut bytes = Vec::new();
    ciborium::into_writer(progress, &mut bytes).expect("writing into memory cannot fail");
    bytes.extend(bookmark);
    folder.write(names::PROGRESS, bytes)
}

/// Nothing if the folder has no such file.
pub fn read(folder: &Folder) -> Result<Option<Saved>> {
    if !folder.has(names::PROGRESS) {
        return Ok(None);
    }
    let path = folder.path.join(names::PROGRESS);
    let unusable =
        |cause: String| Error::input(format!("cannot use {} ({cause}); start anew with --force", path.display()));
    let bytes = std::fs::read(&path).map_err(|error| unusable(error.to_string()))?;
    let mut rest = &bytes[..];
    let progress = ciborium::from_reader(&mut rest).map_err(|error| unusable(error.to_string()))?;
    Ok(Some(Saved { progress, bookmark: rest.to_vec() }))
}
