//! A scenario as a search sees it: an objective on each of its grids, and a folder that follows the iterations.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::session::Session;
use crate::error::Result;
use crate::files::{Iterations, names};
use crate::ipopt::FeasibleSet;
use crate::problem::{Accuracy, Control, Device, Evaluation, Guide, Options, Problem, Record, Request, levels};
use crate::scenario::Scenario;
use crate::search::{Hierarchy, Iteration, Objective};

pub type Callback<'a> = &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>;

impl Objective for Problem {
    fn feasible(&self) -> &FeasibleSet {
        &self.device.basis.feasible
    }

    fn value(&mut self, control: &Control, noise: Option<f64>) -> Result<Evaluation> {
        // Most trial points are accepted, and a worker that is asked for the gradient later may not have the states.
        if self.device.scenario.members.is_empty() {
            self.value_as(control, request_of_search(self.record(), noise))
        } else {
            Ok(self.gradient_as(control, request_of_search(self.record(), noise))?.0)
        }
    }

    fn gradient(&mut self, control: &Control, noise: Option<f64>) -> Result<Control> {
        self.gradient_as(control, request_of_search(self.record(), noise)).map(|(_, gradient)| gradient)
    }
}

/// A search that allows noise follows its latest record, which keeps the objective from jumping.
pub fn request_of_search(record: Option<Arc<Record>>, noise: Option<f64>) -> Request {
    Request {
        accuracy: noise.map_or(Accuracy::Usual, Accuracy::Within),
        guide: noise.and(record).map_or(Guide::None, Guide::WhileItFits),
        is_for_adjoint: true,
    }
}

/// A scenario's grids as the search climbs them, and the folder that keeps its record.
pub struct Grids<'a> {
    coarser: Vec<Scenario>,
    pub finest: &'a Arc<Device>,
    pub options: &'a Options,
    callback: Callback<'a>,
    record: Option<(&'a mut Session, Iterations)>,
}

impl<'a> Grids<'a> {
    pub fn new(
        finest: &'a Arc<Device>,
        options: &'a Options,
        callback: Callback<'a>,
        record: Option<(&'a mut Session, Iterations)>,
    ) -> Self {
        Self { coarser: levels::coarser(&finest.scenario), finest, options, callback, record }
    }

    pub fn log_of(&self, level: usize, levels: usize) -> Option<PathBuf> {
        self.record.as_ref().map(|(session, _)| session.folder.fresh_log(level, levels))
    }

    pub fn warn(&mut self, message: &str) {
        match &mut self.record {
            Some((session, _)) => session.warnings.add("", message.into()),
            None => log::warn!("{message}"),
        }
    }

    pub fn switch_at(&mut self, switches: &[f64]) -> Result<()> {
        self.record.iter_mut().try_for_each(|(session, _)| session.switch_at(switches))
    }
}

impl Hierarchy for Grids<'_> {
    type Level = Problem;

    fn levels(&self) -> usize {
        self.coarser.len() + 1
    }

    fn objective_on(&mut self, level: usize) -> Result<Problem> {
        let problem = match self.coarser.get(level - 1) {
            Some(scenario) => Problem::new(scenario, self.options)?,
            None => Problem::on(self.finest, self.options)?,
        };
        if let Some((session, _)) = &mut self.record {
            session.warnings.check_relaxation(problem.unsettled());
        }
        Ok(problem)
    }

    fn log(&self, level: usize) -> Option<PathBuf> {
        self.log_of(level, self.levels())
    }

    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>> {
        if let Some((session, iterations)) = &mut self.record {
            let state = &iteration.checkpoint;
            session.folder.write_json(names::CHECKPOINT, state)?;
            iterations.record(iteration, &session.folder)?;
            session.take_checkpoint(state);
            if state.iterations == 0 && iteration.level == 1 {
                session.warnings.check_scaled_gradient(&self.finest.scenario.tuning, iteration.optimality);
            }
            session.save()?;
        }
        Ok((self.callback)(iteration))
    }
}
