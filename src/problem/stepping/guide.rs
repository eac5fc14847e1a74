//! Following the record of an earlier run.
//!
//! A run that does so differs from the earlier one by its control alone, which makes the objective smooth.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{AdaptedMesh, Record};
use crate::mesh::Forest;
use crate::time::Intervals;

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

/// What a guide proposes for the next step.
#[derive(Default)]
pub struct Proposal {
    /// Its end and its parts, if the guide has a step from the same time.
    pub time: Option<f64>,
    pub parts: Option<usize>,
    pub mesh: Option<Arc<AdaptedMesh>>,
}

/// A guide, while a run follows it.
pub struct Follower {
    guide: Guide,
    /// Until one of the guide's meshes does not fit.
    pub follows_meshes: bool,
}

impl Follower {
    /// If the run has other `intervals` than the guide had, the guide's steps stretch with them.
    pub fn new(guide: &Guide, intervals: &Intervals) -> Self {
        let guide = guide.map(|record| record.stretched_to(intervals).map_or_else(|| record.clone(), Arc::new));
        Self { follows_meshes: guide.record().is_some_and(|record| record.forest.is_some()), guide }
    }

    /// What the guide's meshes are cut from.
    pub fn forest(&self) -> Option<Arc<Forest>> {
        self.guide.record()?.forest.clone()
    }

    /// Whether the run must keep to the guide's steps, however they suit it.
    pub fn is_bound(&self) -> bool {
        matches!(self.guide, Guide::Exactly(_))
    }

    /// For the step from `start`.
    pub fn propose(&self, start: f64) -> Proposal {
        let Some(record) = self.guide.record() else { return Proposal::default() };
        let step = record.entries.partition_point(|entry| entry.time <= start);
        let entry = &record.entries[step];
        let starts_alike = record.entries[step - 1].time == start;
        Proposal {
            time: starts_alike.then_some(entry.time),
            parts: (starts_alike && self.is_bound()).then_some(entry.parts),
            mesh: entry.mesh.clone().filter(|_| self.follows_meshes),
        }
    }
}
