//! Cutting a simplex at the middles of its edges: a triangle into four, and a tetrahedron into eight.
//!
//! Done again and again, that leaves a lattice in each cell whose vertices are all alike.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Boundary, Few, Mesh, Point, simplex};

/// The vertices of a mesh, and the middles of the edges that have been cut since.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Points {
    pub places: Vec<Point>,
    /// The ends of the edge that each halves. The mesh's own come first, and have none.
    pub parents: Vec<Option<[usize; 2]>>,
    middles: FxHashMap<[u32; 2], u32>,
}

impl Points {
    pub fn of(mesh: &Mesh) -> Self {
        Self { places: mesh.points.clone(), parents: vec![None; mesh.points.len()], middles: FxHashMap::default() }
    }

    fn middle(&mut self, [a, b]: [usize; 2]) -> usize {
        *self.middles.entry([a.min(b) as u32, a.max(b) as u32]).or_insert_with(|| {
            self.places.push(self.places[a].towards(self.places[b], 0.5));
            self.parents.push(Some([a, b]));
            self.places.len() as u32 - 1
        }) as usize
    }

    /// The parts of a simplex. An edge between the corners of `uncut` has the first of them in place of its middle,
    /// which makes some parts flat.
    pub fn cut(&mut self, corners: &[usize], uncut: Option<[usize; 2]>) -> Vec<Few<usize>> {
        let mut between = |i: usize, j: usize| match uncut {
            _ if i == j => corners[i],
            Some(ends) if ends.contains(&corners[i]) && ends.contains(&corners[j]) => ends[0],
            _ => self.middle([corners[i], corners[j]]),
        };
        match *corners {
            [a, b] => [[a, between(0, 1)], [between(0, 1), b]].map(Few::from_iter).to_vec(),
            [a, b, c] => {
                let [bc, ca, ab] = [between(1, 2), between(2, 0), between(0, 1)];
                [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]].map(Few::from_iter).to_vec()
            }
            _ => eighths([0, 1, 2, 3].map(|i| [0, 1, 2, 3].map(|j| between(i, j))), &self.places),
        }
    }
}

impl Mesh {
    /// With every cell cut once.
    pub fn refined(&self) -> Self {
        let mut points = Points::of(self);
        let mut cut = |corners: &Few<usize>| points.cut(corners, None);
        let cells = self.cells.iter().flat_map(&mut cut).collect();
        let side = |side: &Boundary| Boundary {
            name: side.name.clone(),
            facets: side.facets.iter().flat_map(&mut cut).collect(),
        };
        let boundaries = self.boundaries.iter().map(side).collect();
        Self { points: points.places, cells, boundaries }
    }
}

/// The corners of a cell, in an order that makes its measure positive.
pub(super) fn oriented(mut cell: Few<usize>, points: &[Point]) -> Few<usize> {
    if simplex::signed_measure(&cell.iter().map(|&vertex| points[vertex]).collect::<Few<_>>()) < 0.0 {
        cell.swap(1, 2);
    }
    cell
}

/// From the point between each two corners. The octahedron in the middle is cut around its shortest diagonal.
fn eighths(between: [[usize; 4]; 4], points: &[Point]) -> Vec<Few<usize>> {
    let diagonals = [1, 2, 3].map(|k| [between[0][k], between[k % 3 + 1][(k + 1) % 3 + 1]]);
    let length = |k: usize| (points[diagonals[k][0]] - points[diagonals[k][1]]).length();
    let shortest = (1..3).fold(0, |best, k| if length(k) < (1.0 - 1e-9) * length(best) { k } else { best });
    let [[a, b], first, second] = [0, 1, 2].map(|k| diagonals[(shortest + k) % 3]);
    let inner = first.into_iter().flat_map(|c| second.map(|d| [a, b, c, d]));
    between.into_iter().chain(inner).map(|cell| oriented(cell.into(), points)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refining_keeps_measure_orientation_and_boundary() {
        for (counts, cells) in [(&[3, 2][..], 48), (&[3, 2, 1], 288)] {
            let mesh = Mesh::cuboid(Point::of(&[2.0, 1.0, 1.0][..counts.len()]), counts).refined();
            assert!((0..cells).all(|cell| (mesh.measure(cell) - 2.0 / cells as f64).abs() < 1e-15));
            assert!(mesh.cells.len() == cells && mesh.is_watertight());
        }
    }
}
