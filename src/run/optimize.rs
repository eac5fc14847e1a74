//! Optimisations, with a run folder and without.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::grids::{Callback, Grids};
use super::session::Session;
use super::{Finished, Run, Start, on_off};
use crate::error::{Error, ErrorKind, Result};
use crate::files::{Command, Folder, Iterations, Mode, Summary, names};
use crate::problem::{Control, Device, Options, Problem};
use crate::scenario::Scenario;
use crate::search::{Checkpoint, Hierarchy, Iteration, Outcome, Search, Status};

/// Minimises the scenario's objective with IPOPT, from `start`, or else from its programme or no control.
///
/// `callback` sees every iteration, and ends the optimisation by returning `Break`.
pub fn optimize(
    scenario: &Scenario,
    options: &Options,
    start: Option<&Control>,
    mut callback: impl FnMut(&Iteration) -> ControlFlow<()>,
) -> Result<Outcome> {
    let device = device_to_optimize(scenario, options)?;
    let start = Start::Control(start.cloned().unwrap_or_else(|| device.default_control())).control(&device)?;
    let mut grids = Grids::new(&device, options, &mut callback, None);
    let (mut outcome, problem) = search(&mut grids, &mut Checkpoint::fresh(start))?;
    if let Some(mut problem) = problem.filter(|_| scenario.tuning.is_tuned && can_replay(&outcome)) {
        outcome.evaluation = problem.value(&outcome.control).ok().or(outcome.evaluation);
    }
    Ok(outcome)
}

/// From `state`, which it leaves as the search ends.
fn search(grids: &mut Grids, state: &mut Checkpoint) -> Result<(Outcome, Option<Problem>)> {
    let scenario = &grids.finest.scenario;
    if scenario.actuation.as_ref().is_some_and(|actuation| actuation.is_on_off) {
        return on_off::search(grids, state);
    }
    let mut search = Search::new(&scenario.tuning, state.clone());
    let found = search.run(grids);
    *state = search.state;
    found
}

fn can_replay(outcome: &Outcome) -> bool {
    outcome.evaluation.is_some() && outcome.error.as_ref().is_none_or(|error| error.kind() != ErrorKind::Callback)
}

fn device_to_optimize(scenario: &Scenario, options: &Options) -> Result<Arc<Device>> {
    scenario.require_options()?;
    Device::new(scenario, options, true)
}

impl Run {
    /// As [`optimize()`], with every iteration saved in the folder.
    pub fn optimize(&self, mut callback: impl FnMut(&Iteration) -> ControlFlow<()>) -> Result<Finished> {
        let device = device_to_optimize(&self.scenario, &self.options)?;
        let (folder, start) = self.open(&device)?;
        self.search(device, folder, Checkpoint::fresh(start), Iterations::default(), &mut callback)
    }

    /// Goes on with the optimisation in the folder, which must be of the same scenario.
    pub fn resume(&self, mut callback: impl FnMut(&Iteration) -> ControlFlow<()>) -> Result<Finished> {
        self.scenario.require_goal()?;
        let folder = Folder::open(&self.folder, Mode::Existing)?;
        let run = Self { scenario: folder.require_same(&self.scenario)?, ..self.clone() };
        let device = device_to_optimize(&run.scenario, &self.options)?;
        if !folder.has(names::CHECKPOINT) {
            return Err(Error::input(format!("{} holds no optimisation to resume", folder.path.display())));
        }
        let state: Checkpoint = folder.read_json(names::CHECKPOINT)?;
        let iterations = Iterations::read(&folder.path)?;
        if state.control.shape() != device.basis.shape() {
            return Err(Error::input(format!("the control in {} does not suit the scenario", names::CHECKPOINT)));
        }
        log::info!("resuming after iteration {}", state.iterations);
        folder.clear_results()?;
        run.search(device, folder, state, iterations, &mut callback)
    }

    fn search(
        &self,
        device: Arc<Device>,
        folder: Folder,
        mut state: Checkpoint,
        iterations: Iterations,
        callback: Callback,
    ) -> Result<Finished> {
        folder.write_json(names::CHECKPOINT, &state)?;
        let earlier: Option<Summary> = folder.read_json(names::SUMMARY).ok();
        let mut session = Session::begin(self, device.clone(), folder, state.control.clone(), Command::Optimize)?;
        session.take_checkpoint(&state);
        // A stored scenario leaves nothing open, so the reasons are those of the run that is resumed.
        if let Some(earlier) = earlier.filter(|_| session.summary.choices.is_empty()) {
            session.summary.choices = earlier.choices;
        }
        if Path::new("ipopt.opt").exists() && !self.scenario.has_option_file {
            let message =
                "the ipopt.opt in the working folder is ignored; move its options into the scenario's ipopt section";
            session.warnings.add("options", message.into());
        }
        let mut grids = Grids::new(&device, &self.options, callback, Some((&mut session, iterations)));
        let (found, levels) = (search(&mut grids, &mut state), grids.levels());
        let outcome = found.and_then(|(outcome, problem)| conclude(&mut session, &state, levels, outcome, problem));
        session.finish(outcome)
    }
}

/// Saves the end of a search, and replays its control for the pictures.
fn conclude(
    session: &mut Session,
    state: &Checkpoint,
    levels: usize,
    outcome: Outcome,
    problem: Option<Problem>,
) -> Result<()> {
    session.folder.write_json(names::CHECKPOINT, state)?;
    session.take_checkpoint(state);
    let summary = &mut session.summary;
    summary.status = outcome.status;
    summary.reason = Some(outcome.error.as_ref().map_or_else(|| outcome.status.explanation().into(), Error::to_string));
    summary.seconds.insert("optimize".into(), state.seconds);
    match outcome.evaluation {
        Some(evaluation) => summary.set_evaluation(evaluation),
        None if state.level < levels && state.objective.is_some() => session.warnings.add(
            "level",
            format!("the objective is that of level {}, a coarser grid than the scenario's", state.level),
        ),
        None => {}
    }
    session.save()?;
    if outcome.status == Status::Interrupted {
        return Err(Error::interrupted());
    }
    if let Some(mut problem) = problem.filter(|_| can_replay(&outcome)) {
        session.record_with_comparisons(&mut problem)?;
    }
    outcome.error.map_or(Ok(()), Err)
}
