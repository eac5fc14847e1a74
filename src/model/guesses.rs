//! Starting guesses for the next state.

use std::ops::Range;

use super::{Field, Model, State};
use crate::linalg::Predictor;

/// Starting guesses for the phase and for the flow, each extrapolated to the order that suits it.
pub(super) struct Predictors {
    phase: Predictor,
    flow: Predictor,
    /// Under `coupled`, room for the unknowns at the vertices. The bubbles follow from those, and p goes with the phase.
    unknowns: Option<Vec<f64>>,
    /// Where φ lies among those.
    phi: Range<usize>,
    /// Whether it is extrapolated as a depth there.
    is_depth: bool,
}

/// How near to ±1 the depth stops growing without bound.
const SOFTNESS: f64 = 0.03;
/// No guess of |φ| is larger.
const LARGEST_GUESS: f64 = 1.02;

/// About atanh φ, but defined for all φ. As an interface passes a vertex, it is linear in time.
fn depth_of(phi: f64) -> f64 {
    (((1.0 + phi) / SOFTNESS).asinh() - ((1.0 - phi) / SOFTNESS).asinh()) / 2.0
}

fn phi_of(depth: f64) -> f64 {
    depth.tanh() * (SOFTNESS * depth.cosh()).hypot(1.0)
}

impl Predictors {
    pub fn new(model: &Model) -> Self {
        let (phi, is_coupled) = (Field::Phi.unknowns(&model.grid), model.physics.is_coupled);
        let (vertices, velocities) = (phi.len(), model.grid.dimension() * model.velocity_nodes());
        let (phase, flow) = match is_coupled {
            true => (Predictor::new(3 * vertices, vertices), Predictor::new(phi.start, phi.start)),
            false => (Predictor::new(2 * vertices, vertices), Predictor::new(velocities + vertices, velocities)),
        };
        Self { phase, flow, unknowns: is_coupled.then(|| vec![0.0; phi.start + 3 * vertices]), phi, is_depth: false }
    }

    /// For the states themselves, rather than their multipliers.
    pub fn of_states(model: &Model) -> Self {
        Self { is_depth: true, ..Self::new(model) }
    }

    /// Hands each predictor its part of `state`.
    fn feed(&mut self, state: &State, take: impl Fn(&mut Predictor, &[f64])) {
        let (flow, phase) = self.unknowns.as_mut().map_or((&state.flow[..], &state.phase[..]), |unknowns| {
            state.copy_to_vertices(unknowns);
            if self.is_depth {
                unknowns[self.phi.clone()].iter_mut().for_each(|phi| *phi = depth_of(*phi));
            }
            unknowns.split_at(self.phi.start)
        });
        take(&mut self.phase, phase);
        take(&mut self.flow, flow);
    }

    pub fn restart(&mut self, state: &State) {
        self.feed(state, Predictor::restart);
    }

    pub fn record(&mut self, step: f64, state: &State) {
        self.feed(state, |predictor, values| predictor.record(step, values));
    }

    pub fn predict(&mut self, step: f64, guess: &mut State) {
        let Some(unknowns) = &mut self.unknowns else {
            self.phase.predict(step, &mut guess.phase);
            return self.flow.predict(step, &mut guess.flow);
        };
        self.flow.predict(step, &mut unknowns[..self.phi.start]);
        self.phase.predict(step, &mut unknowns[self.phi.start..]);
        if self.is_depth {
            let depths = unknowns[self.phi.clone()].iter_mut();
            depths.for_each(|depth| *depth = phi_of(*depth).clamp(-LARGEST_GUESS, LARGEST_GUESS));
        }
        guess.copy_from_vertices(unknowns);
    }
}
