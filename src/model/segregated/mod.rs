//! A step of `paper` or `bdf2`: the phase system, then the flow system on Taylor–Hood elements.

mod adjoint;
pub(super) mod elements;
mod solvers;

use elements::{FlowForm, PhaseForm};
pub use solvers::Solvers;

use super::step_solver::{Attempt, Multipliers, StepSolver};
use super::{State, StepContext, StepFailure};
use crate::fem::{Discretization, Grid, Space};
use crate::linalg::{Effort, Newton};

/// Relative errors in the norm that the systems' diagonals define, which is free of units.
const PHASE_TOLERANCE: f64 = 1e-9;
const FLOW_TOLERANCE: f64 = 1e-8;
pub const USUAL_ERROR: f64 = 0.3 * FLOW_TOLERANCE;

impl StepSolver for Solvers {
    fn advance(&mut self, context: StepContext, next: &mut State, attempt: Attempt) -> Result<(), StepFailure> {
        let last = context.past.last;
        let factor = attempt.tolerance_factor;
        context.gather_past(&mut self.known);

        let form = PhaseForm { context, known: &self.known };
        let source = self.source.as_ref().map(|source| &source.phase[..]);
        self.phase
            .solve(&form, source, &mut next.phase, &last.phase, factor * PHASE_TOLERANCE)
            .map_err(StepFailure::Phase)?;
        if source.is_none() {
            restore_mass(&context.model.grid, last.phi(), &mut next.phase);
        }
        context.gather_phase(&next.phase, &mut self.known, &mut self.coefficients);

        let form = FlowForm { context, coefficients: &self.coefficients };
        let source = self.source.as_ref().map(|source| &source.flow[..]);
        self.flow.solve(&form, source, &mut next.flow, &last.flow, factor * FLOW_TOLERANCE).map_err(StepFailure::Flow)
    }

    fn step_back(
        &mut self,
        context: StepContext,
        state: &State,
        multipliers: &mut Multipliers,
        tolerance: f64,
    ) -> Result<(), StepFailure> {
        self.solve_flow_back(context, state, multipliers, tolerance).map_err(StepFailure::Flow)?;
        self.solve_phase_back(context, state, multipliers, tolerance).map_err(StepFailure::Phase)
    }

    fn lagrangian_of_cells(&mut self, context: StepContext, state: &State, multipliers: &Multipliers) -> f64 {
        let dual = &multipliers.dual;
        context.gather_past(&mut self.known);
        let of_phase = self.phase.tested(&PhaseForm { context, known: &self.known }, &state.phase, &dual.phase);
        context.gather_phase(&state.phase, &mut self.known, &mut self.coefficients);
        let of_flow =
            self.flow.tested(&FlowForm { context, coefficients: &self.coefficients }, &state.flow, &dual.flow);
        -of_phase - of_flow
    }

    fn for_each_newton(&mut self, visit: &mut dyn FnMut(&mut Newton)) {
        visit(&mut self.phase.solver);
        visit(&mut self.flow.solver);
    }

    fn effort(&self) -> Effort {
        self.phase.solver.effort + self.flow.solver.effort
    }
}

/// The exact solution of a step conserves ∫φ. This takes that part out of the solver's error, which
/// very long steps would otherwise let add up.
fn restore_mass(grid: &Grid, before: &[f64], phase: &mut [f64]) {
    let gained = grid.integral(|vertex| phase[vertex] - before[vertex]) / grid.measure();
    phase[..before.len()].iter_mut().for_each(|phi| *phi -= gained);
}
