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
        // For each row, the multiples of the present panel's pivot rows that it takes.
        let mut factors = vec![Pack::default(); self.size];
        vectorized!(L => {
            for panel in 0..self.packs_per_row {
                for column in panel * WIDTH..self.size.min((panel + 1) * WIDTH) {
                    self.raise_pivot(column, right, &mut factors);
                    self.eliminate_in_panel::<L>(column, right, &mut factors);
                }
                self.update_beyond::<L>(panel, &factors);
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
    fn raise_pivot(&mut self, column: usize, right: &mut [f64], factors: &mut [Pack]) {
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
            factors.swap(column, best);
        }
    }

    /// A panel is the columns of one pack.
    #[inline(always)]
    fn eliminate_in_panel<L: Lanes>(&mut self, column: usize, right: &mut [f64], factors: &mut [Pack]) {
        let [panel, lane] = [column / WIDTH, column % WIDTH];
        let pivot_pack = L::load(&self.row(column)[panel]);
        let by_pivot = -self[(column, column)].recip();
        let pivot_right = right[column];
        for row in column + 1..self.size {
            let pack = &mut self.packs[row * self.packs_per_row + panel];
            let factor = pack.0[lane] * by_pivot;
            *pack = pivot_pack.mul_add(L::constant(factor), L::load(pack)).store();
            factors[row].0[lane] = factor;
            right[row] += factor * pivot_right;
        }
    }

    /// Eliminates a whole panel from the columns to its right, with its pivot rows in registers.
    #[inline(always)]
    fn update_beyond<L: Lanes>(&mut self, panel: usize, factors: &[Pack]) {
        let first = panel * WIDTH;
        for pack in panel + 1..self.packs_per_row {
            let mut pivots = [L::constant(0.0); WIDTH];
            for lane in 0..WIDTH {
                let entry = &mut self.packs[(first + lane) * self.packs_per_row + pack];
                let mut sum = L::load(entry);
                for earlier in 0..lane {
                    sum = pivots[earlier].mul_add(L::constant(factors[first + lane].0[earlier]), sum);
                }
                *entry = sum.store();
                pivots[lane] = sum;
            }
            for row in first + WIDTH..self.size {
                let entry = &mut self.packs[row * self.packs_per_row + pack];
                let mut sum = L::load(entry);
                for lane in 0..WIDTH {
                    sum = pivots[lane].mul_add(L::constant(factors[row].0[lane]), sum);
                }
                *entry = sum.store();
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

    fn with_zero_diagonal(size: usize) -> Dense {
        let mut random = fastrand::Rng::with_seed(1);
        let mut matrix = Dense::zeros(size);
        for row in 0..size {
            (0..size).filter(|&column| column != row).for_each(|column| matrix[(row, column)] = random.f64() - 0.5);
        }
        matrix
    }

    #[test]
    fn random_systems_with_a_zero_diagonal_are_solved() {
        for size in [2, 8, 13, 36] {
            let matrix = with_zero_diagonal(size);
            let right: Vec<f64> = (0..size).map(|row| row as f64).collect();
            let solution = matrix.clone().solve(&mut right.clone());
            assert!(matrix.times(&solution).iter().zip(&right).all(|(found, given)| (found - given).abs() < 1e-9));
        }
    }

    #[test]
    #[ignore = "a benchmark, which benches/outlines.py runs"]
    fn beside_faer() {
        let best_seconds = |solve: &dyn Fn() -> f64| {
            let once = |_| {
                let clock = std::time::Instant::now();
                std::hint::black_box(solve());
                clock.elapsed().as_secs_f64()
            };
            (0..200).map(once).fold(f64::INFINITY, f64::min)
        };
        for size in [36, 100, 300] {
            let matrix = with_zero_diagonal(size);
            let theirs = faer::Mat::from_fn(size, size, |row, column| matrix[(row, column)]);
            let own = || matrix.clone().solve(&mut vec![1.0; size])[0].0[0];
            let of_faer = || {
                faer::linalg::solvers::Solve::solve(&theirs.partial_piv_lu(), faer::Mat::<f64>::ones(size, 1))[(0, 0)]
            };
            assert!((own() / of_faer() - 1.0).abs() < 1e-6);
            println!(
                "measured: {size} unknowns take {:.2} of faer's time",
                best_seconds(&own) / best_seconds(&of_faer)
            );
        }
    }
}
