//! The triangular solves, laid out so that each pass streams through memory once.
//!
//! Most fronts are tiny, and following the tree to each of them would take longer than its
//! arithmetic. So a subtree that one thread handles is flattened into a list of fronts that share
//! one vector.

mod products;

use std::ops::Range;

pub use products::Stored;

use super::fronts::Front;
use super::panel;
use crate::simd::{Lanes, SINGLES, prefetch_all, vectorized};

/// Unknowns in a subtree that is not worth sharing between threads.
const LARGEST_BLOCK: usize = 2000;

/// A whole small subtree, or a single front above those.
pub struct Block {
    /// The positions of its own unknowns in the elimination order.
    own: Range<usize>,
    /// Where its own panels lie among all.
    lines: Range<usize>,
    /// The pivots and the size of each front, in elimination order.
    fronts: Vec<(usize, usize)>,
    /// For each front in turn, where its rows after the pivots are in `vector`.
    rows: Vec<u32>,
    /// Its own unknowns, then those that it shares with the blocks above.
    vector: Vec<f32>,
    /// Where the shared ones are in the parent's vector.
    in_parent: Vec<u32>,
    scratch: Vec<f32>,
    halves: Option<Box<[Block; 2]>>,
}

impl Block {
    pub fn new(root: &Front) -> Self {
        Self::starting_at(root, 0)
    }

    fn starting_at(root: &Front, first_line: usize) -> Self {
        let split = root.halves().filter(|_| root.subtree.len() > LARGEST_BLOCK);
        let halves = split
            .map(|[a, b]| Box::new([Self::starting_at(a, first_line), Self::starting_at(b, first_line + a.lines)]));
        let start =
            halves.as_ref().map_or((root.subtree.start, first_line), |halves| (halves[1].own.end, halves[1].lines.end));
        let own = start.0..root.subtree.end;
        let lines = start.1..first_line + root.lines;
        let shared: Vec<u32> = (own.len()..own.len() + root.in_parent.len()).map(|row| row as u32).collect();
        let vector = vec![0.0; own.len() + shared.len()];
        let mut block = Self {
            own,
            lines,
            fronts: vec![],
            rows: vec![],
            vector,
            in_parent: root.in_parent.clone(),
            scratch: vec![],
            halves,
        };
        block.flatten(root, &shared);
        block.scratch = vec![0.0; block.fronts.iter().map(|(_, size)| size + SINGLES).max().unwrap_or(0)];
        block
    }

    fn flatten(&mut self, front: &Front, border: &[u32]) {
        let first_pivot = (front.subtree.end - front.pivots - self.own.start) as u32;
        let in_vector =
            |&row: &u32| (row as usize).checked_sub(front.pivots).map_or(first_pivot + row, |row| border[row]);
        if self.halves.is_none() {
            for half in front.halves().into_iter().flatten() {
                self.flatten(half, &half.in_parent.iter().map(in_vector).collect::<Vec<_>>());
            }
        }
        if front.pivots > 0 {
            self.fronts.push((front.pivots, front.size));
            self.rows.extend(border);
        }
    }

    pub fn forward<P: Stored>(&mut self, panels: &[P], rhs: &(impl Fn(usize) -> f32 + Sync)) {
        let (own, shared) = self.vector.split_at_mut(self.own.len());
        own.iter_mut().zip(self.own.clone()).for_each(|(value, position)| *value = rhs(position));
        shared.fill(0.0);
        if let Some([first, second]) = self.halves.as_deref_mut() {
            rayon::join(|| first.forward(panels, rhs), || second.forward(panels, rhs));
            for half in [first, second] {
                half.in_parent
                    .iter()
                    .zip(&half.vector[half.own.len()..])
                    .for_each(|(&row, value)| self.vector[row as usize] += value);
            }
        }
        vectorized!(L => self.forward_fronts::<L, P>(&panels[self.lines.clone()]));
    }

    #[inline(always)]
    fn forward_fronts<L: Lanes, P: Stored>(&mut self, panels: &[P]) {
        let vector = &mut self.vector[..];
        let scratch = &mut self.scratch[..];
        let mut position = 0;
        let mut line = 0;
        let mut row = 0;
        for &(pivots, size) in &self.fronts {
            scratch[..pivots].copy_from_slice(&vector[position..][..pivots]);
            scratch[pivots..size + SINGLES].fill(0.0);
            for (first, width, lines) in panel::spans(pivots, size) {
                products::forward::<L, P>(&panels[line..][..lines], width, &mut scratch[first..]);
                line += lines;
            }
            vector[position..][..pivots].copy_from_slice(&scratch[..pivots]);
            for (&row, value) in self.rows[row..].iter().zip(&scratch[pivots..size]) {
                vector[row as usize] += value;
            }
            (position, row) = (position + pivots, row + size - pivots);
        }
    }

    /// `solution` is that of the whole subtree.
    pub fn backward<P: Stored>(&mut self, panels: &[P], parent: &[f32], solution: &mut [f32]) {
        self.vector[self.own.len()..]
            .iter_mut()
            .zip(&self.in_parent)
            .for_each(|(value, &row)| *value = parent[row as usize]);
        vectorized!(L => self.backward_fronts::<L, P>(&panels[self.lines.clone()]));
        let (below, own) = solution.split_at_mut(solution.len() - self.own.len());
        let vector = &self.vector;
        own.copy_from_slice(&vector[..own.len()]);
        if let Some([first, second]) = self.halves.as_deref_mut() {
            let (left, right) = below.split_at_mut(below.len() - (second.own.end - first.own.end));
            rayon::join(|| first.backward(panels, vector, left), || second.backward(panels, vector, right));
        }
    }

    #[inline(always)]
    fn backward_fronts<L: Lanes, P: Stored>(&mut self, panels: &[P]) {
        let vector = &mut self.vector[..];
        let scratch = &mut self.scratch[..];
        let mut position = self.own.len();
        let mut line = panels.len();
        let mut row = self.rows.len();
        for &(pivots, size) in self.fronts.iter().rev() {
            (position, row) = (position - pivots, row - (size - pivots));
            if let Some(rows) = self.rows[row..].first_chunk::<64>() {
                prefetch_all(rows, -1024);
            }
            scratch[..pivots].copy_from_slice(&vector[position..][..pivots]);
            scratch[size..][..SINGLES].fill(0.0);
            for (&row, value) in self.rows[row..].iter().zip(&mut scratch[pivots..size]) {
                *value = vector[row as usize];
            }
            for (first, width, lines) in panel::spans(pivots, size).rev() {
                line -= lines;
                products::backward::<L, P>(&panels[line..][..lines], width, &mut scratch[first..]);
            }
            vector[position..][..pivots].copy_from_slice(&scratch[..pivots]);
        }
    }
}
