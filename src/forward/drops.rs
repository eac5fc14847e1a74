//! The drops of one moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::mesh::Point;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Drop {
    pub volume: f64,
    pub centroid: Point,
    /// The standard deviation of its liquid along each axis, where its shape is judged.
    pub spread: Point,
    /// A point well inside it, as its centroid need not be, if drops are followed by their places.
    pub core: Point,
    /// Whether it reaches an opening or an inlet.
    pub is_open: bool,
    /// At the start and in a target: the first of the scenario's shapes that it was made from.
    pub shape: Option<usize>,
    /// On a chip: the area that it covers of each electrode that it touches.
    pub cover: Arc<BTreeMap<usize, f64>>,
    /// What the model's mesh exerts on it, and nothing real does.
    pub mesh_force: Point,
    /// By liquid, of which the first is the scenario's own. A model that leaves them out leaves them to the census.
    pub shares: Option<Arc<[f64]>>,
    /// The census gives it.
    pub name: Option<Arc<str>>,
}

pub struct Drops {
    pub list: Vec<Drop>,
    pub descent: Descent,
}

/// How drops follow from those of the moment before.
pub enum Descent {
    /// They are the same, in the same order.
    Same,
    /// For each, the indices of those that it was made of.
    Known(Vec<Vec<usize>>),
    /// Only their places tell.
    Located(Locator),
}

/// Gives the index of the drop that a point lies in.
pub type Locator = Box<dyn Fn(Point) -> Option<usize> + Send>;

impl Drop {
    /// The electrode of which it covers the most.
    pub fn home(&self) -> Option<usize> {
        self.cover.iter().filter(|(_, area)| **area > 0.0).max_by(|a, b| a.1.total_cmp(b.1)).map(|(&pad, _)| pad)
    }

    pub fn area_on(&self, pad: usize) -> f64 {
        self.cover.get(&pad).copied().unwrap_or(0.0)
    }

    pub fn share_of(&self, liquid: usize) -> f64 {
        self.shares.as_ref().map_or(0.0, |shares| shares[liquid])
    }
}
