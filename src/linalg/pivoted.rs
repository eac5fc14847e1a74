//! The last resort: faer's sparse LU of the whole Jacobian, in double precision, with pivoting.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::elements::{FIXED, Part};
use super::matrices::{Matrices, Store};

/// A scaled matrix under assembly. Prescribed unknowns have a one on the diagonal.
pub struct Assembly(CooMatrix<f64>);

impl Assembly {
    /// `anchor` takes the free constant out of the pressure.
    pub fn new(scales: &[f64], anchor: Option<usize>) -> Self {
        let mut matrix = CooMatrix::new(scales.len(), scales.len());
        (0..scales.len()).filter(|&dof| scales[dof] == 0.0).for_each(|dof| matrix.push(dof, dof, 1.0));
        anchor.into_iter().for_each(|dof| matrix.push(dof, dof, -1.0));
        Self(matrix)
    }

    pub fn add(&mut self, Matrices { layout, store, .. }: &Matrices, part: Part, scales: &[f64]) {
        let mirror = if part == Part::Symmetric { 1.0 } else { -1.0 };
        let mut push = |row: u32, column: u32, entry: f64| {
            if row != FIXED && column != FIXED && entry != 0.0 {
                let row = row as usize;
                let column = column as usize;
                let value = entry * scales[row] * scales[column];
                self.0.push(row, column, value);
                if row != column && part != Part::Whole {
                    self.0.push(column, row, mirror * value);
                }
            }
        };
        for element in 0..layout.elements() {
            let dofs = layout.element(element);
            match store {
                Store::Elements(matrices) => {
                    for (i, &row) in dofs.iter().enumerate() {
                        matrices.row(element, i).zip(dofs).for_each(|(entry, &column)| push(row, column, entry));
                    }
                }
                Store::Assembled(matrix) => matrix.for_each_new_block(element, |[i, j], block| {
                    let at = |corner: usize| dofs[corner..].iter().copied().step_by(dofs.len() / matrix.fields);
                    for (entries, column) in block.chunks(matrix.fields).zip(at(j)) {
                        entries.iter().zip(at(i)).for_each(|(&entry, row)| push(row, column, entry));
                    }
                }),
            }
        }
    }

    pub fn factor(self) -> Option<Pivoted> {
        let matrix = CscMatrix::from(&self.0);
        drop(self);
        let size = matrix.nrows();
        let pattern =
            SymbolicSparseColMatRef::new_checked(size, size, matrix.col_offsets(), None, matrix.row_indices());
        SparseColMatRef::new(pattern, matrix.values()).sp_lu().ok().map(Pivoted)
    }
}

pub struct Pivoted(Lu<usize, f64>);

impl Pivoted {
    /// The scaled correction for a residual. A singular matrix shows as numbers that are not finite.
    pub fn correction(&self, residual: &[f64], scales: &[f64]) -> faer::Col<f64> {
        self.0.solve(faer::Col::from_fn(residual.len(), |dof| -residual[dof] * scales[dof]))
    }
}
