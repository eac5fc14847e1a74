//! The adjoint of one step.
//!
//! With Rᵐ the residuals of step m and λᵐ their multipliers, J − Σ λᵐ·Rᵐ is made stationary from
//! the last step backwards. What later steps make J owe to a state is the load of that state's
//! transposed systems.

use super::state::Predictors;
use super::stepper::{Solvers, WallVariable};
use super::{Model, State, StepContext, StepFailure, Stepper};

/// Looser than the forward solves, whose errors a line search or a Taylor test would magnify.
const TOLERANCE: f64 = 1e-7;
/// Near an optimum the gradient is a small difference of large terms, and more error misleads the quasi-Newton steps.
const LOOSEST_TOLERANCE: f64 = 5e-6;

pub struct Adjoint {
    /// The loads of the states m, m − 1 and m − 2.
    owed: [State; 3],
    /// That of the state before a split step, while its parts are undone.
    set_aside: State,
    dual: State,
    predictors: Predictors,
    /// The derivative of J by the cosine at each wall point in the step just undone.
    pub by_cosine: Vec<f64>,
}

impl Adjoint {
    pub fn new(model: &Model) -> Self {
        let zero = || State::zero(model);
        Self {
            owed: [zero(), zero(), zero()],
            set_aside: zero(),
            dual: zero(),
            predictors: Predictors::new(model),
            by_cosine: vec![0.0; model.wall.points.len()],
        }
    }

    /// Goes on on another mesh, to which `carry_load` and `carry` take a load and a solution.
    pub fn move_to(&mut self, model: &Model, carry_load: impl Fn(&State) -> State, carry: impl Fn(&State) -> State) {
        let (owed, dual) =
            ([carry_load(&self.owed[0]), carry_load(&self.owed[1]), State::zero(model)], carry(&self.dual));
        *self = Self { owed, dual, ..Self::new(model) };
        self.predictors.restart(&self.dual);
    }

    /// Begins at the last step, whose model this is.
    pub fn start(&mut self, model: &Model) {
        if self.by_cosine.len() != model.wall.points.len() || !self.dual.suits(model) {
            *self = Self::new(model);
        }
        self.owed.iter_mut().chain([&mut self.set_aside]).for_each(State::clear);
        self.predictors.restart(&self.owed[0]);
    }

    /// Where the caller adds ∂J/∂φᵐ before step m is undone.
    pub fn phi_load(&mut self) -> &mut [f64] {
        let vertices = self.dual.phi().len();
        &mut self.owed[0].phase[..vertices]
    }

    /// Before the parts of a split step are undone: the state before them is no longer the next in line.
    pub fn enter_parts(&mut self) {
        std::mem::swap(&mut self.owed[1], &mut self.set_aside);
    }

    pub fn leave_parts(&mut self) {
        self.owed[0]
            .values_mut()
            .zip(self.set_aside.values_mut())
            .for_each(|(owed, share)| *owed += std::mem::take(share));
    }

    /// Undoes the step that led to `state`.
    pub fn retreat(&mut self, stepper: &mut Stepper, context: StepContext, state: &State) -> Result<(), StepFailure> {
        stepper.enter(&context);
        self.predictors.predict(&mut self.dual);
        let tolerance = (TOLERANCE * stepper.looseness).min(LOOSEST_TOLERANCE);
        match &mut stepper.solvers {
            Solvers::Segregated(segregated) => {
                segregated.retreat(context, state, &mut self.dual, &mut self.owed, tolerance)?
            }
            Solvers::Coupled(coupled) => coupled.retreat(context, state, &mut self.dual, &mut self.owed, tolerance)?,
        }
        self.differentiate_wall(&context, state);
        self.owed[0].clear();
        self.owed.rotate_left(1);
        self.dual.level_pressure(context.model);
        self.predictors.record(&self.dual);
        Ok(())
    }

    fn differentiate_wall(&mut self, context: &StepContext, state: &State) {
        for (index, point) in context.model.wall.points.iter().enumerate() {
            let by = |variable| {
                context.wall_integrand(index, state.phi(), variable).slope * point.at.sample(self.dual.phi())
            };
            self.by_cosine[index] = -by(WallVariable::Cosine);
            for back in 1..=2 {
                point.at.spread(-by(WallVariable::Phi(back)), &mut self.owed[back].phase);
            }
        }
    }
}
