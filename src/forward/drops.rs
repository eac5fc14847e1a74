//! The drops of one moment.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::mesh::Point;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Drop {
    pub volume: f64,
    pub centroid: Point,
    /// The standard deviation of its liquid along each axis.
    #[serde(default)]
    pub spread: Point,
    /// A point well inside it, as its centroid need not be.
    pub core: Point,
    /// Whether it reaches an opening or an inlet.
    pub is_open: bool,
    /// At the start and in a target: the first of the scenario's shapes that it was made from.
    pub shape: Option<usize>,
    /// On a chip: the area that it covers of each electrode that it touches.
    pub cover: BTreeMap<usize, f64>,
    /// What the model's mesh exerts on it, and nothing real does.
    pub mesh_force: Point,
}

pub struct Drops {
    pub list: Vec<Drop>,
    /// Gives the index of the drop that a point lies in.
    pub locate: Locator,
}

pub type Locator = Box<dyn Fn(Point) -> Option<usize> + Send>;

impl Drop {
    /// The electrode of which it covers the most.
    pub fn home(&self) -> Option<usize> {
        self.cover.iter().filter(|(_, area)| **area > 0.0).max_by(|a, b| a.1.total_cmp(b.1)).map(|(&pad, _)| pad)
    }

    pub fn area_on(&self, pad: usize) -> f64 {
        self.cover.get(&pad).copied().unwrap_or(0.0)
    }
}
