//! A mesh: its points, its cells and its named boundaries.

use serde::{Deserialize, Serialize};

use super::{Few, Point, simplex};

#[derive(Clone, Debug)]
pub struct Mesh {
    pub points: Vec<Point>,
    /// Each has a positive [measure](simplex::signed_measure).
    pub cells: Vec<Few<usize>>,
    pub boundaries: Vec<Boundary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Boundary {
    pub name: String,
    /// Their [normals](simplex::normal) point out of the domain.
    pub facets: Vec<Few<usize>>,
}

/// What the cells of a mesh are called.
pub fn cells_name(dimension: usize) -> &'static str {
    if dimension == 2 { "triangles" } else { "tetrahedra" }
}

impl Mesh {
    pub fn dimension(&self) -> usize {
        self.cells[0].len() - 1
    }

    pub fn places(&self, vertices: &[usize]) -> Few<Point> {
        vertices.iter().map(|&vertex| self.points[vertex]).collect()
    }

    pub fn corners(&self, cell: usize) -> Few<Point> {
        self.places(&self.cells[cell])
    }

    /// A cell's area or volume.
    pub fn measure(&self, cell: usize) -> f64 {
        simplex::signed_measure(&self.corners(cell))
    }

    pub fn centre(&self, cell: usize) -> Point {
        simplex::centre(&self.corners(cell))
    }

    /// A cell's second shortest edge, or in space the third: for a cell of a box, about its longest side.
    pub fn cell_size(&self, cell: usize) -> f64 {
        let corners = self.corners(cell);
        let mut lengths = [f64::INFINITY; 6];
        for (length, &[a, b]) in lengths.iter_mut().zip(simplex::edges(corners.len())) {
            *length = (corners[a] - corners[b]).length();
        }
        lengths.sort_by(f64::total_cmp);
        lengths[corners.len() - 2]
    }

    pub fn bounds(&self) -> [Point; 2] {
        bounds(&self.points)
    }

    pub fn bounds_of(&self, boundary: usize) -> [Point; 2] {
        bounds(&self.facets_of(boundary).flatten().collect::<Vec<_>>())
    }

    /// A distance below which two points count as one.
    pub fn tolerance(&self) -> f64 {
        let [low, high] = self.bounds();
        1e-9 * (high - low).length()
    }

    /// The corners of each facet of a boundary.
    pub fn facets_of(&self, boundary: usize) -> impl Iterator<Item = Few<Point>> {
        self.boundaries[boundary].facets.iter().map(|facet| self.places(facet))
    }
}

/// The lowest and the highest corner of the box around at least one point.
pub fn bounds(points: &[Point]) -> [Point; 2] {
    points.iter().fold([points[0]; 2], |[low, high], p| {
        [Point::from_fn(|axis| low[axis].min(p[axis])), Point::from_fn(|axis| high[axis].max(p[axis]))]
    })
}
