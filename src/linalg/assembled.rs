//! The coupled Jacobian on tetrahedra, summed into a dense block for each pair of neighbouring vertices.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::elements::{FIXED, Layout};
use super::rows::{Rows, colours};
use crate::simd::{Pack, WIDTH, in_eights};

/// The unknowns at a vertex, and how many of them are no multipliers.
pub const FIELDS: usize = 6;
pub const PRIMALS: usize = 4;
const CORNERS: usize = 4;
/// Batches that one thread adds at a time.
const TILE: usize = 32;
/// Rows that a thread takes at least.
pub const GRAIN: usize = 128;

/// By columns.
type Block = [[f64; FIELDS]; FIELDS];

pub struct Assembled {
    pub blocks: Rows<Block>,
    cells: Vec<[u32; CORNERS]>,
    /// Where, in the row of each of a cell's corners, the block of each lies.
    places: Vec<[[u16; CORNERS]; CORNERS]>,
    /// Tiles of one colour share no vertex, so the order of the sums does not depend on the threads.
    colours: Vec<usize>,
    is_free: Vec<bool>,
}

impl Assembled {
    pub fn new(layout: &Layout, pattern: &Rows<f64>) -> Self {
        let vertices = pattern.len();
        // The last field is never prescribed.
        let corners =
            |cell: usize| std::array::from_fn(|k| layout.element(cell)[(FIELDS - 1) * CORNERS + k] % vertices as u32);
        let cells: Vec<[u32; CORNERS]> = (0..layout.elements()).map(corners).collect();
        let places = |cell: &[u32; CORNERS]| {
            cell.map(|row| cell.map(|column| pattern.place(row as usize, column as usize) as u16))
        };
        let (tiles, mut users): (Vec<_>, _) = (cells.chunks(TILE * WIDTH).collect(), vec![Vec::new(); vertices]);
        for (index, tile) in tiles.iter().enumerate() {
            for &vertex in tile.as_flattened() {
                let users: &mut Vec<usize> = &mut users[vertex as usize];
                users.extend((users.last() != Some(&index)).then_some(index));
            }
        }
        let mut is_free = vec![false; layout.unknowns];
        layout.dofs.iter().filter(|&&dof| dof != FIXED).for_each(|&dof| is_free[dof as usize] = true);
        Self {
            blocks: pattern.clone().filled(Block::default()),
            places: cells.iter().map(places).collect(),
            colours: colours(tiles.len(), |tile| {
                tiles[tile].as_flattened().iter().flat_map(|&vertex| users[vertex as usize].iter().copied())
            }),
            cells,
            is_free,
        }
    }

    /// The vertices as the cells first touch them, which keeps neighbours together.
    pub fn vertices_in_order(&self) -> Vec<usize> {
        let mut is_new = vec![true; self.blocks.len()];
        self.cells
            .as_flattened()
            .iter()
            .map(|&vertex| vertex as usize)
            .filter(|&vertex| std::mem::take(&mut is_new[vertex]))
            .collect()
    }

    pub fn is_free(&self, field: usize, vertex: usize) -> bool {
        self.is_free[field * self.blocks.len() + vertex]
    }

    pub fn fill<T: Send>(&mut self, own: &mut [T], kernel: &(impl Fn(usize, &mut T, &mut [Pack]) + Sync)) {
        self.blocks.values.par_chunks_mut(16 * GRAIN).for_each(|blocks| blocks.fill(Block::default()));
        // No two threads ever want the same lock.
        let rows: Vec<_> = self.blocks.rows_mut().into_iter().map(|(_, blocks)| Mutex::new(blocks)).collect();
        let mut tiles: Vec<_> = own.chunks_mut(TILE).enumerate().collect();
        tiles.sort_by_key(|(tile, _)| self.colours[*tile]);
        for alike in tiles.chunk_by_mut(|a, b| self.colours[a.0] == self.colours[b.0]) {
            alike.par_iter_mut().with_max_len(1).for_each(|(tile, own)| {
                let mut matrices = [Pack::default(); (FIELDS * CORNERS).pow(2)];
                for (batch, own) in (*tile * TILE..).zip(own.iter_mut()) {
                    kernel(batch, own, &mut matrices);
                    let first = batch * WIDTH;
                    add_batch(&rows, &self.cells[first..], &self.places[first..], &matrices);
                }
            });
        }
    }

    #[inline]
    pub fn add(&mut self, cell: usize, row: usize, column: usize, value: f64) {
        let (i, j) = (row % CORNERS, column % CORNERS);
        let index = self.blocks.offsets[self.cells[cell][i] as usize] + usize::from(self.places[cell][i][j]);
        self.blocks.values[index][column / CORNERS][row / CORNERS] += value;
    }

    /// Adds its product with `x` to `sum`. Both hold one field after the other.
    pub fn add_product(&self, x: &[f64], sum: &mut [f64]) {
        let vertices = self.blocks.len();
        let at = |vertex: usize| -> [f64; FIELDS] { std::array::from_fn(|field| x[field * vertices + vertex]) };
        let (x, mut products): (Vec<_>, _) = ((0..vertices).map(at).collect(), vec![[0.0; FIELDS]; vertices]);
        products.par_chunks_mut(GRAIN).enumerate().for_each(|(index, products)| {
            in_eights!(_E => for (row, product) in (index * GRAIN..).zip(products.iter_mut()) {
                let mut sums = [[0.0; FIELDS]; FIELDS];
                for (column, block) in self.blocks.row(row) {
                    for (sum, (entries, x)) in sums.iter_mut().zip(block.iter().zip(x[column])) {
                        *sum = std::array::from_fn(|field| sum[field] + entries[field] * x);
                    }
                }
                *product = std::array::from_fn(|field| sums.iter().map(|sum| sum[field]).sum());
            })
        });
        for (field, sum) in sum.chunks_mut(vertices).enumerate() {
            sum.iter_mut().zip(&products).for_each(|(sum, product)| *sum += product[field]);
        }
    }

    /// As [`ElementMatrices::unit_scales`](super::elements::ElementMatrices::unit_scales).
    pub fn unit_scales(&self, scales: &mut [f64]) {
        let vertices = self.blocks.len();
        let inverses = |vertex: usize| -> [f64; PRIMALS] {
            let block = self.blocks.diagonal(vertex);
            std::array::from_fn(
                |field| if self.is_free(field, vertex) { block[field][field].abs().recip() } else { 0.0 },
            )
        };
        let inverses: Vec<_> = (0..vertices).into_par_iter().with_min_len(GRAIN).map(inverses).collect();
        let of_multipliers = |vertex: usize| {
            let mut sums = [PRIMALS, PRIMALS + 1].map(|field| self.blocks.diagonal(vertex)[field][field].abs());
            for (column, block) in self.blocks.row(vertex) {
                for (entries, inverse) in block.iter().zip(inverses[column]) {
                    sums = [0, 1].map(|k| sums[k] + entries[PRIMALS + k].powi(2) * inverse);
                }
            }
            sums.map(f64::recip)
        };
        let of_multipliers: Vec<_> = (0..vertices).into_par_iter().with_min_len(GRAIN).map(of_multipliers).collect();
        for (vertex, (primals, multipliers)) in inverses.iter().zip(&of_multipliers).enumerate() {
            primals
                .iter()
                .chain(multipliers)
                .enumerate()
                .for_each(|(field, square)| scales[field * vertices + vertex] = square.sqrt());
        }
    }
}

/// The cells of a batch are the first of `cells`.
fn add_batch(
    rows: &[Mutex<&mut [Block]>],
    cells: &[[u32; CORNERS]],
    places: &[[[u16; CORNERS]; CORNERS]],
    matrices: &[Pack; (FIELDS * CORNERS).pow(2)],
) {
    // Corner by corner, since the rows of one fit in the fastest cache.
    for i in 0..CORNERS {
        for (lane, (cell, places)) in cells.iter().zip(places).enumerate().take(WIDTH) {
            let mut row = rows[cell[i] as usize].lock().unwrap_or_else(PoisonError::into_inner);
            for j in 0..CORNERS {
                let block = &mut row[usize::from(places[i][j])];
                for field in 0..FIELDS {
                    for equation in 0..FIELDS {
                        block[field][equation] +=
                            matrices[((equation * CORNERS + i) * FIELDS + field) * CORNERS + j].0[lane % WIDTH];
                    }
                }
            }
        }
    }
}
