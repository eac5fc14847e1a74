//! The coarser grids on which the tuned setup starts.
//!
//! Each has larger cells than the next, as long as it still resolves the problem. Hysteresis is softened on two more.

use super::Meshing;
use crate::model::Scheme;
use crate::scenario::Scenario;

/// Cells larger than this many interface thicknesses pin the interface, and mislead the optimiser.
const COARSEST_CELL: f64 = 1.3;
/// Under `coupled` the fluids may be too thin to push the interface across any but smaller cells.
const COARSEST_COUPLED_CELL: f64 = 0.8;
/// ε/R up to which a drop still behaves as one.
const THICKEST: f64 = 0.21;
const FEWEST_COUPLED_STEPS_PER_INTERVAL: usize = 4;
const FEWEST_STEPS: usize = 100;
const FEWEST_STEPS_PER_INTERVAL: usize = 10;

/// A pinned drop has next to no gradient. So the coarsest grid first lets it creep this many times as fast.
const STRONG_SOFTENING: f64 = 500.0;
/// The softening of the level after that.
pub const MILD_SOFTENING: f64 = 30.0;

/// The levels before the scenario's own, from coarse to fine.
pub fn coarser(scenario: &Scenario) -> Vec<Scenario> {
    // Nothing says that an objective of one's own means the same on another grid.
    let grids = if scenario.own_objective.is_some() { 1 } else { scenario.tuning.levels };
    let all = std::iter::successors(Some(scenario.clone()), coarsen).take(grids);
    let mut levels: Vec<Scenario> = all.skip(1).collect();
    levels.reverse();
    let pins = scenario.enclosure.pins() || scenario.members.iter().any(|member| member.scenario.enclosure.pins());
    if scenario.tuning.is_tuned && pins {
        let soften = |factor: f64| softened(levels.first().unwrap_or(scenario), factor);
        levels =
            [STRONG_SOFTENING, MILD_SOFTENING].map(soften).into_iter().chain(levels.iter().skip(1).cloned()).collect();
    }
    levels
}

/// With pinned lines that creep `factor` times as fast.
pub fn softened(scenario: &Scenario, factor: f64) -> Scenario {
    scenario.clone().amended(&|level| level.physics.softening = factor)
}

/// Nothing if the scenario's mesh would not show its drops.
fn interface_cell(scenario: &Scenario) -> Option<f64> {
    Some(Meshing::new(scenario).ok()?.interface_cell(scenario))
}

/// Half the cells and half the steps, as far as each still resolves the problem.
pub fn coarsen(scenario: &Scenario) -> Option<Scenario> {
    if scenario.time.scheme == Scheme::Coupled {
        return scenario.geometry.defaults().coarsenings.iter().find_map(|&factor| coarsen_coupled(scenario, factor));
    }
    let in_space = scenario
        .coarser(2.0)
        .filter(|coarse| interface_cell(coarse).is_some_and(|cell| cell <= COARSEST_CELL * scenario.physics.thickness));
    let steps = scenario.time.steps / 2;
    let is_enough = steps >= FEWEST_STEPS.max(FEWEST_STEPS_PER_INTERVAL * scenario.intervals.count());
    let is_solvable =
        scenario.time.scheme == Scheme::Paper || scenario.time.end / steps as f64 <= scenario.physics.bdf2_step_limit();
    if is_enough && is_solvable {
        return in_space.as_ref().unwrap_or(scenario).with_steps(steps).ok();
    }
    in_space
}

/// Larger cells. If they no longer resolve the interface, it is made thicker by the same factor, which allows longer steps.
fn coarsen_coupled(scenario: &Scenario, factor: f64) -> Option<Scenario> {
    let coarse = scenario.coarser(factor)?;
    let thickness = scenario.physics.thickness;
    if interface_cell(&coarse)? <= COARSEST_COUPLED_CELL * thickness {
        return Some(coarse);
    }
    let is_drop = factor * thickness <= THICKEST * scenario.scales.length;
    let thicker = is_drop.then(|| coarse.with_interface(factor, factor).ok())??;
    if scenario.time.rule.is_some() {
        return thicker.with_longer_steps(factor.min(scenario.geometry.defaults().most_step_coarsening)).ok();
    }
    let steps = scenario.time.steps;
    let intervals = scenario.intervals.count();
    let per_interval =
        ((steps as f64 / (factor * intervals as f64)).ceil() as usize).max(FEWEST_COUPLED_STEPS_PER_INTERVAL);
    thicker.with_steps((per_interval * intervals).min(steps)).ok()
}
