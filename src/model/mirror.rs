//! Planes of symmetry: flat sides that neither hold the fluid back nor bend the interface.

use super::{Flow, Model};
use crate::mesh::Point;

#[derive(Clone, Copy, Debug)]
pub struct Mirror {
    pub boundary: usize,
    /// The axis across it, and its place on that.
    pub axis: usize,
    pub place: f64,
}

impl Mirror {
    pub fn image(&self, point: Point) -> Point {
        point + Point::along(self.axis) * (2.0 * (self.place - point[self.axis]))
    }
}

impl Model {
    pub fn mirror(&self, boundary: usize) -> Option<Mirror> {
        let side = &self.enclosure.sides[boundary];
        let [low, high] =
            (side.flow == Flow::FreeSlip && !side.is_wetted).then(|| self.grid.mesh.bounds_of(boundary))?;
        let is_flat = |&axis: &usize| high[axis] - low[axis] <= 1e-9 * (high - low).length();
        (0..self.grid.dimension()).find(is_flat).map(|axis| Mirror { boundary, axis, place: low[axis] })
    }

    /// The mirrors that cut the drop at the start, at most one across each axis. Their images make it whole.
    pub fn unfolding(&self) -> Vec<Mirror> {
        let depths = self.initial.depths(&self.grid.mesh);
        let cutting = (0..self.enclosure.sides.len()).filter(|&side| self.grid.mesh.is_crossed(side, &depths));
        let mut mirrors: Vec<Mirror> = cutting.filter_map(|side| self.mirror(side)).collect();
        mirrors.sort_by_key(|mirror| mirror.axis);
        mirrors.dedup_by_key(|mirror| mirror.axis);
        mirrors
    }
}
