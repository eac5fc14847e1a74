//! An incomplete block LU with the matrix's own pattern.
//!
//! Rows come in chunks, and the chunks in colours. Chunks of one colour are not coupled, so threads take
//! them in any order and get the numbers that one thread would.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, Values};
use crate::linalg::assembled::{FIELDS, PRIMALS};
use crate::linalg::rows::{Rows, colours, pieces};
use crate::simd::{Eight, STREAM_AHEAD, in_eights, prefetch_all};

const CHUNK: usize = 48;
/// A multiplier's pivot lacks the Schur complement of the rows after it. Without this share of that, the
/// factors overshoot at vertices with many neighbours.
const LATER_COMPLEMENT: f32 = 0.7;
/// By how much the other pivots are raised, which keeps them from vanishing.
const CAUTION: f32 = 0.05;

/// The matrix is about (1 + L) D (1 + U).
pub struct Smoother {
    /// The rows of each colour.
    colours: Vec<Range<usize>>,
    /// L D
    lower: Rows<Block>,
    /// D⁻¹ and U
    inverses: Vec<Block>,
    upper: Rows<Block>,
}

/// The vertex of each row, and the rows of each colour, from an `order` that keeps neighbours together.
pub fn arrange(graph: &Rows<f64>, order: &[usize]) -> (Vec<usize>, Vec<Range<usize>>) {
    let (chunks, mut chunk_of): (Vec<_>, _) = (order.chunks(CHUNK).collect(), vec![0; order.len()]);
    order.iter().enumerate().for_each(|(place, &vertex)| chunk_of[vertex] = place / CHUNK);
    let colours = colours(chunks.len(), |chunk| {
        chunks[chunk].iter().flat_map(|&vertex| graph.row(vertex)).map(|(other, _)| chunk_of[other])
    });
    let mut vertices = Vec::new();
    let mut ranges = Vec::new();
    for colour in 0..=colours.iter().copied().max().unwrap_or(0) {
        let start = vertices.len();
        vertices.extend(chunks.iter().zip(&colours).filter(|(_, own)| **own == colour).flat_map(|(chunk, _)| *chunk));
        ranges.push(start..vertices.len());
    }
    (vertices, ranges)
}

impl Smoother {
    pub fn new(pattern: &Rows<()>, colours: Vec<Range<usize>>) -> Self {
        let part = |side: Ordering| {
            let row = |row: usize| {
                pattern.row(row).filter(move |(column, _)| column.cmp(&row) == side).map(|(column, _)| (column, ()))
            };
            Rows::new((0..pattern.len()).map(row)).filled(Block::ZERO)
        };
        Self {
            colours,
            lower: part(Ordering::Less),
            inverses: vec![Block::ZERO; pattern.len()],
            upper: part(Ordering::Greater),
        }
    }

    /// `inverses` are those of the diagonal entries of the fields that are no multipliers.
    /// All pivots are raised by the further share `damping`.
    pub fn factor(&mut self, matrix: &Rows<Block>, inverses: &[[f32; PRIMALS]], damping: f32) {
        let Rows { offsets, columns, values } = &mut self.upper;
        for colour in &self.colours {
            let starts = || colour.clone().step_by(CHUNK).chain([colour.end]);
            let (done, rest) = values.split_at_mut(offsets[colour.start]);
            let lower = pieces(
                &mut self.lower.values[self.lower.offsets[colour.start]..],
                starts().map(|row| self.lower.offsets[row]),
            );
            let upper = pieces(rest, starts().map(|row| offsets[row]));
            let chunks: Vec<_> =
                starts().zip(lower.zip(upper).zip(self.inverses[colour.clone()].chunks_mut(CHUNK))).collect();
            let elimination = Elimination { matrix, inverses, damping, offsets, columns, done };
            chunks.into_par_iter().with_max_len(1).for_each(|(first, ((lower, upper), pivots))| {
                in_eights!(E => elimination.chunk::<E>(first, lower, pivots, upper))
            });
        }
    }

    /// Adds its solution for the residual `load − matrix x` to `x`.
    pub fn improve(&self, matrix: &Rows<Block>, load: &[Values], x: &mut [Values], change: &mut [Values]) {
        // `change` becomes D⁻¹(1 + L)⁻¹ times the residual.
        for colour in &self.colours {
            let (done, own) = change[..colour.end].split_at_mut(colour.start);
            own.par_chunks_mut(CHUNK).enumerate().with_max_len(1).for_each(|(index, own)| {
                let first = colour.start + index * CHUNK;
                in_eights!(E => self.forward::<E>(matrix, [load, x, done], first, own))
            });
        }
        for colour in self.colours.iter().rev() {
            let (own, done) = change[colour.start..].split_at_mut(colour.len());
            own.par_chunks_mut(CHUNK)
                .zip(x[colour.clone()].par_chunks_mut(CHUNK))
                .enumerate()
                .with_max_len(1)
                .for_each(
                    |(index, (own, x))| in_eights!(E => self.backward::<E>(done, colour.start + index * CHUNK, own, x)),
                );
        }
    }

    /// On the chunk `own` that begins at row `first`. `done` are the rows of the earlier colours.
    #[inline(always)]
    fn forward<E: Eight>(
        &self,
        matrix: &Rows<Block>,
        [load, x, done]: [&[Values]; 3],
        first: usize,
        own: &mut [Values],
    ) {
        for row in first..first + own.len() {
            let mut sum = E::load(&load[row]);
            for (column, block) in matrix.row(row) {
                prefetch_all(block, STREAM_AHEAD);
                sum = sum.plus(-1.0, block.times(&x[column]));
            }
            for (column, block) in self.lower.row(row) {
                prefetch_all(block, STREAM_AHEAD);
                sum = sum.plus(-1.0, block.times(if column < first { &done[column] } else { &own[column - first] }));
            }
            own[row - first] = self.inverses[row].times::<E>(&sum.store()).store();
        }
    }

    /// `done` are the rows of the later colours.
    #[inline(always)]
    fn backward<E: Eight>(&self, done: &[Values], first: usize, own: &mut [Values], x: &mut [Values]) {
        let first_done = self.upper.len() - done.len();
        for row in (first..first + own.len()).rev() {
            let mut sum = E::load(&own[row - first]);
            for (column, block) in self.upper.row(row).rev() {
                prefetch_all(block, -STREAM_AHEAD);
                sum = sum.plus(
                    -1.0,
                    block.times(if column < first_done { &own[column - first] } else { &done[column - first_done] }),
                );
            }
            own[row - first] = sum.store();
            x[row - first] = sum.plus(1.0, E::load(&x[row - first])).store();
        }
    }
}

/// What the chunks of a colour read.
struct Elimination<'a> {
    matrix: &'a Rows<Block>,
    inverses: &'a [[f32; PRIMALS]],
    damping: f32,
    /// The pattern of the upper factor, and its blocks in the earlier colours.
    offsets: &'a [usize],
    columns: &'a [u32],
    done: &'a [Block],
}

impl Elimination<'_> {
    #[inline(always)]
    fn chunk<E: Eight>(&self, first: usize, mut lower: &mut [Block], pivots: &mut [Block], upper: &mut [Block]) {
        let start = self.offsets[first];
        let mut work = Vec::new();
        for (row, pivot) in (first..).zip(pivots) {
            let columns = &self.matrix.columns[self.matrix.span(row)];
            let diagonal = self.matrix.place(row, row);
            work.clear();
            work.extend_from_slice(&self.matrix.values[self.matrix.span(row)]);
            self.stiffen(columns, diagonal, &mut work);
            for earlier in 0..diagonal {
                let pivot_row = columns[earlier] as usize;
                let factor = work[earlier];
                let mut own = earlier;
                for entry in self.offsets[pivot_row]..self.offsets[pivot_row + 1] {
                    while own + 1 < columns.len() && columns[own] < self.columns[entry] {
                        own += 1;
                    }
                    if columns[own] == self.columns[entry] {
                        let block = if entry < start { &self.done[entry] } else { &upper[entry - start] };
                        work[own].add_product::<E>(-1.0, &factor, block);
                    }
                }
            }
            lower.split_off_mut(..diagonal).expect("the patterns agree").copy_from_slice(&work[..diagonal]);
            *pivot = work[diagonal].inverse();
            for (stored, block) in upper[self.offsets[row] - start..].iter_mut().zip(&work[diagonal + 1..]) {
                *stored = Block::ZERO;
                stored.add_product::<E>(1.0, pivot, block);
            }
        }
    }

    #[inline(always)]
    fn stiffen(&self, columns: &[u32], diagonal: usize, row: &mut [Block]) {
        let mut pivot = row[diagonal];
        (0..PRIMALS).for_each(|field| *pivot.at_mut(field, field) *= 1.0 + CAUTION + self.damping);
        for (&column, block) in columns.iter().zip(&*row).skip(diagonal + 1) {
            for i in PRIMALS..FIELDS {
                for j in PRIMALS..FIELDS {
                    *pivot.at_mut(i, j) -=
                        (LATER_COMPLEMENT + self.damping) * complement(block, &self.inverses[column as usize], [i, j]);
                }
            }
        }
        row[diagonal] = pivot;
    }
}

/// What eliminating a neighbour's other fields would take from an entry between two multipliers, if the matrix were symmetric.
#[inline(always)]
pub fn complement(block: &Block, inverses: &[f32; PRIMALS], [i, j]: [usize; 2]) -> f32 {
    (0..PRIMALS).map(|field| block.at(i, field) * inverses[field] * block.at(j, field)).sum()
}
