//! A grid as plain arrays, for other programs.

use super::Grid;

/// The mesh on which a [`Problem`](crate::Problem) is solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The number of coordinates of a point.
    pub dimension: usize,
    /// The coordinates of each vertex in turn.
    pub points: Vec<f64>,
    /// The `dimension + 1` vertices of each cell in turn.
    pub cells: Vec<usize>,
    /// The area or volume that each vertex stands for. A field's integral is the sum of its values times these.
    pub weights: Vec<f64>,
}

impl Mesh {
    pub(crate) fn new(grid: &Grid) -> Self {
        let dimension = grid.dimension();
        let points = grid.mesh.points.iter().flat_map(|point| point.coordinates(dimension)).collect();
        Self {
            dimension,
            points,
            cells: grid.mesh.cells.iter().flatten().copied().collect(),
            weights: grid.vertex_weights.clone(),
        }
    }
}
