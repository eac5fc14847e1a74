//! Small dense systems, with rows of whole vector registers.
//!
//! A drop's outline has 30 to 150 unknowns and one right-hand side. At that size this is faster than faer's LU.

use std::ops::{Index, IndexMut};

use crate::simd::{Lanes, Pack, Packed, Real, WIDTH, vectorized};

/// A square matrix. Its rows are padded with zeros.
#[derive(Clone)]
pub struct Dense {
    size: usize,
    packs_per_row: usize,
    packs: Vec<Pack>,
}

/// Numbers in the form of a row.
pub fn packed(numbers: impl ExactSizeIterator<Item = f64>) -> Vec<Pack> {
    let mut packs = vec![Pack::default(); numbers.len().div_ceil(WIDTH)];
    for (index, number) in numbers.enumerate() {
        packs[index / WIDTH].0[index % WIDTH] = number;
    }
    packs
}

#[inline(always)]
fn dot<L: Lanes>(row: &[Pack], other: &[Pack]) -> f64 {
    let mut sum = L::constant(0.0);
    for index in 0..row.len() {
        sum = L::load(&row[index]).mul_add(L::load(&other[index]), sum);
    }
    sum.store().sum()
}

impl Dense {
    pub fn zeros(size: usize) -> Self {
        let packs_per_row = size.div_ceil(WIDTH);
        Self { size, packs_per_row, packs: vec![Pack::default(); size * packs_per_row] }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Pack] {
        &self.packs[row * self.packs_per_row..][..self.packs_per_row]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Pack] {
        &mut self.packs[row * self.packs_per_row..][..self.packs_per_row]
    }

    /// Makes a row the sum of others, each with its factor.
    pub fn combine<const N: usize>(&mut self, row: usize, terms: [(f64, &[Pack]); N]) {
        let row = self.row_mut(row);
        vectorized!(L => for index in 0..row.len() {
            let mut sum = L::constant(0.0);
            for (factor, other) in &terms {
                sum = L::load(&other[index]) * *factor + sum;
            }
            row[index] = sum.store();
        })
    }

    pub fn times(&self, vector: &[Pack]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        vectorized!(L => for row in 0..self.size {
            product[row] = dot::<L>(self.row(row), vector);
        });
        product
    }

    /// By Gaussian elimination with partial pivoting, which overwrites the matrix and `right`.
    pub fn solve(&mut self, right: &mut [f64]) -> Vec<Pack> {
        let mut solution = vec![Pack::default(); self.packs_per_row];
        vectorized!(L => {
            for column in 0..self.size {
                self.raise_pivot(column, right);
                self.eliminate::<L>(column, right);
            }
            // The entries left of the diagonal meet the zeros of what is not solved yet.
            for row in (0..self.size).rev() {
                let first = row / WIDTH;
                let rest = right[row] - dot::<L>(&self.row(row)[first..], &solution[first..]);
                solution[first].0[row % WIDTH] = rest / self[(row, row)];
            }
        });
        solution
    }

    #[inline(always)]
    fn raise_pivot(&mut self, column: usize, right: &mut [f64]) {
        let mut best = column;
        // A pivot that is nearly the largest saves a swap.
        let mut largest = 4.0 * self[(column, column)].abs();
        for row in column + 1..self.size {
            if self[(row, column)].abs() > largest {
                largest = self[(row, column)].abs();
                best = row;
            }
        }
        if best != column {
            let (upper, lower) = self.packs.split_at_mut(best * self.packs_per_row);
            upper[column * self.packs_per_row..][..self.packs_per_row]
                .swap_with_slice(&mut lower[..self.packs_per_row]);
            right.swap(column, best);
        }
    }

    #[inline(always)]
    fn eliminate<L: Lanes>(&mut self, column: usize, right: &mut [f64]) {
        let first = column / WIDTH;
        let (upper, lower) = self.packs.split_at_mut((column + 1) * self.packs_per_row);
        let pivot_row = &upper[column * self.packs_per_row + first..];
        let by_pivot = -pivot_row[0].0[column % WIDTH].recip();
        let pivot_right = right[column];
        for (row, right) in lower.chunks_exact_mut(self.packs_per_row).zip(&mut right[column + 1..]) {
            let row = &mut row[first..];
            let factor = row[0].0[column % WIDTH] * by_pivot;
            *right += factor * pivot_right;
            for (entry, above) in row.iter_mut().zip(pivot_row) {
                *entry = L::load(above).mul_add(L::constant(factor), L::load(entry)).store();
            }
        }
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.packs[row * self.packs_per_row + column / WIDTH].0[column % WIDTH]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.packs[row * self.packs_per_row + column / WIDTH].0[column % WIDTH]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_systems_with_a_zero_diagonal_are_solved() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in [2, 8, 13, 36] {
            let mut matrix = Dense::zeros(size);
            for row in 0..size {
                (0..size).filter(|&column| column != row).for_each(|column| matrix[(row, column)] = random.f64() - 0.5);
            }
            let right: Vec<f64> = (0..size).map(|_| random.f64()).collect();
            let solution = matrix.clone().solve(&mut right.clone());
            assert!(matrix.times(&solution).iter().zip(&right).all(|(found, given)| (found - given).abs() < 1e-10));
        }
    }
}
