//! Anderson mixing: the combination of the iterates so far whose correction is smallest.
//!
//! Only corrections and steps are kept. They are small against the solution, so single precision
//! holds them well enough, and the next true residual makes up for what it loses.

use rayon::prelude::*;

use crate::simd::{Lanes, SINGLES, Singles, prefetch_all, vectorized};

/// The most iterates that are mixed.
pub const DEPTH: usize = 24;
/// Keeps the weights bounded when corrections repeat themselves.
const RIDGE: f64 = 1e-6;
/// Vectors are combined in pieces that stay in the first-level cache.
const PIECE: usize = 1024;
/// The next is asked for meanwhile, since there are more vectors than the processor follows.
const PIECE_BYTES: isize = size_of::<[f32; PIECE]>() as isize;
/// Pieces that a thread takes at least.
const GRAIN: usize = 3;

pub struct Anderson {
    corrections: Vec<Vec<f32>>,
    steps: Vec<Vec<f32>>,
    /// Each piece's share of the newest row of the Gram matrix.
    partial_products: Vec<[f32; DEPTH]>,
    /// The Cholesky factor of the corrections' Gram matrix.
    cholesky: [[f64; DEPTH]; DEPTH],
}

/// The norms of the newest correction and of the best combination.
pub struct Mixed {
    pub latest: f64,
    pub best: f64,
}

impl Anderson {
    pub fn new(unknowns: usize) -> Self {
        let vectors = || (0..DEPTH).map(|_| vec![0.0; unknowns.next_multiple_of(PIECE)]).collect();
        Self {
            corrections: vectors(),
            steps: vectors(),
            partial_products: vec![[0.0; DEPTH]; unknowns.div_ceil(PIECE)],
            cholesky: [[0.0; DEPTH]; DEPTH],
        }
    }

    /// Where the correction of iterate `k` goes.
    pub fn correction(&mut self, k: usize) -> &mut [f32] {
        &mut self.corrections[k]
    }

    /// The step from iterate `k` to the next, as found by [`Self::mix`].
    pub fn step(&self, k: usize) -> &[f32] {
        &self.steps[k]
    }

    pub fn mix(&mut self, k: usize) -> Mixed {
        let corrections = &self.corrections[..=k];
        let pieces = self.partial_products.par_iter_mut().enumerate().with_min_len(GRAIN);
        pieces
            .for_each(|(index, products)| vectorized!(L => inner_products::<L>(corrections, index * PIECE, products)));
        let mut products = [0.0; DEPTH];
        for piece in &self.partial_products {
            products[..=k].iter_mut().zip(piece).for_each(|(sum, &share)| *sum += f64::from(share));
        }
        let latest = products[k].sqrt();
        if latest == 0.0 {
            self.steps[k].fill(0.0);
            return Mixed { latest, best: 0.0 };
        }
        let (weights, best) = self.weights(k, &products);
        let (earlier, step) = self.steps.split_at_mut(k);
        let corrections = &self.corrections[..=k];
        let pieces = step[0].par_chunks_mut(PIECE).enumerate().with_min_len(GRAIN);
        pieces.for_each(
            |(index, piece)| vectorized!(L => combine::<L>(corrections, earlier, &weights, index * PIECE, piece)),
        );
        Mixed { latest, best }
    }

    /// Minimises cᵀGc over weights c that sum to one, and returns them with the least norm.
    fn weights(&mut self, k: usize, products: &[f64; DEPTH]) -> ([f64; DEPTH], f64) {
        let factor = &mut self.cholesky;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for j in 0..k {
            factor[k][j] = (products[j] - dot(&factor[k][..j], &factor[j])) / factor[j][j];
        }
        factor[k][k] = ((products[k] - dot(&factor[k][..k], &factor[k])).max(0.0) + RIDGE * products[k]).sqrt();
        let mut weights = [0.0; DEPTH];
        for i in 0..=k {
            weights[i] = (1.0 - dot(&factor[i][..i], &weights)) / factor[i][i];
        }
        let total = dot(&weights, &weights);
        for i in (0..=k).rev() {
            weights[i] = (weights[i] - (i + 1..=k).map(|j| factor[j][i] * weights[j]).sum::<f64>()) / factor[i][i];
        }
        (weights.map(|weight| weight / total), total.sqrt().recip())
    }
}

/// The product of the last vector with each, over the piece at `start`.
#[inline(always)]
fn inner_products<L: Lanes>(vectors: &[Vec<f32>], start: usize, products: &mut [f32]) {
    let last = vectors[vectors.len() - 1][start..][..PIECE].as_chunks::<SINGLES>().0;
    for (vector, product) in vectors.iter().zip(products) {
        let mut sum = L::Singles::splat(0.0);
        for (a, b) in last.iter().zip(vector[start..].as_chunks().0) {
            prefetch_all(b, PIECE_BYTES);
            sum = L::Singles::load(a).mul_add(L::Singles::load(b), sum);
        }
        *product = sum.sum();
    }
}

/// The piece at `start` of Σ cⱼ (xⱼ + zⱼ) − xₖ, where xₖ − xⱼ is the sum of the steps since j.
#[inline(always)]
fn combine<L: Lanes>(corrections: &[Vec<f32>], steps: &[Vec<f32>], weights: &[f64], start: usize, piece: &mut [f32]) {
    piece.fill(0.0);
    let mut so_far = 0.0;
    for (j, correction) in corrections.iter().enumerate() {
        so_far += weights[j];
        add_multiple::<L::Singles>(piece, weights[j], &correction[start..]);
        if let Some(step) = steps.get(j) {
            add_multiple::<L::Singles>(piece, -so_far, &step[start..]);
        }
    }
}

#[inline(always)]
fn add_multiple<S: Singles>(target: &mut [f32], factor: f64, source: &[f32]) {
    for (target, source) in target.as_chunks_mut::<SINGLES>().0.iter_mut().zip(source.as_chunks().0) {
        prefetch_all(source, PIECE_BYTES);
        *target = S::load(source).mul_add(S::splat(factor as f32), S::load(target)).store();
    }
}
