//! How much of the trajectory fits in memory.
//!
//! The adjoint needs the states in reverse. If they do not all fit, the forward run keeps two states
//! at the start of each segment, and the adjoint recomputes one segment at a time: at most one
//! more forward run in all.

use super::Options;
use crate::error::{Error, Result};
use crate::model::State;
use crate::scenario::Scenario;
use crate::text::size;

/// The program, its libraries and its reports, whatever the problem.
const BASE_BYTES: f64 = 30e6;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Steps whose states are held at the same time.
    pub segment: usize,
    /// The estimated peak.
    pub bytes: u64,
}

/// By default half of the machine's memory, or of the container's if that is less.
pub fn limit(options: &Options) -> u64 {
    options.memory.or_else(|| Some(crate::machine::memory()? / 2)).unwrap_or(u64::MAX)
}

/// The longest segments that fit; without `adjoint`, no states are kept.
pub fn plan(scenario: &Scenario, options: &Options, adjoint: bool) -> Result<Plan> {
    let (vertices, cells, steps) = (scenario.mesh.points.len(), scenario.mesh.cells.len(), scenario.time.steps);
    // Measured: the factors grow as n log n, and everything else as n.
    let (fixed, growing) = match (scenario.dimension(), scenario.physics.is_coupled) {
        (2, false) => (4000.0, 400.0),
        (2, true) => (5000.0, 300.0),
        _ => (if adjoint { 6100.0 } else { 4000.0 }, 0.0),
    };
    // A mesh that follows the interface may grow, and the next is made while the last still exists.
    let growth = if scenario.forest.is_some() { 2.0 } else { 1.0 };
    let solvers = growth * cells as f64 * (fixed + growing * (cells as f64).log2());
    let targets =
        scenario.tracking.as_ref().map_or(0, |tracking| tracking.targets.len() - 1) * vertices * size_of::<f64>();
    let with = |segment: usize| {
        let checkpoints = if adjoint { steps.div_ceil(segment) - 1 } else { 0 };
        let states = (segment + 2 + 2 * checkpoints) as f64 * growth * State::bytes(&scenario.mesh) as f64;
        Plan { segment, bytes: (BASE_BYTES + solvers + targets as f64 + 1.02 * states) as u64 }
    };
    let plans = || (1..=if adjoint { steps } else { 1 }).rev().map(with);
    let limit = limit(options);
    plans().find(|plan| plan.bytes <= limit).ok_or_else(|| {
        let needed = plans().map(|plan| plan.bytes).min().unwrap_or_default();
        Error::input(format!(
            "this problem needs at least {} of memory, and the limit is {}. Raise --memory to {}M, or lower domain.cells{}",
            size(needed),
            size(limit),
            needed.div_ceil(1_000_000),
            if adjoint { " or time.steps" } else { "" }
        ))
    })
}
