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

    /// Writes the diagonal entries of the unknowns from `first` on.
    pub fn diagonal(&self, first: usize, diagonal: &mut [f64]) {
        match &self.store {
            Store::Elements(matrices) => {
                diagonal.fill(0.0);
                for (index, &dof) in self.layout.dofs.iter().enumerate() {
                    if let Some(sum) = diagonal.get_mut((dof as usize).wrapping_sub(first)) {
                        let (element, row) = (index / self.layout.per_element, index % self.layout.per_element);
                        *sum += matrices.row(element, row).nth(row).unwrap_or(0.0);
                    }
                }
            }
            Store::Assembled(matrix) => {
                for (dof, entry) in (first..).zip(diagonal) {
                    let (field, vertex) = (dof / matrix.blocks.len(), dof % matrix.blocks.len());
                    *entry = matrix.blocks.diagonal(vertex)[field][field];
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
