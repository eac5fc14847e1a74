//! Further work on the folder of an earlier run.

use std::path::Path;

use super::Finished;
use super::session::Session;
use crate::diagnosis::Verification;
use crate::error::Result;
use crate::files::{Command, names, progress};
use crate::problem::Options;
use crate::search::Status;

/// Replays the control of the run in `folder` with finer settings, and adds what that shows to its report.
pub fn verify(folder: impl AsRef<Path>, options: &Options) -> Result<Verification> {
    let session = Session::reopen(folder.as_ref(), options)?;
    let verification = Verification::new(&session.device, &session.schedule, options, session.numbers.radius)?;
    session.folder.write_json(names::VERIFICATION, &verification)?;
    session.write_report()?;
    Ok(verification)
}

/// Writes the report of the run in `folder` again. If the run has no pictures yet, its control is replayed.
pub fn report(folder: impl AsRef<Path>, options: &Options) -> Result<Finished> {
    let mut session = Session::reopen(folder.as_ref(), options)?;
    if let Some(saved) = progress::read(&session.folder)?.filter(|saved| saved.progress.step.is_some()) {
        log::info!("the report shows the run as far as it has come; simulate --resume goes on with it");
        session.write_pictures(&saved.progress)?;
    } else if !session.folder.has(names::DRAWING) && session.summary.status != Status::Failed {
        log::info!("the run has no pictures yet, so its control is replayed");
        let mut problem = session.problem()?;
        match session.summary.command {
            Command::Optimize => session.record_with_comparisons(&mut problem)?,
            Command::Simulate | Command::Gradient => drop(session.record(&mut problem)?),
        }
        session.save()?;
    }
    session.write_report()?;
    Ok(session.finished(None))
}
