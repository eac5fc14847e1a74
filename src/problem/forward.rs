//! A forward run. It chooses each step and its mesh, or takes them from an earlier run, and gives back its record.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::meshes::{AdaptedMesh, INTERFACE, KEPT_INTERFACE, LOST_INTERFACE};
use super::record::{Entry, Guide, Record};
use super::simulator::{Drive, MOST_PARTS, Simulator};
use super::timeline::Span;
use super::trajectory::Trajectory;
use crate::error::Result;
use crate::model::{Attempt, Model, Past, State, Stepper};

/// How often a step that outruns its mesh is given another.
const MOST_RETAKES: usize = 3;

/// How exactly the steps are solved.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Accuracy {
    #[default]
    Usual,
    /// About this relative error may be left in the objective.
    Within(f64),
    /// A hundredth of the usual error.
    ForDifferences,
}

impl Accuracy {
    pub fn tolerance_factor(self, stepper: &Stepper) -> f64 {
        match self {
            Self::Usual => 1.0,
            Self::Within(error) => (error / stepper.usual_error()).max(1.0),
            Self::ForDifferences => 0.01,
        }
    }
}

/// Where all runs of a problem begin.
#[derive(Clone)]
pub struct Origin {
    pub model: Arc<Model>,
    pub state: State,
    /// With no steps.
    pub record: Record,
}

/// The start of a run, or the end of a step, which is the last of the record so far.
pub struct Moment<'a> {
    pub record: &'a Record,
    pub model: &'a Arc<Model>,
    pub state: &'a State,
    /// The cosine at each wall point during the step.
    pub cosines: &'a [f64],
}

impl Simulator {
    /// Runs from `origin` to the end, leaves the states in `states`, and shows each to `observer`.
    pub fn run(
        &mut self,
        origin: &Origin,
        drive: Drive,
        accuracy: Accuracy,
        mut guide: Guide,
        states: &mut Trajectory,
        observer: &mut dyn FnMut(Moment) -> Result<()>,
    ) -> Result<Record> {
        let mut record = origin.record.clone();
        record.entries.reserve(self.time.steps);
        guide.record().into_iter().for_each(|earlier| record.forest.clone_from(&earlier.forest));
        states.start(&origin.state);
        let first = Span { earlier: None, start: 0.0, end: self.time.after(1) };
        drive.impose(&origin.model, &self.time, first, &mut self.cosines);
        observer(Moment { record: &record, model: &origin.model, state: &origin.state, cosines: &self.cosines })?;

        let tolerance_factor = accuracy.tolerance_factor(&self.stepper);
        while record.entries[record.steps()].time < self.time.end {
            states.make_room();
            let (past, next) = states.push();
            let mut step = Underway { origin, drive, tolerance_factor, guide: &mut guide, record: &mut record, past };
            step.take(self, next)?;
            observer(Moment { record: &record, model: &self.model, state: next, cosines: &self.cosines })?;
        }
        Ok(record)
    }
}

/// The step that is being added to a record.
struct Underway<'a> {
    origin: &'a Origin,
    drive: Drive<'a>,
    tolerance_factor: f64,
    guide: &'a mut Guide,
    record: &'a mut Record,
    past: Past<&'a State>,
}

impl Underway<'_> {
    fn take(&mut self, simulator: &mut Simulator, next: &mut State) -> Result<()> {
        let m = self.record.entries.len();
        let (entry, needs_mesh) = match &*self.guide {
            Guide::None => {
                let entry = Entry { time: simulator.time.after(m), parts: 1, ..self.record.entries[m - 1].clone() };
                (entry, Some(INTERFACE))
            }
            Guide::WhileItFits(earlier) => (Entry { parts: 1, ..earlier.entries[m].clone() }, Some(KEPT_INTERFACE)),
            Guide::Exactly(earlier) => (earlier.entries[m].clone(), None),
        };
        self.record.entries.push(entry);
        let Some(interface) = needs_mesh.filter(|_| self.record.forest.is_some()) else {
            return self.solve(simulator, next);
        };
        // The start's mesh is fine around the targets too, which no step needs.
        if (m == 1 && self.guide.record().is_none()) || !self.fits(self.past.last, m - 1, interface) {
            let model = if m == 1 { &self.origin.model } else { &simulator.model };
            self.adapt(&model.clone(), &[self.past.last], simulator);
        }
        self.solve(simulator, next)?;
        for _ in 0..MOST_RETAKES {
            if self.fits(next, m, LOST_INTERFACE) {
                break;
            }
            let last = self.record.carried(m, self.past).last;
            self.adapt(&simulator.model.clone(), &[last.as_ref().unwrap_or(self.past.last), next], simulator);
            self.solve(simulator, next)?;
        }
        Ok(())
    }

    /// Whether its mesh is fine where the state after the step `own` has |φ| below `interface`.
    fn fits(&self, state: &State, own: usize, interface: f64) -> bool {
        let meshes = self.record.mesh(self.record.steps()).zip(self.record.mesh(own));
        meshes.is_none_or(|((_, mesh), (_, own))| mesh.fits(state, own, interface))
    }

    /// Gives it a new mesh for `states`, which are on `model`. From here on the run is on its own.
    fn adapt(&mut self, model: &Model, states: &[&State], simulator: &mut Simulator) {
        let (m, tau) = (self.record.steps(), self.record.span(self.record.steps()).length());
        let Some(forest) = &mut self.record.forest else { return };
        let (mesh, model) = AdaptedMesh::around(Arc::make_mut(forest), model, states, tau);
        self.record.entries[m].mesh = Some(mesh.clone());
        simulator.enter(mesh, model);
        *self.guide = Guide::None;
    }

    /// A coupled step that fails is taken again in twice the parts.
    fn solve(&mut self, simulator: &mut Simulator, next: &mut State) -> Result<()> {
        let m = self.record.steps();
        loop {
            let parts = self.record.entries[m].parts;
            let is_last_resort = parts == MOST_PARTS || matches!(self.guide, Guide::Exactly(_));
            let how = (self.drive, Attempt { tolerance_factor: self.tolerance_factor, is_last_resort });
            match simulator.advance(how, (self.record, m), m == 1, self.past, next) {
                Ok(()) => return Ok(()),
                Err(_) if simulator.physics.is_coupled && parts < MOST_PARTS => self.record.entries[m].parts *= 2,
                Err(failure) => return Err(simulator.explain(failure, self.drive, (self.record, m))),
            }
        }
    }
}
