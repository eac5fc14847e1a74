//! The elimination of the velocity's bubble from an element's equations, and from their transpose.

use crate::simd::{Lanes, Pack, Real, Vector, unrolled};

/// The lanes that only fill up a batch have zero matrices, and must not make NaNs.
const TINY_PIVOT: f64 = 1e-300;

/// How a bubble follows the corners. With b for its rows and columns and c for theirs:
#[derive(Clone, Copy)]
pub struct Condensation<const D: usize, const C: usize, const F: usize> {
    /// J_bb⁻¹, by rows.
    inverse: [Vector<Pack, D>; D],
    /// The columns of J_bb⁻¹ J_bc.
    pub response: [[Vector<Pack, D>; C]; F],
    /// The rows of J_cb.
    pub effect: [[Vector<Pack, D>; C]; F],
}

impl<const D: usize, const C: usize, const F: usize> Condensation<D, C, F> {
    pub fn zero() -> Self {
        let zero = Vector::default();
        Self { inverse: [zero; D], response: [[zero; C]; F], effect: [[zero; C]; F] }
    }

    /// Turns J_cc into its Schur complement. `response` holds J_bc until then.
    #[inline(always)]
    pub fn condense<L: Lanes>(&mut self, inverse: [Vector<L, D>; D], matrix: &mut [Pack]) {
        unrolled!(D, |row| self.inverse[row] = inverse[row].store());
        for (column, stored) in self.response.as_flattened_mut().iter_mut().enumerate() {
            let response = times(&inverse, stored.load());
            *stored = response.store();
            for (row, effect) in self.effect.as_flattened().iter().enumerate() {
                let entry = &mut matrix[row * F * C + column];
                *entry = (L::load(entry) - response.dot(effect.load())).store();
            }
        }
    }

    /// What a `load` on the bubble adds to the load of the transposed system of the corners.
    #[inline(always)]
    pub fn load_on_corners<L: Lanes>(&self, load: Vector<L, D>) -> [[L; C]; F] {
        let mut corners = [[L::constant(0.0); C]; F];
        for (corner, response) in corners.as_flattened_mut().iter_mut().zip(self.response.as_flattened()) {
            *corner = -load.dot(response.load());
        }
        corners
    }

    /// The bubble's multiplier, from its load and the corners' multipliers.
    #[inline(always)]
    pub fn multiplier<L: Lanes>(&self, mut load: Vector<L, D>, corners: &[[L; C]; F]) -> Vector<L, D> {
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
            let (row, factor) = ((k + i) % D, -rows[(k + i) % D][k]);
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
