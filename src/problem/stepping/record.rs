//! What a forward run leaves: its steps and their meshes. The adjoint reads the record, and so is exact for it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{AdaptedMesh, Span};
use crate::mesh::Forest;
use crate::model::{Past, State};
use crate::time::Intervals;

#[derive(Clone)]
pub struct Record {
    /// The start, and then each step.
    pub entries: Vec<Entry>,
    /// What the meshes are cut from, if they follow the interface.
    pub forest: Option<Arc<Forest>>,
    /// Those of the control that it was made under, if they are known.
    pub intervals: Option<Intervals>,
    /// An ensemble has no steps of its own, but those of each member.
    pub members: Vec<Steps>,
}

/// The entries without their meshes: as much of a record as can go to another process.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Steps(Vec<Entry>);

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    /// At the step's end.
    pub time: f64,
    /// The equal parts that it is split into.
    pub parts: usize,
    #[serde(skip)]
    pub mesh: Option<Arc<AdaptedMesh>>,
}

/// One step of a record, counted from 1. Step 0 is the start.
#[derive(Clone, Copy)]
pub struct StepOf<'a> {
    pub record: &'a Record,
    pub number: usize,
}

pub struct MeshChange<'a> {
    pub forest: &'a Forest,
    pub from: &'a AdaptedMesh,
    pub to: &'a AdaptedMesh,
}

/// The record of a run that has not begun.
impl Default for Record {
    fn default() -> Self {
        Self::from_steps(&Steps(vec![Entry { time: 0.0, parts: 1, mesh: None }]))
    }
}

impl Record {
    pub fn from_steps(steps: &Steps) -> Self {
        Self { entries: steps.0.clone(), forest: None, intervals: None, members: Vec::new() }
    }

    pub fn to_steps(&self) -> Steps {
        Steps(self.entries.iter().map(|entry| Entry { mesh: None, ..*entry }).collect())
    }

    pub fn steps(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn step(&self, number: usize) -> StepOf<'_> {
        StepOf { record: self, number }
    }

    pub fn latest(&self) -> StepOf<'_> {
        self.step(self.steps())
    }

    pub fn latest_mut(&mut self) -> &mut Entry {
        self.entries.last_mut().expect("a record has a start")
    }

    /// How far the run has come.
    pub fn time(&self) -> f64 {
        self.latest().entry().time
    }

    pub fn split_steps(&self) -> usize {
        self.entries.iter().filter(|entry| entry.parts > 1).count()
    }

    /// With the steps of each interval stretched so that they fill `intervals`. Nothing if they do already.
    ///
    /// No step's formula reaches across a switch, so only the steps' lengths change, and the objective is smooth.
    pub fn stretched_to(&self, intervals: &Intervals) -> Option<Self> {
        let before = self.intervals.as_ref().filter(|before| *before != intervals)?;
        let mut record = Self { intervals: Some(intervals.clone()), ..self.clone() };
        record.entries[1..].iter_mut().for_each(|entry| entry.time = before.stretch(entry.time, intervals));
        Some(record)
    }
}

impl<'a> StepOf<'a> {
    pub fn entry(self) -> &'a Entry {
        &self.record.entries[self.number]
    }

    pub fn previous(self) -> Option<Self> {
        Some(self.record.step(self.number.checked_sub(1)?))
    }

    pub fn next(self) -> Option<Self> {
        (self.number < self.record.steps()).then(|| self.record.step(self.number + 1))
    }

    pub fn span(self) -> Span {
        let end_of = |step: Option<Self>| step.map(|step| step.entry().time);
        let previous = self.previous();
        Span {
            earlier: end_of(previous.and_then(Self::previous)),
            start: end_of(previous).unwrap_or(0.0),
            end: self.entry().time,
        }
    }

    /// If the meshes follow the interface: its own, and what that is cut from.
    pub fn mesh(self) -> Option<(&'a Forest, &'a Arc<AdaptedMesh>)> {
        self.record.forest.as_deref().zip(self.entry().mesh.as_ref())
    }

    /// If its mesh is another than that of the step before.
    pub fn change_of_mesh(self) -> Option<MeshChange<'a>> {
        let (forest, from) = self.previous()?.mesh()?;
        let (_, to) = self.mesh()?;
        (!Arc::ptr_eq(from, to)).then_some(MeshChange { forest, from, to })
    }

    /// Those of the two states before it that were on another mesh, carried to its own.
    pub fn carried(self, past: Past<&State>) -> Past<Option<State>> {
        let carry_into = |step: Self, state: &State| {
            step.change_of_mesh().map(|MeshChange { forest, from, to }| from.carry(forest, state, to))
        };
        let older = self.previous().and_then(|previous| carry_into(previous, past.older));
        Past {
            last: carry_into(self, past.last),
            older: carry_into(self, older.as_ref().unwrap_or(past.older)).or(older),
        }
    }
}
