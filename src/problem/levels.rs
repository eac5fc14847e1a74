//! The coarser grids on which the tuned setup starts.
//!
//! Each has half the cells of the next, as long as it still resolves the problem. Hysteresis is softened on two more.

use crate::model::Scheme;
use crate::scenario::Scenario;

/// Cells larger than this many interface thicknesses pin the interface, and mislead the optimiser.
const COARSEST_CELL: f64 = 1.3;
/// Under `coupled` the fluids may be too thin to push the interface across any but smaller cells.
const COARSEST_COUPLED_CELL: f64 = 0.8;
/// ε/R up to which a drop still behaves as one.
const THICKEST: f64 = 0.17;
const THICKEST_IN_GAP: f64 = 0.201;
const FEWEST_COUPLED_STEPS_PER_INTERVAL: usize = 4;
const FEWEST_STEPS: usize = 100;
const FEWEST_STEPS_PER_INTERVAL: usize = 10;

/// A pinned drop has next to no gradient. So the coarsest grid first lets it creep this many times as fast.
pub const SOFTENING: [f64; 2] = [500.0, 30.0];

/// The levels before the scenario's own, from coarse to fine.
pub fn coarser(scenario: &Scenario) -> Vec<Scenario> {
    // Nothing says that an objective of one's own means the same on another grid.
    let grids = if scenario.own_objective.is_some() { 1 } else { scenario.tuning.levels };
    let all = std::iter::successors(Some(scenario.clone()), coarsen).take(grids);
    let mut levels: Vec<Scenario> = all.skip(1).collect();
    levels.reverse();
    let pins = |scenario: &Scenario| scenario.sides.iter().chain(&scenario.plates).any(|side| side.pins());
    if scenario.tuning.is_tuned && (pins(scenario) || scenario.members.iter().any(|member| pins(&member.scenario))) {
        let softened =
            |factor: f64| levels.first().unwrap_or(scenario).clone().amended(&|level| level.physics.softening = factor);
        levels = SOFTENING.map(softened).into_iter().chain(levels.iter().skip(1).cloned()).collect();
    }
    levels
}

/// Half the cells and half the steps, as far as each still resolves the problem.
pub fn coarsen(scenario: &Scenario) -> Option<Scenario> {
    if scenario.time.scheme == Scheme::Coupled {
        return coarsen_coupled(scenario);
    }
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

/// Half the cells. If they no longer resolve the interface, it is made twice as thick, which allows twice the step.
fn coarsen_coupled(scenario: &Scenario) -> Option<Scenario> {
    let (coarse, thickness) = (scenario.coarser()?, scenario.physics.thickness);
    if coarse.interface_cell_size() <= COARSEST_COUPLED_CELL * thickness {
        return Some(coarse);
    }
    let thickest = if scenario.physics.gap.is_some() { THICKEST_IN_GAP } else { THICKEST };
    let thicker =
        coarse.with_interface(2.0, 2.0).ok().filter(|_| 2.0 * thickness <= thickest * scenario.scales.length)?;
    if scenario.time.rule.is_some() {
        return thicker.with_longer_steps(if scenario.physics.gap.is_some() { 1.2 } else { 2.0 }).ok();
    }
    let (steps, intervals) = (scenario.time.steps, scenario.time.intervals());
    let per_interval = steps.div_ceil(2 * intervals).max(FEWEST_COUPLED_STEPS_PER_INTERVAL);
    thicker.with_steps((per_interval * intervals).min(steps)).ok()
}
