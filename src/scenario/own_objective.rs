//! A term of the objective that the caller computes.

use std::sync::Arc;

use crate::fem::Mesh;

/// What [an objective of one's own](crate::Scenario::with_objective) makes of a step: its share, and the derivative
/// of that by φ at each vertex.
pub type Term = Option<(f64, Vec<f64>)>;

#[derive(Clone)]
pub struct OwnObjective(pub Arc<Function>);

pub type Function = dyn Fn(&Phase) -> std::result::Result<Term, String> + Send + Sync;

/// The phase field after a step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    /// Counted from 1.
    pub step: usize,
    /// How many the run has. If it chooses its steps, this is a guess until the last, but always more than `step`.
    pub steps: usize,
    /// t
    pub time: f64,
    /// The time that this step took: its weight in an integral over time.
    pub step_length: f64,
    /// Whether it ends the run.
    pub is_last: bool,
    /// The mesh of this step.
    pub mesh: Mesh,
    /// At its vertices: +1 in the liquid and −1 in the gas.
    pub phi: Vec<f64>,
}

impl std::fmt::Debug for OwnObjective {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("OwnObjective")
    }
}
