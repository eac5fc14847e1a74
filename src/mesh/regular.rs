//! Boxes, and uniform refinement.

use rustc_hash::FxHashMap;

use super::{Boundary, Few, Mesh, Point, simplex};

/// The sides of a box: their axis, and whether they lie at its far end.
const SIDES: [(&str, usize, bool); 6] = [
    ("bottom", 1, false),
    ("top", 1, true),
    ("left", 0, false),
    ("right", 0, true),
    ("front", 2, false),
    ("back", 2, true),
];

/// The triangles or tetrahedra of a box with so many cells along each axis.
pub fn simplices(counts: &[usize]) -> f64 {
    counts.iter().zip(1..).map(|(&count, factor)| count as f64 * f64::from(factor)).product()
}

impl Mesh {
    /// A rectangle or a box between two corners, with so many cells along each axis.
    pub fn filling([low, high]: [Point; 2], counts: &[usize]) -> Self {
        let mut mesh = Self::cuboid(high - low, counts);
        mesh.points.iter_mut().for_each(|point| *point = *point + low);
        mesh
    }

    /// A rectangle whose cells are cut along alternating diagonals.
    pub fn rectangle(width: f64, height: f64, [nx, ny]: [usize; 2]) -> Self {
        let vertex = |i: usize, j: usize| j * (nx + 1) + i;
        let grid = |nx: usize, ny: usize| (0..ny).flat_map(move |j| (0..nx).map(move |i| (i, j)));
        let point = |(i, j): (usize, usize)| Point::new(width * i as f64 / nx as f64, height * j as f64 / ny as f64);
        let halves = |(i, j): (usize, usize)| {
            let [a, b, c, d] = [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)];
            if (i + j) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
        };
        let cells = grid(nx, ny).flat_map(halves).map(Few::from_iter).collect();
        Self::with_sides(grid(nx + 1, ny + 1).map(point).collect(), cells, &[nx, ny])
    }

    /// A rectangle or a box from the origin to `extent`, with so many cells along each axis.
    ///
    /// A box's cells are cut into six around a diagonal, and each is the mirror image of its neighbours.
    pub fn cuboid(extent: Point, counts: &[usize]) -> Self {
        let &[nx, ny, nz] = counts else { return Self::rectangle(extent.x, extent.y, [counts[0], counts[1]]) };
        let grid = |[nx, ny, nz]: [usize; 3]| (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / (nx * ny)]);
        let point = |place: [usize; 3]| Point::from_fn(|axis| extent[axis] * place[axis] as f64 / counts[axis] as f64);
        let points: Vec<Point> = grid([nx + 1, ny + 1, nz + 1]).map(point).collect();
        let sixth = |cell: [usize; 3], axes: [usize; 3]| {
            let corner = |steps: usize| {
                let [i, j, k] = [0, 1, 2].map(|axis| cell[axis] + (cell[axis] + usize::from(axes[axis] < steps)) % 2);
                (k * (ny + 1) + j) * (nx + 1) + i
            };
            oriented((0..4).map(corner).collect(), &points)
        };
        let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let cells = grid([nx, ny, nz]).flat_map(|cell| orders.map(|axes| sixth(cell, axes))).collect();
        Self::with_sides(points, cells, counts)
    }

    /// For points that are numbered along x, then y, then z.
    fn with_sides(points: Vec<Point>, cells: Vec<Few<usize>>, counts: &[usize]) -> Self {
        let side = |&(name, axis, is_far): &(&str, usize, bool)| {
            let stride: usize = counts[..axis].iter().map(|count| count + 1).product();
            let layer = if is_far { counts[axis] } else { 0 };
            let is_on: Vec<bool> =
                (0..points.len()).map(|vertex| vertex / stride % (counts[axis] + 1) == layer).collect();
            let touching =
                cells.iter().filter(|cell| cell.iter().filter(|&&vertex| is_on[vertex]).count() == counts.len());
            let facet = |cell: &Few<usize>| Some(simplex::facet(cell, cell.iter().position(|&vertex| !is_on[vertex])?));
            Boundary { name: name.into(), facets: touching.filter_map(facet).collect() }
        };
        Self { boundaries: SIDES[..2 * counts.len()].iter().map(side).collect(), points, cells }
    }

    /// Every triangle cut into four, or every tetrahedron into eight.
    pub fn refined(&self) -> Self {
        let mut points = self.points.clone();
        let mut middles = FxHashMap::default();
        let mut split = |corners: &Few<usize>| {
            let mut middle = |i: usize, j: usize| {
                let a = corners[i];
                let b = corners[j];
                *middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    points.push(self.points[a].towards(self.points[b], 0.5));
                    points.len() - 1
                })
            };
            match corners[..] {
                [a, b] => [[a, middle(0, 1)], [middle(0, 1), b]].map(Few::from_iter).to_vec(),
                [a, b, c] => {
                    let [bc, ca, ab] = [middle(1, 2), middle(2, 0), middle(0, 1)];
                    [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]].map(Few::from_iter).to_vec()
                }
                _ => eighths(
                    [0, 1, 2, 3].map(|i| [0, 1, 2, 3].map(|j| if i == j { corners[i] } else { middle(i, j) })),
                    &points,
                ),
            }
        };
        let cells = self.cells.iter().flat_map(&mut split).collect();
        let side = |side: &Boundary| Boundary {
            name: side.name.clone(),
            facets: side.facets.iter().flat_map(&mut split).collect(),
        };
        let boundaries = self.boundaries.iter().map(side).collect();
        Self { points, cells, boundaries }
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
