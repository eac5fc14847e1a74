//! A model with one number changed, as it would take the steps of another's run.

use std::sync::Arc;

use super::{Drive, Span};
use crate::control::Schedule;
use crate::model::{Adjoint, Lagrangian, Model, Past, Scheme, State, Step, StepContext, Stepper};

pub struct Variant {
    pub schedule: Schedule,
    /// The factor on all times of the run.
    stretch: f64,
    scheme: Scheme,
    /// The rest is of the step that it has entered last.
    pub model: Arc<Model>,
    pub cosines: Vec<f64>,
    lagrangian: Lagrangian,
    step: Step,
}

impl Variant {
    /// The run that it follows ends at `end`.
    pub fn new(model: Arc<Model>, schedule: Schedule, scheme: Scheme, end: f64) -> Self {
        Self {
            stretch: schedule.intervals.end() / end,
            lagrangian: Lagrangian::new(&model),
            step: Step::new(scheme, &model.physics, end, None),
            cosines: Vec::new(),
            schedule,
            scheme,
            model,
        }
    }

    /// The run takes the step `span` on the grid of `other`.
    pub fn enter(&mut self, other: &Model, span: Span) {
        if !Arc::ptr_eq(&self.model.grid, &other.grid) {
            self.model = self.model.on_grid(other.grid.clone()).into();
            self.lagrangian = Lagrangian::new(&self.model);
        }
        let span = span.stretched(self.stretch);
        Drive::Control(&self.schedule).impose(&self.model, span, &mut self.cosines);
        self.step = span.formula(self.scheme, &self.schedule.intervals, &self.model.physics);
    }

    /// Whether the equations of its cells are the same.
    pub(super) fn has_cells_of(&self, other: &Self) -> bool {
        self.model.physics == other.model.physics
            && self.step == other.step
            && self.lagrangian.prescribes_as(&other.lagrangian)
    }

    /// The two parts of its [`Lagrangian`], in a step from `past` to `state` that `adjoint` has just solved.
    pub(super) fn of_cells(&self, adjoint: &Adjoint, stepper: &mut Stepper, past: Past<&State>, state: &State) -> f64 {
        let Self { model, step, cosines, lagrangian, .. } = self;
        let context = StepContext { model, physics: &model.physics, step, cosines, past };
        adjoint.of_cells(stepper, context, &lagrangian.constrained(model, state))
    }

    pub(super) fn of_boundaries(&mut self, adjoint: &Adjoint, past: Past<&State>, state: &State) -> f64 {
        let Self { model, step, cosines, lagrangian, .. } = self;
        let context = StepContext { model, physics: &model.physics, step, cosines, past };
        let state = lagrangian.constrained(model, state);
        adjoint.of_boundaries(lagrangian, context, &state)
    }
}
