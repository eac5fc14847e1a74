//! A run folder while it is worked in.

use std::path::Path;
use std::sync::Arc;

use super::{Finished, Run};
use crate::control::{ControlLines, Schedule};
use crate::diagnosis::{Numbers, Warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::files::control_file::{self, Given};
use crate::files::{Command, Folder, Stills, Summary, names};
use crate::fit::Measured;
use crate::mesh::cells_name;
use crate::problem::{Device, Options, Problem};
use crate::report;
use crate::scenario::Scenario;
use crate::search::{Checkpoint, Status};
use crate::text::{printable, short};

pub struct Session {
    pub device: Arc<Device>,
    /// That is with the values that unknowns or fitted keys have now, and this with their first.
    pub first_device: Arc<Device>,
    pub options: Options,
    pub numbers: Numbers,
    pub folder: Folder,
    pub schedule: Schedule,
    /// Files for ParaView per unit of time, if not the default.
    pub frame_rate: Option<f64>,
    pub summary: Summary,
    pub warnings: Warnings,
    /// The pictures of other controls that need not be run again.
    pub known_comparisons: Vec<Stills>,
    /// What a fit compares the run with.
    pub measured: Vec<Measured>,
    /// Whether the folder holds a replay of the control that a search ends with.
    pub is_recorded: bool,
    control_lines: ControlLines,
    /// The control that the folder's files hold.
    written: Option<Schedule>,
    /// On how to play that control on the hardware.
    advice: Vec<String>,
}

/// Says what a run is about to solve.
fn announce(device: &Device, command: Command) {
    let scenario = &device.scenario;
    let verb = match command {
        Command::Simulate => "Simulating",
        Command::Gradient => "Differentiating",
        Command::Optimize => "Optimising",
        Command::Fit => "Fitting",
    };
    log::info!("{}", printable(format!("{verb} {}. {}", scenario.name(), scenario.description()).trim_end()));
    let Ok(discretisation) = device.discretisation() else {
        let end = if scenario.lacks_end() { String::new() } else { format!(" to t = {}", short(scenario.time.end)) };
        return log::info!("It follows the drops' outlines{end}.");
    };
    let cells = format!("{} {}", discretisation.cells(), cells_name(scenario.dimension()));
    let time = &scenario.time;
    let steps = if time.rule.is_some() { "steps of its own choice".into() } else { format!("{} steps", time.steps) };
    let control = match (command, device.basis.shape()) {
        (Command::Simulate | Command::Fit, _) => String::new(),
        (_, (intervals, channels)) => format!(", and a control of {intervals} intervals by {channels} channels"),
    };
    log::info!("It has {cells}, {steps} to t = {}{control}.", short(time.end));
}

impl Session {
    /// Nothing is written until it is saved.
    pub fn begin(run: &Run, device: Arc<Device>, folder: Folder, given: Given, command: Command) -> Result<Self> {
        let numbers = Numbers::new(&device, &run.options, matches!(command, Command::Gradient | Command::Optimize))?;
        announce(&device, command);
        let mut warnings = Warnings::of_device(&device, &numbers);
        warnings.add_remarks(&given.remarks);
        Ok(Self {
            summary: Summary::new(&run.scenario, command, &given.schedule.control),
            options: run.options.clone(),
            schedule: given.schedule,
            frame_rate: run.frame_rate,
            control_lines: given.control_lines,
            written: None,
            advice: Vec::new(),
            known_comparisons: Vec::new(),
            measured: Vec::new(),
            is_recorded: false,
            warnings,
            first_device: device.clone(),
            device,
            numbers,
            folder,
        })
    }

    /// The run in a folder, as it was left.
    pub fn reopen(path: &Path, options: &Options) -> Result<Self> {
        let folder = Folder::reopen(path)?;
        let scenario = Scenario::load(path.join(names::SCENARIO))?;
        Self::take_up(folder, &scenario, options)
    }

    /// `scenario` is the same as the one that is stored in the folder.
    pub fn take_up(folder: Folder, scenario: &Scenario, options: &Options) -> Result<Self> {
        let device = Device::new(scenario, options, false)?;
        let summary: Summary = folder.read_json(names::SUMMARY)?;
        let mut schedule = summary.schedule(&device)?;
        // The summary has only the cosines, and the folder's tables the frames and the voltages that gave them.
        if let Ok(given) = control_file::read(&folder.path, &device)
            && given.schedule.control == schedule.control
        {
            schedule = Schedule { intervals: schedule.intervals, ..given.schedule };
        }
        Ok(Self {
            numbers: Numbers::new(&device, options, false)?,
            warnings: Warnings::stored(&summary.warnings, &summary.notes),
            options: options.clone(),
            control_lines: ControlLines::new(),
            written: Some(schedule.clone()),
            schedule,
            frame_rate: None,
            advice: Vec::new(),
            known_comparisons: Vec::new(),
            measured: Vec::new(),
            is_recorded: false,
            first_device: device.clone(),
            device,
            folder,
            summary,
        })
    }

    pub fn problem(&self) -> Result<Problem> {
        Problem::on(&self.device, &self.options)
    }

    /// Makes the best control of a search that of the run, and saves all that is needed to go on from it.
    pub fn keep(&mut self, state: &Checkpoint) -> Result<()> {
        self.schedule = state.best.clone();
        self.device = self.first_device.at(&state.best.unknowns)?;
        let keys = self.device.scenario.unknowns.iter().map(|unknown| unknown.key.name.clone());
        self.summary.unknowns = keys.zip(state.best.unknowns.iter().copied()).collect();
        self.summary.iterations = Some(state.iterations);
        self.summary.objective = state.objective;
        self.folder.write_json(names::CHECKPOINT, state)?;
        self.save()
    }

    /// To a device whose numbers have been found. What can be said of it without a solve is said again.
    pub fn move_to(&mut self, device: &Arc<Device>) -> Result<()> {
        self.numbers = Numbers::new(device, &self.options, false)?;
        self.warnings.check_device(device, &self.numbers);
        self.vary_to(device.clone());
        Ok(())
    }

    /// With a scenario whose frames a plan has set.
    pub fn begin_anew(&mut self, device: &Arc<Device>) -> Result<()> {
        self.numbers = Numbers::new(device, &self.options, false)?;
        self.summary.choices.clone_from(&device.scenario.choices);
        self.first_device = device.clone();
        self.vary_to(device.clone());
        Ok(())
    }

    /// To a device with other numbers, which the next save stores.
    pub fn vary_to(&mut self, device: Arc<Device>) {
        self.device = device;
        self.written = None;
    }

    pub fn note_work(&mut self, problem: &Problem) {
        let work = *self.summary.solver.insert(problem.solver.work());
        log::debug!("{work:?}");
        self.warnings.check_work(work, &self.device.scenario.time);
    }

    /// Writes the scenario, the control and the summary as they stand.
    pub fn save(&mut self) -> Result<()> {
        let scenario = &self.device.scenario;
        let schedule = &self.schedule;
        let has_moved =
            |written: &Schedule| written.intervals != schedule.intervals || written.unknowns != schedule.unknowns;
        if self.written.as_ref().is_none_or(has_moved) {
            self.folder.write_scenario(&scenario.with_intervals(&schedule.intervals)?)?;
        }
        if self.written.as_ref() != Some(schedule) {
            self.advice = control_file::write(&self.folder, &self.device, schedule, &self.control_lines)?;
            self.written = Some(schedule.clone());
        }
        self.summary.control = Some(schedule.control.clone());
        self.summary.switch_times = scenario.shortest_interval().map(|_| schedule.intervals.switches().into());
        self.summary.warnings = self.warnings.messages();
        let has_failed = matches!(self.summary.status, Status::Infeasible | Status::Interrupted);
        let is_worth_playing = !has_failed && schedule.control.largest() > 0.0;
        let advice = self.advice.iter().filter(|_| is_worth_playing);
        self.summary.notes = self.warnings.notes.iter().chain(advice).cloned().collect();
        self.folder.write_json(names::SUMMARY, &self.summary)
    }

    pub fn write_report(&self) -> Result<()> {
        report::write(&self.folder, &self.device, &self.numbers, &self.summary, &self.schedule)
    }

    /// Leaves a true summary and a report, however the work ended.
    pub fn finish(mut self, outcome: Result<()>) -> Result<Finished> {
        if self.summary.status == Status::Running {
            self.summary.status = match outcome.as_ref().map_err(Error::kind) {
                Ok(()) => Status::Done,
                Err(ErrorKind::Interrupted) => Status::Interrupted,
                Err(_) => Status::Failed,
            };
            self.summary.reason = outcome.as_ref().err().map(Error::to_string);
        }
        if let Err(unwritten) = self.save().and_then(|()| self.write_report()) {
            return Err(outcome.err().unwrap_or(unwritten));
        }
        if outcome.is_ok() {
            self.folder.discard(names::PROGRESS)?;
        }
        Ok(self.finished(outcome.err()))
    }

    pub fn finished(self, error: Option<Error>) -> Finished {
        Finished {
            dimension: self.device.scenario.dimension(),
            follows_gas: self.device.scenario.follows_gas(),
            folder: self.folder.path,
            summary: self.summary,
            control: self.schedule.control,
            error,
        }
    }
}
