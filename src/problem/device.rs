//! A scenario with all that follows from it without a solve. It is built once for a run.

use std::sync::Arc;

use super::meshes::Meshes;
use super::{Basis, Options, memory};
use crate::error::Result;
use crate::model::Model;
use crate::scenario::Scenario;

pub struct Device {
    pub scenario: Scenario,
    pub model: Arc<Model>,
    pub basis: Basis,
}

impl Device {
    pub fn new(scenario: &Scenario, options: &Options, with_adjoint: bool) -> Result<Arc<Self>> {
        if with_adjoint {
            scenario.require_goal()?;
        }
        // Before the model is built, which itself takes time and memory.
        memory::plan(scenario, options, with_adjoint)?;
        let model = scenario.model();
        let basis = Basis::new(scenario, &model.wall)?;
        Ok(Self { scenario: scenario.clone(), model: model.into(), basis }.into())
    }

    /// Those that follow the interface, if any do, before a run has planned them.
    pub(super) fn meshes(&self) -> Option<Meshes> {
        self.scenario
            .forest
            .as_deref()
            .map(|(forest, selection)| Meshes::new(forest.clone(), selection.clone(), &self.model))
    }
}
