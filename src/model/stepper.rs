//! One time step: the phase system, then the flow system.

use super::elements::{Coefficients, FlowForm, Known, PhaseForm, Setting};
use super::{Model, Step};
use crate::fem::{Constraints, Discretization, Grid, Space};
use crate::linalg::{self, NotSolved, Predictor};

/// Relative errors in the norm that the systems' diagonals define, which is free of units.
const PHASE_TOLERANCE: f64 = 1e-9;
const FLOW_TOLERANCE: f64 = 1e-8;

/// Triangles in the smallest dense blocks of the factorisations: the fastest as measured.
const PHASE_LEAF: usize = 32;
const FLOW_LEAF: usize = 10;

#[derive(Clone, Default)]
pub struct State {
    /// φ at the vertices, then μ.
    pub phase: Vec<f64>,
    /// v_x at the P2 nodes, then v_y, then p at the vertices.
    pub flow: Vec<f64>,
}

impl State {
    pub fn zero(grid: &Grid) -> Self {
        Self { phase: vec![0.0; 2 * grid.vertices()], flow: vec![0.0; 2 * grid.nodes() + grid.vertices()] }
    }

    pub fn at_rest(grid: &Grid, phi: &[f64]) -> Self {
        let mut state = Self::zero(grid);
        state.phase[..phi.len()].copy_from_slice(phi);
        state
    }

    /// The size of a state on a mesh with so many vertices and triangles.
    pub fn bytes(vertices: usize, triangles: usize) -> usize {
        (3 * vertices + 2 * (2 * vertices + triangles)) * size_of::<f64>()
    }

    pub fn assign(&mut self, other: &Self) {
        self.phase.clone_from(&other.phase);
        self.flow.clone_from(&other.flow);
    }

    pub fn phi(&self) -> &[f64] {
        &self.phase[..self.phase.len() / 2]
    }

    pub fn mu(&self) -> &[f64] {
        &self.phase[self.phase.len() / 2..]
    }

    /// v_x and v_y at the P2 nodes.
    pub fn velocity(&self) -> (&[f64], &[f64]) {
        let velocity = &self.flow[..self.flow.len() - self.phi().len()];
        velocity.split_at(velocity.len() / 2)
    }

    /// Settles the pressure's free constant, so that it varies smoothly from step to step.
    pub(super) fn level_pressure(&mut self) {
        let first = self.flow.len() - self.phi().len();
        let constant = self.flow[first];
        self.flow[first..].iter_mut().for_each(|p| *p -= constant);
    }

    /// p + φμ at the vertices: the pressure that jumps across the interface.
    pub fn physical_pressure(&self) -> impl Iterator<Item = f64> {
        let p = &self.flow[self.flow.len() - self.phi().len()..];
        p.iter().zip(self.phi()).zip(self.mu()).map(|((p, phi), mu)| p + phi * mu)
    }
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum StepFailure {
    #[error("the phase system has no solution that could be found: {0}")]
    Phase(NotSolved),
    #[error("the flow system has no solution that could be found: {0}")]
    Flow(NotSolved),
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Effort {
    pub phase: linalg::Effort,
    pub flow: linalg::Effort,
}

/// Starting guesses for both systems.
pub(super) struct Predictors {
    phase: Predictor,
    flow: Predictor,
}

impl Predictors {
    pub fn new(grid: &Grid) -> Self {
        let (vertices, velocities) = (grid.vertices(), 2 * grid.nodes());
        Self { phase: Predictor::new(2 * vertices, vertices), flow: Predictor::new(velocities + vertices, velocities) }
    }

    pub fn restart(&mut self, state: &State) {
        self.phase.restart(&state.phase);
        self.flow.restart(&state.flow);
    }

    pub fn predict(&self, guess: &mut State) {
        self.phase.predict(&mut guess.phase);
        self.flow.predict(&mut guess.flow);
    }

    pub fn record(&mut self, state: &State) {
        self.phase.record(&state.phase);
        self.flow.record(&state.flow);
    }
}

/// The solvers and the scratch space of a time loop. Nothing is allocated after the first step.
pub struct Stepper {
    pub(super) phase: Discretization<6>,
    pub(super) flow: Discretization<15>,
    pub(super) known: Vec<Known>,
    pub(super) coefficients: Vec<Coefficients>,
    predictors: Predictors,
    last_step: Option<Step>,
    /// A factor on the tolerances.
    pub looseness: f64,
    /// Right-hand sides of both systems, for manufactured solutions.
    pub source: Option<State>,
}

impl Stepper {
    pub fn new(model: &Model) -> Self {
        let grid = &model.grid;
        let walls = Constraints::for_flow(grid, model.sides.iter().map(|side| side.slips));
        Self {
            phase: Discretization::new(grid, Space::linear_pair(grid), Constraints::default(), PHASE_LEAF),
            flow: Discretization::new(grid, Space::taylor_hood(grid), walls, FLOW_LEAF),
            known: vec![Known::default(); grid.batches.len()],
            coefficients: vec![Coefficients::default(); grid.batches.len()],
            predictors: Predictors::new(grid),
            last_step: None,
            looseness: 1.0,
            source: None,
        }
    }

    /// Begins at `state` and forgets earlier steps, so that results do not depend on them.
    pub fn start(&mut self, state: &State) {
        self.predictors.restart(state);
        self.phase.solver.reset();
        self.flow.solver.reset();
    }

    pub fn forget_factors(&mut self) {
        self.last_step = None;
    }

    /// Factors of a step with other coefficients are not worth trying.
    pub(super) fn enter(&mut self, setting: &Setting) {
        if self.last_step.replace(*setting.step) != Some(*setting.step) {
            self.phase.solver.forget_factors();
            self.flow.solver.forget_factors();
        }
        setting.gather_past(&mut self.known);
    }

    pub fn advance(&mut self, setting: Setting, next: &mut State) -> Result<(), StepFailure> {
        let last = setting.past[0];
        self.enter(&setting);
        self.predictors.predict(next);

        let (form, source) =
            (PhaseForm { setting, known: &self.known }, self.source.as_ref().map(|source| &source.phase[..]));
        self.phase
            .solve(&form, source, &mut next.phase, &last.phase, self.looseness * PHASE_TOLERANCE)
            .map_err(StepFailure::Phase)?;
        if source.is_none() {
            restore_mass(&setting.model.grid, last.phi(), &mut next.phase);
        }
        setting.gather_phase(&next.phase, &mut self.known, &mut self.coefficients);

        let (form, source) = (
            FlowForm { setting, coefficients: &self.coefficients },
            self.source.as_ref().map(|source| &source.flow[..]),
        );
        self.flow
            .solve(&form, source, &mut next.flow, &last.flow, self.looseness * FLOW_TOLERANCE)
            .map_err(StepFailure::Flow)?;

        next.level_pressure();
        self.predictors.record(next);
        Ok(())
    }

    pub fn effort(&self) -> Effort {
        Effort { phase: self.phase.solver.effort, flow: self.flow.solver.effort }
    }
}

/// The exact solution of a step conserves ∫φ. This takes that part out of the solver's error, which
/// very long steps would otherwise let add up.
fn restore_mass(grid: &Grid, before: &[f64], phase: &mut [f64]) {
    let gained = grid.integral(|vertex| phase[vertex] - before[vertex]) / grid.measure();
    phase[..before.len()].iter_mut().for_each(|phi| *phi -= gained);
}
