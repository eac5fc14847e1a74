//! The coarser grids on which the tuned setup starts.

use crate::scenario::Scenario;
use crate::scenario::spec::{Scheme, Setup};

/// Cells larger than this many interface thicknesses pin the interface, and mislead the optimiser.
const COARSEST_CELL: f64 = 1.3;
const FEWEST_STEPS: usize = 100;
const FEWEST_STEPS_PER_INTERVAL: usize = 10;
const DEFAULT_LEVELS: usize = 4;

/// The grids from coarse to fine, ending with the scenario's own.
pub fn levels(scenario: &Scenario) -> Vec<Scenario> {
    let optimizer = &scenario.spec.optimizer;
    let most = if optimizer.setup == Setup::Tuned { optimizer.levels.unwrap_or(DEFAULT_LEVELS) } else { 1 };
    let mut levels: Vec<Scenario> = std::iter::successors(Some(scenario.clone()), coarsen).take(most).collect();
    levels.reverse();
    levels
}

/// Half the cells and half the steps, as far as each still resolves the problem.
fn coarsen(scenario: &Scenario) -> Option<Scenario> {
    let spec = &scenario.spec;
    let in_space =
        scenario.coarser().filter(|coarse| coarse.interface_cell_size() <= COARSEST_CELL * spec.interface.thickness);
    let steps = spec.time.steps / 2;
    let is_enough = steps >= FEWEST_STEPS.max(FEWEST_STEPS_PER_INTERVAL * (spec.interval_ends().len() - 1));
    let is_solvable =
        spec.time.scheme == Scheme::Paper || spec.time.end / steps as f64 <= spec.physics().bdf2_step_limit();
    if is_enough && is_solvable {
        let mut coarse = in_space.unwrap_or_else(|| scenario.clone());
        coarse.spec.time.steps = steps;
        return Some(coarse);
    }
    in_space
}
