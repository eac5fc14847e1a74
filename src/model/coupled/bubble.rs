//! The elimination of the velocity's bubble from an element's equations, and from their transpose.

use crate::simd::{Lanes, Pack, Real, Vector, unrolled};

/// The lanes that only fill up a batch have zero matrices, and must not make NaNs.
const TINY_PIVOT: f64 = 1e-300;

/// What the adjoint needs of a bubble. With b for its rows and columns and c for those of the corners:
#[derive(Clone, Copy)]
pub struct Condensation<const D: usize, const C: usize, const F: usize> {
    /// J_bb⁻¹, by rows.
    inverse: [Vector<Pack, D>; D],
    /// The rows of J_cb.
    pub effect: [[Vector<Pack, D>; C]; F],
    /// The load on it in the transposed system, and what that adds to the load on the corners.
    pub load: Vector<Pack, D>,
    pub load_on_corners: [[Pack; C]; F],
}

impl<const D: usize, const C: usize, const F: usize> Condensation<D, C, F> {
    pub fn zero() -> Self {
        let zero = Vector::default();
        Self { inverse: [zero; D], effect: [[zero; C]; F], load: zero, load_on_corners: [[Pack::default(); C]; F] }
    }

    /// Turns J_cc into its Schur complement. `responses` are the columns of J_bc at first, and then of −J_bb⁻¹ J_bc.
    #[inline(always)]
    pub fn condense<L: Lanes>(
        &mut self,
        inverse: [Vector<L, D>; D],
        responses: &mut [[Vector<L, D>; C]; F],
        matrix: &mut [Pack],
    ) {
        unrolled!(D, |row| self.inverse[row] = inverse[row].store());
        let responses = responses.as_flattened_mut();
        for (response, load) in responses.iter_mut().zip(self.load_on_corners.as_flattened_mut()) {
            *response = times(&inverse, *response) * L::constant(-1.0);
            *load = response.dot(self.load.load()).store();
        }
        for (row, effect) in matrix.chunks_exact_mut(F * C).zip(self.effect.as_flattened()) {
            let effect: Vector<L, D> = effect.load();
            for (entry, response) in row.iter_mut().zip(&*responses) {
                let mut sum = L::load(entry);
                unrolled!(D, |axis| sum = response[axis].mul_add(effect[axis], sum));
                *entry = sum.store();
            }
        }
    }

    /// The bubble's multiplier, from those of the corners.
    #[inline(always)]
    pub fn multiplier<L: Lanes>(&self, corners: &[[L; C]; F]) -> Vector<L, D> {
        let mut load = self.load.load();
        for (&corner, effect) in corners.as_flattened().iter().zip(self.effect.as_flattened()) {
            load = effect.load().mul_add(-corner, load);
        }
        let mut multiplier = Vector::zero();
        unrolled!(D, |row| multiplier = self.inverse[row].load().mul_add(load[row], multiplier));
        multiplier
    }
}

/// Of a positive definite matrix, by rows.
#[inline(always)]
pub fn inverse<R: Real, const D: usize>(mut rows: [Vector<R, D>; D]) -> [Vector<R, D>; D] {
    unrolled!(D, |k| {
        let pivot = (rows[k][k] + TINY_PIVOT).recip();
        rows[k][k] = R::constant(1.0);
        rows[k] = rows[k] * pivot;
        unrolled!(D, |i| if i > 0 {
            let row = (k + i) % D;
            let factor = -rows[(k + i) % D][k];
            rows[row][k] = R::constant(0.0);
            rows[row] = rows[k].mul_add(factor, rows[row]);
        });
    });
    rows
}

#[inline(always)]
pub fn times<R: Real, const D: usize>(rows: &[Vector<R, D>; D], vector: Vector<R, D>) -> Vector<R, D> {
    let mut product = vector;
    unrolled!(D, |row| product[row] = rows[row].dot(vector));
    product
}
