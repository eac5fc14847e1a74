//! A run's life: it begins in a folder, keeps it up to date, may be resumed, and ends with a report.

mod check;
mod finished;
mod grids;
mod on_off;
mod optimize;
mod recorder;
mod revisit;
mod session;
mod solve;

use std::path::PathBuf;

pub use check::{Check, check};
pub use finished::Finished;
pub use optimize::optimize;
pub use revisit::{report, verify};

use crate::error::{Error, Result};
use crate::files::{Folder, Mode, control_file, default_folder};
use crate::problem::{Control, Device, Options};
use crate::scenario::Scenario;

/// The control of a [`Run`], or where its optimisation starts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Start {
    /// No control: u = 0.
    #[default]
    Zero,
    /// These coefficients.
    Control(Control),
    /// A control table, or the control of a run folder.
    File(PathBuf),
    /// This contact angle, in degrees, on every electrode at all times.
    Angle(f64),
    /// Random within the bounds, from this seed.
    Seed(u64),
}

/// A computation that leaves its results in a run folder, as the command's do.
///
/// Its methods give an error if the run cannot begin. What goes wrong later is in [`Finished`],
/// beside what was saved until then.
///
/// ```
/// use uphill::{Options, Run, Scenario, Start};
///
/// let scenario = Scenario::load("quick")?.with(&["time.end=1", "time.steps=20", "target.relax=null"])?;
/// let folder = tempfile::tempdir().unwrap();
/// let finished = Run::new(&scenario, &Options::default()).folder(folder.path()).start(Start::Angle(60.0)).simulate()?;
/// assert!(finished.error.is_none() && finished.folder.join("report.html").exists());
/// # Ok::<(), uphill::Error>(())
/// ```
#[derive(Clone)]
pub struct Run {
    scenario: Scenario,
    options: Options,
    folder: PathBuf,
    replace: bool,
    start: Option<Start>,
    frame_rate: Option<f64>,
}

impl Run {
    /// A run of the scenario's programme, or else without control, into `runs/NAME`.
    pub fn new(scenario: &Scenario, options: &Options) -> Self {
        Self {
            scenario: scenario.clone(),
            options: options.clone(),
            folder: default_folder(scenario.name()),
            replace: false,
            start: None,
            frame_rate: None,
        }
    }

    /// Where the results go.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Whether a run that is in the folder may be replaced.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// The control, or the optimiser's start.
    pub fn start(self, start: Start) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Frames for ParaView per unit of time; 0 writes none. By default there are 20 in the whole run.
    pub fn frame_rate(self, rate: f64) -> Self {
        Self { frame_rate: Some(rate), ..self }
    }

    /// Reads the control, and only then touches the folder, so that bad input destroys nothing.
    fn open(&self, device: &Device) -> Result<(Folder, Control)> {
        let control =
            self.start.as_ref().map_or_else(|| Ok(device.default_control()), |start| start.control(device))?;
        Ok((Folder::open(&self.folder, if self.replace { Mode::Replace } else { Mode::New })?, control))
    }
}

impl Start {
    fn control(&self, device: &Device) -> Result<Control> {
        let control = match self {
            Self::Zero => device.basis.zero(),
            Self::Control(control) => control.clone(),
            Self::File(path) => control_file::read(path, device)?,
            Self::Angle(angle) => device.basis.uniform(*angle),
            Self::Seed(_) if device.scenario.actuation.is_none() => {
                return Err(Error::input("--seed needs the scenario's control section"));
            }
            Self::Seed(seed) => device.basis.random(*seed),
        };
        device.basis.admit(&control).map(|()| control)
    }
}
