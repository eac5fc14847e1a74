//! How long a whole search will take.

use super::mesh_numbers::MeshNumbers;
use crate::error::Result;
use crate::problem::{Meshing, levels};
use crate::scenario::Scenario;

/// The gradients that the built-in searches take: on the first level, on a later one, and for an on-off control.
const FROM_COLD: f64 = 30.0;
const FROM_WARM: f64 = 6.0;
const FOR_PROGRAMME: f64 = 15.0;
const OF_PAPER: f64 = 100.0;
/// The gradients that `optimizer.optimality` adds on the last level.
const TO_CONVERGE: f64 = 12.0;
/// The simulations beside those: rejected trials, and the replays for the report.
const SIMULATIONS: f64 = 4.0;

/// `numbers` are those of the scenario's own grid.
pub fn seconds_per_search(scenario: &Scenario, numbers: &MeshNumbers) -> Result<f64> {
    let tuning = &scenario.tuning;
    let most = tuning.ipopt_number("max_iter").map_or(f64::INFINITY, |limit| limit + 1.0);
    let coarser = if tuning.is_on_off { Vec::new() } else { levels::coarser(scenario) };
    let usual = |level: usize| match level {
        _ if tuning.is_on_off => FOR_PROGRAMME,
        _ if !tuning.is_tuned => OF_PAPER,
        0 => FROM_COLD,
        _ => FROM_WARM,
    };
    let mut gradients = (usual(coarser.len()) + tuning.optimality.map_or(0.0, |_| TO_CONVERGE)).min(most);
    for (level, coarse) in coarser.iter().enumerate() {
        let work = (Meshing::new(coarse)?.mesh.cells.len() * coarse.time.steps) as f64;
        gradients += usual(level).min(most) * work / (numbers.triangles * numbers.steps) as f64;
    }
    // Each constraint has an adjoint of its own, which is about half of a gradient.
    gradients *= 1.0 + scenario.constraints.len() as f64 / 2.0;
    Ok(numbers.seconds_for_target + (gradients + SIMULATIONS / 2.0) * numbers.seconds_per_gradient)
}
