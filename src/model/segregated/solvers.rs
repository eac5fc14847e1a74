//! The two systems of a segregated step, with what they keep from step to step.

use super::elements::{Coefficients, Known, Shares};
use super::{Discretization, Space};
use crate::model::{Constraints, Model, State};

/// Triangles in the smallest dense blocks of the factorisations: the fastest as measured.
const PHASE_LEAF: usize = 32;
const FLOW_LEAF: usize = 10;

pub struct Solvers {
    pub phase: Discretization<6>,
    pub flow: Discretization<15>,
    pub(super) known: Vec<Known>,
    pub coefficients: Vec<Coefficients>,
    /// Empty until an adjoint needs them.
    pub(super) shares: Vec<Shares>,
    pub(super) past_phi: Vec<f64>,
    /// Right-hand sides of both systems, for manufactured solutions.
    pub source: Option<State>,
}

impl Solvers {
    pub fn new(model: &Model) -> Self {
        let grid = &model.grid;
        let walls = model.constraints();
        Self {
            phase: Discretization::new(grid, Space::linear_pair(grid), Constraints::default(), PHASE_LEAF),
            flow: Discretization::new(grid, Space::taylor_hood(grid), walls, FLOW_LEAF),
            known: vec![Known::default(); grid.batches.len()],
            coefficients: vec![Coefficients::default(); grid.batches.len()],
            shares: Vec::new(),
            past_phi: Vec::new(),
            source: None,
        }
    }
}
