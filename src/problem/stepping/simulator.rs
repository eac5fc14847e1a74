//! One step of a record, on its mesh and in its parts.

use std::sync::Arc;

use tinyvec::TinyVec;

use super::{AdaptedMesh, Span, StepOf};
use crate::control::Schedule;
use crate::error::Error;
use crate::model::{
    Attempt, History, Model, Past, Physics, Scheme, State, Step, StepContext, StepError, StepFailure, Stepper,
};
use crate::scenario::Timing;
use crate::text::short;
use crate::time::Intervals;

/// The most parts of a step.
pub const MOST_PARTS: usize = 64;

pub type Taken = Result<(), StepFailure>;

/// What sets the walls' angles.
#[derive(Clone, Copy)]
pub enum Drive<'a> {
    Control(&'a Schedule),
    /// One cosine everywhere, while a target relaxes.
    Uniform {
        cos: f64,
        intervals: &'a Intervals,
    },
}

impl<'a> Drive<'a> {
    pub fn intervals(self) -> &'a Intervals {
        match self {
            Self::Control(schedule) => &schedule.intervals,
            Self::Uniform { intervals, .. } => intervals,
        }
    }

    /// Writes the cosine at each wall point during `span`.
    pub fn impose(self, model: &Model, span: Span, cosines: &mut Vec<f64>) {
        cosines.resize(model.wall.sites(), 0.0);
        match self {
            Self::Uniform { cos, .. } => cosines.fill(cos),
            Self::Control(Schedule { control, intervals, .. }) => {
                let shares: TinyVec<[(usize, f64); 4]> = span.shares(intervals).collect();
                let mean = |column: usize| shares.iter().map(|&(row, share)| share * control.at(row, column)).sum();
                model.wall.cosines(mean, cosines);
            }
        }
    }
}

/// A step to take.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub drive: Drive<'a>,
    pub attempt: Attempt,
    pub step: StepOf<'a>,
    /// Whether the solvers forget all earlier steps, so that the result depends on the two states before it alone.
    pub starts_anew: bool,
}

/// The solvers of a device, on the mesh of the latest step. No result depends on what they solved in an earlier run.
pub struct Simulator {
    pub model: Arc<Model>,
    mesh: Option<Arc<AdaptedMesh>>,
    pub physics: Physics,
    pub timing: Timing,
    pub stepper: Stepper,
    /// The cosine at each wall point in the latest step.
    pub cosines: Vec<f64>,
    /// The states within the latest split step, from its start to its end.
    pub(super) within: Vec<State>,
}

impl Simulator {
    /// `model` is on the mesh of the start.
    pub fn new(model: Arc<Model>, timing: &Timing) -> Self {
        Self {
            mesh: None,
            physics: model.physics,
            timing: timing.clone(),
            stepper: Stepper::new(&model.physics),
            cosines: Vec::new(),
            within: Vec::new(),
            model,
        }
    }

    /// Moves to the mesh of a step.
    pub fn go_to(&mut self, step: StepOf) {
        if let Some((forest, mesh)) = step.mesh()
            && self.mesh.as_ref().is_none_or(|present| !Arc::ptr_eq(present, mesh))
        {
            self.enter(mesh.clone(), self.model.on(forest.mesh(&mesh.selection)));
        }
    }

    /// `model` is on `mesh`.
    pub fn enter(&mut self, mesh: Arc<AdaptedMesh>, model: Model) {
        self.stepper.leave_mesh(&self.physics);
        self.within.clear();
        self.mesh = Some(mesh);
        self.model = model.into();
    }

    /// The states `past` are on the meshes of their own steps.
    pub fn advance(&mut self, task: Task, past: Past<&State>, next: &mut State) -> Taken {
        let step = task.step;
        self.go_to(step);
        let carried = step.carried(past);
        let past = on_own_mesh(&carried, past);
        let parts = step.entry().parts;
        if parts > 1 {
            self.take_parts(task, past.last)?;
            next.assign(&self.within[parts]);
            self.stepper.start(past.last, Some((step.span().length(), next)));
            return Ok(());
        }
        if task.starts_anew || carried.last.is_some() {
            let before = step.previous().filter(|before| before.number > 0);
            self.stepper.start(past.older, before.map(|before| (before.span().length(), past.last)));
        }
        self.take(task, step.span(), past, next)
    }

    /// The error of a step that has just led to `new`.
    pub fn step_error(&self, drive: Drive, step: StepOf, past: Past<&State>, new: &State) -> StepError {
        let carried = step.carried(past);
        let Past { last, older } = on_own_mesh(&carried, past);
        self.model.step_error(&self.formula(drive, step.span()), History { new, last, older })
    }

    pub(super) fn formula(&self, drive: Drive, span: Span) -> Step {
        span.formula(self.timing.scheme, drive.intervals(), &self.physics)
    }

    /// `span` is the task's step, or a part of it.
    fn take(&mut self, task: Task, span: Span, past: Past<&State>, next: &mut State) -> Taken {
        task.drive.impose(&self.model, span, &mut self.cosines);
        let step = &self.formula(task.drive, span);
        let context = StepContext { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        self.stepper.advance(context, next, task.attempt)
    }

    /// Fills `within`, in a way that depends on nothing but `start`, so that the adjoint can repeat it.
    pub(super) fn take_parts(&mut self, task: Task, start: &State) -> Taken {
        let parts = task.step.entry().parts;
        let mut within = std::mem::take(&mut self.within);
        within.resize_with(within.len().max(parts + 1), State::default);
        within[0].assign(start);
        self.stepper.start(start, None);
        let outcome = (0..parts).try_for_each(|part| {
            let (earlier, rest) = within.split_at_mut(part + 1);
            self.take(task, task.step.span().part(part, parts), past_of(earlier, part), &mut rest[0])
        });
        self.within = within;
        outcome
    }

    /// The error for a step that has failed for good, with advice.
    pub fn explain(&self, failure: StepFailure, drive: Drive, step: StepOf) -> Error {
        const UNITS: &str = "check that all values are in one set of units";
        let timing = &self.timing;
        let limit = self.physics.bdf2_step_limit();
        let key = if let Drive::Uniform { .. } = drive { "target.relax.steps" } else { "time.steps" };
        let advice = match timing.scheme {
            Scheme::Bdf2 if timing.step() > limit => format!(
                "The step {} is above the limit {} of bdf2: raise {key} to at least {}",
                short(timing.step()),
                short(limit),
                (timing.end / limit).ceil()
            ),
            Scheme::Bdf2 => {
                format!("Raise {key}, or set time.scheme to \"coupled\", which has no capillary limit on the step")
            }
            Scheme::Paper => format!("Raise {key} or domain.cells, and {UNITS}"),
            Scheme::Coupled if timing.rule.is_some() => {
                format!("Not even in far shorter steps: raise domain.cells or interface.mobility, and {UNITS}")
            }
            Scheme::Coupled => format!("Not even in {MOST_PARTS} parts: raise {key} or domain.cells, and {UNITS}"),
        };
        let time = step.entry().time;
        let steps = timing.steps_expected_at(step.number, time);
        Error::computation(format!("at t = {} (step {} of {steps}) {failure}. {advice}", short(time), step.number))
    }
}

/// The states before a step: the `carried` copies of those that were on another mesh, and the others as they are.
pub(super) fn on_own_mesh<'a>(carried: &'a Past<Option<State>>, past: Past<&'a State>) -> Past<&'a State> {
    Past::from_fn(|level| carried[level].as_ref().unwrap_or(past[level]))
}

/// The two states before a part of a step, among those `within` it.
pub(super) fn past_of(within: &[State], part: usize) -> Past<&State> {
    Past { last: &within[part], older: &within[part.saturating_sub(1)] }
}
