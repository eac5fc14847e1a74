//! A system's Jacobian, in the form that its solver needs.

use rayon::prelude::*;

use super::assembled::Assembled;
use super::elements::{ElementMatrices, Layout};
use crate::simd::Pack;

pub struct Matrices {
    pub layout: Layout,
    pub store: Store,
    /// Whether what is added to an assembled one is transposed first.
    pub adds_transposed: bool,
}

pub enum Store {
    /// For the symmetric and the skew part of a system of `paper` or `bdf2`.
    Elements(ElementMatrices),
    /// For the coupled system.
    Assembled(Box<Assembled>),
}

impl Matrices {
    /// Has `kernel` write the element matrices of each batch, given its number and its item of `own`.
    pub fn fill<T: Send>(&mut self, own: &mut [T], kernel: impl Fn(usize, &mut T, &mut [Pack]) + Sync) {
        match &mut self.store {
            Store::Elements(matrices) => {
                let batches = matrices.packs.par_chunks_mut(matrices.entries_per_element).zip(own).enumerate();
                batches.for_each(|(batch, (matrix, own))| kernel(batch, own, matrix));
            }
            Store::Assembled(matrix) => matrix.fill(own, self.adds_transposed, &kernel),
        }
    }

    pub fn assembled(&mut self) -> &mut Assembled {
        let Store::Assembled(matrix) = &mut self.store else { panic!("only the coupled system is assembled") };
        matrix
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
