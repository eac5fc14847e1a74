//! Steps in time under a control, each on its mesh. A coupled step that fails is taken again in equal parts.

use std::sync::Arc;

use super::goal::PhaseField;
use super::meshes::{AdaptedMesh, Meshes, Planning};
use super::timeline::{Span, Timeline};
use super::{Control, Options, Stage};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::model::{Adjoint, Attempt, Model, Past, Physics, Scheme, State, StepContext, StepFailure, Stepper};
use crate::scenario::{Relax, Timing, cos_deg};
use crate::text::short;

/// The most parts of a step. Only these get the pivoted LU when the fast factors fail.
const MOST_PARTS: usize = 64;

/// How often a step that outruns its mesh is given another.
const MOST_RETAKES: usize = 3;

type Taken = std::result::Result<(), StepFailure>;

/// What sets the walls' angles.
#[derive(Clone, Copy)]
pub enum Drive<'a> {
    Control(&'a Control),
    /// One cosine everywhere, while a target relaxes.
    Uniform(f64),
}

pub struct Simulator {
    /// On the mesh of the latest step.
    pub model: Arc<Model>,
    /// That mesh and all others, if they follow the interface.
    pub adapted: Option<Arc<AdaptedMesh>>,
    pub meshes: Option<Meshes>,
    physics: Physics,
    pub timeline: Timeline,
    pub stepper: Stepper,
    pub looseness: f64,
    /// Whether the stepper knows nothing of the states before the next step.
    is_cold: bool,
    /// The cosine at each wall point in the latest step.
    pub cosines: Vec<f64>,
    /// The parts that each step was last taken in, after a 1 for the start. It is taken in no fewer again.
    pub parts: Vec<u8>,
    /// Whether it is taken in no more either, so that runs differ by their controls alone.
    keeps_parts: bool,
    /// The states within the latest split step, from its start to its end.
    within: Vec<State>,
}

impl Simulator {
    pub fn new(model: Arc<Model>, meshes: Option<Meshes>, time: &Timing) -> Self {
        Self {
            adapted: meshes.as_ref().map(|meshes| meshes.at(0).clone()),
            meshes,
            physics: model.physics,
            timeline: Timeline::new(time),
            stepper: Stepper::new(&model),
            is_cold: true,
            looseness: 1.0,
            cosines: vec![0.0; model.wall.points.len()],
            parts: vec![1; time.steps + 1],
            keeps_parts: false,
            within: Vec::new(),
            model,
        }
    }

    /// Goes back to the start. `blank` are the meshes before any run.
    pub fn rewind(&mut self, planning: Planning, blank: Option<&Meshes>) {
        self.keeps_parts = planning == Planning::Keep;
        if !self.keeps_parts {
            self.parts.fill(1);
        }
        if let Some((meshes, blank)) = self.meshes.as_mut().zip(blank) {
            meshes.rewind(planning, blank);
        }
        self.go_to(0);
        self.forget_steps();
    }

    /// Makes the next step depend on nothing but the two states before it.
    pub fn forget_steps(&mut self) {
        self.is_cold = true;
    }

    /// Moves to the mesh that is planned for step `m`.
    pub fn go_to(&mut self, m: usize) {
        let Some((meshes, adapted)) = self.meshes.as_ref().zip(self.adapted.as_ref()) else { return };
        if !Arc::ptr_eq(adapted, meshes.at(m)) {
            self.enter(m, self.model.on(meshes.forest.mesh(&meshes.at(m).selection)));
        }
    }

    fn enter(&mut self, m: usize, model: Model) {
        self.adapted = self.meshes.as_ref().map(|meshes| meshes.at(m).clone());
        self.stepper.move_to(&model);
        self.cosines.resize(model.wall.points.len(), 0.0);
        self.within.clear();
        self.model = model.into();
        self.forget_steps();
    }

    /// Those of the two states before step `m` that were on another mesh, carried to its own.
    fn carried(&self, m: usize, past: [&State; 2]) -> [Option<State>; 2] {
        let Some(meshes) = &self.meshes else { return [None, None] };
        let into = |step: usize, state: &State| {
            let (from, to) = (meshes.at(step.saturating_sub(1)), meshes.at(step));
            (!Arc::ptr_eq(from, to)).then(|| meshes.carry(state, from, to))
        };
        let older = into(m - 1, past[1]);
        [into(m, past[0]), into(m, older.as_ref().unwrap_or(past[1])).or(older)]
    }

    pub fn impose(&mut self, drive: Drive, span: Span) {
        match drive {
            Drive::Uniform(cos) => self.cosines.fill(cos),
            Drive::Control(control) => {
                let mean = |column: usize| {
                    self.timeline.shares(span).map(|(row, share)| share * control.at(row, column)).sum()
                };
                self.model.wall.cosines(mean, &mut self.cosines);
            }
        }
    }

    fn take(&mut self, drive: Drive, span: Span, past: [&State; 2], next: &mut State) -> Taken {
        self.impose(drive, span);
        let step = &self.timeline.step(&self.physics, span);
        let context = StepContext {
            model: &self.model,
            physics: &self.physics,
            step,
            cosines: &self.cosines,
            past: Past { last: past[0], older: past[1] },
        };
        self.stepper.advance(
            context,
            next,
            Attempt { tolerance_factor: self.looseness, is_last_resort: self.keeps_parts || span.parts == MOST_PARTS },
        )
    }

    /// Fills `within`, in a way that depends on nothing but `start`, so that the adjoint can repeat it.
    fn take_parts(&mut self, drive: Drive, m: usize, parts: usize, start: &State) -> Taken {
        let mut within = std::mem::take(&mut self.within);
        within.resize_with(within.len().max(parts + 1), || start.clone());
        within[0].assign(start);
        self.stepper.start(&[start]);
        let outcome = (0..parts).try_for_each(|part| {
            let (past, rest) = within.split_at_mut(part + 1);
            self.take(drive, Span { m, part, parts }, [&past[part], &past[part.saturating_sub(1)]], &mut rest[0])
        });
        self.within = within;
        outcome
    }

    /// `past` are on the meshes of their own steps.
    pub fn advance(&mut self, drive: Drive, m: usize, past: [&State; 2], next: &mut State) -> Result<()> {
        if self.meshes.as_mut().is_some_and(|meshes| meshes.is_due(m, past[0])) {
            self.plan(m, &[past[0]]);
        }
        self.go_to(m);
        self.advance_here(drive, m, past, next)?;
        for _ in 0..MOST_RETAKES {
            if !self.meshes.as_ref().is_some_and(|meshes| meshes.is_outrun(m, next)) {
                break;
            }
            let [last, _] = self.carried(m, past);
            self.plan(m, &[last.as_ref().unwrap_or(past[0]), next]);
            self.advance_here(drive, m, past, next)?;
        }
        Ok(())
    }

    fn plan(&mut self, m: usize, states: &[&State]) {
        if let Some(model) = self.meshes.as_mut().map(|meshes| meshes.plan(m, self.timeline.tau, &self.model, states)) {
            self.enter(m, model);
        }
    }

    fn advance_here(&mut self, drive: Drive, m: usize, past: [&State; 2], next: &mut State) -> Result<()> {
        let carried = self.carried(m, past);
        let past = [0, 1].map(|back| carried[back].as_ref().unwrap_or(past[back]));
        if std::mem::take(&mut self.is_cold) {
            self.stepper.start(&[past[1], past[0]][usize::from(m == 1)..]);
        }
        if self.meshes.is_some() {
            next.assign(past[0]);
        }
        loop {
            let parts = usize::from(self.parts[m]);
            let outcome = match parts {
                1 => self.take(drive, Span::whole(m), past, next),
                _ => self.take_parts(drive, m, parts, past[0]).map(|()| {
                    next.assign(&self.within[parts]);
                    self.stepper.start(&[past[0], next]);
                }),
            };
            match outcome {
                Err(_) if self.physics.is_coupled && parts < MOST_PARTS => self.parts[m] *= 2,
                outcome => return outcome.map_err(|failure| self.explain(failure, drive, m)),
            }
        }
    }

    /// Undoes step `m`, and adds its share to `gradient`. It and `adjoint` end on the mesh of the step before.
    pub fn retreat(
        &mut self,
        adjoint: &mut Adjoint,
        control: &Control,
        m: usize,
        (past, state): ([&State; 2], &State),
        gradient: &mut Control,
    ) -> Result<()> {
        let (parts, drive, carried) = (usize::from(self.parts[m]), Drive::Control(control), self.carried(m, past));
        let past = [0, 1].map(|back| carried[back].as_ref().unwrap_or(past[back]));
        let outcome = if parts == 1 {
            self.undo(adjoint, control, Span::whole(m), (past, state), gradient)
        } else {
            self.take_parts(drive, m, parts, past[0]).and_then(|()| self.undo_parts(adjoint, control, m, gradient))
        };
        if carried[0].is_some() && m > 1 {
            self.go_to(m - 1);
            let meshes = self.meshes.as_ref().expect("a state was carried");
            let (from, to) = (meshes.at(m - 1), meshes.at(m));
            adjoint.move_to(&self.model, |load| meshes.carry_back(load, from, to), |dual| meshes.carry(dual, to, from));
        }
        outcome.map_err(|failure| self.explain(failure, drive, m).within("in the adjoint"))
    }

    fn undo_parts(&mut self, adjoint: &mut Adjoint, control: &Control, m: usize, gradient: &mut Control) -> Taken {
        let (within, parts) = (std::mem::take(&mut self.within), usize::from(self.parts[m]));
        self.stepper.discard_factors();
        adjoint.enter_parts();
        let outcome = (0..parts).rev().try_for_each(|part| {
            let past = [&within[part], &within[part.saturating_sub(1)]];
            self.undo(adjoint, control, Span { m, part, parts }, (past, &within[part + 1]), gradient)
        });
        adjoint.leave_parts();
        self.within = within;
        outcome
    }

    fn undo(
        &mut self,
        adjoint: &mut Adjoint,
        control: &Control,
        span: Span,
        (past, state): ([&State; 2], &State),
        gradient: &mut Control,
    ) -> Taken {
        self.impose(Drive::Control(control), span);
        let step = &self.timeline.step(&self.physics, span);
        let context = StepContext {
            model: &self.model,
            physics: &self.physics,
            step,
            cosines: &self.cosines,
            past: Past { last: past[0], older: past[1] },
        };
        adjoint.step_back(&mut self.stepper, context, state, self.looseness)?;
        let columns = gradient.shape().1;
        for (row, share) in self.timeline.shares(span) {
            for (channel, derivative) in self.model.wall.channels().zip(adjoint.by_cosine()) {
                if let Some(column) = channel {
                    gradient.values_mut()[row * columns + column] += share * derivative;
                }
            }
        }
        Ok(())
    }

    /// φ after it has settled on a level plate, and the volume that still moved in the last tenth of that time.
    pub fn relax(
        model: &Arc<Model>,
        meshes: &mut Option<Meshes>,
        phi: &[f64],
        relax: &Relax,
        options: &Options,
    ) -> Result<(PhaseField, f64)> {
        let (steps, end) = (relax.steps, relax.duration);
        let model = model.quiet().map_or_else(|| model.clone(), Arc::new);
        let scheme = if model.physics.is_coupled { Scheme::Coupled } else { Scheme::Bdf2 };
        let (mut states, mut earlier) = ([(); 3].map(|()| State::at_rest(&model, phi)), (0, phi.to_vec()));
        let mut simulator = Self::new(model, meshes.clone(), &Timing { end, steps, scheme, switches: vec![0.0, end] });
        simulator.physics.gravity = Point::new(0.0, -simulator.physics.gravity.length());
        for m in 1..=steps {
            options.step(Stage::Relaxation, m - 1, steps)?;
            states.rotate_left(1);
            let [older, last, next] = &mut states;
            let drive = Drive::Uniform(cos_deg(relax.contact_angle_deg));
            simulator
                .advance(drive, m, [last, older], next)
                .map_err(|error| error.within("while relaxing the target"))?;
            if m == steps * 9 / 10 {
                earlier = (m, next.phi().to_vec());
            }
        }
        let (phi, (m, mut earlier)) = (states[2].phi().to_vec(), earlier);
        if let Some((meshes, grown)) = meshes.as_mut().zip(simulator.meshes) {
            earlier = grown.forest.interpolate(&grown.at(m).selection, &earlier, &grown.at(steps).selection);
            meshes.forest = grown.forest;
        }
        let moved = simulator.model.grid.integral(|vertex| (phi[vertex] - earlier[vertex]).abs() / 2.0);
        Ok((PhaseField { model: simulator.model, adapted: simulator.adapted, phi }, moved))
    }

    fn explain(&self, failure: StepFailure, drive: Drive, m: usize) -> Error {
        let (tau, steps, limit) = (self.timeline.tau, self.timeline.steps, self.physics.bdf2_step_limit());
        let key = if let Drive::Uniform(_) = drive { "target.relax.steps" } else { "time.steps" };
        let advice = match self.timeline.scheme {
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
            Scheme::Coupled => {
                format!(
                    "Not even in {MOST_PARTS} parts: raise {key} or domain.cells, and check that all values are in one set of units"
                )
            }
        };
        Error::computation(format!("at t = {} (step {m} of {steps}) {failure}. {advice}", short(tau * m as f64)))
    }
}
