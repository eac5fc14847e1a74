//! What the commands that work in a run folder share.

use std::path::Path;

use super::arguments::{Run, Source};
use super::console::{Console, aligned};
use crate::diagnosis::{Numbers, Warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::files::{Drawing, Folder, Mode, Recorder, Stills, Summary, control_file, default_folder, names};
use crate::model::Model;
use crate::problem::{Basis, Control, Options, Problem, memory};
use crate::report::{self, Subject};
use crate::scenario::Scenario;
use crate::text::{short, significant};

/// A scenario with all that follows from it without a solve.
pub struct Inputs {
    pub scenario: Scenario,
    pub options: Options,
    pub model: Model,
    pub basis: Basis,
    pub numbers: Numbers,
}

impl Source {
    pub fn load(&self) -> Result<Scenario> {
        Scenario::load_with(&self.scenario, &self.set.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

impl Inputs {
    pub fn new(console: &Console, scenario: Scenario, with_adjoint: bool) -> Result<Self> {
        let options = console.options();
        if with_adjoint {
            scenario.require_goal()?;
        }
        // Before the model is built, which itself takes time and memory.
        memory::plan(&scenario, &options, with_adjoint)?;
        let model = scenario.model();
        let (basis, numbers) =
            (Basis::new(&scenario, &model.wall)?, Numbers::new(&scenario, &model, &options, with_adjoint)?);
        Ok(Self { scenario, options, model, basis, numbers })
    }

    pub fn warnings(&self) -> Warnings {
        Warnings::of_scenario(&self.scenario, &self.model, &self.numbers)
    }

    pub fn problem(&self) -> Result<Problem> {
        Problem::new(&self.scenario, &self.options)
    }

    fn start(&self, run: &Run) -> Result<Control> {
        match (&run.control, run.angle, run.seed) {
            (Some(path), ..) => control_file::read(path, &self.basis),
            (_, Some(angle), _) => Ok(self.basis.uniform(angle)),
            (.., Some(_)) if self.scenario.means.is_none() => {
                Err(Error::input("--seed needs the scenario's control section"))
            }
            (.., Some(seed)) => Ok(self.basis.random(seed)),
            _ => Ok(self.basis.zero()),
        }
    }
}

pub struct Session<'a> {
    pub console: &'a Console,
    pub inputs: &'a Inputs,
    pub folder: &'a Folder,
    pub control: Control,
    pub summary: Summary,
    pub warnings: Warnings,
    frame_rate: Option<f64>,
}

/// Reads the control, and only then touches the folder, so that bad input destroys nothing.
pub fn open(inputs: &Inputs, run: &Run, resume: bool) -> Result<(Folder, Control)> {
    let control = inputs.start(run)?;
    let mode = match () {
        () if resume => Mode::Existing,
        () if run.force => Mode::Replace,
        () => Mode::New,
    };
    let resumed = Some(&run.source.scenario).filter(|source| resume && source.join(names::CHECKPOINT).exists());
    let path = run.out.as_ref().or(resumed).cloned().unwrap_or_else(|| default_folder(inputs.scenario.name()));
    Ok((Folder::open(&path, mode)?, control))
}

/// The folder, the inputs and the summary of an earlier run.
pub fn reopen(console: &Console, path: &Path) -> Result<(Folder, Inputs, Summary)> {
    let folder = Folder::open(path, Mode::Existing)?;
    let (inputs, summary) =
        (Inputs::new(console, Scenario::load(path.join(names::SCENARIO))?, false)?, folder.read_json(names::SUMMARY)?);
    Ok((folder, inputs, summary))
}

impl<'a> Session<'a> {
    /// Writes the files that describe a run before it computes anything.
    pub fn begin(
        console: &'a Console,
        inputs: &'a Inputs,
        folder: &'a Folder,
        control: Control,
        command: &str,
        run: &Run,
    ) -> Result<Self> {
        let summary = Summary::new(inputs.scenario.name(), command, &control);
        let mut session =
            Self { console, inputs, folder, control, summary, warnings: inputs.warnings(), frame_rate: run.frame_rate };
        folder.write_scenario(&inputs.scenario)?;
        session.save()?;
        Ok(session)
    }

    pub fn of_earlier_run(
        console: &'a Console,
        inputs: &'a Inputs,
        folder: &'a Folder,
        summary: Summary,
    ) -> Result<Self> {
        let control = report::control_of(&summary, &inputs.basis)?.clone();
        Ok(Self {
            console,
            inputs,
            folder,
            control,
            warnings: Warnings::stored(&summary.warnings),
            summary,
            frame_rate: None,
        })
    }

    /// Writes the control and the summary as they stand.
    pub fn save(&mut self) -> Result<()> {
        (self.summary.control, self.summary.warnings) = (Some(self.control.clone()), self.warnings.messages());
        control_file::write(self.folder, &self.inputs.basis, &self.control)?;
        self.folder.write_json(names::SUMMARY, &self.summary)
    }

    /// Runs the control forward and writes the series, the frames and the drawing, also if it fails midway.
    pub fn record(&mut self, problem: &mut Problem) -> Result<Drawing> {
        self.warnings.check_relaxation(problem.unsettled());
        let mut recorder = Recorder::new(self.folder, problem, self.frame_rate, &mut self.warnings)?;
        let outcome = problem.observe(&self.control, &mut |snapshot| recorder.record(snapshot));
        let (drawing, excerpt) = recorder.finish()?;
        self.warnings.check_volume(&drawing.series, self.inputs.scenario.follows_gas());
        self.summary.series = excerpt;
        if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
            self.write_drawing(&drawing)?;
        }
        let evaluation = outcome?;
        if problem.goal.is_some() {
            self.summary.set_evaluation(evaluation);
        }
        self.summary.seconds.insert("forward".into(), problem.durations[0].as_secs_f64());
        Ok(drawing)
    }

    /// As [`Self::record`], with the two runs that the paper's figure compares an optimum with.
    pub fn record_with_comparisons(&mut self, problem: &mut Problem) -> Result<()> {
        let (mut drawing, basis) = (self.record(problem)?, &self.inputs.basis);
        let angle = self.inputs.scenario.aim.as_ref().and_then(|aim| aim.angle_deg);
        let everywhere =
            angle.map(|angle| (format!("The target's angle, {}°, everywhere", short(angle)), basis.uniform(angle)));
        let differs = |(_, control): &(String, Control)| control.largest() > 1e-9;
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
        let Inputs { scenario, model, basis, numbers, .. } = self.inputs;
        report::write(self.folder, &Subject { scenario, model, basis, numbers }, &self.summary)
    }

    /// Leaves a true summary and a report, however the work ended, and prints the result.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        if self.summary.status == "running" {
            self.summary.status = match outcome.as_ref().map_err(Error::kind) {
                Ok(()) => "done",
                Err(ErrorKind::Interrupted) => "interrupted",
                Err(_) => "failed",
            }
            .into();
            self.summary.reason = outcome.as_ref().err().map(Error::to_string);
        }
        let written = self.save().and_then(|()| self.write_report());
        if written.is_ok() {
            self.console.result(&self.summary, &self.digest());
        }
        outcome.and(written)
    }

    fn digest(&self) -> String {
        let (summary, scenario) = (&self.summary, &self.inputs.scenario);
        let centroid = |row: &crate::Observation| {
            format!("({}) at t = {}", row.dispersed(scenario.follows_gas()).1.map(short).join(", "), short(row.time))
        };
        let seconds: Vec<String> =
            summary.seconds.iter().map(|(name, seconds)| format!("{name} {} s", significant(*seconds, 3))).collect();
        let lines = [
            (
                "status",
                Some(
                    summary
                        .reason
                        .as_ref()
                        .filter(|_| summary.status != "failed")
                        .map_or_else(|| summary.status.clone(), |reason| format!("{}: {reason}", summary.status)),
                ),
            ),
            ("iterations", summary.iterations.map(|count| count.to_string())),
            ("objective", summary.objective.map(|value| significant(value, 8))),
            ("final misfit", summary.final_misfit.map(short)),
            (
                "centroid",
                summary
                    .series
                    .first()
                    .zip(summary.series.last())
                    .map(|(first, last)| format!("{}, {}", centroid(first), centroid(last))),
            ),
            (
                "gradient",
                summary.gradient.as_ref().map(|gradient| {
                    format!("largest entry {}; all of it is in {}", short(gradient.largest()), names::SUMMARY)
                }),
            ),
            (
                "Taylor order",
                summary.taylor.as_ref().map(|taylor| {
                    taylor["order"].as_f64().map_or_else(
                        || "none: the objective does not change".into(),
                        |order| format!("{order:.3} at worst; 2 is right"),
                    )
                }),
            ),
            ("time", Some(seconds.join(", ")).filter(|times| !times.is_empty())),
            ("report", Some(self.folder.path.join(names::REPORT).display().to_string())),
        ];
        aligned(&lines.into_iter().filter_map(|(label, value)| Some([label.to_owned(), value?])).collect::<Vec<_>>())
    }
}
