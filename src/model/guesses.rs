//! Starting guesses for the next state.

use super::{Field, Physics, State};
use crate::linalg::Predictor;

/// Starting guesses for both systems. They take no memory before their first start.
#[derive(Default)]
pub(super) struct Predictors {
    phase: Predictor,
    flow: Predictor,
    /// If φ is extrapolated as a depth: room for that, and μ.
    depths: Option<Vec<f64>>,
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
    /// For the states themselves, rather than their multipliers.
    pub fn of_states(physics: &Physics) -> Self {
        Self { depths: physics.is_coupled.then(Vec::new), ..Self::default() }
    }

    fn phase_of<'a>(depths: &'a mut Option<Vec<f64>>, state: &'a State) -> &'a [f64] {
        let Some(depths) = depths else { return &state.phase };
        depths.clone_from(&state.phase);
        depths[..state.phi().len()].iter_mut().for_each(|phi| *phi = depth_of(*phi));
        depths
    }

    pub fn restart(&mut self, state: &State) {
        let vertices = state.phi().len();
        self.phase.restart(Self::phase_of(&mut self.depths, state), vertices);
        self.flow.restart(&state.flow, state.flow.len() - vertices);
    }

    pub fn predict(&self, step: f64, guess: &mut State) {
        self.phase.predict(step, &mut guess.phase);
        if self.depths.is_some() {
            guess
                .field_mut(Field::Phi)
                .iter_mut()
                .for_each(|depth| *depth = phi_of(*depth).clamp(-LARGEST_GUESS, LARGEST_GUESS));
        }
        self.flow.predict(step, &mut guess.flow);
    }

    pub fn record(&mut self, step: f64, state: &State) {
        self.phase.record(step, Self::phase_of(&mut self.depths, state));
        self.flow.record(step, &state.flow);
    }
}
