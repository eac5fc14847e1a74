//! A run folder while it is worked in.

use std::path::Path;
use std::sync::Arc;

use super::recorder::Recorder;
use super::{Finished, Run};
use crate::diagnosis::{Numbers, Warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::files::{Command, Drawing, Folder, MemberResult, Mode, Stills, Summary, control_file, names};
use crate::mesh::cells_name;
use crate::problem::{Control, Device, Evaluation, Options, Problem, Request, is_sampled};
use crate::report;
use crate::scenario::Scenario;
use crate::search::{Checkpoint, Status};
use crate::text::{printable, short};

/// Rows of each member's series that are plotted.
const MEMBER_ROWS: f64 = 40.0;

pub struct Session {
    pub device: Arc<Device>,
    pub numbers: Numbers,
    pub folder: Folder,
    pub control: Control,
    pub summary: Summary,
    pub warnings: Warnings,
    options: Options,
    frame_rate: Option<f64>,
}

/// Says what a run is about to solve.
fn announce(Device { scenario, basis, .. }: &Device, command: Command) {
    let verb = match command {
        Command::Simulate => "Simulating",
        Command::Gradient => "Differentiating",
        Command::Optimize => "Optimising",
    };
    log::info!("{}", printable(format!("{verb} {}. {}", scenario.name(), scenario.description()).trim_end()));
    let (cells, name, time) = (scenario.mesh.cells.len(), cells_name(scenario.dimension()), &scenario.time);
    let control = match (command, basis.shape()) {
        (Command::Simulate, _) => String::new(),
        (_, (intervals, channels)) => format!(", and a control of {intervals} intervals by {channels} channels"),
    };
    let steps = if time.rule.is_some() { "steps of its own choice".into() } else { format!("{} steps", time.steps) };
    log::info!("It has {cells} {name}, {steps} to t = {}{control}.", short(time.end));
}

impl Session {
    /// Writes the files that describe a run before it computes anything.
    pub fn begin(run: &Run, device: Arc<Device>, folder: Folder, control: Control, command: Command) -> Result<Self> {
        let numbers = Numbers::new(&device, &run.options, command != Command::Simulate)?;
        announce(&device, command);
        let mut session = Self {
            summary: Summary::new(&run.scenario, command, &control),
            warnings: Warnings::of_device(&device, &numbers),
            options: run.options.clone(),
            frame_rate: run.frame_rate,
            device,
            numbers,
            folder,
            control,
        };
        session.folder.write_scenario(&run.scenario)?;
        session.save()?;
        Ok(session)
    }

    pub fn reopen(path: &Path, options: &Options) -> Result<Self> {
        let folder = Folder::open(path, Mode::Existing)?;
        let device = Device::new(&Scenario::load(path.join(names::SCENARIO))?, options, false)?;
        let summary: Summary = folder.read_json(names::SUMMARY)?;
        Ok(Self {
            numbers: Numbers::new(&device, options, false)?,
            control: report::control_of(&summary, &device.basis)?.clone(),
            warnings: Warnings::stored(&summary.warnings, &summary.notes),
            options: options.clone(),
            frame_rate: None,
            device,
            folder,
            summary,
        })
    }

    pub fn problem(&self) -> Result<Problem> {
        Problem::on(&self.device, &self.options)
    }

    /// Moves the ends of the intervals, also in the stored scenario.
    pub fn switch_at(&mut self, switches: &[f64]) -> Result<()> {
        if switches != self.device.basis.times {
            self.device = Device::new(&self.device.scenario.with_switches(switches)?, &self.options, false)?;
            self.folder.write_scenario(&self.device.scenario)?;
        }
        Ok(())
    }

    pub fn take_checkpoint(&mut self, state: &Checkpoint) {
        self.control = state.control.clone();
        self.summary.iterations = Some(state.iterations);
        self.summary.objective = state.objective;
    }

    pub fn note_work(&mut self, problem: &Problem) {
        let work = *self.summary.solver.insert(problem.work());
        log::debug!("{work:?}");
        self.warnings.check_work(work, &self.device.scenario.time);
    }

    /// Writes the control and the summary as they stand.
    pub fn save(&mut self) -> Result<()> {
        self.summary.control = Some(self.control.clone());
        let times = &self.device.basis.times;
        self.summary.switch_times = self.device.scenario.shortest_interval().map(|_| times[1..times.len() - 1].into());
        self.summary.warnings = self.warnings.messages();
        self.summary.notes.clone_from(&self.warnings.notes);
        control_file::write(&self.folder, &self.device, &self.control)?;
        self.folder.write_json(names::SUMMARY, &self.summary)
    }

    /// Runs the control forward and writes the series, the frames and the drawing, also if it fails midway.
    pub fn record(&mut self, problem: &mut Problem) -> Result<Drawing> {
        self.warnings.check_relaxation(problem.unsettled());
        let mut recorder = Recorder::new(&self.folder, (problem, &self.control), self.frame_rate, &mut self.warnings)?;
        let request = Request { is_for_adjoint: self.summary.command == Command::Gradient, ..Request::default() };
        let outcome = problem.observe(&self.control, request, &mut |snapshot| recorder.record(snapshot));
        let mut drawing = recorder.finish(&mut self.summary)?;
        let outcome = outcome.and_then(|nominal| Ok(self.record_members(problem, &mut drawing)?.unwrap_or(nominal)));
        self.warnings.check_volume(&drawing.series, &self.device.scenario);
        self.note_work(problem);
        if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
            self.write_drawing(&drawing)?;
        }
        let evaluation = outcome?;
        if self.device.scenario.has_objective() {
            self.summary.set_evaluation(evaluation);
        }
        self.summary.seconds.insert("forward".into(), problem.forward_time().as_secs_f64());
        Ok(drawing)
    }

    /// Runs the control over the ensemble, if there is one, and gives the mean.
    fn record_members(&mut self, problem: &mut Problem, drawing: &mut Drawing) -> Result<Option<Evaluation>> {
        let Some((mean, answers)) = problem.replay_members(&self.control)? else { return Ok(None) };
        self.summary.members.clear();
        for (answer, member) in answers.into_iter().zip(&self.device.scenario.members) {
            let (scenario, last) = (&member.scenario, &answer.series[answer.series.len() - 1]);
            self.warnings.check_volume(&answer.series, scenario);
            self.summary.members.push(MemberResult {
                set: member.label.clone(),
                weight: member.weight,
                objective: scenario.has_objective().then_some(answer.evaluation.objective),
                final_misfit: last.misfit,
                centroid: last.centroid(scenario),
                drops: last.drops,
            });
            let steps = answer.series.len() - 1;
            let rows = answer.series.into_iter().enumerate().filter(|(step, _)| is_sampled(*step, steps, MEMBER_ROWS));
            drawing.members.push(rows.map(|(_, row)| row).collect());
        }
        Ok(Some(mean))
    }

    /// As [`Self::record`], with the two runs that the paper's figure compares an optimum with.
    pub fn record_with_comparisons(&mut self, problem: &mut Problem) -> Result<()> {
        let (mut drawing, basis) = (self.record(problem)?, &self.device.basis);
        let angle = self.device.scenario.tracking.as_ref().and_then(|tracking| tracking.angle_deg);
        let everywhere =
            angle.map(|angle| (format!("The target's angle, {}°, everywhere", short(angle)), basis.uniform(angle)));
        let differs = |(_, control): &(String, Control)| control.largest() > 0.01;
        for (label, control) in [("No control".to_owned(), basis.zero())].into_iter().chain(everywhere.filter(differs))
        {
            match Stills::new(problem, label.clone(), control) {
                Ok(stills) => drawing.others.push(stills),
                Err(error) if error.kind() == ErrorKind::Computation => {
                    self.warnings.add("figure", format!("the figure lacks the row {label:?}: {error}"))
                }
                Err(error) => return Err(error),
            }
        }
        self.write_drawing(&drawing)
    }

    /// Without indentation, which would give every coordinate a line.
    fn write_drawing(&self, drawing: &Drawing) -> Result<()> {
        self.folder.write(names::DRAWING, serde_json::to_string(drawing).map_err(Error::computation)?)
    }

    pub fn write_report(&self) -> Result<()> {
        report::write(&self.folder, &self.device, &self.numbers, &self.summary)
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
        match self.save().and_then(|()| self.write_report()) {
            Ok(()) => Ok(self.finished(outcome.err())),
            Err(unwritten) => Err(outcome.err().unwrap_or(unwritten)),
        }
    }

    pub fn finished(self, error: Option<Error>) -> Finished {
        let follows_gas = self.device.scenario.follows_gas();
        Finished {
            dimension: self.device.scenario.dimension(),
            folder: self.folder.path,
            error,
            summary: self.summary,
            control: self.control,
            follows_gas,
        }
    }
}
