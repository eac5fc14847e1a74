//! Single-precision blocks that couple the fields at two vertices, a column to a vector register.

use crate::linalg::assembled::FIELDS;
use crate::simd::Eight;

/// The fields at a vertex, and two lanes that mean nothing.
pub type Values = [f32; 8];

const ENTRIES: usize = FIELDS * FIELDS;
/// Smaller entries are dropped, because products of them are subnormal and slow.
const NEGLIGIBLE: f64 = 1e-12;

/// By columns, and padded to whole registers.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Block([f32; ENTRIES.next_multiple_of(8)]);

impl Block {
    pub const ZERO: Self = Self([0.0; _]);

    /// The products of `exact` and `factors`, which go by columns too.
    #[inline(always)]
    pub fn narrow(&mut self, exact: &[f64], factors: &[f64; ENTRIES]) {
        for ((own, exact), factor) in self.0.iter_mut().zip(&exact[..ENTRIES]).zip(factors) {
            *own = if (exact * factor).abs() < NEGLIGIBLE { 0.0 } else { (exact * factor) as f32 };
        }
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f32 {
        self.0[column * FIELDS + row]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, row: usize, column: usize) -> &mut f32 {
        &mut self.0[column * FIELDS + row]
    }

    #[inline(always)]
    fn column(&self, column: usize) -> &Values {
        self.0[column * FIELDS..].first_chunk().expect("a block is padded")
    }

    /// In two chains of additions, which a processor runs side by side.
    #[inline(always)]
    pub fn times<E: Eight>(&self, x: &Values) -> E {
        let mut sums = [E::splat(0.0); 2];
        for column in 0..FIELDS {
            sums[column % 2] = E::load(self.column(column)).mul_add(E::splat(x[column]), sums[column % 2]);
        }
        sums[0].plus(1.0, sums[1])
    }

    /// Adds `factor` times the product of two others.
    #[inline(always)]
    pub fn add_product<E: Eight>(&mut self, factor: f32, left: &Self, right: &Self) {
        let mut columns = [E::splat(0.0); FIELDS];
        for column in 0..FIELDS {
            columns[column] = E::load(self.column(column)).plus(factor, left.times(right.column(column)));
        }
        // Each column overwrites the spare lanes of the one before.
        for column in 0..FIELDS {
            self.0[column * FIELDS..][..8].copy_from_slice(&columns[column].store());
        }
    }

    #[inline(always)]
    pub fn add<E: Eight>(&mut self, factor: f32, other: &Self) {
        for (own, other) in self.0.as_chunks_mut().0.iter_mut().zip(other.0.as_chunks().0) {
            *own = E::load(own).plus(factor, E::load(other)).store();
        }
    }

    /// By Gauss–Jordan elimination. The order of the fields needs no pivoting, and a field that is prescribed,
    /// and so has no entries, stays zero.
    pub fn inverse(mut self) -> Self {
        let columns = &mut self.0.as_chunks_mut::<FIELDS>().0[..FIELDS];
        for k in 0..FIELDS {
            let pivot = std::mem::replace(&mut columns[k][k], 1.0);
            let inverse = if pivot == 0.0 { 0.0 } else { pivot.recip() };
            let own = columns[k].map(|entry| entry * inverse);
            for column in columns.iter_mut() {
                let factor = std::mem::take(&mut column[k]);
                *column = std::array::from_fn(|row| column[row] - factor * own[row]);
            }
            columns[k] = own;
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::in_eights;

    #[test]
    fn a_block_times_its_inverse_is_one() {
        let ([mut block, mut product], pairs) =
            ([Block::ZERO; 2], || (0..ENTRIES).map(|entry| (entry / FIELDS, entry % FIELDS)));
        pairs()
            .for_each(|(i, j)| *block.at_mut(i, j) = ((7 * i + j * j) as f32).sin() + if i == j { 4.0 } else { 0.0 });
        in_eights!(E => product.add_product::<E>(1.0, &block, &block.inverse()));
        assert!(pairs().all(|(i, j)| (product.at(i, j) - f32::from(i == j)).abs() < 1e-6));
    }
}
