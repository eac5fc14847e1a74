//! One row of a run's time series.

use serde::{Deserialize, Serialize};

use crate::mesh::Point;

/// What is measured after a step. The fields are the columns of `series.csv`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Observation {
    /// t
    pub time: f64,
    /// In the target's measure, if there is a target.
    pub misfit: Option<f64>,
    /// ∫φ, which `paper` and `bdf2` conserve. `coupled` conserves nearly `volume` instead.
    pub mass: f64,
    /// ∫H(φ), the liquid's area or volume.
    pub volume: f64,
    /// Of the liquid, or not a number if none is left.
    #[serde(deserialize_with = "number_or_null")]
    pub centroid_x: f64,
    /// Of the liquid, or not a number if none is left.
    #[serde(deserialize_with = "number_or_null")]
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
    /// The x of the rightmost contact point on that wall.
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
    /// Of the gas, or not a number if none is left.
    #[serde(deserialize_with = "number_or_null")]
    pub gas_centroid_x: f64,
    /// Of the gas, or not a number if none is left.
    #[serde(deserialize_with = "number_or_null")]
    pub gas_centroid_y: f64,
    /// The gas's mean velocity, or not a number if the model is outlines.
    #[serde(deserialize_with = "number_or_null")]
    pub gas_velocity_x: f64,
    /// The gas's mean velocity, or not a number if the model is outlines.
    #[serde(deserialize_with = "number_or_null")]
    pub gas_velocity_y: f64,
    /// The y of the left contact point, which on an upright wall is the lower.
    pub contact_left_y: Option<f64>,
    /// The y of the right contact point.
    pub contact_right_y: Option<f64>,
    /// The liquid that has left through openings and inlets so far, less what has entered.
    pub outflow: f64,
    /// How much of the contact line hysteresis holds at rest, from 0 to 1.
    pub pinned_share: Option<f64>,
    /// Of the liquid, or not a number if none is left. In the plane it is 0, and `series.csv` has no column that ends in `_z`.
    #[serde(deserialize_with = "number_or_null")]
    pub centroid_z: f64,
    /// The liquid's mean velocity.
    pub velocity_z: f64,
    /// Of the gas, or not a number if none is left.
    #[serde(deserialize_with = "number_or_null")]
    pub gas_centroid_z: f64,
    /// The gas's mean velocity.
    pub gas_velocity_z: f64,
    /// The z of the left contact point.
    pub contact_left_z: Option<f64>,
    /// The z of the right contact point.
    pub contact_right_z: Option<f64>,
    /// The length or area of wetted wall that the liquid covers. On a chip it is that of the lower plate.
    pub wetted_area: f64,
    /// In farads, of all channels that are on, if the model is outlines and the control a voltage.
    pub capacitance: Option<f64>,
}

/// JSON has null for what is not a number.
fn number_or_null<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

impl Observation {
    /// The names of its fields.
    pub(crate) fn columns() -> Vec<String> {
        serde_json::json!(Self::default()).as_object().into_iter().flatten().map(|(name, _)| name.clone()).collect()
    }

    /// The volume of the drops, or of the bubbles.
    pub(crate) fn dispersed_volume(&self, is_gas: bool) -> f64 {
        if is_gas { self.gas_volume } else { self.volume }
    }

    /// That of the drops or the bubbles, unless none is left.
    pub(crate) fn centroid(&self, is_gas: bool) -> Option<Point> {
        let centroid = match is_gas {
            true => Point::of(&[self.gas_centroid_x, self.gas_centroid_y, self.gas_centroid_z]),
            false => Point::of(&[self.centroid_x, self.centroid_y, self.centroid_z]),
        };
        centroid.length().is_finite().then_some(centroid)
    }

    pub(crate) fn energy(&self) -> f64 {
        self.kinetic_energy + self.interface_energy + self.wall_energy + self.potential_energy
    }

    /// The volume of the drops or the bubbles, with what has left and without what has entered.
    pub(crate) fn accounted_volume(&self, is_gas: bool) -> f64 {
        if is_gas { self.gas_volume - self.outflow } else { self.volume + self.outflow }
    }

    /// The mean velocity of the drops, or of the bubbles.
    pub(crate) fn velocity(&self, is_gas: bool) -> Point {
        Point::of(&match is_gas {
            true => [self.gas_velocity_x, self.gas_velocity_y, self.gas_velocity_z],
            false => [self.velocity_x, self.velocity_y, self.velocity_z],
        })
    }
}
