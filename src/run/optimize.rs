//! Optimisations, with a run folder and without.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::earlier::Earlier;
use super::grids::{Callback, Grids, Journal};
use super::plan::first_plan;
use super::session::Session;
use super::{Finished, Run, Start, assay, on_off};
use crate::control::{Control, Schedule};
use crate::diagnosis::Warnings;
use crate::error::{Error, ErrorKind, Result};
use crate::files::control_file::{self, Given};
use crate::files::{Command, Folder, Iterations, Summary, checkpoint, names};
use crate::problem::{Device, Options, Problem};
use crate::scenario::{Scenario, TOLERANCE, Unknown};
use crate::search::{self, Checkpoint, Hierarchy, Iteration, Optimality, Outcome, Status};

/// Minimises the scenario's objective with IPOPT, from `start`, or else from its programme or no control.
///
/// `callback` sees every iteration, and ends the optimisation by returning `Break`.
pub fn optimize(
    scenario: &Scenario,
    options: &Options,
    start: Option<&Control>,
    mut callback: impl FnMut(&Iteration) -> ControlFlow<()>,
) -> Result<Outcome> {
    if scenario.is_planned() {
        return assay::plan(scenario, options, start);
    }
    let device = device_to_optimize(scenario, options)?;
    let start = match start {
        Some(control) => Start::Control(control.clone()).read(&device)?.schedule,
        None => device.default_schedule(),
    };
    let mut state = Checkpoint::fresh(with_unknowns(start, &device, &device.scenario)?);
    let (mut outcome, problem) = search(&mut Grids::new(&device, options, &mut callback, None), &mut state)?;
    if let Some(mut problem) = problem.filter(|_| can_replay(&outcome)) {
        match problem.judge(&state.best) {
            Ok(judged) => {
                outcome.evaluation = Some(judged.evaluation);
                outcome.verdict = judged.verdict;
                outcome.conclude(judged.constraints);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => outcome.status = Status::Interrupted,
            Err(error) => {
                outcome.status = Status::Failed;
                outcome.error.get_or_insert(error);
            }
        }
    }
    outcome.verdict.iter().for_each(|verdict| Warnings::default().check_verdict(verdict));
    Ok(outcome)
}

/// From `state`, which it leaves as the search ends.
fn search(grids: &mut Grids, state: &mut Checkpoint) -> Result<(Outcome, Option<Problem>)> {
    let device = grids.finest;
    if device.scenario.is_on_off() {
        return on_off::search(grids, state);
    }
    if state.is_blank()
        && let Some(plan) = first_plan(device, grids.options, 0.0)?
    {
        state.best = plan.schedule;
    }
    let (mut outcome, objective) = search::search(&device.scenario.tuning, grids, state)?;
    let problem = objective.map(|objective| objective.into_problem(&state.best.unknowns)).transpose()?;
    let feasible = &problem.as_ref().map_or(device, |problem| &problem.device).basis.feasible;
    let violation = TOLERANCE * state.violation;
    outcome.optimality = state.optimality.map(|share| Optimality::new(share, violation, &outcome.control, feasible));
    let keys = device.scenario.unknowns.iter().map(|unknown| unknown.key.name.clone());
    outcome.unknowns = keys.zip(state.best.unknowns.iter().copied()).collect();
    Ok((outcome, problem))
}

fn can_replay(outcome: &Outcome) -> bool {
    outcome.evaluation.is_some() && outcome.error.as_ref().is_none_or(|error| error.kind() != ErrorKind::Callback)
}

fn device_to_optimize(scenario: &Scenario, options: &Options) -> Result<Arc<Device>> {
    scenario.require_options()?;
    scenario.require_goal()?;
    let device = Device::new(scenario, options, true)?;
    device.require_movable_unknowns()?;
    Ok(device)
}

/// A `start` for the scenario `given`, with the values that the unknowns have there, as far as their bounds allow.
fn with_unknowns(start: Schedule, device: &Arc<Device>, given: &Scenario) -> Result<Schedule> {
    if given.unknowns.is_empty() {
        return Ok(start);
    }
    let within = |Unknown { key, bounds, .. }: &Unknown| key.value.clamp(bounds[0], bounds[1]);
    let unknowns: Vec<f64> = given.unknowns.iter().map(within).collect();
    Ok(Schedule { intervals: device.scenario.at(&unknowns)?.intervals, unknowns, ..start })
}

impl Run {
    /// As [`optimize()`], with every iteration saved in the folder.
    pub fn optimize(&self, mut callback: impl FnMut(&Iteration) -> ControlFlow<()>) -> Result<Finished> {
        if self.scenario.is_planned() {
            return self.plan();
        }
        let device = device_to_optimize(&self.scenario, &self.options)?;
        // The new run may replace the one that it starts from.
        let earlier = Earlier::read(self.start.as_ref(), &self.scenario);
        let at_start = device.at(&earlier.unknowns)?;
        let (folder, given) = self.open(&at_start)?;
        let start = with_unknowns(given.schedule.clone(), &device, &at_start.scenario)?;
        let state = match earlier.search.filter(|search| search.best.control == start.control) {
            Some(search) => Checkpoint::after(search, start),
            None => Checkpoint::fresh(start),
        };
        let mut session = Session::begin(self, device, folder, given, Command::Optimize)?;
        session.known_comparisons = earlier.comparisons;
        self.search(session, state, Iterations::default(), &mut callback)
    }

    /// Goes on with the optimisation in the folder, which must be of the same scenario.
    pub fn resume(&self, mut callback: impl FnMut(&Iteration) -> ControlFlow<()>) -> Result<Finished> {
        if self.scenario.is_planned() {
            return self.plan_again();
        }
        self.scenario.require_goal()?;
        let folder = Folder::reopen(&self.folder)?;
        folder.require_same(&self.scenario)?;
        let device = device_to_optimize(&self.scenario, &self.options)?;
        let state = checkpoint::read(&folder, &device)?;
        let iterations = Iterations::read(&folder.path)?;
        let earlier: Option<Summary> = folder.read_json(names::SUMMARY).ok();
        let control_lines =
            control_file::read(&folder.path, &device).map(|given| given.control_lines).unwrap_or_default();
        log::info!("resuming after iteration {}", state.iterations);
        folder.clear_results()?;

        let given = Given { control_lines, ..state.best.clone().into() };
        let mut session = Session::begin(self, device, folder, given, Command::Optimize)?;
        // A stored scenario leaves nothing open, so the reasons are those of the run that is resumed.
        if let Some(earlier) = earlier.filter(|_| session.summary.choices.is_empty()) {
            session.summary.choices = earlier.choices;
        }
        self.search(session, state, iterations, &mut callback)
    }

    fn search(
        &self,
        mut session: Session,
        mut state: Checkpoint,
        iterations: Iterations,
        callback: Callback,
    ) -> Result<Finished> {
        if Path::new("ipopt.opt").exists() && !self.scenario.has_option_file {
            let message =
                "the ipopt.opt in the working folder is ignored; move its options into the scenario's ipopt section";
            session.warnings.add("options", message.into());
        }
        session.keep(&state)?;
        let device = session.first_device.clone();
        let mut grids =
            Grids::new(&device, &self.options, callback, Some(Journal { session: &mut session, iterations }));
        let levels = grids.levels();
        let found = search(&mut grids, &mut state);
        let outcome = found.and_then(|(outcome, problem)| conclude(&mut session, &state, levels, outcome, problem));
        session.finish(outcome)
    }
}

/// Saves the end of a search, and replays its control for the pictures.
fn conclude(
    session: &mut Session,
    state: &Checkpoint,
    levels: usize,
    mut outcome: Outcome,
    problem: Option<Problem>,
) -> Result<()> {
    session.keep(state)?;
    if let Some(problem) = problem.as_ref().filter(|_| !state.best.unknowns.is_empty()) {
        session.move_to(&problem.device)?;
        session.warnings.check_unknowns(&problem.device.scenario);
    }
    let summary = &mut session.summary;
    summary.set_ending(&outcome);
    summary.optimality = outcome.optimality;
    summary.evaluations = Some(state.evaluations);

    summary.seconds.insert("optimize".into(), state.seconds);
    if let Some(found) = outcome.optimality {
        session.warnings.check_optimality(&session.device.scenario.tuning, found);
    }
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
        if !session.is_recorded {
            session.record_with_comparisons(&mut problem)?;
        }
        outcome.conclude(session.summary.constraints.clone());
        session.summary.set_ending(&outcome);
    }
    outcome.error.map_or(Ok(()), Err)
}
