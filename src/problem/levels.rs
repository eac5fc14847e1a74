//! The coarser grids on which the tuned setup starts.

use crate::model::Scheme;
use crate::scenario::Scenario;

/// Cells larger than this many interface thicknesses pin the interface, and mislead the optimiser.
const COARSEST_CELL: f64 = 1.3;
const FEWEST_STEPS: usize = 100;
const FEWEST_STEPS_PER_INTERVAL: usize = 10;

/// The grids before the scenario's own, from coarse to fine.
pub fn coarser(scenario: &Scenario) -> Vec<Scenario> {
    let all = std::iter::successors(Some(scenario.clone()), coarsen).take(scenario.tuning.levels);
    let mut levels: Vec<Scenario> = all.skip(1).collect();
    levels.reverse();
    levels
}

/// Half the cells and half the steps, as far as each still resolves the problem.
fn coarsen(scenario: &Scenario) -> Option<Scenario> {
    let in_space =
        scenario.coarser().filter(|coarse| coarse.interface_cell_size() <= COARSEST_CELL * scenario.physics.thickness);
    let steps = scenario.time.steps / 2;
    let is_enough = steps >= FEWEST_STEPS.max(FEWEST_STEPS_PER_INTERVAL * scenario.time.intervals());
    let is_solvable =
        scenario.time.scheme == Scheme::Paper || scenario.time.end / steps as f64 <= scenario.physics.bdf2_step_limit();
    if is_enough && is_solvable {
        return in_space.as_ref().unwrap_or(scenario).with_steps(steps).ok();
    }
    in_space
}
