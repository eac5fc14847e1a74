//! What a forward run leaves: its steps and their meshes.
//!
//! The adjoint reads the record, and so is exact for it. A later run may follow it, and then differs from this one by
//! its control alone, which makes the objective smooth.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::meshes::AdaptedMesh;
use super::timeline::Span;
use crate::mesh::Forest;
use crate::model::{Past, State};

#[derive(Clone)]
pub struct Record {
    /// The start, and then each step.
    pub entries: Vec<Entry>,
    /// What the meshes are cut from, if they follow the interface.
    pub forest: Option<Arc<Forest>>,
    /// An ensemble has no steps of its own, but those of each member.
    pub members: Vec<Steps>,
}

/// The time and the parts of each entry: as much of a record as can go to another process.
pub type Steps = Vec<(f64, usize)>;

#[derive(Clone)]
pub struct Entry {
    /// At the step's end.
    pub time: f64,
    /// The equal parts that it is split into.
    pub parts: usize,
    pub mesh: Option<Arc<AdaptedMesh>>,
}

/// What a run does with the record of an earlier one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Guide<R = Arc<Record>> {
    #[default]
    None,
    /// It takes the same steps on the same meshes for as long as they suit its own solution.
    WhileItFits(R),
    /// It does so in any case, as differences of the objective need.
    Exactly(R),
}

impl<R> Guide<R> {
    pub fn map<S>(&self, convert: impl FnOnce(&R) -> S) -> Guide<S> {
        match self {
            Self::None => Guide::None,
            Self::WhileItFits(record) => Guide::WhileItFits(convert(record)),
            Self::Exactly(record) => Guide::Exactly(convert(record)),
        }
    }

    pub fn record(&self) -> Option<&R> {
        match self {
            Self::None => None,
            Self::WhileItFits(record) | Self::Exactly(record) => Some(record),
        }
    }
}

impl Record {
    /// Of a run that has not begun.
    pub fn at_start(adapted: Option<(Arc<Forest>, Arc<AdaptedMesh>)>) -> Self {
        let (forest, mesh) = adapted.unzip();
        Self { entries: vec![Entry { time: 0.0, parts: 1, mesh }], forest, members: Vec::new() }
    }

    pub fn from_steps(steps: &Steps) -> Self {
        let entries = steps.iter().map(|&(time, parts)| Entry { time, parts, mesh: None }).collect();
        Self { entries, ..Self::at_start(None) }
    }

    pub fn to_steps(&self) -> Steps {
        self.entries.iter().map(|entry| (entry.time, entry.parts)).collect()
    }

    pub fn steps(&self) -> usize {
        self.entries.len() - 1
    }

    /// How far the run has come.
    pub fn time(&self) -> f64 {
        self.entries[self.steps()].time
    }

    /// The step that was under way just after `time`, with its start.
    pub fn step_after(&self, time: f64) -> (f64, &Entry) {
        let m = self.entries.partition_point(|entry| entry.time <= time);
        (self.entries[m - 1].time, &self.entries[m])
    }

    pub fn split_steps(&self) -> usize {
        self.entries.iter().filter(|entry| entry.parts > 1).count()
    }

    /// That of step `m`, counted from 1.
    pub fn span(&self, m: usize) -> Span {
        let time = |back: usize| Some(self.entries[m.checked_sub(back)?].time);
        Span { earlier: time(2), start: time(1).unwrap_or(0.0), end: self.entries[m].time }
    }

    pub fn mesh(&self, m: usize) -> Option<(&Forest, &Arc<AdaptedMesh>)> {
        self.forest.as_deref().zip(self.entries[m].mesh.as_ref())
    }

    /// The meshes before and in step `m`, if they differ.
    pub fn change_of_mesh(&self, m: usize) -> Option<(&Forest, &AdaptedMesh, &AdaptedMesh)> {
        let ((forest, from), (_, to)) = self.mesh(m.checked_sub(1)?).zip(self.mesh(m))?;
        (!Arc::ptr_eq(from, to)).then_some((forest, from, to))
    }

    /// Those of the two states before step `m` that were on another mesh, carried to its own.
    pub fn carried(&self, m: usize, past: Past<&State>) -> Past<Option<State>> {
        let into = |step: usize, state: &State| {
            self.change_of_mesh(step).map(|(forest, from, to)| from.carry(forest, state, to))
        };
        let older = into(m - 1, past.older);
        Past { last: into(m, past.last), older: into(m, older.as_ref().unwrap_or(past.older)).or(older) }
    }
}
