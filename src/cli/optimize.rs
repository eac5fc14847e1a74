//! `uphill optimize`.

use std::ops::ControlFlow;
use std::path::Path;

use super::arguments::Run;
use super::console::Console;
use super::session::{Inputs, Session, open};
use crate::error::{Error, Result};
use crate::files::{Folder, Iterations, names};
use crate::search::{Checkpoint, Iteration, Search, Status};

pub fn optimize(console: &Console, run: &Run, resume: bool) -> Result<()> {
    let inputs = Inputs::new(console, run.source.load()?, true)?;
    let (folder, start) = open(&inputs, run, resume)?;
    let (state, iterations) =
        if resume { restore(&folder, &inputs)? } else { (Checkpoint::fresh(start), Iterations::default()) };
    folder.write_json(names::CHECKPOINT, &state)?;
    let mut session = Session::begin(console, &inputs, &folder, state.control.clone(), "optimize", run)?;
    (session.summary.iterations, session.summary.objective) = (Some(state.iterations), state.objective);
    if Path::new("ipopt.opt").exists() && inputs.scenario.tuning.ipopt_option("option_file_name").is_none() {
        session.warnings.add(
            "options",
            "the ipopt.opt in the working folder is ignored; move its options into the scenario's ipopt section".into(),
        );
    }
    let outcome = search(&mut session, state, iterations);
    session.finish(outcome)
}

fn restore(folder: &Folder, inputs: &Inputs) -> Result<(Checkpoint, Iterations)> {
    folder.require_same(&inputs.scenario)?;
    if !folder.has(names::CHECKPOINT) {
        return Err(Error::input(format!("{} holds no optimisation to resume", folder.path.display())));
    }
    let (state, iterations): (Checkpoint, _) = (folder.read_json(names::CHECKPOINT)?, Iterations::read(&folder.path)?);
    if state.control.shape() != inputs.basis.shape() {
        return Err(Error::input(format!("the control in {} does not suit the scenario", names::CHECKPOINT)));
    }
    log::info!("resuming after iteration {}", state.iterations);
    folder.clear_results()?;
    Ok((state, iterations))
}

fn search(session: &mut Session, state: Checkpoint, mut iterations: Iterations) -> Result<()> {
    let (inputs, folder, console) = (session.inputs, session.folder, session.console);
    let limit = inputs.scenario.tuning.ipopt_number("max_iter").map(|limit| limit as usize);
    let log = |level, levels| Some(folder.fresh_log(level, levels));
    let mut listener = |iteration: &Iteration| {
        let state = &iteration.checkpoint;
        folder.write_json(names::CHECKPOINT, state)?;
        iterations.record(iteration, folder)?;
        (session.control, session.summary.iterations) = (state.control.clone(), Some(state.iterations));
        session.summary.objective = state.objective;
        session.warnings.check_relaxation(iteration.unsettled);
        if state.iterations == 0 && iteration.level == 1 {
            session.warnings.check_scaled_gradient(&inputs.scenario.tuning, iteration.optimality);
        }
        session.save()?;
        console.show_iteration(iteration, limit);
        Ok(ControlFlow::Continue(()))
    };
    let mut search = Search::new(&inputs.scenario, &inputs.options, state, &log, &mut listener);
    let (outcome, problem) = search.run()?;
    let (is_coarse, state) = (search.is_on_coarse_level(), search.state);
    console.end_iterations();
    folder.write_json(names::CHECKPOINT, &state)?;

    let summary = &mut session.summary;
    (summary.status, summary.iterations, summary.objective) =
        (outcome.status.to_string(), Some(outcome.iterations), state.objective);
    summary.reason = Some(outcome.error.as_ref().map_or_else(|| outcome.status.explanation().into(), Error::to_string));
    summary.seconds.insert("optimize".into(), state.seconds);
    match outcome.evaluation {
        Some(evaluation) => summary.set_evaluation(evaluation),
        None if is_coarse && state.objective.is_some() => session.warnings.add(
            "level",
            format!("the objective is that of level {}, a coarser grid than the scenario's", state.level),
        ),
        None => {}
    }
    session.control = outcome.control;
    session.save()?;
    if outcome.status == Status::Interrupted {
        return Err(Error::interrupted());
    }
    if let Some(mut problem) = problem.filter(|_| outcome.evaluation.is_some()) {
        log::debug!("{:?}", problem.simulator.stepper.effort());
        session.record_with_comparisons(&mut problem)?;
    }
    outcome.error.map_or(Ok(()), Err)
}
