//! Runs under a given control.

use std::time::Instant;

use super::earlier::Earlier;
use super::session::Session;
use super::{Finished, Run};
use crate::error::{Error, Result};
use crate::files::progress::{self, Progress, Saved};
use crate::files::{Command, Folder};
use crate::forward::Purpose;
use crate::problem::{By, Device, Problem, Request, taylor};
use crate::scenario::Key;
use crate::search::Status;

impl Run {
    /// One forward run.
    pub fn simulate(&self) -> Result<Finished> {
        let mut session = self.with_frames_of_start()?.begin(Command::Simulate)?;
        let progress =
            Progress { frame_rate: self.frame_rate, warnings: session.warnings.raised.clone(), ..Progress::default() };
        let outcome =
            progress::write(&session.folder, &progress, &[]).and_then(|()| simulate_from(&mut session, progress, &[]));
        session.finish(outcome)
    }

    /// Goes on with the simulation in the folder, which must be of the same scenario. It keeps its own control.
    pub fn resume_simulation(&self) -> Result<Finished> {
        let shown = self.folder.display();
        let folder = Folder::reopen(&self.folder)?;
        folder.require_same(&self.scenario)?;
        let mut session = Session::take_up(folder, &self.scenario, &self.options)?;
        if let Some(start) = &self.start
            && start.read(&session.device)?.schedule.control != session.schedule.control
        {
            return Err(Error::input(format!("cannot resume {shown}, because it was begun with another control")));
        }
        let Some(Saved { progress, bookmark }) = progress::read(&session.folder)? else {
            if session.summary.command != Command::Simulate || session.summary.status != Status::Done {
                return Err(Error::input(format!("{shown} holds no simulation to resume")));
            }
            log::info!("the simulation in {shown} is complete");
            return Ok(session.finished(None));
        };
        log::info!("resuming after step {}", progress.step.unwrap_or(0));
        session.frame_rate = progress.frame_rate;
        session.warnings.raised.clone_from(&progress.warnings);
        session.summary.status = Status::Running;
        session.summary.reason = None;
        let outcome = simulate_from(&mut session, progress, &bookmark);
        session.finish(outcome)
    }

    /// The objective and its gradient. With `taylor`, the order of the Taylor remainder is checked too.
    pub fn gradient(&self, taylor: bool) -> Result<Finished> {
        self.gradient_by(&[], taylor)
    }

    /// As [`Self::gradient`], with the objective's derivative by each of the scenario's `keys`.
    pub fn gradient_by(&self, keys: &[&str], taylor: bool) -> Result<Finished> {
        self.scenario.require_goal_with(keys.len())?;
        let keys = self.scenario.keys(keys, "--by")?;
        let mut session = self.begin(Command::Gradient)?;
        let outcome =
            session.problem().and_then(|mut problem| differentiate(&mut session, &mut problem, &keys, taylor));
        session.finish(outcome)
    }

    pub(super) fn begin(&self, command: Command) -> Result<Session> {
        let device = Device::new(&self.scenario, &self.options, command == Command::Gradient)?;
        let doubt = Earlier::read(self.start.as_ref(), &self.scenario).other_unknowns(&self.scenario);
        let explain = |error: Error| {
            doubt.as_ref().map_or(error.clone(), |doubt| Error::new(error.kind(), format!("{error}. {doubt}")))
        };
        let (folder, given) = self.open(&device).map_err(explain)?;
        let mut session = Session::begin(self, device, folder, given, command)?;
        doubt.into_iter().for_each(|doubt| session.warnings.note("unknowns", doubt));
        session.warnings.check_control(&session.device.basis, &session.schedule.control);
        session.warnings.check_dead_channels(&session.device, &session.schedule);
        session.save()?;
        Ok(session)
    }
}

/// An empty `bookmark` stands for the start.
fn simulate_from(session: &mut Session, progress: Progress, bookmark: &[u8]) -> Result<()> {
    let mut problem = session.problem()?;
    if bookmark.is_empty() {
        return session.record(&mut problem).map(drop);
    }
    session.record_from(&mut problem, progress, Purpose::Resumption(bookmark)).map(drop)
}

fn differentiate(session: &mut Session, problem: &mut Problem, keys: &[Key], check_order: bool) -> Result<()> {
    session.record(problem)?;
    let schedule = session.schedule.clone();
    let clock = Instant::now();
    let by: Vec<By> = keys.iter().map(|key| (key, key.value)).collect();
    let gradient = problem.gradient_by(&schedule, Request::default(), &by)?;
    session.summary.seconds.insert("adjoint".into(), clock.elapsed().as_secs_f64());
    let tuning = &session.device.scenario.tuning;
    if gradient.limits.is_empty() {
        session.warnings.check_gradient(
            tuning,
            gradient.objective.by_control.largest(),
            gradient.value.evaluation.objective,
        );
    }
    session.summary.gradient = Some(gradient.objective.by_control.clone());
    session.summary.gradient_by_switch_times.clone_from(&gradient.by_switches);
    session.summary.set_sensitivities(keys, &gradient.objective.by_keys, gradient.value.evaluation.objective);
    session.note_work(problem);
    if !check_order {
        return Ok(());
    }

    let taylor = taylor::test(problem, &schedule, &gradient.objective.by_control, |_| true)?;
    for (step, remainder) in taylor.step_sizes.iter().zip(&taylor.remainders) {
        log::info!("Taylor test: step {step}, remainder {remainder:.4e}");
    }
    session.warnings.check_taylor(&taylor);
    session.summary.taylor = Some(taylor);
    for (index, limit) in gradient.limits.iter().enumerate() {
        let taylor = taylor::test_limit(problem, &schedule, index, &limit.by_control)?;
        session.warnings.check_taylor(&taylor);
        session.summary.taylor_of_constraints.push(taylor);
    }
    if let Some(by_switches) = gradient.by_switches.filter(|slopes| !slopes.is_empty()) {
        let taylor = taylor::test_switch_times(problem, &schedule, &by_switches)?;
        session.warnings.check_taylor(&taylor);
        session.summary.taylor_by_switch_times = Some(taylor);
    }
    Ok(())
}
