//! What every scheme does with a step: take it, and take its adjoint.

use super::{History, Model, Past, Physics, State, Step};
use crate::linalg::{Effort, Newton, NotSolved};
use crate::mesh::Point;

/// Everything that defines one step.
#[derive(Clone, Copy)]
pub struct StepContext<'a> {
    pub model: &'a Model,
    pub physics: &'a Physics,
    pub step: &'a Step,
    /// The cosine at each quadrature point of the wall.
    pub cosines: &'a [f64],
    pub past: Past<&'a State>,
}

/// How hard a step is tried.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// On the solvers' usual tolerances.
    pub tolerance_factor: f64,
    /// The [leeway](crate::linalg::Tolerance) of a coupled step.
    pub leeway: f64,
    /// Otherwise a coupled step gives up early, since two halves cost less.
    pub is_last_resort: bool,
}

impl Attempt {
    /// One that does not give up, and has no leeway.
    pub const fn thorough(tolerance_factor: f64) -> Self {
        Self { tolerance_factor, leeway: 1.0, is_last_resort: true }
    }
}

/// The unknowns of the adjoint, and its right-hand sides.
pub struct Multipliers {
    /// Those of the step's equations.
    pub dual: State,
    /// The derivatives of the objective by the states, as far as the later steps have given them.
    pub loads: History<State>,
    /// Its derivative by the cosine at each wall point in this step.
    pub by_cosine: Vec<f64>,
    /// Under `coupled`, that by the logarithm of its length, if the step before is stretched alike.
    pub by_stretch: f64,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum StepFailure {
    #[error("the phase system has no solution that could be found: {0}")]
    Phase(NotSolved),
    #[error("the flow system has no solution that could be found: {0}")]
    Flow(NotSolved),
    #[error("the coupled system has no solution that could be found: {0}")]
    Coupled(NotSolved),
}

pub trait StepSolver: Send + Sync {
    /// Improves the guess `next`.
    fn advance(&mut self, context: StepContext, next: &mut State, attempt: Attempt) -> Result<(), StepFailure>;

    /// Improves the guess of the multipliers of the step that led to `state`, and adds to the earlier states' loads.
    fn step_back(
        &mut self,
        context: StepContext,
        state: &State,
        multipliers: &mut Multipliers,
        tolerance: f64,
    ) -> Result<(), StepFailure>;

    /// The cells' share of the [Lagrangian](super::Lagrangian), for any model on this solver's grid.
    fn lagrangian_of_cells(&mut self, context: StepContext, state: &State, multipliers: &Multipliers) -> f64;

    /// The force of the walls on the contact lines around each vertex in the latest step, if the scheme measures it.
    fn wall_pulls(&self) -> &[Point] {
        &[]
    }

    fn for_each_newton(&mut self, visit: &mut dyn FnMut(&mut Newton));

    fn effort(&self) -> Effort;
}
