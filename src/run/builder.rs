//! What a run is asked to do.

use std::path::PathBuf;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::files::control_file::{self, Given};
use crate::files::{Folder, default_folder, names};
use crate::problem::{Device, Options};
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
/// Its methods give an error if the run cannot begin. What goes wrong later is in [`Finished`](crate::Finished),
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
    pub(super) scenario: Scenario,
    pub(super) options: Options,
    pub(super) folder: PathBuf,
    replace: bool,
    pub(super) start: Option<Start>,
    pub(super) frame_rate: Option<f64>,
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

    /// If the scenario leaves its end open, a programme that the run starts from becomes the scenario's.
    pub(super) fn with_frames_of_start(&self) -> Result<Self> {
        let is_open = self.scenario.lacks_end();
        let Some(Start::File(path)) = self.start.as_ref().filter(|_| is_open) else { return Ok(self.clone()) };
        let path = if path.is_dir() { path.join(names::PROGRAMME) } else { path.clone() };
        let scenario = self.scenario.with_programme(&control_file::text(&path)?);
        Ok(Self { scenario: scenario.map_err(|error| error.within(path.display()))?, start: None, ..self.clone() })
    }

    /// Reads the control, and only then touches the folder, so that bad input destroys nothing.
    pub(super) fn open(&self, device: &Device) -> Result<(Folder, Given)> {
        let given = match &self.start {
            Some(start) => start.read(device)?,
            None => {
                let control_lines = self.scenario.programme.as_ref().map(|programme| programme.control_lines.clone());
                Given { control_lines: control_lines.unwrap_or_default(), ..device.default_schedule().into() }
            }
        };
        Ok((Folder::create(&self.folder, &self.scenario, self.replace)?, given))
    }
}

impl Start {
    pub(super) fn read(&self, device: &Device) -> Result<Given> {
        let basis = &device.basis;
        let plain = |control: Control| Given::from(device.schedule(control));
        let given = match self {
            Self::Zero => plain(basis.zero()),
            Self::Control(control) => plain(control.clone()),
            Self::File(path) => control_file::read(path, device)?,
            Self::Angle(angle) => plain(basis.uniform(*angle)),
            Self::Seed(_) if device.scenario.actuation.is_none() => {
                return Err(Error::input("--seed needs the scenario's control section"));
            }
            Self::Seed(seed) => plain(basis.random(*seed)),
        };
        basis.admit(&given.schedule.control)?;
        Ok(given)
    }
}
