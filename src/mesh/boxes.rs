//! Meshes of rectangles and boxes.

use super::cutting::oriented;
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

/// How the cells of a box are cut into triangles or tetrahedra.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lattice {
    /// Each cell is the mirror image of its neighbours, so the mesh repeats itself only after two.
    Checkerboard,
    /// Every other row of vertices is shifted along x by half a cell. All vertices are then alike, and the mesh's hold
    /// on an interface is many times weaker.
    Staggered,
}

impl Lattice {
    /// The sides of a cell of unit size whose simplices are the most regular. Staggered rows then make equilateral
    /// triangles, or the tetrahedra of the body-centred cubic lattice.
    pub fn best_cell(self, dimension: usize) -> Point {
        let across = match self {
            Self::Checkerboard => 1.0,
            Self::Staggered if dimension == 2 => 0.75_f64.sqrt(),
            Self::Staggered => 0.5_f64.sqrt(),
        };
        let size = across.powf(1.0 - (dimension as f64).recip());
        Point::of(&[1.0, across, across][..dimension]) * size.recip()
    }
}

/// The triangles or tetrahedra of a box with so many cells along each axis.
pub fn simplices(counts: &[usize]) -> f64 {
    counts.iter().zip(1..).map(|(&count, factor)| count as f64 * f64::from(factor)).product()
}

impl Mesh {
    /// A rectangle or a box between two corners, with so many cells along each axis.
    pub fn filling([low, high]: [Point; 2], counts: &[usize], lattice: Lattice) -> Self {
        let mut mesh = match lattice {
            Lattice::Checkerboard => Self::cuboid(high - low, counts),
            Lattice::Staggered => Self::staggered(high - low, counts),
        };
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
        Self::with_sides(grid(nx + 1, ny + 1).map(point).collect(), cells)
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
        Self::with_sides(points, cells)
    }

    /// The same on the staggered lattice. The shifted rows end in half an edge on either side.
    fn staggered(extent: Point, counts: &[usize]) -> Self {
        let [nx, ny] = [counts[0], counts[1]];
        let nz = counts.get(2).copied().unwrap_or(0);
        let mut points = Vec::new();
        let mut rows = Vec::new();
        for (j, k) in (0..=nz).flat_map(|k| (0..=ny).map(move |j| (j, k))) {
            let row = Row { first: points.len(), shift: (j + k) % 2 };
            let x = |i: usize| (2 * i).saturating_sub(row.shift).min(2 * nx) as f64 / (2 * nx) as f64;
            let shares = (0..=nx + row.shift).map(|i| [x(i), j as f64 / ny as f64, k as f64 / nz.max(1) as f64]);
            points.extend(shares.map(|shares| Point::from_fn(|axis| extent[axis] * shares[axis])));
            rows.push(row);
        }
        let mut cells = Vec::new();
        for (j, k) in (0..nz.max(1)).flat_map(|k| (0..ny).map(move |j| (j, k))) {
            let around = (k..=nz.min(k + 1)).flat_map(|k| [j, j + 1].map(|j| rows[k * (ny + 1) + j]));
            cells
                .extend(cells_between(&around.collect::<Vec<_>>(), nx).into_iter().map(|cell| oriented(cell, &points)));
        }
        Self::with_sides(points, cells)
    }

    /// For the cells of a box.
    fn with_sides(points: Vec<Point>, cells: Vec<Few<usize>>) -> Self {
        let dimension = cells[0].len() - 1;
        let [low, high] = super::bounds(&points);
        let side = |&(name, axis, is_far): &(&str, usize, bool)| {
            let place = if is_far { high[axis] } else { low[axis] };
            let is_on: Vec<bool> = points.iter().map(|point| point[axis] == place).collect();
            let touching =
                cells.iter().filter(|cell| cell.iter().filter(|&&vertex| is_on[vertex]).count() == dimension);
            let facet = |cell: &Few<usize>| Some(simplex::facet(cell, cell.iter().position(|&vertex| !is_on[vertex])?));
            Boundary { name: name.into(), facets: touching.filter_map(facet).collect() }
        };
        Self { boundaries: SIDES[..2 * dimension].iter().map(side).collect(), points, cells }
    }
}

/// The vertices of a staggered box that lie on one line along x.
#[derive(Clone, Copy)]
struct Row {
    first: usize,
    /// In half cells: 0 or 1.
    shift: usize,
}

/// The triangles between two neighbouring rows, or the tetrahedra between four. They are `nx` cells long.
fn cells_between(rows: &[Row], nx: usize) -> Vec<Few<usize>> {
    // The vertices that lie so many half cells along x.
    let at = |halves: usize| {
        let having = rows.iter().filter(move |row| row.shift == halves % 2);
        having.map(move |row| row.first + halves.div_ceil(2))
    };
    let mut cells = Vec::new();
    for halves in 0..=2 * nx {
        for row in rows.iter().filter(|row| row.shift != halves % 2) {
            let before = row.first + halves / 2;
            cells.push(at(halves).chain([before, before + 1]).collect());
        }
        if rows.len() == 4 && halves < 2 * nx {
            cells.push(at(halves).chain(at(halves + 1)).collect());
        }
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_staggered_box_is_watertight_and_its_inner_cells_are_all_alike() {
        for counts in [&[5, 4][..], &[4, 3, 2], &[1, 1, 1]] {
            let best = Lattice::Staggered.best_cell(counts.len());
            let extent = Point::from_fn(|axis| best[axis] * counts.get(axis).map_or(0.0, |&count| count as f64));
            let mesh = Mesh::staggered(extent, counts);
            assert!(mesh.is_watertight());
            let shares = (0..mesh.cells.len()).map(|cell| mesh.measure(cell) * simplices(&vec![1; counts.len()]));
            let (whole, halves): (Vec<f64>, Vec<f64>) = shares.partition(|share| (share - 1.0).abs() < 1e-12);
            assert!(halves.iter().all(|share| (share - 0.5).abs() < 1e-12));
            assert_eq!((whole.len() + halves.len() / 2) as f64, simplices(counts));
        }
    }
}
