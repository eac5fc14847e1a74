//! Nested dissection by straight cuts.
//!
//! Diagonal cuts are tried first and win ties. On a grid with diagonals they lead to diamonds,
//! which enclose twice the area of a square with as many edges around it.

use std::ops::Range;

use super::{Mesh, OUTSIDE, Point};
use crate::linalg::Tree;

const SMALLEST_PIECE: usize = 6;
const DIRECTIONS: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [1.0, 0.0], [0.0, 1.0]];

/// Reorders the triangles so that every node of the returned tree is a range of them. Gives their old numbers too.
pub fn dissect(mesh: &mut Mesh) -> (Tree, Vec<usize>) {
    let (edges, count) = (mesh.edges(), mesh.cells.len());
    // In units of the mean edge, the diagonals of stretched cells lie at 45° too.
    let extent = |axis: fn(Point) -> f64| -> f64 {
        let of_triangle =
            |t| mesh.corners(t).map(axis).into_iter().fold([f64::MAX, f64::MIN], |[a, b], x| [a.min(x), b.max(x)]);
        (0..count).map(of_triangle).map(|[low, high]| high - low).sum::<f64>() / count as f64
    };
    let (dx, dy) = (extent(|p| p.x), extent(|p| p.y));
    let centres: Vec<Point> = (0..count).map(|t| mesh.centre(t)).map(|p| Point::new(p.x / dx, p.y / dy)).collect();
    let sweep = |direction: [f64; 2]| {
        // Keys are rounded, so that rounding errors do not shuffle triangles that lie in one row.
        let key = |triangle: usize, direction: Point| (centres[triangle].dot(direction) * 4096.0).round() as i64;
        let mut sweep: Vec<usize> = (0..count).collect();
        sweep.sort_by_cached_key(|&t| (key(t, direction.into()), key(t, Point::from(direction).left())));
        sweep
    };
    let mut cutter = Cutter {
        neighbours: (0..count).map(|triangle| edges.neighbours(triangle).map(|other| other.min(count))).collect(),
        sweeps: DIRECTIONS.map(sweep),
        order: (0..count).collect(),
        ranks: vec![OUTSIDE; count + 1],
    };
    let tree = cutter.cut(0..count);
    mesh.cells = cutter.order.iter().map(|&triangle| mesh.cells[triangle]).collect();
    (tree, cutter.order)
}

struct Cutter {
    /// Beyond the boundary is one more triangle, which takes part in no sweep.
    neighbours: Vec<[usize; 3]>,
    /// The triangles of each piece in the order of each direction.
    sweeps: [Vec<usize>; 4],
    order: Vec<usize>,
    /// The place in the present sweep of each triangle that takes part in it.
    ranks: Vec<usize>,
}

impl Cutter {
    fn cut(&mut self, piece: Range<usize>) -> Tree {
        if piece.len() <= SMALLEST_PIECE {
            return Tree { elements: piece, halves: None };
        }
        let splits = (0..DIRECTIONS.len()).map(|direction| (self.best_split(direction, piece.clone()), direction));
        let ((_, split), best) = splits.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("there are directions");
        let (order, middle) = (&mut self.order[piece.clone()], piece.start + split);
        order.copy_from_slice(&self.sweeps[best][piece.clone()]);
        order[..split].iter().for_each(|&triangle| self.ranks[triangle] = 0);
        for sweep in &mut self.sweeps {
            let (first, second): (Vec<usize>, Vec<usize>) =
                sweep[piece.clone()].iter().partition(|&&t| self.ranks[t] == 0);
            sweep[piece.start..middle].copy_from_slice(&first);
            sweep[middle..piece.end].copy_from_slice(&second);
        }
        order.iter().for_each(|&triangle| self.ranks[triangle] = OUTSIDE);
        let halves = [self.cut(piece.start..middle), self.cut(middle..piece.end)];
        Tree { elements: piece, halves: Some(Box::new(halves)) }
    }

    /// The split of a sweep through `piece` with the fewest cut edges for its balance.
    fn best_split(&mut self, direction: usize, piece: Range<usize>) -> (f64, usize) {
        let piece = &self.sweeps[direction][piece];
        piece.iter().enumerate().for_each(|(rank, &triangle)| self.ranks[triangle] = rank);
        let (mut cut_edges, mut best) = (0, (f64::INFINITY, 0));
        for (rank, &triangle) in piece.iter().enumerate() {
            for other in self.neighbours[triangle].map(|other| self.ranks[other]) {
                cut_edges += i32::from(other != OUTSIDE) - 2 * i32::from(other < rank);
            }
            let (before, after) = (rank + 1, piece.len() - rank - 1);
            let cost = (f64::from(cut_edges) + 0.5) / (before * after) as f64;
            if 4 * before.min(after) >= piece.len() && cost < best.0 {
                best = (cost, before);
            }
        }
        piece.iter().for_each(|&triangle| self.ranks[triangle] = OUTSIDE);
        best
    }
}
