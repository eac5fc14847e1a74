//! One row of a run's time series.

use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::mesh::Point;
use crate::model::InterfaceMeasures;
use crate::scenario::Scenario;

/// What is measured after a step. The fields are the columns of `series.csv`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Observation {
    /// t
    pub time: f64,
    /// ½‖φ − φ_d‖², if there is a target.
    pub misfit: Option<f64>,
    /// ∫φ, which `paper` and `bdf2` conserve. `coupled` conserves nearly `volume` instead.
    pub mass: f64,
    /// ∫H(φ), the liquid's area or volume.
    pub volume: f64,
    /// Of the liquid.
    pub centroid_x: f64,
    /// Of the liquid.
    pub centroid_y: f64,
    /// ∫ρ|v|²/2
    pub kinetic_energy: f64,
    /// σ∫(ε|∇φ|²/2 + W/ε)
    pub interface_energy: f64,
    /// ∫γ over the wetted walls, with the control of the step just taken.
    pub wall_energy: f64,
    /// −∫ρ g·x
    pub potential_energy: f64,
    /// ∫2η|sym∇v|² + b|∇μ|²
    pub dissipation: f64,
    /// ∫ρ g·v
    pub gravity_power: f64,
    /// The liquid's mean velocity.
    pub velocity_x: f64,
    /// The liquid's mean velocity.
    pub velocity_y: f64,
    /// The x of the leftmost contact point on the lowest wetted wall that has one.
    pub contact_left: Option<f64>,
    /// The x of the rightmost one.
    pub contact_right: Option<f64>,
    /// The apparent angle at the left contact point, through the liquid.
    pub angle_left_deg: Option<f64>,
    /// The apparent angle at the right contact point.
    pub angle_right_deg: Option<f64>,
    /// The perimeter of a disc as large as the drops or bubbles, over theirs. In 3D, the same of a ball's area.
    pub circularity: Option<f64>,
    /// The number of drops, or of bubbles in a scenario that starts with bubbles alone.
    pub drops: usize,
    /// The greatest y on the interface.
    pub height: Option<f64>,
    /// The mean pressure in the liquid, less that in the gas.
    pub pressure_jump: Option<f64>,
    /// ∫(1 − H(φ))
    pub gas_volume: f64,
    /// Of the gas.
    pub gas_centroid_x: f64,
    /// Of the gas.
    pub gas_centroid_y: f64,
    /// The gas's mean velocity.
    pub gas_velocity_x: f64,
    /// The gas's mean velocity.
    pub gas_velocity_y: f64,
    /// The y of the left contact point, which on an upright wall is the lower.
    pub contact_left_y: Option<f64>,
    /// The y of the right one.
    pub contact_right_y: Option<f64>,
    /// The liquid that has left through openings and inlets so far, less what has entered.
    pub outflow: f64,
    /// How much of the contact line hysteresis holds at rest, from 0 to 1.
    pub pinned_share: Option<f64>,
    /// Of the liquid. In the plane it is 0, and `series.csv` has no column that ends in `_z`.
    pub centroid_z: f64,
    /// The liquid's mean velocity.
    pub velocity_z: f64,
    /// Of the gas.
    pub gas_centroid_z: f64,
    /// The gas's mean velocity.
    pub gas_velocity_z: f64,
    /// The z of the left contact point.
    pub contact_left_z: Option<f64>,
    /// The z of the right one.
    pub contact_right_z: Option<f64>,
}

impl Observation {
    pub(crate) fn new(snapshot: &Snapshot, interface: &InterfaceMeasures) -> Self {
        let (model, integrals) = (snapshot.model, snapshot.model.integrals(snapshot.state));
        Self {
            time: snapshot.time,
            misfit: snapshot.misfit,
            mass: integrals.mass,
            volume: integrals.liquid.volume,
            centroid_x: integrals.liquid.centroid.x,
            centroid_y: integrals.liquid.centroid.y,
            kinetic_energy: integrals.kinetic_energy,
            interface_energy: integrals.interface_energy,
            wall_energy: model.wall.energy(&model.physics, snapshot.cosines, snapshot.state.phi()),
            potential_energy: integrals.potential_energy,
            dissipation: integrals.dissipation,
            gravity_power: integrals.gravity_power,
            velocity_x: integrals.liquid_velocity.x,
            velocity_y: integrals.liquid_velocity.y,
            contact_left: interface.left.map(|contact| contact.position.x),
            contact_right: interface.right.map(|contact| contact.position.x),
            angle_left_deg: interface.left.and_then(|contact| contact.angle),
            angle_right_deg: interface.right.and_then(|contact| contact.angle),
            circularity: interface.circularity,
            drops: interface.drops,
            height: interface.top,
            pressure_jump: interface.pressure_jump,
            gas_volume: integrals.gas.volume,
            gas_centroid_x: integrals.gas.centroid.x,
            gas_centroid_y: integrals.gas.centroid.y,
            gas_velocity_x: integrals.gas_velocity.x,
            gas_velocity_y: integrals.gas_velocity.y,
            contact_left_y: interface.left.map(|contact| contact.position.y),
            contact_right_y: interface.right.map(|contact| contact.position.y),
            outflow: snapshot.state.tally.outflow,
            pinned_share: snapshot.state.tally.pinned_share,
            centroid_z: integrals.liquid.centroid.z,
            velocity_z: integrals.liquid_velocity.z,
            gas_centroid_z: integrals.gas.centroid.z,
            gas_velocity_z: integrals.gas_velocity.z,
            contact_left_z: interface.left.map(|contact| contact.position.z),
            contact_right_z: interface.right.map(|contact| contact.position.z),
        }
    }

    pub(crate) fn energy(&self) -> f64 {
        self.kinetic_energy + self.interface_energy + self.wall_energy + self.potential_energy
    }

    /// The volume of the drops or the bubbles, with what has left and without what has entered.
    pub(crate) fn accounted_volume(&self, is_gas: bool) -> f64 {
        if is_gas { self.gas_volume - self.outflow } else { self.volume + self.outflow }
    }

    /// The volume and the centroid of the drops, or of the bubbles.
    pub(crate) fn dispersed(&self, is_gas: bool) -> (f64, [f64; 3]) {
        if is_gas {
            (self.gas_volume, [self.gas_centroid_x, self.gas_centroid_y, self.gas_centroid_z])
        } else {
            (self.volume, [self.centroid_x, self.centroid_y, self.centroid_z])
        }
    }

    /// The mean velocity of the drops, or of the bubbles.
    pub(crate) fn velocity(&self, is_gas: bool) -> Point {
        Point::of(&match is_gas {
            true => [self.gas_velocity_x, self.gas_velocity_y, self.gas_velocity_z],
            false => [self.velocity_x, self.velocity_y, self.velocity_z],
        })
    }

    /// That of the fluid that `scenario` is about, in its dimension.
    pub(crate) fn centroid(&self, scenario: &Scenario) -> Vec<f64> {
        self.dispersed(scenario.follows_gas()).1[..scenario.dimension()].to_vec()
    }
}
