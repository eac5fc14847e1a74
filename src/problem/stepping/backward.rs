//! One step of a record undone, for each function of the run whose derivatives are wanted.

use super::record::MeshChange;
use super::simulator::{Taken, Task, on_own_mesh, past_of};
use super::{Drive, Simulator, Span, StepOf, Variant};
use crate::control::{Control, Schedule};
use crate::model::{Adjoint, Attempt, Model, Past, State, StepContext};

/// An adjoint run under way.
pub struct Backward<'a> {
    pub schedule: &'a Schedule,
    pub tolerance_factor: f64,
    /// They share the states, the meshes and the factors.
    pub tracks: Vec<Track<'a>>,
    /// None, or the run's own model and then those that differ from it in one number each.
    pub variants: Vec<Variant>,
}

/// The derivatives of one function, as far as they have been collected.
pub struct Track<'a> {
    adjoint: &'a mut Adjoint,
    /// Nothing is solved for the steps after the last state that the function depends on.
    has_begun: bool,
    pub by_control: Control,
    /// By the logarithm of each interval's length.
    pub by_stretch: Vec<f64>,
    /// How much more the function is in each variant but the first.
    pub changes: Vec<f64>,
}

impl<'a> Track<'a> {
    pub fn new(adjoint: &'a mut Adjoint, control: &Control, keys: usize) -> Self {
        let (intervals, _) = control.shape();
        Self {
            adjoint,
            has_begun: false,
            by_control: control.scaled(0.0),
            by_stretch: vec![0.0; intervals],
            changes: vec![0.0; keys],
        }
    }

    /// Once all steps are undone. It is on the mesh of the first.
    pub fn by_start(&mut self) -> Option<&State> {
        self.has_begun.then(|| &*self.adjoint.load())
    }

    /// Where the derivative by the state that is undone next is added. That state is on `model`.
    pub fn load(&mut self, model: &Model) -> &mut State {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.adjoint.start(model);
        }
        self.adjoint.load()
    }
}

/// Adds what the derivatives by the cosines at the wall's sites during `span` come to in the control.
pub fn add_by_cosine(by_control: &mut Control, by_cosine: &[f64], model: &Model, schedule: &Schedule, span: Span) {
    let (_, columns) = by_control.shape();
    for (row, share) in span.shares(&schedule.intervals) {
        for (site, column, cover) in model.wall.drives() {
            by_control.values_mut()[row * columns + column] += share * cover * by_cosine[site];
        }
    }
}

impl<'a> Backward<'a> {
    /// The task of taking a step of the forward run again.
    pub fn repetition<'b>(&self, step: StepOf<'b>, starts_anew: bool) -> Task<'b>
    where
        'a: 'b,
    {
        Task {
            drive: Drive::Control(self.schedule),
            attempt: Attempt::thorough(self.tolerance_factor),
            step,
            starts_anew,
        }
    }

    fn for_each_adjoint(&mut self, visit: impl FnMut(&mut Adjoint)) {
        self.tracks.iter_mut().filter(|track| track.has_begun).map(|track| &mut *track.adjoint).for_each(visit);
    }
}

impl Simulator {
    /// Undoes a step that has led from `past` to `state`, and adds its share to the derivatives. The simulator and the
    /// adjoints end on the mesh of the step before, unless that is the start.
    pub fn step_back(&mut self, backward: &mut Backward, step: StepOf, past: Past<&State>, state: &State) -> Taken {
        let carried = step.carried(past);
        let past = on_own_mesh(&carried, past);
        let parts = step.entry().parts;
        if parts == 1 {
            self.undo(backward, step.span(), past, state)?;
        } else {
            self.take_parts(backward.repetition(step, true), past.last)?;
            let within = std::mem::take(&mut self.within);
            self.stepper.discard_factors();
            backward.for_each_adjoint(Adjoint::enter_parts);
            for part in (0..parts).rev() {
                self.undo(backward, step.span().part(part, parts), past_of(&within, part), &within[part + 1])?;
            }
            backward.for_each_adjoint(Adjoint::leave_parts);
            self.within = within;
        }
        if let Some(MeshChange { forest, from, to }) = step.change_of_mesh().filter(|_| step.number > 1) {
            self.go_to(step.record.step(step.number - 1));
            let carry_back = |load: &State| from.carry_back(forest, load, to);
            let carry = |dual: &State| to.carry(forest, dual, from);
            backward.for_each_adjoint(|adjoint| adjoint.move_to(&self.model, carry_back, carry));
        }
        Ok(())
    }

    fn undo(&mut self, backward: &mut Backward, span: Span, past: Past<&State>, state: &State) -> Taken {
        let Backward { schedule, tolerance_factor, tracks, variants } = backward;
        let drive = Drive::Control(schedule);
        drive.impose(&self.model, span, &mut self.cosines);
        let step = &self.formula(drive, span);
        let context = StepContext { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        variants.iter_mut().for_each(|variant| variant.enter(&self.model, span));
        for Track { adjoint, by_control, by_stretch, changes, .. } in tracks.iter_mut().filter(|track| track.has_begun)
        {
            adjoint.solve(&mut self.stepper, context, state, *tolerance_factor)?;
            add_by_cosine(by_control, adjoint.by_cosine(), &self.model, schedule, span);
            span.shares(&schedule.intervals).for_each(|(row, share)| by_stretch[row] += share * adjoint.by_stretch());
            if let [own, others @ ..] = &mut variants[..] {
                let mut own_cells = None;
                let own_boundaries = own.of_boundaries(adjoint, past, state);
                for (other, change) in others.iter_mut().zip(changes) {
                    *change += other.of_boundaries(adjoint, past, state) - own_boundaries;
                    if !other.has_cells_of(own) {
                        let mut cells = |variant: &Variant| variant.of_cells(adjoint, &mut self.stepper, past, state);
                        *change += cells(other) - *own_cells.get_or_insert_with(|| cells(own));
                    }
                }
            }
            adjoint.step_back();
        }
        Ok(())
    }
}
