//! How much of the trajectory fits in memory.
//!
//! The adjoint needs the states in reverse. If they do not all fit, it recomputes them a segment at a time: at most
//! one more forward run in all.

use super::Options;
use super::trajectory::least_room;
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
    /// How many states there is room for, which may be more than the run is expected to have.
    pub room: usize,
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
        _ => (if adjoint { 5200.0 } else { 4000.0 }, 0.0),
    };
    // A mesh that follows the interface may grow, and the next is made while the last still exists.
    let growth = if scenario.forest.is_some() { 2.0 } else { 1.0 };
    let solvers = growth * cells as f64 * (fixed + growing * (cells as f64).log2());
    let targets =
        scenario.tracking.as_ref().map_or(0, |tracking| tracking.targets.len() - 1) * vertices * size_of::<f64>();
    let (fixed, each) = (BASE_BYTES + solvers + targets as f64, 1.02 * growth * State::bytes(&scenario.mesh) as f64);
    let (limit, bytes) = (limit(options), |states: usize| (fixed + each * states as f64) as u64);
    let [least, most] = if adjoint { [least_room(steps), steps + 2] } else { [3, 3] };
    let room = (least..=most).rev().find(|&states| bytes(states) <= limit);
    room.map(|states| Plan { segment: states - 2, room: ((limit as f64 - fixed) / each).max(states as f64) as usize, bytes: bytes(states) }).ok_or_else(|| {
        let needed = bytes(least);
        Error::input(format!(
            "this problem needs at least {} of memory, and the limit is {}. Raise --memory to {}M, or lower domain.cells{}",
            size(needed),
            size(limit),
            needed.div_ceil(1_000_000),
            if adjoint && scenario.time.rule.is_none() { " or time.steps" } else { "" }
        ))
    })
}
