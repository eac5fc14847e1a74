//! Nested dissection by straight cuts.
//!
//! Diagonal cuts are tried first and win ties. On a grid with diagonals they lead to diamonds,
//! which enclose twice the area of a square with as many edges around it.

use super::{Edges, Mesh, OUTSIDE, Point};
use crate::linalg::Tree;

const SMALLEST_PIECE: usize = 6;
const DIRECTIONS: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [1.0, 0.0], [0.0, 1.0]];

/// Reorders the triangles so that every node of the returned tree is a range of them.
pub fn dissect(mesh: &mut Mesh) -> Tree {
    let (edges, count) = (mesh.edges(), mesh.triangles.len());
    // In units of the mean edge, the diagonals of stretched cells lie at 45° too.
    let extent = |axis: fn(Point) -> f64| -> f64 {
        let of_triangle =
            |t| mesh.corners(t).map(axis).into_iter().fold([f64::MAX, f64::MIN], |[a, b], x| [a.min(x), b.max(x)]);
        (0..count).map(of_triangle).map(|[low, high]| high - low).sum::<f64>() / count as f64
    };
    let (dx, dy) = (extent(|p| p.x), extent(|p| p.y));
    let centres = (0..count).map(|t| mesh.centre(t)).map(|p| Point::new(p.x / dx, p.y / dy)).collect();
    let mut order: Vec<usize> = (0..count).collect();
    let tree = Cutter { edges, centres, ranks: vec![OUTSIDE; count] }.cut(&mut order, 0);
    mesh.triangles = order.iter().map(|&triangle| mesh.triangles[triangle]).collect();
    tree
}

struct Cutter {
    edges: Edges,
    centres: Vec<Point>,
    /// The place in the present sweep of each triangle that takes part in it.
    ranks: Vec<usize>,
}

impl Cutter {
    fn cut(&mut self, piece: &mut [usize], start: usize) -> Tree {
        let elements = start..start + piece.len();
        if piece.len() <= SMALLEST_PIECE {
            return Tree { elements, halves: None };
        }
        let mut best = (f64::INFINITY, 0, DIRECTIONS[0]);
        for direction in DIRECTIONS {
            self.sort(piece, direction);
            let (cost, split) = self.best_split(piece);
            if cost < best.0 {
                best = (cost, split, direction);
            }
        }
        self.sort(piece, best.2);
        let (first, second) = piece.split_at_mut(best.1);
        Tree { elements, halves: Some(Box::new([self.cut(first, start), self.cut(second, start + best.1)])) }
    }

    /// Keys are rounded, so that rounding errors do not shuffle triangles that lie in one row.
    fn sort(&self, piece: &mut [usize], direction: [f64; 2]) {
        let key = |triangle: usize, direction: Point| (self.centres[triangle].dot(direction) * 4096.0).round() as i64;
        piece.sort_by_cached_key(|&t| (key(t, direction.into()), key(t, Point::from(direction).left()), t));
    }

    /// The split of the sorted `piece` with the fewest cut edges for its balance.
    fn best_split(&mut self, piece: &[usize]) -> (f64, usize) {
        piece.iter().enumerate().for_each(|(rank, &triangle)| self.ranks[triangle] = rank);
        let (mut cut_edges, mut best) = (0.0, (f64::INFINITY, 0));
        for (rank, &triangle) in piece.iter().enumerate() {
            for other in self.edges.neighbours(triangle) {
                if other != OUTSIDE && self.ranks[other] != OUTSIDE {
                    cut_edges += if self.ranks[other] < rank { -1.0 } else { 1.0 };
                }
            }
            let (before, after) = (rank + 1, piece.len() - rank - 1);
            let cost = (cut_edges + 0.5) / (before * after) as f64;
            if 4 * before.min(after) >= piece.len() && cost < best.0 {
                best = (cost, before);
            }
        }
        piece.iter().for_each(|&triangle| self.ranks[triangle] = OUTSIDE);
        best
    }
}
