//! An optimisation that is all planning: of a recipe, or of a target for outlines.

use super::plan::Planned;
use super::session::Session;
use super::{Finished, Run, Start};
use crate::control::Control;
use crate::error::Result;
use crate::files::control_file::Given;
use crate::files::{Command, Folder, names};
use crate::problem::{Device, Options, Problem};
use crate::scenario::Scenario;
use crate::search::{Checkpoint, Outcome};

/// Without a run folder.
pub fn plan(scenario: &Scenario, options: &Options, start: Option<&Control>) -> Result<Outcome> {
    let device = Device::new(scenario, options, false)?;
    let given = match start {
        Some(control) => Start::Control(control.clone()).read(&device)?.schedule,
        None => device.default_schedule(),
    };
    let planned = Planned::new(&device, options, &given)?;
    let judged = Problem::on(&planned.device, options)?.judge(&planned.state().best)?;
    Ok(planned.outcome(judged.verdict))
}

impl Run {
    pub(super) fn plan(&self) -> Result<Finished> {
        let run = self.with_frames_of_start()?;
        let device = Device::new(&run.scenario, &run.options, false)?;
        let (folder, given) = run.open(&device)?;
        run.plan_in(folder, device, given)
    }

    /// A plan takes seconds, so one that was cut short is made anew.
    pub(super) fn plan_again(&self) -> Result<Finished> {
        let folder = Folder::reopen(&self.folder)?;
        let stored = Scenario::load(folder.path.join(names::SCENARIO))?;
        let scenario = match stored.programme_text() {
            Some(text) => self.scenario.with_programme(&text)?,
            None => self.scenario.clone(),
        };
        folder.require_same(&scenario)?;
        folder.clear_results()?;
        let device = Device::new(&scenario, &self.options, false)?;
        self.plan_in(folder, device.clone(), device.default_schedule().into())
    }

    fn plan_in(&self, folder: Folder, device: std::sync::Arc<Device>, given: Given) -> Result<Finished> {
        let mut session = Session::begin(self, device, folder, given, Command::Optimize)?;
        session.keep(&Checkpoint::fresh(session.schedule.clone()))?;
        let outcome = plan_and_replay(&mut session);
        session.finish(outcome)
    }
}

fn plan_and_replay(session: &mut Session) -> Result<()> {
    let planned = Planned::new(&session.device, &session.options, &session.schedule)?;
    let state = planned.state();
    session.begin_anew(&planned.device)?;
    session.summary.seconds.insert("optimize".into(), state.seconds);
    session.keep(&state)?;
    session.record(&mut session.problem()?)?;
    let outcome = planned.outcome(session.summary.verdict.clone());
    session.summary.set_ending(&outcome);
    outcome.error.map_or(Ok(()), Err)
}
