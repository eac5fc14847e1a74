//! One moment of the phase field, as an observer sees it.

use super::bookmark::Bookmark;
use super::measures::{self, Rim};
use crate::forward::{Drops, FieldView, Moment, Observation, Picture, Tick};
use crate::model::Capillarity;
use crate::problem::Discretisation;
use crate::problem::objective::Account;
use crate::problem::stepping::{Origin, Reached};
use crate::scenario::Scenario;

pub struct Snapshot<'a> {
    pub scenario: &'a Scenario,
    /// Where the whole run began.
    pub start: &'a Origin,
    pub reached: Reached<'a>,
    pub account: &'a Account,
}

impl Snapshot<'_> {
    fn view(&self) -> FieldView<'_> {
        FieldView { model: self.reached.model, state: self.reached.state, cosines: self.reached.cosines }
    }
}

impl Moment for Snapshot<'_> {
    fn tick(&self) -> Tick {
        let timing = &self.scenario.time;
        let step = self.reached.record.latest();
        Tick {
            step: step.number,
            time: step.span().end,
            last_time: step.span().start,
            end: timing.end,
            equal_steps: timing.rule.is_none().then_some(timing.steps),
        }
    }

    fn observation(&self) -> Observation {
        let misfit = self.scenario.tracking.is_some().then(|| self.account.misfit());
        measures::observation(self.scenario, self.view(), self.tick().time, misfit)
    }

    fn drops(&self) -> Drops {
        let shapes = Some(&self.scenario.initial).filter(|shapes| self.tick().step == 0 && shapes.handover.is_none());
        let Reached { model, state, wall_pulls, .. } = self.reached;
        let forces = (!wall_pulls.is_empty()).then(|| Capillarity { mu: state.mu(), wall_pulls });
        measures::drops(self.scenario, model, state.phi(), shapes, forces)
    }

    fn outlines(&self) -> Picture {
        measures::picture(self.scenario, self.reached.model, self.reached.state.phi(), self.tick().time, Rim::Whole)
    }

    fn bookmark(&self) -> Vec<u8> {
        Bookmark::write(self.start, self.reached, self.account)
    }

    fn fields(&self) -> Option<FieldView<'_>> {
        Some(self.view())
    }
}

pub fn at_start<T>(scenario: &Scenario, discretisation: &Discretisation, observer: impl FnOnce(&dyn Moment) -> T) -> T {
    let start = &discretisation.origin();
    let state = &start.state;
    let reached = Reached {
        record: &start.record,
        model: &start.model,
        state,
        older: state,
        cosines: &[],
        wall_pulls: &[],
        pace: None,
    };
    observer(&Snapshot { scenario, start, reached, account: &Account::new(&scenario.intervals) })
}
