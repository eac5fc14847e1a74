//! A scenario with all that follows from it without a solve. It is built once for a run.

use std::sync::Arc;

use super::forward::Origin;
use super::meshes::AdaptedMesh;
use super::record::Record;
use super::{Basis, Control, Options, Snapshot, memory};
use crate::error::Result;
use crate::mesh::{Forest, Selection};
use crate::model::Model;
use crate::scenario::{Frames, Scenario};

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
        let model = options.team(scenario.mesh.cells.len())?.run(|| scenario.model());
        let basis = Basis::new(scenario, &model.wall)?;
        Ok(Self { scenario: scenario.clone(), model: model.into(), basis }.into())
    }

    pub fn default_control(&self) -> Control {
        self.scenario.frames.as_ref().map_or_else(|| self.basis.zero(), |frames| self.basis.switched(frames))
    }

    /// If the scenario's channels are switched, and `control` only switches them.
    pub fn frames_of(&self, control: &Control) -> Option<Frames> {
        let frames = self.basis.rounded(control);
        (self.scenario.is_switched() && self.basis.switched(&frames) == *control).then_some(frames)
    }

    /// Shows `observer` the start, which takes no solve.
    pub fn at_start<T>(&self, observer: impl FnOnce(&Snapshot) -> T) -> T {
        let Self { scenario, model, .. } = self;
        observer(&Snapshot {
            scenario,
            step: 0,
            time: 0.0,
            last_time: 0.0,
            model,
            state: &model.start(),
            cosines: &[],
            misfit: None,
        })
    }

    pub(super) fn origin(&self) -> Origin {
        let adapted = |(forest, selection): &(Arc<Forest>, Selection)| {
            (forest.clone(), AdaptedMesh::new(selection.clone(), &self.model))
        };
        let record = Record::at_start(self.scenario.forest.as_ref().map(adapted));
        Origin { model: self.model.clone(), state: self.model.start(), record }
    }
}
