//! Quadrature in cells.

use std::f64::consts::TAU;

use super::triangle_rule::{LINEAR, POINTS, WEIGHTS};
use crate::mesh::{Mesh, Point, simplex};

pub struct Rule {
    /// The barycentric coordinates of each point, and the share of the cell that it stands for.
    pub points: &'static [([f64; 4], f64)],
    /// The factor on the gradient of a bubble with which the rule integrates it by parts exactly against
    /// linear functions. Otherwise a fluid at rest would not stay so, and a flow would not conserve it.
    pub bubble_slope: f64,
}

/// Of degree 4 in a triangle. In a tetrahedron that would take 14 points, so this one has degree 2, which is all that
/// linear elements need for their order.
pub const fn rule(dimension: usize) -> Rule {
    const TRIANGLE: [([f64; 4], f64); POINTS] = {
        let mut points = [([0.0; 4], 0.0); POINTS];
        let mut q = 0;
        while q < POINTS {
            points[q] = ([LINEAR[q][0], LINEAR[q][1], LINEAR[q][2], 0.0], WEIGHTS[q]);
            q += 1;
        }
        points
    };
    const TETRAHEDRON: [([f64; 4], f64); 5] = [
        ([0.25, 0.25, 0.25, 0.25], 0.2),
        ([0.625, 0.125, 0.125, 0.125], 0.2),
        ([0.125, 0.625, 0.125, 0.125], 0.2),
        ([0.125, 0.125, 0.625, 0.125], 0.2),
        ([0.125, 0.125, 0.125, 0.625], 0.2),
    ];
    match dimension {
        2 => Rule { points: &TRIANGLE, bubble_slope: 1.0 },
        _ => Rule { points: &TETRAHEDRON, bubble_slope: 2.25 },
    }
}

pub const fn points_in_cell(dimension: usize) -> usize {
    rule(dimension).points.len()
}

/// How far a mesh reaches across its plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// The gap between two plates, and otherwise one.
    Uniform(f64),
    AroundAxis,
}

impl Depth {
    pub const UNIT: Self = Self::Uniform(1.0);

    /// The factor on a length or an area at `position`.
    pub fn at(self, position: Point) -> f64 {
        match self {
            Self::Uniform(depth) => depth,
            Self::AroundAxis => TAU * position.x,
        }
    }
}

/// The P1 basis, the position and the weight at each quadrature point of a cell.
pub fn points(mesh: &Mesh, depth: Depth, cell: usize) -> impl Iterator<Item = ([f64; 4], Point, f64)> {
    let corners = mesh.corners(cell);
    let measure = mesh.measure(cell);
    rule(mesh.dimension()).points.iter().map(move |&(shape, weight)| {
        let position = simplex::at(&corners, &shape);
        (shape, position, weight * measure * depth.at(position))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Grid, MiniBasis};
    use crate::simd::{Lanes, Portable};

    #[test]
    fn a_bubble_is_integrated_by_parts_exactly() {
        let grid = Grid::new(Mesh::cuboid(Point::of(&[1.0, 2.0, 3.0]), &[1, 1, 1]), Depth::UNIT);
        let x = grid.batches[0].gather::<Portable, 4>(&grid.coordinates[0]);
        let term = |q: usize| {
            let basis = MiniBasis::<Portable, 3, 4>::new(&grid.batches[0], q);
            [basis.bubble.value, basis.linear(&x).value * basis.bubble.grad[0]]
                .map(|term| (term * basis.weight).store().0[0])
        };
        let [bubble, by_parts] = [0, 1].map(|side| (0..5).map(|q| term(q)[side]).sum::<f64>());
        assert!(bubble > 0.4 && (bubble + by_parts).abs() < 1e-14);
    }
}
