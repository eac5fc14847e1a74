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

    #[inline]
    pub fn add(&mut self, element: usize, row: usize, column: usize, value: f64) {
        let (row, column) = if self.adds_transposed { (column, row) } else { (row, column) };
        match &mut self.store {
            Store::Elements(matrices) => matrices.add(element, row, column, value),
            Store::Assembled(matrix) => matrix.add(element, row, column, value),
        }
    }
}
