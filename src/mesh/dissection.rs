//! Nested dissection by straight cuts.
//!
//! Diagonal cuts are tried first and win ties. On a grid with diagonals they lead to diamonds,
//! which enclose twice the area of a square with as many edges around it.

use std::ops::Range;

use super::{Facets, Mesh, OUTSIDE, Point};
use crate::linalg::Tree;

/// The directions of the cuts, and the cells that are left uncut. Tetrahedra only have to end up near their neighbours.
const IN_THE_PLANE: (&[&[f64]], usize) = (&[&[1.0, 1.0], &[1.0, -1.0], &[1.0, 0.0], &[0.0, 1.0]], 6);
const IN_SPACE: (&[&[f64]], usize) = (&[&[1.0], &[0.0, 1.0], &[0.0, 0.0, 1.0]], 96);

/// Reorders the cells so that every node of the returned tree is a range of them. Gives their old numbers too.
pub fn dissect(mesh: &mut Mesh) -> (Tree, Vec<usize>) {
    let (facets, count) = (Facets::new(mesh), mesh.cells.len());
    let (directions, smallest_piece) = if mesh.dimension() == 2 { IN_THE_PLANE } else { IN_SPACE };
    // In units of the mean edge, the diagonals of stretched cells lie at 45° too.
    let extents = (0..count).map(|cell| super::bounds(&mesh.corners(cell))).map(|[low, high]| high - low);
    let extent = extents.sum::<Point>() * (count as f64).recip();
    let scaled = |point: Point| Point::from_fn(|axis| point[axis] / extent[axis].max(f64::MIN_POSITIVE));
    let centres: Vec<Point> = (0..count).map(|cell| scaled(mesh.centre(cell))).collect();
    let sweep = |direction: Point| {
        // Keys are rounded, so that rounding errors do not shuffle cells that lie in one row.
        let key = |cell: usize, direction: Point| (centres[cell].dot(direction) * 4096.0).round() as i64;
        let mut sweep: Vec<usize> = (0..count).collect();
        sweep.sort_by_cached_key(|&cell| (key(cell, direction), key(cell, direction.left())));
        sweep
    };
    let neighbours = |cell: usize| {
        let mut others = facets.neighbours(cell);
        [(); 4].map(|()| others.next().unwrap_or(OUTSIDE).min(count) as u32)
    };
    let mut cutter = Cutter {
        neighbours: (0..count).map(neighbours).collect(),
        smallest_piece,
        sweeps: directions.iter().map(|direction| sweep(Point::of(direction))).collect(),
        order: (0..count).collect(),
        ranks: vec![OUTSIDE; count + 1],
    };
    let tree = cutter.cut(0..count);
    mesh.cells = cutter.order.iter().map(|&cell| mesh.cells[cell]).collect();
    (tree, cutter.order)
}

struct Cutter {
    /// Beyond the boundary is one more cell, which takes part in no sweep.
    neighbours: Vec<[u32; 4]>,
    smallest_piece: usize,
    /// The cells of each piece in the order of each direction.
    sweeps: Vec<Vec<usize>>,
    order: Vec<usize>,
    /// The place in the present sweep of each cell that takes part in it.
    ranks: Vec<usize>,
}

impl Cutter {
    fn cut(&mut self, piece: Range<usize>) -> Tree {
        if piece.len() <= self.smallest_piece {
            return Tree { elements: piece, halves: None };
        }
        let splits = (0..self.sweeps.len()).map(|direction| (self.best_split(direction, piece.clone()), direction));
        let ((_, split), best) = splits.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("there are directions");
        let (order, middle) = (&mut self.order[piece.clone()], piece.start + split);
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
        let (mut cut_sides, mut best) = (0, (f64::INFINITY, 0));
        for (rank, &cell) in piece.iter().enumerate() {
            for other in self.neighbours[cell].map(|other| self.ranks[other as usize]) {
                cut_sides += i32::from(other != OUTSIDE) - 2 * i32::from(other < rank);
            }
            let (before, after) = (rank + 1, piece.len() - rank - 1);
            let cost = (f64::from(cut_sides) + 0.5) / (before * after) as f64;
            if 4 * before.min(after) >= piece.len() && cost < best.0 {
                best = (cost, before);
            }
        }
        piece.iter().for_each(|&cell| self.ranks[cell] = OUTSIDE);
        best
    }
}
