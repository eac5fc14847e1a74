//! The forward runs whose results a run folder holds: of its control, of the ensemble, and of controls to compare with.

use super::recorder::Recorder;
use super::session::Session;
use crate::chip::Assay;
use crate::chip::events::{self, Weight};
use crate::control::{Control, Schedule};
use crate::error::{Error, ErrorKind, Result};
use crate::files::drawing::STILLS;
use crate::files::progress::Progress;
use crate::files::{Command, Drawing, MemberResult, Stills, names, vtk};
use crate::forward::{Evaluation, ForwardModel, Purpose, Verdict, is_sampled};
use crate::problem::{Judged, Problem, Reading, Replayed, verdict_on};
use crate::text::short;

/// Rows of each member's series that are plotted.
const MEMBER_ROWS: f64 = 40.0;
const PLOTTED_READINGS: f64 = 500.0;

impl Session {
    /// Runs the control from the start.
    pub fn record(&mut self, problem: &mut Problem) -> Result<Drawing> {
        let purpose = if self.summary.command == Command::Gradient { Purpose::Gradient } else { Purpose::Results };
        let mut progress = Progress::new(&self.device.scenario, problem.model().targets());
        progress.drawing.measured.clone_from(&self.measured);
        self.record_from(problem, progress, purpose)
    }

    /// Runs the control forward and writes the series, the frames and the drawing, also if it fails midway.
    pub fn record_from(&mut self, problem: &mut Problem, progress: Progress, purpose: Purpose) -> Result<Drawing> {
        self.warnings.check_relaxation(problem.solver.unsettled());
        let schedule = self.schedule.clone();
        let mut recorder = Recorder::new(self, progress)?;
        let outcome = problem.model().run(&schedule, purpose, &mut |moment| recorder.record(moment));
        let (mut progress, flushed) = recorder.finish();
        let outcome =
            outcome.and_then(|evaluation| flushed.and_then(|()| self.judge(problem, evaluation, &mut progress)));
        self.note_work(problem);

        let cannot_go_on = outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Computation);
        if cannot_go_on {
            self.warnings.check_volume(&progress.drawing.series, &self.device.scenario);
            // A search may reach its target by ways that a person would not have meant.
            if !self.summary.verdict.as_ref().is_some_and(|verdict| verdict.reached) {
                self.warnings.check_story(&events::texts(&progress.story.events, Weight::Failure));
            }
            self.warnings.check_doubts(&progress.story.events);
        }
        // A simulation that was cut short shows how far it came. For other commands, `report` replays the whole run.
        let is_kept = cannot_go_on || self.summary.command == Command::Simulate;
        let written = if is_kept { self.write_pictures(&mut progress) } else { Ok(()) };
        outcome.and(written)?;
        self.summary.seconds.insert("forward".into(), problem.solver.forward_time().as_secs_f64());
        Ok(progress.drawing)
    }

    /// Gives the summary the objective and the verdict of a run that is complete, with those of the ensemble.
    fn judge(&mut self, problem: &mut Problem, evaluation: Evaluation, progress: &mut Progress) -> Result<()> {
        let scenario = &self.device.scenario;
        let verdict =
            verdict_on(problem.model(), scenario, &progress.drawing.series, &progress.census, &progress.story);
        let nominal = Judged { evaluation, verdict, constraints: problem.model().compliance(), members: Vec::new() };
        let readings = problem.solver.as_phase_field().into_iter().flat_map(|phase_field| phase_field.readings());
        progress.drawing.constraints = readings.map(|readings| plotted(readings)).collect();
        let judged = problem.with_members(&self.schedule, nominal)?;
        if scenario.has_objective() {
            self.summary.set_evaluation(judged.evaluation);
        }
        // Other controls, such as none at all, are run without any hope of reaching the target.
        let is_meant_to_reach = match self.summary.command {
            Command::Optimize => true,
            Command::Simulate => scenario.programme.is_some(),
            Command::Gradient | Command::Fit => false,
        };
        if let Some(verdict) = judged.verdict.as_ref().filter(|_| is_meant_to_reach) {
            self.warnings.check_verdict(verdict);
        }
        self.summary.verdict = judged.verdict;
        if is_meant_to_reach || self.schedule.control.largest() > 0.0 {
            self.warnings.check_constraints(&judged.constraints);
        }
        self.summary.constraints = judged.constraints;
        self.take_members(judged.members, &mut progress.drawing);
        self.judge_programme(progress);
        Ok(())
    }

    /// With a target, the verdict on that decides. Without, nothing may go wrong.
    fn judge_programme(&mut self, progress: &Progress) {
        let Progress { story, census, .. } = progress;
        let Some(words) = self.device.scenario.chip_words() else { return };
        if self.device.basis.programme_of(&self.schedule).is_none() {
            return;
        }
        let failing = self.summary.members.iter().filter(|member| !member.failures.is_empty());
        let is_faultless =
            failing.clone().count() == 0 && story.events.iter().all(|event| event.weight != Weight::Failure);
        let worked = self.summary.verdict.as_ref().map_or(is_faultless, |verdict| verdict.reached);
        for member in failing.filter(|_| !worked) {
            self.warnings.add(
                "",
                format!("in the member ({}) something goes wrong on the chip. {}", member.set, member.failures[0]),
            );
        }
        let intervals = &self.schedule.intervals;
        let mut assay = Assay::new(words, story, census, intervals, worked);
        assay.spread_over(&self.summary.members.iter().map(|member| &member.products[..]).collect::<Vec<_>>());
        self.summary.assay = Some(assay);
        for sentence in story.timing.sentences(words, intervals, worked) {
            self.warnings.notes.retain(|note| *note != sentence);
            self.warnings.notes.push(sentence);
        }
    }

    fn take_members(&mut self, runs: Vec<Replayed>, drawing: &mut Drawing) {
        self.summary.members.clear();
        for (run, member) in runs.into_iter().zip(&self.device.scenario.members) {
            let scenario = &member.scenario;
            let steps = run.series.len() - 1;
            let last = &run.series[steps];
            self.warnings.check_volume(&run.series, scenario);
            self.summary.members.push(MemberResult {
                set: member.label.clone(),
                weight: member.weight,
                objective: scenario.has_objective().then_some(run.evaluation.objective),
                final_misfit: last.misfit,
                centroid: scenario.coordinates(last.centroid(scenario.follows_gas())),
                drops: last.drops,
                outcome: run.ending.map(|ending| outcome_in_words(run.verdict.as_ref(), &run.failures, &ending)),
                products: run.products,
                verdict: run.verdict,
                failures: run.failures,
            });
            let rows = run.series.into_iter().enumerate().filter(|(step, _)| is_sampled(*step, steps, MEMBER_ROWS));
            drawing.members.push(rows.map(|(_, row)| row).collect());
        }
    }

    /// As [`Self::record`], with the two runs that the paper's figure compares an optimum with.
    pub fn record_with_comparisons(&mut self, problem: &mut Problem) -> Result<()> {
        let mut drawing = self.record(problem)?;
        self.save()?;
        for (label, control) in self.comparisons() {
            if let Some(known) = self.known_comparisons.iter().position(|known| known.control == control) {
                drawing.others.push(self.known_comparisons.swap_remove(known));
                continue;
            }
            let schedule = Schedule::new(control, self.schedule.intervals.clone());
            match stills(problem.model(), &label, schedule) {
                Ok(stills) => drawing.others.push(stills),
                Err(error) if error.kind() == ErrorKind::Computation => {
                    self.warnings.add("figure", format!("the figure lacks the row {label:?}: {error}"))
                }
                Err(error) => return Err(error),
            }
        }
        self.write_drawing(&drawing)
    }

    /// Each with its label.
    fn comparisons(&self) -> Vec<(String, Control)> {
        // A chip's figure shows its events.
        if self.device.scenario.chip.is_some() {
            return Vec::new();
        }
        let basis = &self.device.basis;
        let mut comparisons = vec![("No control".to_owned(), basis.zero())];
        let angle = self.device.scenario.tracking.as_ref().and_then(|tracking| tracking.angle_deg);
        if let Some(angle) = angle.filter(|&angle| basis.uniform(angle).largest() > 0.01) {
            comparisons.push((format!("The target's angle, {}°, everywhere", short(angle)), basis.uniform(angle)));
        }
        comparisons
    }

    /// What the report and ParaView need to show a run as far as it has come.
    pub fn write_pictures(&self, progress: &mut Progress) -> Result<()> {
        progress.drawing.events.clone_from(&progress.story.events);
        progress.drawing.needed.clone_from(&progress.story.timing.needed);
        vtk::write_collections(&self.folder, &progress.vtk_times, self.device.scenario.dimension())?;
        self.write_drawing(&progress.drawing)
    }

    /// Without indentation, which would give every coordinate a line.
    fn write_drawing(&self, drawing: &Drawing) -> Result<()> {
        self.folder.write(names::DRAWING, serde_json::to_string(drawing).map_err(Error::computation)?)
    }
}

/// Of a member on a chip.
fn outcome_in_words(verdict: Option<&Verdict>, failures: &[String], ending: &str) -> String {
    match (verdict.filter(|verdict| !verdict.reached), failures.first()) {
        (Some(verdict), failure) => format!("It fails, as {verdict}. {}", failure.map_or(ending, String::as_str)),
        (None, Some(failure)) if verdict.is_none() => format!("It fails. {failure}"),
        _ => format!("It works. {ending}"),
    }
}

fn stills(model: &mut dyn ForwardModel, label: &str, schedule: Schedule) -> Result<Stills> {
    let mut pictures = Vec::new();
    model.run(&schedule, Purpose::Pictures, &mut |moment| {
        pictures.extend(moment.tick().is_sampled(STILLS as f64).then(|| moment.outlines()));
        Ok(())
    })?;
    Ok(Stills { label: label.into(), control: schedule.control, pictures })
}

/// The times and values of as many as a plot can show.
fn plotted(readings: &[Reading]) -> Vec<(f64, f64)> {
    let steps = readings.len().saturating_sub(1).max(1);
    let shown = readings.iter().filter(|reading| is_sampled(reading.step, steps, PLOTTED_READINGS));
    shown.map(|reading| (reading.time, reading.value)).collect()
}
