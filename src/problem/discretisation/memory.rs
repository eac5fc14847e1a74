//! How much of the trajectory fits in memory.
//!
//! The adjoint needs the states in reverse. If they do not all fit, it recomputes them a segment at a time: at most
//! one more forward run in all.

use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::model::State;
use crate::problem::Options;
use crate::problem::stepping::least_room;
use crate::scenario::Scenario;
use crate::text::size;

/// The program, its libraries and its reports, whatever the problem.
const BASE_BYTES: f64 = 30e6;

/// By default half of the machine's memory, or of the container's if that is less.
pub fn limit(options: &Options) -> u64 {
    options.memory.or_else(|| Some(crate::machine::memory()? / 2)).unwrap_or(u64::MAX)
}

/// The bytes that a run takes.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    /// Apart from the states, without an adjoint and with one.
    forward: f64,
    adjoint: f64,
    per_state: f64,
    steps: usize,
    has_equal_steps: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Steps whose states are held at the same time.
    pub segment: usize,
    /// How many states there is room for, which may be more than the run is expected to have.
    pub room: usize,
    /// The estimated peak.
    pub bytes: u64,
}

impl Needs {
    pub fn new(scenario: &Scenario, mesh: &Mesh) -> Self {
        let cells = mesh.cells.len() as f64;
        // Measured: planar factors grow as n log n, and everything else as n.
        let [forward, adjoint] = match (scenario.dimension(), scenario.physics.is_coupled) {
            (2, false) => [4000.0 + 400.0 * cells.log2(); 2],
            (2, true) => [5000.0 + 300.0 * cells.log2(); 2],
            _ => [4000.0, 5200.0],
        };
        // A mesh that follows the interface may grow, and the next is made while the last still exists.
        let growth = if scenario.resolution.is_adaptive { 2.0 } else { 1.0 };
        let waypoints = scenario.target_shapes().skip(1).count();
        let of_waypoints = (waypoints * mesh.points.len() * size_of::<f64>()) as f64;
        let fixed = |per_cell: f64| BASE_BYTES + growth * cells * per_cell + of_waypoints;
        Self {
            forward: fixed(forward),
            adjoint: fixed(adjoint),
            per_state: 1.02 * growth * State::bytes(mesh) as f64,
            steps: scenario.time.steps,
            has_equal_steps: scenario.time.rule.is_none(),
        }
    }

    /// The longest segments that fit. Without an adjoint, only the three states of a step are kept.
    pub fn budget(&self, options: &Options, with_adjoint: bool) -> Result<Budget> {
        let limit = limit(options);
        let fixed = if with_adjoint { self.adjoint } else { self.forward };
        let bytes = |states: usize| (fixed + self.per_state * states as f64) as u64;
        let [least, most] = if with_adjoint { [least_room(self.steps), self.steps + 2] } else { [3, 3] };
        let Some(states) = (least..=most).rev().find(|&states| bytes(states) <= limit) else {
            return Err(Error::input(format!(
                "this problem needs at least {} of memory, and the limit is {}. Raise --memory to {}M, or lower domain.cells{}",
                size(bytes(least)),
                size(limit),
                bytes(least).div_ceil(1_000_000),
                if with_adjoint && self.has_equal_steps { " or time.steps" } else { "" }
            )));
        };
        let room = ((limit as f64 - fixed) / self.per_state).max(states as f64) as usize;
        Ok(Budget { segment: states - 2, room, bytes: bytes(states) })
    }
}
