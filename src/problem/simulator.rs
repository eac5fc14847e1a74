//! One step of a record, forwards or backwards, on its mesh and in its parts.

use std::sync::Arc;

use super::Control;
use super::meshes::AdaptedMesh;
use super::record::Record;
use super::timeline::Span;
use crate::error::Error;
use crate::model::{
    Adjoint, Attempt, History, Model, Past, Physics, Scheme, State, StepContext, StepError, StepFailure, Stepper,
};
use crate::scenario::Timing;
use crate::text::short;

/// The most parts of a step.
pub const MOST_PARTS: usize = 64;

pub type Taken = Result<(), StepFailure>;

/// What sets the walls' angles.
#[derive(Clone, Copy)]
pub enum Drive<'a> {
    Control(&'a Control),
    /// One cosine everywhere, while a target relaxes.
    Uniform(f64),
}

impl Drive<'_> {
    /// Writes the cosine at each wall point during `span`.
    pub fn impose(self, model: &Model, time: &Timing, span: Span, cosines: &mut Vec<f64>) {
        cosines.resize(model.wall.sites(), 0.0);
        match self {
            Self::Uniform(cos) => cosines.fill(cos),
            Self::Control(control) => {
                let mean = |column: usize| span.shares(time).map(|(row, share)| share * control.at(row, column)).sum();
                model.wall.cosines(mean, cosines);
            }
        }
    }
}

/// The solvers of a device, on the mesh of the latest step. No result depends on what they solved in an earlier run.
pub struct Simulator {
    pub model: Arc<Model>,
    mesh: Option<Arc<AdaptedMesh>>,
    pub physics: Physics,
    pub time: Timing,
    pub stepper: Stepper,
    /// The cosine at each wall point in the latest step.
    pub cosines: Vec<f64>,
    /// The states within the latest split step, from its start to its end.
    within: Vec<State>,
}

impl Simulator {
    /// `model` is on the mesh of the start.
    pub fn new(model: Arc<Model>, time: &Timing) -> Self {
        Self {
            mesh: None,
            physics: model.physics,
            time: time.clone(),
            stepper: Stepper::new(&model.physics),
            cosines: Vec::new(),
            within: Vec::new(),
            model,
        }
    }

    /// Moves to the mesh of step `m`.
    pub fn go_to(&mut self, record: &Record, m: usize) {
        if let Some((forest, mesh)) = record.mesh(m)
            && self.mesh.as_ref().is_none_or(|own| !Arc::ptr_eq(own, mesh))
        {
            self.enter(mesh.clone(), self.model.on(forest.mesh(&mesh.selection)));
        }
    }

    /// `model` is on `mesh`.
    pub fn enter(&mut self, mesh: Arc<AdaptedMesh>, model: Model) {
        self.stepper.leave_mesh(&self.physics);
        self.within.clear();
        (self.mesh, self.model) = (Some(mesh), model.into());
    }

    /// Takes step `m` of `record`. `past` are on the meshes of their own steps. If it `is_first` in a row, its result
    /// depends on nothing but those.
    pub fn advance(
        &mut self,
        (drive, attempt): (Drive, Attempt),
        (record, m): (&Record, usize),
        is_first: bool,
        past: Past<&State>,
        next: &mut State,
    ) -> Taken {
        self.go_to(record, m);
        let (carried, parts) = (record.carried(m, past), record.entries[m].parts);
        let past = Past::from_fn(|level| carried[level].as_ref().unwrap_or(past[level]));
        if parts > 1 {
            self.take_parts((drive, attempt), record.span(m), parts, past.last)?;
            next.assign(&self.within[parts]);
            self.stepper.start(past.last, Some((record.span(m).length(), next)));
            return Ok(());
        }
        if is_first || carried.last.is_some() {
            self.stepper.start(past.older, (m > 1).then(|| (record.span(m - 1).length(), past.last)));
        }
        self.take((drive, attempt), record.span(m), past, next)
    }

    /// That of step `m`, which has just led to `new`.
    pub fn step_error(&self, (record, m): (&Record, usize), past: Past<&State>, new: &State) -> StepError {
        let carried = record.carried(m, past);
        let Past { last, older } = Past::from_fn(|level| carried[level].as_ref().unwrap_or(past[level]));
        self.model.step_error(&record.span(m).step(&self.time, &self.physics), History { new, last, older })
    }

    fn take(&mut self, (drive, attempt): (Drive, Attempt), span: Span, past: Past<&State>, next: &mut State) -> Taken {
        drive.impose(&self.model, &self.time, span, &mut self.cosines);
        let step = &span.step(&self.time, &self.physics);
        let context = StepContext { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        self.stepper.advance(context, next, attempt)
    }

    /// Fills `within`, in a way that depends on nothing but `start`, so that the adjoint can repeat it.
    fn take_parts(&mut self, how: (Drive, Attempt), span: Span, parts: usize, start: &State) -> Taken {
        let mut within = std::mem::take(&mut self.within);
        within.resize_with(within.len().max(parts + 1), State::default);
        within[0].assign(start);
        self.stepper.start(start, None);
        let outcome = (0..parts).try_for_each(|part| {
            let (earlier, rest) = within.split_at_mut(part + 1);
            self.take(how, span.part(part, parts), past_of(earlier, part), &mut rest[0])
        });
        self.within = within;
        outcome
    }

    /// Undoes step `m` of `record`, and adds its share to `gradient`. It and `adjoint` end on the mesh of the step before.
    pub fn step_back(
        &mut self,
        backward: &mut Backward,
        (record, m): (&Record, usize),
        (past, state): (Past<&State>, &State),
    ) -> Taken {
        let (carried, parts, span) = (record.carried(m, past), record.entries[m].parts, record.span(m));
        let past = Past::from_fn(|level| carried[level].as_ref().unwrap_or(past[level]));
        if parts == 1 {
            self.undo(backward, span, past, state)?;
        } else {
            self.take_parts(backward.repetition(), span, parts, past.last)?;
            let within = std::mem::take(&mut self.within);
            self.stepper.discard_factors();
            backward.adjoint.enter_parts();
            for part in (0..parts).rev() {
                self.undo(backward, span.part(part, parts), past_of(&within, part), &within[part + 1])?;
            }
            backward.adjoint.leave_parts();
            self.within = within;
        }
        if let Some((forest, from, to)) = record.change_of_mesh(m).filter(|_| m > 1) {
            self.go_to(record, m - 1);
            let carry_back = |load: &State| from.carry_back(forest, load, to);
            backward.adjoint.move_to(&self.model, carry_back, |dual| to.carry(forest, dual, from));
        }
        Ok(())
    }

    fn undo(&mut self, backward: &mut Backward, span: Span, past: Past<&State>, state: &State) -> Taken {
        let Backward { adjoint, control, tolerance_factor, gradient, by_stretch } = backward;
        Drive::Control(control).impose(&self.model, &self.time, span, &mut self.cosines);
        let step = &span.step(&self.time, &self.physics);
        let context = StepContext { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        adjoint.step_back(&mut self.stepper, context, state, *tolerance_factor)?;
        let columns = gradient.shape().1;
        for (row, share) in span.shares(&self.time) {
            by_stretch[row] += share * adjoint.by_stretch();
            for (site, column, cover) in self.model.wall.drives() {
                gradient.values_mut()[row * columns + column] += share * cover * adjoint.by_cosine()[site];
            }
        }
        Ok(())
    }

    /// With advice.
    pub fn explain(&self, failure: StepFailure, drive: Drive, (record, m): (&Record, usize)) -> Error {
        let (tau, steps, limit) = (self.time.step(), self.time.steps, self.physics.bdf2_step_limit());
        let key = if let Drive::Uniform(_) = drive { "target.relax.steps" } else { "time.steps" };
        let advice = match self.time.scheme {
            Scheme::Bdf2 if tau > limit => format!(
                "The step {} is above the limit {} of bdf2: raise {key} to at least {}",
                short(tau),
                short(limit),
                (tau * steps as f64 / limit).ceil()
            ),
            Scheme::Bdf2 => {
                format!("Raise {key}, or set time.scheme to \"coupled\", which has no capillary limit on the step")
            }
            Scheme::Paper => format!("Raise {key} or domain.cells, and check that all values are in one set of units"),
            Scheme::Coupled if self.time.rule.is_some() => {
 "Not even in far shorter steps: raise domain.cells or interface.mobility, and check that all values are in one set of units".into()
}
            Scheme::Coupled => {
                format!(
                    "Not even in {MOST_PARTS} parts: raise {key} or domain.cells, and check that all values are in one set of units"
                )
            }
        };
        let steps = self.time.steps_expected_at(m, record.entries[m].time);
        Error::computation(format!(
            "at t = {} (step {m} of {steps}) {failure}. {advice}",
            short(record.entries[m].time)
        ))
    }
}

/// An adjoint run under way.
pub struct Backward<'a> {
    pub adjoint: &'a mut Adjoint,
    pub control: &'a Control,
    pub tolerance_factor: f64,
    pub gradient: Control,
    /// The derivative by the logarithm of each interval's length.
    pub by_stretch: Vec<f64>,
}

impl<'a> Backward<'a> {
    /// How it takes a step of the forward run again.
    pub fn repetition(&self) -> (Drive<'a>, Attempt) {
        (Drive::Control(self.control), Attempt::thorough(self.tolerance_factor))
    }
}

/// The two states before a part of a step, among those `within` it.
fn past_of(within: &[State], part: usize) -> Past<&State> {
    Past { last: &within[part], older: &within[part.saturating_sub(1)] }
}
