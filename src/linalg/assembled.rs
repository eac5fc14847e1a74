//! The coupled Jacobian, summed into a dense block for each pair of neighbouring vertices.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::elements::{FIXED, Layout};
use super::rows::{GRAIN, Rows, colours, pieces};
use crate::simd::{Pack, STREAM_AHEAD, WIDTH, in_eights, prefetch_all};

/// The unknowns at a vertex in 3D, and how many of them are no multipliers. The plane has one less.
pub const FIELDS: usize = 6;
pub const PRIMALS: usize = 4;
const CORNERS: usize = 4;
/// Batches that one thread adds at a time, of triangles and of tetrahedra.
const TILE: [usize; 2] = [8, 32];
/// The rows are locked in so many parts, so that two threads seldom want the same.
const LOCKS: usize = 256;

pub struct Assembled {
    pub pattern: Rows<()>,
    /// The blocks of that pattern, each by columns.
    values: Vec<f64>,
    pub fields: usize,
    pub cells: Vec<Cell>,
    /// That of each tile. Tiles of one colour share no vertex, so the order of the sums does not depend on the threads.
    colours: Vec<usize>,
    is_free: Vec<bool>,
    /// How much the last primal field, which is φ, changes at each vertex when the interface shifts.
    pub shift_profile: Vec<f64>,
    /// Two vectors, vertex by vertex.
    scratch: [Vec<[f64; FIELDS]>; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub vertices: [u32; CORNERS],
    /// Where, in the row of each corner, the block of each lies.
    places: [[u16; CORNERS]; CORNERS],
    /// A bit for each two corners, if no earlier cell has both.
    firsts: u16,
}

/// Calls a method with the number of fields as a constant.
macro_rules! with_fields {
    ($matrix:ident.$method:ident $arguments:tt) => {
        if $matrix.fields == FIELDS { $matrix.$method::<FIELDS> $arguments } else { $matrix.$method::<{ FIELDS - 1 }> $arguments }
    };
}

impl Assembled {
    /// Every field of `layout` has one unknown at each vertex of `pattern`.
    pub fn new(layout: &Layout, pattern: Rows<()>) -> Self {
        let vertices = pattern.len();
        let fields = layout.unknowns / pattern.len();
        let corners = layout.per_element / fields;
        let cell = |index: usize| {
            // The last field is never prescribed.
            let own = &layout.element(index)[(fields - 1) * corners..];
            let mut cell = Cell::default();
            cell.vertices
                .iter_mut()
                .zip(own)
                .for_each(|(vertex, dof)| *vertex = dof - ((fields - 1) * vertices) as u32);
            for (places, &row) in cell.places.iter_mut().zip(&cell.vertices[..corners]) {
                *places = cell.vertices.map(|column| pattern.place(row as usize, column as usize) as u16);
            }
            cell
        };
        let mut cells: Vec<Cell> = (0..layout.elements()).into_par_iter().with_min_len(GRAIN).map(cell).collect();
        let (mut is_new, mut users) = (vec![true; pattern.columns.len()], vec![Vec::new(); vertices]);
        let tile = TILE[corners - 3] * WIDTH;
        for (index, cell) in cells.iter_mut().enumerate() {
            for (i, row) in cell.vertices[..corners].iter().map(|&row| row as usize).enumerate() {
                let users: &mut Vec<usize> = &mut users[row];
                users.extend((users.last() != Some(&(index / tile))).then_some(index / tile));
                for (j, &place) in cell.places[i][..corners].iter().enumerate() {
                    let is_first = std::mem::take(&mut is_new[pattern.offsets[row] + usize::from(place)]);
                    cell.firsts |= u16::from(is_first) << (CORNERS * i + j);
                }
            }
        }
        let mut is_free = vec![false; layout.unknowns];
        layout.dofs.iter().filter(|&&dof| dof != FIXED).for_each(|&dof| is_free[dof as usize] = true);
        let (tiles, users): (Vec<_>, _) = (cells.chunks(tile).collect(), &users);
        Self {
            colours: colours(tiles.len(), |tile| {
                let vertices = tiles[tile].iter().flat_map(|cell| &cell.vertices[..corners]);
                vertices.flat_map(|&vertex| users[vertex as usize].iter().copied())
            }),
            values: vec![0.0; pattern.columns.len() * fields * fields],
            shift_profile: vec![1.0; vertices],
            scratch: [(); 2].map(|()| vec![[0.0; FIELDS]; vertices]),
            pattern,
            fields,
            cells,
            is_free,
        }
    }

    #[inline]
    fn corners(&self) -> usize {
        self.fields - 2
    }

    /// The vertices as the cells first touch them, which keeps neighbours together.
    pub fn vertices_in_order(&self) -> Vec<usize> {
        let mut is_new = vec![true; self.pattern.len()];
        let all = self.cells.iter().flat_map(|cell| &cell.vertices[..self.corners()]).map(|&vertex| vertex as usize);
        all.filter(|&vertex| std::mem::take(&mut is_new[vertex])).collect()
    }

    #[inline]
    pub fn is_free(&self, field: usize, vertex: usize) -> bool {
        self.is_free[field * self.pattern.len() + vertex]
    }

    #[inline(always)]
    pub fn block(&self, index: usize) -> &[f64] {
        &self.values[index * self.fields * self.fields..][..self.fields * self.fields]
    }

    /// The entries at one vertex, by their equation and their unknown.
    #[inline]
    pub fn at_vertex(&self, vertex: usize) -> impl Fn([usize; 2]) -> f64 {
        let block = self.block(self.pattern.offsets[vertex] + self.pattern.place(vertex, vertex));
        move |[equation, unknown]| block[unknown * self.fields + equation]
    }

    #[inline(always)]
    fn index(&self, cell: &Cell, i: usize, j: usize) -> usize {
        self.pattern.offsets[cell.vertices[i] as usize] + usize::from(cell.places[i][j])
    }

    /// Visits the blocks that no earlier cell has, each with the corners of its equations and of its unknowns.
    #[inline(always)]
    pub fn for_each_new_block(&self, cell: usize, mut visit: impl FnMut([usize; 2], &[f64])) {
        let (cell, mut rest) = (&self.cells[cell], self.cells[cell].firsts);
        while rest != 0 {
            let i = rest.trailing_zeros() as usize / CORNERS;
            let j = rest.trailing_zeros() as usize % CORNERS;
            visit([i, j], self.block(self.index(cell, i, j)));
            rest &= rest - 1;
        }
    }

    /// Sums the element matrices that `kernel` writes for each batch, or their transposes.
    pub fn fill<T: Send>(
        &mut self,
        own: &mut [T],
        transposes: bool,
        kernel: &(impl Fn(usize, &mut T, &mut [Pack]) + Sync),
    ) {
        let pattern = &self.pattern;
        let cells = &self.cells;
        let fields = self.fields;
        let tile = TILE[self.corners() - 3];
        self.values.par_chunks_mut(GRAIN * GRAIN).for_each(|values| values.fill(0.0));
        let rows = pattern.len().div_ceil(LOCKS);
        let size = fields * (fields - 2);
        let starts = (0..=LOCKS).map(|lock| pattern.offsets[pattern.len().min(lock * rows)] * fields * fields);
        let mut parts = pieces(&mut self.values, starts);
        let locks = std::array::from_fn(|_| Mutex::new(parts.next().unwrap_or_default()));
        let sums = Sums { locks, rows, offsets: &pattern.offsets };
        for colour in 0..=self.colours.iter().copied().max().unwrap_or(0) {
            let tiles = own.par_chunks_mut(tile).zip(&self.colours).enumerate().with_max_len(1);
            tiles.filter(|(_, (_, own))| **own == colour).for_each(|(index, (own, _))| {
                let mut matrices = [Pack::default(); (FIELDS * CORNERS).pow(2)];
                for (batch, own) in (index * tile..).zip(own.iter_mut()) {
                    let cells = &cells[batch * WIDTH..];
                    // In 3D the blocks outgrow the caches. They arrive while the kernel runs.
                    if fields == FIELDS {
                        sums.for_each_block(cells, FIELDS, |_, _, block| prefetch_all(block, 0));
                    }
                    kernel(batch, own, &mut matrices[..size * size]);
                    in_eights!(_E => match (fields, transposes) {
                        (FIELDS, false) => sums.add::<FIELDS, false>(cells, &matrices),
                        (FIELDS, true) => sums.add::<FIELDS, true>(cells, &matrices),
                        (_, false) => sums.add::<{ FIELDS - 1 }, false>(cells, &matrices),
                        (_, true) => sums.add::<{ FIELDS - 1 }, true>(cells, &matrices),
                    });
                }
            });
        }
    }

    /// `row` and `column` are those of the cell's element matrix.
    #[inline]
    pub fn add(&mut self, cell: usize, row: usize, column: usize, value: f64) {
        let split = |dof: usize| if self.fields == FIELDS { (dof / 4, dof % 4) } else { (dof / 3, dof % 3) };
        let (equation, i) = split(row);
        let (unknown, j) = split(column);
        let index = self.index(&self.cells[cell], i, j);
        self.values[(index * self.fields + unknown) * self.fields + equation] += value;
    }

    /// Multiplies a field's row at each vertex by a factor.
    pub fn scale_rows(&mut self, field: usize, factors: &[f64]) {
        for (vertex, &factor) in factors.iter().enumerate().filter(|(_, factor)| **factor != 1.0) {
            let [start, end] = [vertex, vertex + 1].map(|row| self.pattern.offsets[row] * self.fields * self.fields);
            self.values[start + field..end].iter_mut().step_by(self.fields).for_each(|entry| *entry *= factor);
        }
    }

    /// Adds its product with `x` to `sum`. Both hold one field after the other.
    pub fn add_product(&mut self, x: &[f64], sum: &mut [f64]) {
        with_fields!(self.multiply(x));
        for (field, sum) in sum.chunks_mut(self.pattern.len()).enumerate() {
            sum.iter_mut().zip(&self.scratch[1]).for_each(|(sum, product)| *sum += product[field]);
        }
    }

    fn multiply<const F: usize>(&mut self, x: &[f64]) {
        let pattern = &self.pattern;
        let blocks = blocks::<F>(&self.values);
        let [copy, products] = &mut self.scratch;
        for (field, x) in x.chunks(pattern.len()).enumerate() {
            copy.iter_mut().zip(x).for_each(|(copy, &x)| copy[field] = x);
        }
        products.par_chunks_mut(GRAIN).enumerate().for_each(|(index, products)| {
            in_eights!(_E => for (row, product) in (index * GRAIN..).zip(products.iter_mut()) {
                let mut sums = [0.0; F];
                for (&column, block) in pattern.columns[pattern.span(row)].iter().zip(&blocks[pattern.span(row)]) {
                    prefetch_all(block, STREAM_AHEAD);
                    let x = &copy[column as usize];
                    let mut own = [0.0; F];
                    for unknown in 0..F {
                        (0..F).for_each(|field| own[field] += block[unknown][field] * x[unknown]);
                    }
                    (0..F).for_each(|field| sums[field] += own[field]);
                }
                product[..F].copy_from_slice(&sums);
            })
        });
    }

    /// As [`ElementMatrices::unit_scales`](super::elements::ElementMatrices::unit_scales).
    pub fn unit_scales(&mut self, scales: &mut [f64]) {
        with_fields!(self.square_scales());
        for (field, scales) in scales.chunks_mut(self.pattern.len()).enumerate() {
            scales.iter_mut().zip(&self.scratch[1]).for_each(|(scale, squares)| *scale = squares[field].sqrt());
        }
    }

    fn square_scales<const F: usize>(&mut self) {
        let pattern = &self.pattern;
        let blocks = blocks::<F>(&self.values);
        let [inverses, squares] = &mut self.scratch;
        inverses.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(vertex, inverses)| {
            let block = &blocks[pattern.offsets[vertex] + pattern.place(vertex, vertex)];
            for field in 0..F {
                let is_free = self.is_free[field * pattern.len() + vertex];
                inverses[field] = if is_free { block[field][field].abs().recip() } else { 0.0 };
            }
        });
        squares.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(vertex, squares)| {
            *squares = inverses[vertex];
            let mut sums = [F - 2, F - 1].map(|field| squares[field].recip());
            for (&column, block) in pattern.columns[pattern.span(vertex)].iter().zip(&blocks[pattern.span(vertex)]) {
                for (entries, inverse) in block[..F - 2].iter().zip(inverses[column as usize]) {
                    sums = [0, 1].map(|k| sums[k] + entries[F - 2 + k].powi(2) * inverse);
                }
            }
            [squares[F - 2], squares[F - 1]] = sums.map(f64::recip);
        });
    }
}

#[inline(always)]
fn blocks<const F: usize>(values: &[f64]) -> &[[[f64; F]; F]] {
    values.as_chunks().0.as_chunks().0
}

/// The blocks while threads add to them. Each lock guards so many `rows`.
struct Sums<'a> {
    locks: [Mutex<&'a mut [f64]>; LOCKS],
    rows: usize,
    offsets: &'a [usize],
}

impl Sums<'_> {
    /// Visits the blocks of a batch, whose cells are the first of `cells`, each with its two corners and its lane.
    #[inline(always)]
    fn for_each_block(&self, cells: &[Cell], fields: usize, mut visit: impl FnMut([usize; 2], usize, &mut [f64])) {
        let corners = fields - 2;
        let size = fields * fields;
        // Corner by corner, since the rows of one fit in the fastest cache.
        for i in 0..corners {
            for (lane, cell) in cells.iter().enumerate().take(WIDTH) {
                let row = cell.vertices[i] as usize;
                let lock = (cell.vertices[i] / self.rows as u32) as usize;
                let mut part = self.locks[lock].lock().unwrap_or_else(PoisonError::into_inner);
                let blocks = &mut part[(self.offsets[row] - self.offsets[lock * self.rows]) * size..];
                for j in 0..corners {
                    visit([i, j], lane, &mut blocks[usize::from(cell.places[i][j]) * size..][..size]);
                }
            }
        }
    }

    #[inline(always)]
    fn add<const F: usize, const TRANSPOSES: bool>(
        &self,
        cells: &[Cell],
        matrices: &[Pack; (FIELDS * CORNERS).pow(2)],
    ) {
        let corners = F - 2;
        let [down, across] = if TRANSPOSES { [1, F * corners] } else { [F * corners, 1] };
        self.for_each_block(
            cells,
            F,
            #[inline(always)]
            |[i, j], lane, block| {
                let own = &matrices[i * down + j * across..][..(F - 1) * corners * (down + across) + 1];
                for unknown in 0..F {
                    for equation in 0..F {
                        block[unknown * F + equation] +=
                            own[(equation * down + unknown * across) * corners].0[lane % WIDTH];
                    }
                }
            },
        );
    }
}
