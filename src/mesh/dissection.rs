//! Nested dissection by straight cuts.
//!
//! Diagonal cuts are tried first and win ties. On a grid with diagonals they lead to diamonds,
//! which enclose twice the area of a square with as many edges around it.

use std::ops::Range;

use rayon::prelude::*;

use super::{Facets, Mesh, OUTSIDE, Point};
use crate::linalg::Tree;

const SMALLEST_PIECE: usize = 6;
/// Across which cuts are tried, in units of the cells: on a grid with diagonals, and between staggered rows.
const ON_GRID: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [1.0, 0.0], [0.0, 1.0]];
const ON_STAGGERED_ROWS: [[f64; 2]; 4] = [[1.0, 0.5], [1.0, -0.5], [0.0, 1.0], [1.0, 0.0]];
/// Tetrahedra only have to end up near their neighbours, in boxes of so many.
const SMALLEST_BOX: usize = 32;

/// Reorders the cells so that every node of the returned tree is a range of them. Gives their old numbers too.
pub fn dissect(mesh: &mut Mesh) -> (Tree, Vec<usize>) {
    let (tree, order) = if mesh.dimension() == 2 { along_short_cuts(mesh) } else { in_boxes(mesh) };
    mesh.cells = order.iter().map(|&cell| mesh.cells[cell]).collect();
    (tree, order)
}

fn in_boxes(mesh: &Mesh) -> (Tree, Vec<usize>) {
    /// Across the longest side, at a multiple of a power of two, so that any such stretch of cells is one box.
    fn halve(cells: &mut [([i32; 3], usize)]) {
        if cells.len() > SMALLEST_BOX {
            let extent = |axis: &usize| {
                let [low, high] = cells
                    .iter()
                    .fold([i32::MAX, 0], |[low, high], (place, _)| [low.min(place[*axis]), high.max(place[*axis])]);
                high - low
            };
            let axis = (0..3).max_by_key(extent).unwrap_or(0);
            let half = cells.len().next_power_of_two() / 2;
            cells.select_nth_unstable_by_key(half, |&(place, cell)| (place[axis], cell));
            let (first, second) = cells.split_at_mut(half);
            rayon::join(|| halve(first), || halve(second));
        }
    }
    let [low, high] = mesh.bounds();
    let diagonal = (high - low).length();
    let rounded = |offset: Point| [0, 1, 2].map(|axis| (1e6 * offset[axis] / diagonal) as i32);
    let placed = |cell: usize| (rounded(mesh.centre(cell) - low), cell);
    let mut cells: Vec<_> = (0..mesh.cells.len()).into_par_iter().map(placed).collect();
    halve(&mut cells);
    // Collected in place, the order would keep the larger allocation of the cells.
    (Tree { elements: 0..cells.len(), halves: None }, cells.iter().map(|&(_, cell)| cell).collect())
}

fn along_short_cuts(mesh: &Mesh) -> (Tree, Vec<usize>) {
    let facets = Facets::new(mesh);
    let count = mesh.cells.len();
    // In units of the mean edge, the diagonals of stretched cells lie at 45° too.
    let extents = (0..count).map(|cell| super::bounds(&mesh.corners(cell))).map(|[low, high]| high - low);
    let extent = extents.sum::<Point>() * (count as f64).recip();
    let scaled = |point: Point| Point::new(point.x / extent.x, point.y / extent.y);
    let centres: Vec<Point> = (0..count).map(|cell| scaled(mesh.centre(cell))).collect();
    let sweep = |direction: Point| {
        // Keys are rounded, so that rounding errors do not shuffle cells that lie in one row.
        let key = |cell: usize, direction: Point| (centres[cell].dot(direction) * 4096.0).round() as i64;
        let mut sweep: Vec<usize> = (0..count).collect();
        sweep.sort_by_cached_key(|&cell| (key(cell, direction), key(cell, direction.left())));
        sweep
    };
    let has_upright_side = |&cell: &usize| {
        let corners = mesh.corners(cell);
        (0..3).any(|k| (corners[k].x - corners[(k + 1) % 3].x).abs() < 1e-6 * extent.x)
    };
    let directions = if 2 * (0..count).filter(has_upright_side).count() > count { ON_GRID } else { ON_STAGGERED_ROWS };
    let mut cutter = Cutter {
        neighbours: (0..count).map(|cell| [0, 1, 2].map(|side| facets.neighbour(cell, side).min(count))).collect(),
        sweeps: directions.par_iter().map(|&direction| sweep(direction.into())).collect(),
        order: (0..count).collect(),
        ranks: vec![OUTSIDE; count + 1],
    };
    (cutter.cut(0..count), cutter.order)
}

struct Cutter {
    /// Beyond the boundary is one more cell, which takes part in no sweep.
    neighbours: Vec<[usize; 3]>,
    /// The cells of each piece in the order of each direction.
    sweeps: Vec<Vec<usize>>,
    order: Vec<usize>,
    /// The place in the present sweep of each cell that takes part in it.
    ranks: Vec<usize>,
}

impl Cutter {
    fn cut(&mut self, piece: Range<usize>) -> Tree {
        if piece.len() <= SMALLEST_PIECE {
            return Tree { elements: piece, halves: None };
        }
        let splits = (0..self.sweeps.len()).map(|direction| (self.best_split(direction, piece.clone()), direction));
        let ((_, split), best) = splits.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("there are directions");
        let order = &mut self.order[piece.clone()];
        let middle = piece.start + split;
        order.copy_from_slice(&self.sweeps[best][piece.clone()]);
        order[..split].iter().for_each(|&cell| self.ranks[cell] = 0);
        for sweep in &mut self.sweeps {
            let (first, second): (Vec<usize>, Vec<usize>) =
                sweep[piece.clone()].iter().partition(|&&t| self.ranks[t] == 0);
            sweep[piece.start..middle].copy_from_slice(&first);
            sweep[middle..piece.end].copy_from_slice(&second);
        }
        order.iter().for_each(|&cell| self.ranks[cell] = OUTSIDE);
        let halves = [self.cut(piece.start..middle), self.cut(middle..piece.end)];
        Tree { elements: piece, halves: Some(Box::new(halves)) }
    }

    /// The split of a sweep through `piece` with the fewest cut sides for its balance.
    fn best_split(&mut self, direction: usize, piece: Range<usize>) -> (f64, usize) {
        let piece = &self.sweeps[direction][piece];
        piece.iter().enumerate().for_each(|(rank, &cell)| self.ranks[cell] = rank);
        let mut cut_sides = 0;
        let mut best = (f64::INFINITY, 0);
        for (rank, &cell) in piece.iter().enumerate() {
            for other in self.neighbours[cell].map(|other| self.ranks[other]) {
                cut_sides += i32::from(other != OUTSIDE) - 2 * i32::from(other < rank);
            }
            let before = rank + 1;
            let after = piece.len() - rank - 1;
            let cost = (f64::from(cut_sides) + 0.5) / (before * after) as f64;
            if 4 * before.min(after) >= piece.len() && cost < best.0 {
                best = (cost, before);
            }
        }
        piece.iter().for_each(|&cell| self.ranks[cell] = OUTSIDE);
        best
    }
}
