//! Steps in time under a control. A coupled step that fails is taken again in equal parts.

use std::sync::Arc;

use super::timeline::{Span, Timeline};
use super::{Control, Options, Stage};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::model::{Adjoint, Model, Physics, Scheme, Setting, State, StepFailure, Stepper};
use crate::scenario::{Relax, Timing, cos_deg};
use crate::text::short;

/// The most parts of a step. Only these get the pivoted LU when the fast factors fail.
const MOST_PARTS: usize = 64;

type Taken = std::result::Result<(), StepFailure>;

/// What sets the walls' angles.
#[derive(Clone, Copy)]
pub enum Drive<'a> {
    Control(&'a Control),
    /// One cosine everywhere, while a target relaxes.
    Uniform(f64),
}

pub struct Simulator {
    pub model: Arc<Model>,
    physics: Physics,
    pub timeline: Timeline,
    pub stepper: Stepper,
    /// The cosine at each wall point in the latest step.
    pub cosines: Vec<f64>,
    /// The parts that each step was last taken in, after a 1 for the start. It is taken in no fewer again.
    pub parts: Vec<u8>,
    /// The states within the latest split step, from its start to its end.
    within: Vec<State>,
}

impl Simulator {
    pub fn new(model: Arc<Model>, time: &Timing) -> Self {
        Self {
            physics: model.physics,
            timeline: Timeline::new(time),
            stepper: Stepper::new(&model),
            cosines: vec![0.0; model.wall.points.len()],
            parts: vec![1; time.steps + 1],
            within: Vec::new(),
            model,
        }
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
        let setting = Setting { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        self.stepper.advance(setting, next, span.parts == MOST_PARTS)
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

    pub fn advance(&mut self, drive: Drive, m: usize, past: [&State; 2], next: &mut State) -> Result<()> {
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

    /// Undoes step `m`, and adds its share to `gradient`.
    pub fn retreat(
        &mut self,
        adjoint: &mut Adjoint,
        control: &Control,
        m: usize,
        (past, state): ([&State; 2], &State),
        gradient: &mut Control,
    ) -> Result<()> {
        let (parts, drive) = (usize::from(self.parts[m]), Drive::Control(control));
        let outcome = if parts == 1 {
            self.undo(adjoint, control, Span::whole(m), (past, state), gradient)
        } else {
            self.take_parts(drive, m, parts, past[0]).and_then(|()| self.undo_parts(adjoint, control, m, gradient))
        };
        outcome.map_err(|failure| self.explain(failure, drive, m).within("in the adjoint"))
    }

    fn undo_parts(&mut self, adjoint: &mut Adjoint, control: &Control, m: usize, gradient: &mut Control) -> Taken {
        let (within, parts) = (std::mem::take(&mut self.within), usize::from(self.parts[m]));
        self.stepper.forget_factors();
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
        let setting = Setting { model: &self.model, physics: &self.physics, step, cosines: &self.cosines, past };
        adjoint.retreat(&mut self.stepper, setting, state)?;
        let columns = gradient.shape().1;
        for (row, share) in self.timeline.shares(span) {
            for (channel, derivative) in self.model.wall.channels().zip(&adjoint.by_cosine) {
                if let Some(column) = channel {
                    gradient.values_mut()[row * columns + column] += share * derivative;
                }
            }
        }
        Ok(())
    }

    /// φ after it has settled on a level plate, and φ at nine tenths of that time.
    pub fn relax(model: &Arc<Model>, phi: &[f64], relax: &Relax, options: &Options) -> Result<[Vec<f64>; 2]> {
        let (steps, end) = (relax.steps, relax.duration);
        let model = &model.quiet().map_or_else(|| model.clone(), Arc::new);
        let scheme = if model.physics.is_coupled { Scheme::Coupled } else { Scheme::Bdf2 };
        let mut simulator = Self::new(model.clone(), &Timing { end, steps, scheme, switches: vec![0.0, end] });
        simulator.physics.gravity = Point::new(0.0, -model.physics.gravity.length());
        let (mut states, mut earlier) = ([(); 3].map(|()| State::at_rest(model, phi)), phi.to_vec());
        simulator.stepper.start(&[&states[0]]);
        for m in 1..=steps {
            options.step(Stage::Relaxation, m - 1, steps)?;
            states.rotate_left(1);
            let [older, last, next] = &mut states;
            let drive = Drive::Uniform(cos_deg(relax.contact_angle_deg));
            simulator
                .advance(drive, m, [last, older], next)
                .map_err(|error| error.within("while relaxing the target"))?;
            if m == steps * 9 / 10 {
                earlier.copy_from_slice(next.phi());
            }
        }
        Ok([states[2].phi().to_vec(), earlier])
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
