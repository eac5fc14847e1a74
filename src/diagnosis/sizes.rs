//! How large a scenario's drops are.

use crate::model::Shapes;
use crate::problem::{Device, Numerics, swarm_of};

/// The area or volume of the drops, or of the bubbles if the scenario is about those.
pub fn dispersed_volume(device: &Device, shapes: &Shapes) -> f64 {
    let model = match &device.numerics {
        Numerics::Mesh(discretisation) => &discretisation.model,
        Numerics::Outlines(setting) => return swarm_of(shapes, &[], setting).totals(setting).volume,
    };
    let sign = if device.scenario.follows_gas() { -1.0 } else { 1.0 };
    let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
    model.liquid_moments(&phi.iter().map(|phi| sign * phi).collect::<Vec<_>>()).volume
}

/// The radii of the initial drops and bubbles. Other shapes count as one typical drop of their volume.
pub fn radii(device: &Device) -> Vec<f64> {
    let initial = &device.scenario.initial;
    let radii: Vec<f64> = initial.discs.iter().chain(&initial.bubbles).map(|disc| disc.size).collect();
    if radii.is_empty() { vec![device.scenario.geometry.drop_radius(dispersed_volume(device, initial))] } else { radii }
}
