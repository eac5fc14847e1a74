//! Boundary edges, and quadrature on them.

use super::Grid;
use crate::mesh::Point;

/// Position and weight of the three Gauss points on [0, 1].
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// A boundary edge with the domain on its left.
pub struct BoundaryEdge {
    pub triangle: usize,
    /// Which corners of the triangle its ends are.
    pub corners: [usize; 2],
    pub vertices: [usize; 2],
    pub middle_node: usize,
    pub ends: [Point; 2],
}

/// A quadrature point on a boundary edge.
#[derive(Clone, Copy)]
pub struct EdgePoint {
    pub triangle: usize,
    pub corners: [usize; 2],
    pub vertices: [usize; 2],
    /// The P1 basis functions of the two vertices.
    pub shape: [f64; 2],
    /// Their gradients along the edge.
    pub grads: [Point; 2],
    pub weight: f64,
}

impl BoundaryEdge {
    pub fn at(&self, fraction: f64) -> Point {
        self.ends[0].towards(self.ends[1], fraction)
    }

    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).length()
    }

    pub fn outwards(&self) -> Point {
        (self.ends[0] - self.ends[1]).left().unit()
    }
}

impl EdgePoint {
    /// The value here of a P1 field.
    #[inline]
    pub fn sample(&self, field: &[f64]) -> f64 {
        self.shape[0] * field[self.vertices[0]] + self.shape[1] * field[self.vertices[1]]
    }

    /// Its gradient along the edge.
    #[inline]
    pub fn grad(&self, field: &[f64]) -> Point {
        self.grads[1] * (field[self.vertices[1]] - field[self.vertices[0]])
    }

    /// Adds `value`, tested with each basis function, to `load`.
    #[inline]
    pub fn spread(&self, value: f64, load: &mut [f64]) {
        (0..2).for_each(|end| load[self.vertices[end]] += value * self.shape[end]);
    }
}

impl Grid {
    pub fn boundary_edges(&self, boundary: usize) -> impl Iterator<Item = BoundaryEdge> {
        self.mesh.boundaries[boundary].edges.iter().filter_map(|&vertices| {
            let edge = self.edges.between(vertices)?;
            let triangle = self.edges.triangles[edge][0];
            let first = self.mesh.cells[triangle].iter().position(|&corner| corner == vertices[0])?;
            let ends = vertices.map(|vertex| self.mesh.points[vertex]);
            Some(BoundaryEdge {
                triangle,
                corners: [first, (first + 1) % 3],
                vertices,
                middle_node: self.vertices() + edge,
                ends,
            })
        })
    }

    /// The quadrature of the stretch of `edge` between two fractions of it.
    pub fn edge_points(&self, edge: &BoundaryEdge, [from, to]: [f64; 2]) -> [EdgePoint; 3] {
        let grad = (edge.ends[1] - edge.ends[0]) * edge.length().powi(-2);
        GAUSS.map(|(position, weight)| {
            let along = from + position * (to - from);
            EdgePoint {
                triangle: edge.triangle,
                corners: edge.corners,
                vertices: edge.vertices,
                shape: [1.0 - along, along],
                grads: [grad * -1.0, grad],
                weight: weight * (to - from) * edge.length() * self.depth(edge.at(along)),
            }
        })
    }
}
