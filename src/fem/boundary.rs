//! The facets of the boundary, and quadrature on them.

use super::Grid;
use crate::mesh::{Few, Point, simplex};

/// The barycentric coordinates and the weight of Gauss's three points on a segment, and of three on a triangle.
const ON_SEGMENT: [([f64; 3], f64); 3] = {
    let near = 0.112_701_665_379_258_3;
    [([1.0 - near, near, 0.0], 5.0 / 18.0), ([0.5, 0.5, 0.0], 8.0 / 18.0), ([near, 1.0 - near, 0.0], 5.0 / 18.0)]
};
const ON_TRIANGLE: [([f64; 3], f64); 3] = {
    let near = 2.0 / 3.0;
    let far = 1.0 / 6.0;
    [([near, far, far], 1.0 / 3.0), ([far, near, far], 1.0 / 3.0), ([far, far, near], 1.0 / 3.0)]
};

pub struct BoundaryFacet {
    pub cell: usize,
    /// Which corners of the cell its own are.
    pub corners: Few<usize>,
    pub vertices: Few<usize>,
    /// The P2 node on an edge.
    pub middle_node: usize,
    pub places: Few<Point>,
}

/// A segment or a triangle within a facet: the barycentric coordinates of each of its corners.
pub type Piece = Few<Point>;

/// A quadrature point on a facet. On an edge, the third of each array counts for nothing.
#[derive(Clone, Copy)]
pub struct FacetPoint {
    pub cell: usize,
    /// How many corners the facet has.
    pub count: usize,
    pub corners: [usize; 3],
    pub vertices: [usize; 3],
    /// Their P1 basis functions.
    pub shape: [f64; 3],
    /// The gradients of those along the facet.
    pub grads: [Point; 3],
    pub weight: f64,
}

impl BoundaryFacet {
    pub fn whole(&self) -> Piece {
        (0..self.places.len()).map(Point::along).collect()
    }

    /// The place with these barycentric coordinates.
    pub fn at(&self, shape: Point) -> Point {
        simplex::at(&self.places, &shape.into_array())
    }

    /// Outwards, and as long as its measure.
    pub fn normal(&self) -> Point {
        simplex::normal(&self.places)
    }

    pub fn outwards(&self) -> Point {
        self.normal().unit()
    }
}

impl FacetPoint {
    /// The value here of a P1 field.
    #[inline]
    pub fn sample(&self, field: &[f64]) -> f64 {
        (0..3).map(|k| self.shape[k] * field[self.vertices[k]]).sum()
    }

    /// Its gradient along the facet.
    #[inline]
    pub fn grad(&self, field: &[f64]) -> Point {
        let share = |k: usize| self.grads[k] * (field[self.vertices[k]] - field[self.vertices[0]]);
        share(1) + share(2)
    }

    /// Adds `value`, tested with each basis function, to `load`.
    #[inline]
    pub fn spread(&self, value: f64, load: &mut [f64]) {
        (0..3).for_each(|k| load[self.vertices[k]] += value * self.shape[k]);
    }

    pub fn position(&self, grid: &Grid) -> Point {
        simplex::at(&grid.mesh.places(&self.vertices), &self.shape)
    }
}

impl Grid {
    pub fn boundary_facets(&self, boundary: usize) -> impl Iterator<Item = BoundaryFacet> {
        self.mesh.boundaries[boundary].facets.iter().filter_map(|&vertices| {
            let facet = self.facets.find(&vertices)?;
            let cell = self.facets.cells[facet][0];
            let corner = |vertex: &usize| self.mesh.cells[cell].iter().position(|corner| corner == vertex);
            Some(BoundaryFacet {
                cell,
                corners: vertices.iter().map(corner).collect::<Option<_>>()?,
                vertices,
                middle_node: self.vertices() + facet,
                places: self.mesh.places(&vertices),
            })
        })
    }

    /// The quadrature of a piece of `facet`.
    pub fn facet_points(&self, facet: &BoundaryFacet, piece: &Piece) -> [FacetPoint; 3] {
        let count = piece.len();
        let grads = simplex::gradients(&facet.places);
        let measure = simplex::normal(&piece.iter().map(|&corner| facet.at(corner)).collect::<Few<_>>()).length();
        if count == 2 { ON_SEGMENT } else { ON_TRIANGLE }.map(|(within, weight)| {
            let shape = simplex::at(piece, &within);
            FacetPoint {
                cell: facet.cell,
                count,
                corners: [0, 1, 2].map(|k| facet.corners[k % count]),
                vertices: [0, 1, 2].map(|k| facet.vertices[k % count]),
                shape: [shape.x, shape.y, shape.z],
                grads: [0, 1, 2].map(|k| grads.get(k).copied().unwrap_or_default()),
                weight: weight * measure * self.depth.at(facet.at(shape)),
            }
        })
    }
}
