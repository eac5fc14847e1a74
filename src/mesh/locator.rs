//! Finds the cell that a point lies in.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Few, Mesh, Point, simplex};

/// The box around each cell, with the cell's index.
pub struct Locator(RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>);

/// A point's place among the vertices of a mesh.
pub struct Located {
    vertices: Few<usize>,
    shares: Few<f64>,
}

impl Located {
    /// The linear interpolation of values at the vertices.
    pub fn sample(&self, values: &[f64]) -> f64 {
        self.vertices.iter().zip(&self.shares).map(|(&vertex, share)| share * values[vertex]).sum()
    }

    /// It is negative outside the cell.
    fn least_share(&self) -> f64 {
        self.shares.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

impl Locator {
    pub fn new(mesh: &Mesh) -> Self {
        let around = |cell: usize| {
            let [low, high] = super::bounds(&mesh.corners(cell));
            GeomWithData::new(Rectangle::from_corners(low.into_array(), high.into_array()), cell)
        };
        Self(RTree::bulk_load((0..mesh.cells.len()).map(around).collect()))
    }

    /// In the `mesh` that it was made for. A point outside that is moved onto a cell nearby.
    pub fn locate(&self, mesh: &Mesh, point: Point) -> Located {
        let in_cell = |cell: usize| {
            let corners = mesh.corners(cell);
            let share = |(k, gradient): (usize, &Point)| 1.0 + gradient.dot(point - corners[k]);
            Located {
                vertices: mesh.cells[cell],
                shares: simplex::gradients(&corners).iter().enumerate().map(share).collect(),
            }
        };
        let candidates = self.0.nearest_neighbors(&point.into_array()).into_iter().map(|found| in_cell(found.data));
        let mut best = candidates.max_by(|a, b| a.least_share().total_cmp(&b.least_share())).expect("a mesh has cells");
        let total: f64 = best.shares.iter().map(|share| share.max(0.0)).sum();
        best.shares.iter_mut().for_each(|share| *share = share.max(0.0) / total);
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Lattice;

    #[test]
    fn a_linear_field_is_found_exactly_anywhere_inside() {
        let mut random = fastrand::Rng::with_seed(1);
        for (corner, cells) in [(Point::new(2.0, 1.0), &[5, 4][..]), (Point::of(&[2.0, 1.0, 0.5]), &[4, 4, 2])] {
            let mesh = Mesh::filling([Point::zero(), corner], cells, Lattice::Staggered);
            let field = |point: Point| 1.0 + point.dot(Point::of(&[2.0, -3.0, 5.0]));
            let values: Vec<f64> = mesh.points.iter().copied().map(field).collect();
            let locator = Locator::new(&mesh);
            for _ in 0..200 {
                let shares = [(); 3].map(|()| random.f64());
                let point = Point::from_fn(|axis| shares[axis] * corner[axis]);
                assert!((locator.locate(&mesh, point).sample(&values) - field(point)).abs() < 1e-12);
            }
        }
    }
}
