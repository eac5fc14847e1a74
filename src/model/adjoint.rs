//! The adjoint of one step.
//!
//! With Rᵐ the residuals of step m and λᵐ their multipliers, J − Σ λᵐ·Rᵐ is made stationary from the last step
//! backwards. Its derivative by a state, through J and the later steps, is the load of that state's transposed systems.

use super::guesses::Predictors;
use super::step_solver::Multipliers;
use super::{History, Lagrangian, Model, State, StepContext, StepFailure, Stepper};

/// Looser than the forward solves, whose errors a line search or a Taylor test would magnify.
const TOLERANCE: f64 = 1e-7;
/// Near an optimum the gradient is a small difference of large terms, and more error misleads the quasi-Newton steps.
const LOOSEST_TOLERANCE: f64 = 5e-6;

pub struct Adjoint {
    multipliers: Multipliers,
    /// The load of the state before a split step, while its parts are undone.
    set_aside: State,
    predictors: Predictors,
}

impl Adjoint {
    pub fn new(model: &Model) -> Self {
        let (zero, by_cosine) = (|| State::zero(model), vec![0.0; model.wall.sites()]);
        Self {
            multipliers: Multipliers { dual: zero(), loads: History::from_fn(|_| zero()), by_cosine, by_stretch: 0.0 },
            set_aside: zero(),
            predictors: Predictors::default(),
        }
    }

    /// Goes on on another mesh, to which `carry_load` and `carry` take a load and a solution.
    pub fn move_to(&mut self, model: &Model, carry_load: impl Fn(&State) -> State, carry: impl Fn(&State) -> State) {
        let Multipliers { dual, loads, .. } = std::mem::replace(self, Self::new(model)).multipliers;
        (self.multipliers.loads.new, self.multipliers.loads.last) = (carry_load(&loads.new), carry_load(&loads.last));
        self.predictors.restart(&carry(&dual));
    }

    /// Begins at the last step, whose model this is.
    pub fn start(&mut self, model: &Model) {
        if self.by_cosine().len() != model.wall.sites() || !self.set_aside.suits(model) {
            *self = Self::new(model);
        }
        let History { new, last, older } = &mut self.multipliers.loads;
        [new, last, older, &mut self.set_aside].into_iter().for_each(State::clear);
        self.predictors.restart(&self.set_aside);
    }

    /// Where the caller adds ∂J/∂xᵐ before step m is undone. After the first step it is the derivative by the start.
    pub fn load(&mut self) -> &mut State {
        &mut self.multipliers.loads.new
    }

    /// The derivative of J by the cosine at each wall point in the step just undone.
    pub fn by_cosine(&self) -> &[f64] {
        &self.multipliers.by_cosine
    }

    /// That by the logarithm of its length.
    pub fn by_stretch(&self) -> f64 {
        self.multipliers.by_stretch
    }

    /// Before the parts of a split step are undone: the state before them is no longer the next in line.
    pub fn enter_parts(&mut self) {
        std::mem::swap(&mut self.multipliers.loads.last, &mut self.set_aside);
    }

    pub fn leave_parts(&mut self) {
        let shares = self.multipliers.loads.new.values_mut().zip(self.set_aside.values_mut());
        shares.for_each(|(load, share)| *load += std::mem::take(share));
    }

    /// Finds the multipliers of the step that led to `state`, with this factor on the usual tolerance.
    pub fn solve(
        &mut self,
        stepper: &mut Stepper,
        context: StepContext,
        state: &State,
        tolerance_factor: f64,
    ) -> Result<(), StepFailure> {
        self.predictors.predict(context.step.length, &mut self.multipliers.dual);
        let tolerance = (TOLERANCE * tolerance_factor).min(LOOSEST_TOLERANCE);
        stepper.solver_for(&context).step_back(context, state, &mut self.multipliers, tolerance)?;
        self.multipliers.dual.level_pressure(context.model);
        self.predictors.record(context.step.length, &self.multipliers.dual);
        Ok(())
    }

    /// The two parts of the [`Lagrangian`] of the step just solved, for the model of `context`.
    pub fn of_cells(&self, stepper: &mut Stepper, context: StepContext, state: &State) -> f64 {
        stepper.solver().lagrangian_of_cells(context, state, &self.multipliers)
    }

    pub fn of_boundaries(&self, lagrangian: &mut Lagrangian, context: StepContext, state: &State) -> f64 {
        lagrangian.of_boundaries(&context, state, &self.multipliers)
    }

    /// Goes on to the step before the one just solved.
    pub fn step_back(&mut self) {
        let loads = &mut self.multipliers.loads;
        loads.new.clear();
        std::mem::swap(&mut loads.new, &mut loads.last);
        std::mem::swap(&mut loads.last, &mut loads.older);
    }
}
