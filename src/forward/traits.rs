//! A forward model, and one moment of its run.

use super::{Compliance, Drop, Drops, Evaluation, FieldView, Observation, Picture, Tick};
use crate::control::Schedule;
use crate::error::Result;
use crate::time::Intervals;

pub trait ForwardModel {
    /// Shows `observer` the start and the end of every step. A run that goes on from a [bookmark](Moment::bookmark)
    /// shows the moment of that first.
    fn run(&mut self, schedule: &Schedule, purpose: Purpose, observer: Observer) -> Result<Evaluation>;

    /// The waypoints and then the final target, as this model would show liquid that has reached them.
    fn targets(&self) -> Vec<TargetView>;

    /// How the latest run has fared with each of the scenario's constraints.
    fn compliance(&self) -> Vec<Compliance>;
}

/// Each measure is taken only when it is asked for.
pub trait Moment {
    fn tick(&self) -> Tick;

    /// If frames may end early: the true times of those that are over, and the longest of the others.
    fn intervals(&self) -> Option<&Intervals> {
        None
    }

    fn observation(&self) -> Observation;

    /// The drops, or the bubbles in a scenario that starts with bubbles alone.
    fn drops(&self) -> Drops;

    fn outlines(&self) -> Picture;

    /// All that the same model needs to go on from here in another process.
    fn bookmark(&self) -> Vec<u8>;

    /// At the end of a frame, if the model can tell: what a slightly different wall would have made of it.
    fn toss_up(&self) -> Option<TossUp> {
        None
    }

    /// For what only a model with fields can give: files for ParaView, and warnings about its own errors.
    fn fields(&self) -> Option<FieldView<'_>> {
        None
    }
}

pub type Observer<'a> = &'a mut (dyn FnMut(&dyn Moment) -> Result<()> + Send);

/// What a run is for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Results,
    /// Results, from this bookmark on.
    Resumption(&'a [u8]),
    /// Results, and a gradient that will be asked for next.
    Gradient,
    /// It is only drawn, and may be rough.
    Pictures,
}

pub struct TargetView {
    /// Its time is that until which the target holds. In the plane it has only the interface, without wetted walls.
    pub picture: Picture,
    /// In the order of the scenario's shapes.
    pub drops: Vec<Drop>,
}

pub struct TossUp {
    /// The indices of the drops that would be others, and the volumes of those.
    pub drops: Vec<usize>,
    pub other_volumes: Vec<f64>,
}
