//! One stage of the search for a programme, as a search of one level.

use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::error::Result;
use crate::run::grids::Grids;
use crate::search::{Checkpoint, Evaluations, Hierarchy, Iteration, Objective};

/// Its observers see the best programme, and never IPOPT's variables.
pub struct StageSearch<'a, 'b, O> {
    pub objective: Option<O>,
    pub grids: &'a mut Grids<'b>,
    /// The state of the whole search, without what this stage has added.
    pub before: &'a Checkpoint,
    pub levels: usize,
}

impl Checkpoint {
    /// The state of a whole search while `stage` is under way.
    pub(super) fn with_stage(&self, stage: &Self) -> Self {
        Self {
            iterations: self.iterations + stage.iterations,
            seconds: self.seconds + stage.seconds,
            evaluations: Evaluations {
                values: self.evaluations.values + stage.evaluations.values,
                gradients: self.evaluations.gradients + stage.evaluations.gradients,
            },
            stage: Some(Box::new(stage.clone())),
            ..self.clone()
        }
    }

    /// Undoes [`Self::with_stage`].
    pub(super) fn take_stage(&mut self) -> Option<Self> {
        let stage = *self.stage.take()?;
        self.iterations = self.iterations.saturating_sub(stage.iterations);
        self.seconds -= stage.seconds;
        self.evaluations.values = self.evaluations.values.saturating_sub(stage.evaluations.values);
        self.evaluations.gradients = self.evaluations.gradients.saturating_sub(stage.evaluations.gradients);
        Some(stage)
    }
}

impl<O: Objective> Hierarchy for StageSearch<'_, '_, O> {
    type Level = O;

    fn levels(&self) -> usize {
        1
    }

    fn objective_on(&mut self, _: usize) -> Result<O> {
        Ok(self.objective.take().expect("a search of one level asks once"))
    }

    fn log(&self, _: usize) -> Result<Option<PathBuf>> {
        self.grids.log_of(self.before.level, self.levels)
    }

    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>> {
        self.grids.observe(&Iteration {
            level: self.before.level,
            levels: self.levels,
            control: self.before.best.control.clone(),
            checkpoint: self.before.with_stage(&iteration.checkpoint),
            ..iteration.clone()
        })
    }
}
