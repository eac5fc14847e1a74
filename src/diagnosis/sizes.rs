//! How large a scenario's drops are.

use crate::model::{Model, Shapes, half_ball_radius};
use crate::scenario::Scenario;

/// The area or volume of the drops, or of the bubbles if the scenario is about those.
pub fn dispersed_volume(scenario: &Scenario, model: &Model, shapes: &Shapes) -> f64 {
    let sign = if scenario.follows_gas() { -1.0 } else { 1.0 };
    let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
    model.liquid_moments(&phi.iter().map(|phi| sign * phi).collect::<Vec<_>>()).volume
}

/// The radii of the initial drops and bubbles. A cap or a polygon counts as a half ball of its volume, or between plates as a disc.
pub fn radii(scenario: &Scenario, model: &Model) -> Vec<f64> {
    let initial = &scenario.initial;
    let radii: Vec<f64> = initial.discs.iter().chain(&initial.bubbles).map(|disc| disc.size).collect();
    let of_volume = || match (dispersed_volume(scenario, model, initial), model.physics.gap) {
        (volume, Some(gap)) => (volume / (std::f64::consts::PI * gap)).sqrt(),
        (volume, None) => half_ball_radius(volume, model.has_volume()),
    };
    if radii.is_empty() { vec![of_volume()] } else { radii }
}
