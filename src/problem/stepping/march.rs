//! A forward run: each step is proposed, taken, and judged, until it stands.

use std::sync::Arc;

use super::guide::Follower;
use super::meshes::{INTERFACE, KEPT_INTERFACE, LOST_INTERFACE};
use super::simulator::{MOST_PARTS, Task};
use super::step_control::StepControl;
use super::{Accuracy, AdaptedMesh, Drive, Entry, Guide, Pace, Record, Simulator, Span, StepOf, Trajectory};
use crate::error::Result;
use crate::mesh::Point;
use crate::model::{Attempt, Model, Past, State, StepFailure};
use crate::scenario::Timing;

/// How often a step that outruns its mesh is given another.
const MOST_NEW_MESHES: usize = 3;

/// Where a run begins, or goes on.
#[derive(Clone)]
pub struct Origin {
    /// On the mesh of the start.
    pub model: Arc<Model>,
    /// The steps so far, and the state after them.
    pub record: Record,
    pub state: State,
    /// After any steps: the state before the latest, and what they leave to the choice of the next.
    pub older: Option<State>,
    pub pace: Option<Pace>,
}

/// What a run is to do.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub drive: Drive<'a>,
    pub accuracy: Accuracy,
    pub guide: &'a Guide,
}

/// The origin of a run, or the end of a step, which is the latest of the record.
#[derive(Clone, Copy)]
pub struct Reached<'a> {
    pub record: &'a Record,
    pub model: &'a Model,
    pub state: &'a State,
    /// The state before, on its own mesh.
    pub older: &'a State,
    /// The cosine at each wall point during the step.
    pub cosines: &'a [f64],
    /// The force of the walls on the contact lines around each vertex. Empty unless a coupled step has just been taken.
    pub wall_pulls: &'a [Point],
    pub pace: Option<Pace>,
}

impl Origin {
    /// At t = 0.
    pub fn new(model: Arc<Model>, state: State, record: Record) -> Self {
        Self { model, record, state, older: None, pace: None }
    }
}

impl Simulator {
    /// Runs from `origin` to the end, leaves the states in `states`, and shows each to `observer`.
    pub fn run(
        &mut self,
        origin: &Origin,
        course: Course,
        states: &mut Trajectory,
        observer: &mut dyn FnMut(Reached) -> Result<()>,
    ) -> Result<Record> {
        let timing = self.timing.clone();
        let mut march = March::new(origin, course, &timing, course.accuracy.attempt(&self.physics));
        let older = origin.older.as_ref().unwrap_or(&origin.state);
        states.start(Past { last: &origin.state, older });

        // Before any step, the walls are shown as they will be in the first.
        let span = match origin.record.steps() {
            0 => Span { earlier: None, start: 0.0, end: march.next_time(0.0) },
            _ => origin.record.latest().span(),
        };
        let model = march.model_after_latest(self);
        course.drive.impose(&model, span, &mut self.cosines);
        observer(march.reached(&model, Past { last: &origin.state, older }, &self.cosines))?;
        drop(model);
        while march.record.time() < timing.end {
            states.make_room();
            let (past, next) = states.push();
            march.step(self, past, next)?;
            let reached = march.reached(&self.model, Past { last: next, older: past.last }, &self.cosines);
            observer(Reached { wall_pulls: self.stepper.wall_pulls(), ..reached })?;
        }
        Ok(march.record)
    }
}

/// A run under way.
struct March<'a> {
    origin: &'a Origin,
    timing: &'a Timing,
    drive: Drive<'a>,
    attempt: Attempt,
    follower: Follower,
    /// Unless the steps are equal.
    control: Option<StepControl<'a>>,
    record: Record,
}

/// What becomes of a try at a step.
enum Fate {
    Stands,
    Shortened,
    Split,
    Remeshed,
    Fails(StepFailure),
}

impl<'a> March<'a> {
    fn new(origin: &'a Origin, course: Course<'a>, timing: &'a Timing, attempt: Attempt) -> Self {
        let intervals = course.drive.intervals();
        let follower = Follower::new(course.guide, intervals);
        let mut record = origin.record.clone();
        record.forest = follower.forest().or(record.forest);
        record.intervals = Some(intervals.clone());
        record.entries.reserve(timing.steps);
        let control = timing.rule.as_ref().map(|rule| StepControl::new(rule, intervals, origin.pace));
        Self { origin, timing, drive: course.drive, attempt, follower, control, record }
    }

    fn reached<'b>(&'b self, model: &'b Model, states: Past<&'b State>, cosines: &'b [f64]) -> Reached<'b> {
        let pace = self.control.as_ref().map(|control| control.pace);
        Reached { record: &self.record, model, state: states.last, older: states.older, cosines, wall_pulls: &[], pace }
    }

    /// The model on the mesh of the latest state.
    fn model_after_latest(&self, simulator: &mut Simulator) -> Arc<Model> {
        if self.record.steps() == 0 {
            return self.origin.model.clone();
        }
        simulator.go_to(self.record.latest());
        simulator.model.clone()
    }

    /// The end of the run's own choice for a step from `start`, which is the next of the record.
    fn next_time(&self, start: f64) -> f64 {
        match &self.control {
            Some(control) => control.next_time(start),
            None => self.timing.after(self.record.steps() + 1),
        }
    }

    /// Adds a step to the record, and writes the state after it into `next`.
    fn step(&mut self, simulator: &mut Simulator, past: Past<&State>, next: &mut State) -> Result<()> {
        let start = self.record.time();
        let mut starts_anew = self.record.steps() == self.origin.record.steps();
        let mut is_inherited = self.propose(simulator, past.last);
        let mut new_meshes = 0;
        loop {
            let task = Task { drive: self.drive, attempt: self.attempt(), step: self.record.latest(), starts_anew };
            let fate = match simulator.advance(task, past, next) {
                Err(failure) => self.after_failure(simulator, failure),
                Ok(()) if !self.is_accurate(simulator, past, next, is_inherited) => Fate::Shortened,
                Ok(()) if new_meshes < MOST_NEW_MESHES && !self.fits(next, self.record.latest(), LOST_INTERFACE) => {
                    Fate::Remeshed
                }
                Ok(()) => Fate::Stands,
            };
            match fate {
                Fate::Stands => return Ok(()),
                Fate::Fails(failure) => return Err(simulator.explain(failure, self.drive, self.record.latest())),
                Fate::Split => self.record.latest_mut().parts *= 2,
                Fate::Shortened => {
                    self.record.latest_mut().time = self.next_time(start);
                    is_inherited = false;
                }
                Fate::Remeshed => {
                    let carried = self.record.latest().carried(past).last;
                    let model = simulator.model.clone();
                    self.remesh(simulator, &model, &[carried.as_ref().unwrap_or(past.last), next]);
                    new_meshes += 1;
                }
            }
            starts_anew = true;
        }
    }

    /// Adds the guide's step to the record, or else one of its own, on a mesh that fits the `last` state. Says whether
    /// the step's length is the guide's.
    fn propose(&mut self, simulator: &mut Simulator, last: &State) -> bool {
        let start = self.record.time();
        let model = self.model_after_latest(simulator);
        let proposal = self.follower.propose(start);
        self.record.entries.push(Entry {
            time: proposal.time.unwrap_or_else(|| self.next_time(start)),
            parts: proposal.parts.unwrap_or(1),
            mesh: proposal.mesh.or_else(|| self.record.latest().entry().mesh.clone()),
        });
        let before = self.record.step(self.record.steps() - 1);
        let keeps_mesh = match self.follower.follows_meshes {
            true => self.fits(last, before, KEPT_INTERFACE),
            // The start's mesh is fine around the targets too, which no step needs.
            false => before.number > 0 && self.fits(last, before, INTERFACE),
        };
        if !keeps_mesh {
            self.remesh(simulator, &model, &[last]);
        }
        proposal.time.is_some()
    }

    /// Only a step that will not be tried again is worth the solvers' slowest means.
    fn attempt(&self) -> Attempt {
        let step = self.record.latest();
        let is_hopeless = self.control.as_ref().is_some_and(|control| control.is_hopeless(step.span()));
        let is_last_resort = self.follower.is_bound() || is_hopeless || step.entry().parts == MOST_PARTS;
        Attempt { is_last_resort, ..self.attempt }
    }

    /// A step on which Newton's method has failed is shortened if its length is free, and otherwise split.
    fn after_failure(&mut self, simulator: &Simulator, failure: StepFailure) -> Fate {
        let step = self.record.latest();
        match self.control.as_mut().filter(|_| !self.follower.is_bound()) {
            Some(control) if !control.is_hopeless(step.span()) => {
                control.note_failure(step.span());
                Fate::Shortened
            }
            None if simulator.physics.is_coupled && step.entry().parts < MOST_PARTS => Fate::Split,
            _ => Fate::Fails(failure),
        }
    }

    fn is_accurate(&mut self, simulator: &Simulator, past: Past<&State>, new: &State, is_inherited: bool) -> bool {
        let Some(control) = self.control.as_mut().filter(|_| !self.follower.is_bound()) else { return true };
        let step = self.record.latest();
        control.accepts(step.span(), simulator.step_error(self.drive, step, past, new), is_inherited)
    }

    /// Whether the latest step's mesh is fine wherever |φ| is below `interface` in `state`, which `step` has led to.
    fn fits(&self, state: &State, step: StepOf, interface: f64) -> bool {
        if self.follower.is_bound() && self.follower.follows_meshes {
            return true;
        }
        let meshes = self.record.latest().entry().mesh.as_ref().zip(step.entry().mesh.as_ref());
        meshes.is_none_or(|(mesh, of_state)| mesh.fits(state, of_state, interface))
    }

    /// Gives the latest step a new mesh for `states`, which are on `model`.
    fn remesh(&mut self, simulator: &mut Simulator, model: &Model, states: &[&State]) {
        let tau = self.record.latest().span().length();
        let Some(forest) = &mut self.record.forest else { return };
        let (mesh, model) = AdaptedMesh::around(Arc::make_mut(forest), model, states, tau);
        self.record.latest_mut().mesh = Some(mesh.clone());
        simulator.enter(mesh, model);
        self.follower.follows_meshes = false;
    }
}
