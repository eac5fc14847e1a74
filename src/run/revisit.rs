//! Further work on the folder of an earlier run.

use std::ops::ControlFlow;
use std::path::Path;

use super::Finished;
use super::grids::Grids;
use super::session::Session;
use crate::diagnosis::{FurtherSearch, Verification};
use crate::error::{Error, ErrorKind, Result};
use crate::files::{Command, checkpoint, names, progress};
use crate::problem::{Device, Options};
use crate::search::{self, Checkpoint, Hierarchy, Iteration, Status};
use crate::text::significant;

const FEWEST_LEVELS: usize = 2;
const MOST_LEVELS: usize = 7;
const FURTHER_ITERATIONS: usize = 2;
/// An older release, with other adaptive meshes, may have found an objective that differs by this share.
const SAME_OBJECTIVE: f64 = 0.05;

/// Replays the control of the run in `folder` with finer settings, and adds what that shows to its report.
pub fn verify(folder: impl AsRef<Path>, options: &Options) -> Result<Verification> {
    verify_on_levels(folder, options, FEWEST_LEVELS)
}

/// As [`verify`], on so many meshes and with so many lengths of step, the run's own among them. Three or more give a
/// table of convergence.
pub fn verify_on_levels(folder: impl AsRef<Path>, options: &Options, levels: usize) -> Result<Verification> {
    if !(FEWEST_LEVELS..=MOST_LEVELS).contains(&levels) {
        return Err(Error::input(format!("levels: expected {FEWEST_LEVELS} to {MOST_LEVELS}, found {levels}")));
    }
    let session = Session::reopen(folder.as_ref(), options)?;
    let radius = session.numbers.radius;
    let mut verification = Verification::new(&session.device, &session.schedule, options, radius, levels)?;
    if can_search_further(&session, &verification) {
        // The search may take longer than anyone waits.
        session.folder.write_json(names::VERIFICATION, &verification)?;
        match search_further(&session, &verification) {
            Ok(search) => verification.add_search(search),
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(error) => log::info!("a further search is left out: {error}"),
        }
    }
    session.folder.write_json(names::VERIFICATION, &verification)?;
    session.write_report()?;
    Ok(verification)
}

/// A folder does not hold a caller's own term of the objective. A replay that misses the summary's objective shows that
/// there was one.
fn can_search_further(session: &Session, verification: &Verification) -> bool {
    let scenario = &session.device.scenario;
    let objectives = session.summary.objective.zip(verification.objective());
    let is_whole = |(stored, replayed): (f64, f64)| {
        !scenario.members.is_empty() || (replayed / stored - 1.0).abs() < SAME_OBJECTIVE
    };
    session.summary.command == Command::Optimize
        && !scenario.is_on_off()
        && scenario.constraints.is_empty()
        && scenario.unknowns.is_empty()
        && objectives.is_some_and(is_whole)
}

/// A few warm iterations with finer settings.
fn search_further(session: &Session, verification: &Verification) -> Result<FurtherSearch> {
    let (finer, settings) = verification.finer_for_search(&session.device.scenario)?;
    log::info!("searching on with the {settings}");
    let device = Device::new(&finer.with_short_search(FURTHER_ITERATIONS)?, &session.options, true)?;
    let mut first = None;
    let mut note_first = |iteration: &Iteration| {
        first.get_or_insert(iteration.objective);
        log::info!("iteration {}: the objective is {}", iteration.number, significant(iteration.objective, 5));
        ControlFlow::Continue(())
    };
    let mut grids = Grids::new(&device, &session.options, &mut note_first, None);
    let mut state = Checkpoint::fresh(session.schedule.clone());
    if let Ok(earlier) = checkpoint::read(&session.folder, &session.device) {
        state.experience = earlier.experience;
    }
    state.level = grids.levels();
    state.is_warm = true;
    let (outcome, _) = search::search(&device.scenario.tuning, &mut grids, &mut state)?;
    outcome.error.map_or(Ok(()), Err)?;
    let (first, last) = first
        .zip(outcome.evaluation)
        .filter(|_| outcome.status != Status::Interrupted)
        .ok_or_else(Error::interrupted)?;
    let found = (first - last.objective).max(0.0) / first.abs().max(f64::MIN_POSITIVE);
    let expected = state.expected_gain.unwrap_or(0.0).max(0.0) / first.abs().max(f64::MIN_POSITIVE);
    Ok(FurtherSearch { settings: settings.into(), iterations: outcome.iterations, found, gain: found + expected })
}

/// Writes the report of the run in `folder` again. If the run has no pictures yet, its control is replayed.
pub fn report(folder: impl AsRef<Path>, options: &Options) -> Result<Finished> {
    let mut session = Session::reopen(folder.as_ref(), options)?;
    if let Some(mut saved) = progress::read(&session.folder)?.filter(|saved| saved.progress.step.is_some()) {
        log::info!("the report shows the run as far as it has come; simulate --resume goes on with it");
        session.write_pictures(&mut saved.progress)?;
    } else if !session.folder.has(names::DRAWING) && session.summary.status != Status::Failed {
        log::info!("the run has no pictures yet, so its control is replayed");
        let mut problem = session.problem()?;
        match session.summary.command {
            Command::Optimize => session.record_with_comparisons(&mut problem)?,
            Command::Simulate | Command::Gradient | Command::Fit => drop(session.record(&mut problem)?),
        }
        session.save()?;
    }
    session.write_report()?;
    Ok(session.finished(None))
}
