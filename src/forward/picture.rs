//! The outlines of one moment.

use serde::{Deserialize, Serialize};

use super::PackedSurface;

/// Lines through points, in single precision to keep files short.
pub type Lines = Vec<Vec<[f32; 2]>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Picture {
    pub time: f64,
    /// The closed rim of the liquid, in the plane.
    pub liquid: Lines,
    /// The drops or bubbles, in 3D.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<PackedSurface>,
}
