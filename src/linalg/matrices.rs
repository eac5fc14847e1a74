//! A system's Jacobian, in the form that its solver needs.

use rayon::prelude::*;

use super::assembled::Assembled;
use super::elements::{ElementMatrices, Layout};
use crate::simd::Pack;

pub struct Matrices {
    pub layout: Layout,
    pub store: Store,
    /// Whether [`Self::add`] swaps rows and columns.
    pub adds_transposed: bool,
}

pub enum Store {
    /// For a factorisation.
    Elements(ElementMatrices),
    /// For multigrid.
    Assembled(Assembled),
}

impl Matrices {
    /// Has `kernel` write the element matrices of each batch, given its number and its item of `own`.
    pub fn fill<T: Send>(&mut self, own: &mut [T], kernel: impl Fn(usize, &mut T, &mut [Pack]) + Sync) {
        match &mut self.store {
            Store::Elements(matrices) => {
                let batches = matrices.packs.par_chunks_mut(matrices.entries_per_element).zip(own).enumerate();
                batches.for_each(|(batch, (matrix, own))| kernel(batch, own, matrix));
            }
            Store::Assembled(matrix) => matrix.fill(own, &kernel),
        }
    }

    /// The rows of a field that has an unknown at each vertex: an element, a row of it, and that row's vertex.
    fn rows_of(layout: &Layout, field: usize, vertices: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let corners = layout.per_element / (layout.unknowns / vertices);
        let rows = move |element: usize| (field * corners..(field + 1) * corners).map(move |row| (element, row));
        (0..layout.elements())
            .flat_map(rows)
            .map(move |(element, row)| (element, row, layout.element(element)[row] as usize % vertices))
    }

    /// Writes the entry between two such fields at each vertex.
    pub fn vertex_entries(&self, [equation, unknown]: [usize; 2], entries: &mut [f64]) {
        let corners = self.layout.per_element / (self.layout.unknowns / entries.len());
        entries.fill(0.0);
        match &self.store {
            Store::Elements(matrices) => {
                for (element, row, vertex) in Self::rows_of(&self.layout, equation, entries.len()) {
                    entries[vertex] += matrices.row(element, row).nth(unknown * corners + row % corners).unwrap_or(0.0);
                }
            }
            Store::Assembled(matrix) => {
                (0..)
                    .zip(entries)
                    .for_each(|(vertex, entry)| *entry = matrix.blocks.diagonal(vertex)[unknown][equation]);
            }
        }
    }

    /// Multiplies a field's row at each vertex by a factor.
    pub fn scale_rows(&mut self, field: usize, factors: &[f64]) {
        match &mut self.store {
            Store::Elements(matrices) => {
                for (element, row, vertex) in
                    Self::rows_of(&self.layout, field, factors.len()).filter(|row| factors[row.2] != 1.0)
                {
                    matrices.scale_row(element, row, factors[vertex]);
                }
            }
            Store::Assembled(matrix) => {
                for (vertex, &factor) in factors.iter().enumerate().filter(|(_, factor)| **factor != 1.0) {
                    let blocks =
                        &mut matrix.blocks.values[matrix.blocks.offsets[vertex]..matrix.blocks.offsets[vertex + 1]];
                    blocks.iter_mut().flatten().for_each(|column| column[field] *= factor);
                }
            }
        }
    }

    #[inline]
    pub fn add(&mut self, element: usize, row: usize, column: usize, value: f64) {
        let (row, column) = if self.adds_transposed { (column, row) } else { (row, column) };
        match &mut self.store {
            Store::Elements(matrices) => matrices.add(element, row, column, value),
            Store::Assembled(matrix) => matrix.add(element, row, column, value),
        }
    }
}
