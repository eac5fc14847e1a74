//! A scenario as a search sees it: an objective on each of its grids, and a folder that follows the iterations.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::design::Design;
use super::session::Session;
use crate::error::Result;
use crate::files::Iterations;
use crate::forward::{Evaluation, Verdict};
use crate::problem::{Device, Options, Problem, levels};
use crate::scenario::Scenario;
use crate::search::{Checkpoint, Hierarchy, Iteration};

pub type Callback<'a> = &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>;

/// Where a search that has a run folder is written down.
pub struct Journal<'a> {
    pub session: &'a mut Session,
    pub iterations: Iterations,
}

pub struct Grids<'a> {
    coarser: Vec<Scenario>,
    pub finest: &'a Arc<Device>,
    pub options: &'a Options,
    callback: Callback<'a>,
    journal: Option<Journal<'a>>,
}

impl<'a> Grids<'a> {
    pub fn new(
        finest: &'a Arc<Device>,
        options: &'a Options,
        callback: Callback<'a>,
        journal: Option<Journal<'a>>,
    ) -> Self {
        Self { coarser: levels::coarser(&finest.scenario), finest, options, callback, journal }
    }

    pub fn log_of(&self, level: usize, levels: usize) -> Result<Option<PathBuf>> {
        self.journal.as_ref().map(|journal| journal.session.folder.fresh_log(level, levels)).transpose()
    }

    /// Runs the best control as a user would. If it reaches its target, a run folder keeps that run as its results.
    pub fn replay(&mut self, state: &Checkpoint, problem: &mut Problem) -> Result<(Evaluation, Option<Verdict>)> {
        let Some(Journal { session, iterations }) = &mut self.journal else {
            return problem.judge(&state.best).map(|judged| (judged.evaluation, judged.verdict));
        };
        session.keep(state)?;
        let silent = session.warnings.silent();
        let warnings = std::mem::replace(&mut session.warnings, silent);
        let summary = session.summary.clone();
        let recorded = session.record(problem);
        let of_replay = std::mem::replace(&mut session.warnings, warnings);
        recorded?;
        let evaluation = session.summary.evaluation().unwrap_or_default();
        let verdict = session.summary.verdict.clone();
        session.is_recorded = verdict.as_ref().is_some_and(|verdict| verdict.reached);
        if session.is_recorded {
            session.warnings.adopt(of_replay);
            iterations.write(&session.folder)?;
        } else {
            session.summary = summary;
            session.folder.clear_results()?;
        }
        Ok((evaluation, verdict))
    }

    pub fn warn(&mut self, topic: &'static str, message: String) {
        match &mut self.journal {
            Some(journal) => journal.session.warnings.add(topic, message),
            None => log::warn!("{message}"),
        }
    }

    /// Saves a state that was reached between two iterations.
    pub fn keep(&mut self, state: &Checkpoint) -> Result<()> {
        self.journal.iter_mut().try_for_each(|journal| journal.session.keep(state))
    }
}

impl Hierarchy for Grids<'_> {
    type Level = Design;

    fn levels(&self) -> usize {
        self.coarser.len() + 1
    }

    fn objective_on(&mut self, level: usize) -> Result<Design> {
        let problem = match self.coarser.get(level - 1) {
            Some(scenario) => Problem::new(scenario, self.options)?,
            None => Problem::on(self.finest, self.options)?,
        };
        if let Some(journal) = &mut self.journal {
            journal.session.warnings.check_relaxation(problem.solver.unsettled());
        }
        Ok(Design::new(problem))
    }

    fn log(&self, level: usize) -> Result<Option<PathBuf>> {
        self.log_of(level, self.levels())
    }

    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>> {
        if let Some(Journal { session, iterations }) = &mut self.journal {
            if iteration.checkpoint.iterations == 0
                && iteration.level == 1
                && !iteration.checkpoint.is_warm
                && self.finest.scenario.constraints.is_empty()
            {
                session.warnings.check_scaled_gradient(&self.finest.scenario.tuning, iteration.optimality);
            }
            session.keep(&iteration.checkpoint)?;
            iterations.record(iteration, &session.folder)?;
        }
        Ok((self.callback)(iteration))
    }
}
