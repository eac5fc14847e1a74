//! A forward run. It chooses each step and its mesh, or takes them from an earlier run, and gives back its record.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::meshes::{AdaptedMesh, INTERFACE, KEPT_INTERFACE, LOST_INTERFACE};
use super::record::{Entry, Guide, Record};
use super::simulator::{Drive, MOST_PARTS, Simulator};
use super::step_control::StepControl;
use super::timeline::Span;
use super::trajectory::Trajectory;
use crate::error::Result;
use crate::model::{Attempt, Model, Past, Physics, State, Stepper};
use crate::scenario::{Scenario, Timing};

/// How often a step that outruns its mesh is given another.
const MOST_NEW_MESHES: usize = 3;
/// How many times the usual error a step may keep under [`Accuracy::OfTheSteps`].
const LEEWAY: f64 = 3000.0;

/// How exactly the steps are solved.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Accuracy {
    #[default]
    Usual,
    /// About this relative error may be left in the objective.
    Within(f64),
    /// Each step is solved to a small share of its own error in time. That is too rough to differentiate.
    OfTheSteps,
    /// A hundredth of the usual error.
    ForDifferences,
}

impl Accuracy {
    /// What it comes to in a scenario. One whose steps or mesh adapt is no smooth function of its data in any case, and
    /// without an objective nothing else has to be.
    pub fn in_scenario(self, scenario: &Scenario) -> Self {
        let adapts = scenario.time.rule.is_some() || scenario.forest.is_some();
        if self == Self::Usual && adapts && !scenario.has_objective() { Self::OfTheSteps } else { self }
    }

    pub fn tolerance_factor(self, physics: &Physics) -> f64 {
        match self {
            Self::Usual | Self::OfTheSteps => 1.0,
            Self::Within(error) => (error / Stepper::usual_error(physics)).max(1.0),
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
        guide: &Guide,
        states: &mut Trajectory,
        observer: &mut dyn FnMut(Moment) -> Result<()>,
    ) -> Result<Record> {
        let (mut record, time) = (origin.record.clone(), self.time.clone());
        let earlier_forest = guide.record().and_then(|earlier| earlier.forest.clone());
        let follows_meshes = earlier_forest.is_some();
        record.forest = earlier_forest.or(record.forest);
        record.entries.reserve(time.steps);
        let mut march = March {
            origin,
            drive,
            attempt: Attempt {
                leeway: if accuracy == Accuracy::OfTheSteps { LEEWAY } else { 1.0 },
                ..Attempt::thorough(accuracy.tolerance_factor(&self.physics))
            },
            guide,
            follows_meshes,
            control: time.rule.as_ref().map(|rule| StepControl::new(&time, rule)),
            record,
        };

        states.start(&origin.state);
        let first = Span { earlier: None, start: 0.0, end: march.next_time(&time) };
        drive.impose(&origin.model, &time, first, &mut self.cosines);
        observer(Moment { record: &march.record, model: &origin.model, state: &origin.state, cosines: &self.cosines })?;
        while march.record.time() < time.end {
            states.make_room();
            let (past, next) = states.push();
            march.step(self, past, next)?;
            observer(Moment { record: &march.record, model: &self.model, state: next, cosines: &self.cosines })?;
        }
        Ok(march.record)
    }
}

/// A run under way.
struct March<'a> {
    origin: &'a Origin,
    drive: Drive<'a>,
    attempt: Attempt,
    guide: &'a Guide,
    /// Until one of the guide's meshes does not fit.
    follows_meshes: bool,
    /// Unless the steps are equal.
    control: Option<StepControl<'a>>,
    record: Record,
}

impl March<'_> {
    fn next_time(&self, time: &Timing) -> f64 {
        match &self.control {
            Some(control) => control.next_time(self.record.time()),
            None => time.after(self.record.steps() + 1),
        }
    }

    fn is_bound(&self) -> bool {
        matches!(self.guide, Guide::Exactly(_))
    }

    /// Adds a step to the record: the guide's, if that has one from this time, and otherwise one of its own.
    fn step(&mut self, simulator: &mut Simulator, past: Past<&State>, next: &mut State) -> Result<()> {
        let (m, start) = (self.record.steps() + 1, self.record.time());
        let earlier = self.guide.record().map(|earlier| earlier.step_after(start));
        let inherited = earlier.filter(|(from, _)| *from == start).map(|(_, entry)| entry);
        let mut is_inherited = inherited.is_some();
        self.record.entries.push(Entry {
            time: inherited.map_or_else(|| self.next_time(&simulator.time), |entry| entry.time),
            parts: inherited.filter(|_| self.is_bound()).map_or(1, |entry| entry.parts),
            mesh: earlier
                .filter(|_| self.follows_meshes)
                .map_or(&self.record.entries[m - 1], |(_, entry)| entry)
                .mesh
                .clone(),
        });
        // The start's mesh is fine around the targets too, which no step needs.
        let interface = if self.follows_meshes { KEPT_INTERFACE } else { INTERFACE };
        if (m == 1 && !self.follows_meshes) || !self.fits(past.last, m - 1, interface) {
            let model = if m == 1 { &self.origin.model } else { &simulator.model };
            self.adapt(&model.clone(), &[past.last], simulator);
        }

        let (mut is_first, mut new_meshes) = (m == 1, 0);
        loop {
            let taken = simulator.advance((self.drive, self.attempt()), (&self.record, m), is_first, past, next);
            is_first = true;
            let (span, parts, is_bound) = (self.record.span(m), self.record.entries[m].parts, self.is_bound());
            match (taken, self.control.as_mut().filter(|_| !is_bound)) {
                (Err(_), Some(control)) if !control.is_hopeless(span) => control.note_failure(span),
                (Err(_), None) if simulator.physics.is_coupled && parts < MOST_PARTS => {
                    self.record.entries[m].parts *= 2;
                    continue;
                }
                (Err(failure), _) => return Err(simulator.explain(failure, self.drive, (&self.record, m))),
                (Ok(()), control) => {
                    let error = || simulator.step_error((&self.record, m), past, next);
                    if control.is_none_or(|control| control.accepts(span, error(), is_inherited)) {
                        if new_meshes == MOST_NEW_MESHES || self.fits(next, m, LOST_INTERFACE) {
                            return Ok(());
                        }
                        let last = self.record.carried(m, past).last;
                        self.adapt(&simulator.model.clone(), &[last.as_ref().unwrap_or(past.last), next], simulator);
                        new_meshes += 1;
                        continue;
                    }
                }
            }
            is_inherited = false;
            self.record.entries[m].time = self.control.as_ref().map_or(span.end, |control| control.next_time(start));
        }
    }

    fn attempt(&self) -> Attempt {
        let m = self.record.steps();
        let is_hopeless = self.control.as_ref().is_some_and(|control| control.is_hopeless(self.record.span(m)));
        let is_last_resort = self.is_bound() || is_hopeless || self.record.entries[m].parts == MOST_PARTS;
        Attempt { is_last_resort, ..self.attempt }
    }

    /// Whether the latest step's mesh is fine where the state after the step `own` has |φ| below `interface`.
    fn fits(&self, state: &State, own: usize, interface: f64) -> bool {
        let meshes = self.record.mesh(self.record.steps()).zip(self.record.mesh(own));
        (self.is_bound() && self.follows_meshes)
            || meshes.is_none_or(|((_, mesh), (_, own))| mesh.fits(state, own, interface))
    }

    /// Gives the latest step a new mesh for `states`, which are on `model`.
    fn adapt(&mut self, model: &Model, states: &[&State], simulator: &mut Simulator) {
        let (m, tau) = (self.record.steps(), self.record.span(self.record.steps()).length());
        let Some(forest) = &mut self.record.forest else { return };
        let (mesh, model) = AdaptedMesh::around(Arc::make_mut(forest), model, states, tau);
        self.record.entries[m].mesh = Some(mesh.clone());
        simulator.enter(mesh, model);
        self.follows_meshes = false;
    }
}
