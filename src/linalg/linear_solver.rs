//! The linear solve inside Newton's method: from a residual to a correction.
//!
//! The Jacobian is scaled to a unit diagonal, which frees all norms of units, and then factored in single
//! precision. On tetrahedra one multigrid cycle stands in for the factors. Either is only a preconditioner.

use std::ops::Range;

use rayon::prelude::*;

use super::assembled::Assembled;
use super::elements::{ElementMatrices, FIXED, Layout, Part, Tree};
use super::matrices::{Matrices, Store};
use super::multifrontal::{Matrix, Multifrontal, Precision};
use super::multigrid::Multigrid;
use super::pivoted::{Assembly, Pivoted};
use super::rows::Rows;
use super::system::{NotSolved, System};

/// Unknowns that a thread takes at a time.
const PIECE: usize = 8192;

pub struct LinearSolver {
    pub matrices: Matrices,
    factors: Factors,
    /// Where the floating field is held at zero.
    anchor: Option<usize>,
    pub(super) scales: Vec<f64>,
    /// `scales` in elimination order.
    ordered_scales: Vec<f64>,
    /// The place of each unknown in that order, or [`FIXED`].
    positions: Vec<u32>,
}

enum Factors {
    Direct(Box<Multifrontal>),
    Multigrid(Box<Multigrid>),
}

impl Factors {
    /// The free unknowns, in the order of the corrections.
    fn order(&self) -> &[u32] {
        match self {
            Self::Direct(factors) => &factors.order,
            Self::Multigrid(multigrid) => &multigrid.order,
        }
    }
}

impl LinearSolver {
    /// For a nearly symmetric system, with a factorisation along `tree`.
    pub fn symmetric(tree: &Tree, layout: Layout) -> Self {
        let factors = Factors::Direct(Multifrontal::new(tree, &layout).into());
        Self::new(Store::Elements(ElementMatrices::new(&layout)), factors, layout)
    }

    /// For the coupled system on triangles, with a factorisation along `tree`. `pattern` has each vertex's neighbours.
    pub fn direct(tree: &Tree, pattern: Rows<()>, layout: Layout) -> Self {
        let factors = Factors::Direct(Multifrontal::new(tree, &layout).into());
        Self::new(Store::Assembled(Assembled::new(&layout, pattern).into()), factors, layout)
    }

    /// For the coupled system on tetrahedra, whose mesh has this `laplacian`.
    pub fn multigrid(laplacian: &Rows<f64>, layout: Layout) -> Self {
        let assembled = Assembled::new(&layout, laplacian.pattern());
        let multigrid = Multigrid::new(&assembled, laplacian, layout.first_floating.is_some());
        Self::new(Store::Assembled(assembled.into()), Factors::Multigrid(multigrid.into()), layout)
    }

    fn new(store: Store, factors: Factors, layout: Layout) -> Self {
        let mut positions = vec![FIXED; layout.unknowns];
        factors.order().iter().zip(0..).for_each(|(&dof, position)| positions[dof as usize] = position);
        Self {
            positions,
            scales: vec![0.0; layout.unknowns],
            ordered_scales: vec![0.0; factors.order().len()],
            matrices: Matrices { layout, store, adds_transposed: false },
            anchor: None,
            factors,
        }
    }

    pub fn is_multigrid(&self) -> bool {
        matches!(self.factors, Factors::Multigrid(_))
    }

    /// For the next factors, if they are multigrid's.
    pub fn set_damping(&mut self, damping: f32) {
        if let Factors::Multigrid(multigrid) = &mut self.factors {
            multigrid.damping = damping;
        }
    }

    /// The length of a correction.
    pub fn free_unknowns(&self) -> usize {
        self.ordered_scales.len()
    }

    /// Assembles the Jacobian at `x`, or the part of it that is factored, and scales it.
    pub fn assemble(&mut self, system: &mut dyn System, x: &[f64]) -> Part {
        let part = if self.matrices.layout.is_symmetric() { Part::Symmetric } else { Part::Whole };
        system.jacobian(x, part, &mut self.matrices);
        match &mut self.matrices.store {
            Store::Elements(matrices) => matrices.unit_scales(&self.matrices.layout, &mut self.scales),
            Store::Assembled(matrix) => matrix.unit_scales(&mut self.scales),
        }
        for (scale, &dof) in self.ordered_scales.iter_mut().zip(self.factors.order()) {
            *scale = self.scales[dof as usize];
        }
        // Held where it is weakly coupled, in the heavy fluid or on the axis, the pressure elsewhere
        // would hang on a pivot that is smaller than the factors' rounding errors.
        let strongest = |first: usize| (first..x.len()).min_by(|&a, &b| self.scales[a].total_cmp(&self.scales[b]));
        self.anchor = self.matrices.layout.first_floating.and_then(strongest);
        part
    }

    /// Factors what was last assembled.
    pub fn factor(&mut self, precision: Precision) {
        match &mut self.factors {
            Factors::Direct(factors) => {
                let Matrices { layout, store, .. } = &self.matrices;
                factors.factor(&Matrix { layout, store, scales: &self.scales, anchor: self.anchor }, precision);
            }
            Factors::Multigrid(multigrid) => multigrid.factor(self.matrices.assembled(), &self.scales),
        }
    }

    /// The whole Jacobian at `x`, factored in double precision.
    pub fn factor_with_pivoting(&mut self, system: &mut dyn System, x: &[f64]) -> Result<Pivoted, NotSolved> {
        let first = self.assemble(system, x);
        if !self.ordered_scales.iter().all(|scale| scale.is_normal()) {
            return Err(NotSolved::Singular);
        }
        let mut assembly = Assembly::new(&self.scales, self.anchor);
        for &part in if first == Part::Symmetric { &[Part::Symmetric, Part::Skew][..] } else { &[Part::Whole] } {
            if part == Part::Skew {
                system.jacobian(x, Part::Skew, &mut self.matrices);
            }
            assembly.add(&self.matrices, part, &self.scales);
        }
        assembly.factor().ok_or(NotSolved::Singular)
    }

    /// Writes the scaled correction for `residual`, divided by `unit` to keep it within single precision.
    pub fn solve(&mut self, residual: &[f64], unit: f64, correction: &mut [f32]) {
        let scales = &self.ordered_scales;
        let factor = -unit.recip();
        let rhs = |position: usize, dof: usize| (residual[dof] * scales[position] * factor) as f32;
        match &mut self.factors {
            Factors::Direct(factors) => factors.solve(&rhs, &mut correction[..scales.len()]),
            Factors::Multigrid(multigrid) => multigrid.solve(&rhs, &mut correction[..scales.len()]),
        }
    }

    /// What a scaled `correction` adds to each of `unknowns`.
    fn unscaled(&self, correction: &[f32], unknowns: Range<usize>) -> impl Iterator<Item = f64> {
        let change = |(&position, scale): (&u32, &f64)| {
            correction.get(position as usize).map_or(0.0, |&entry| f64::from(entry) * scale)
        };
        self.positions[unknowns.clone()].iter().zip(&self.scales[unknowns]).map(change)
    }

    pub fn add(&self, correction: &[f32], factor: f64, x: &mut [f64]) {
        x.par_chunks_mut(PIECE).enumerate().for_each(|(piece, x)| {
            let changes = self.unscaled(correction, piece * PIECE..piece * PIECE + x.len());
            x.iter_mut().zip(changes).for_each(|(x, change)| *x += change * factor);
        });
    }

    /// The most that `correction` adds to one of `unknowns`.
    pub fn largest_change(&self, correction: &[f32], unknowns: &Range<usize>) -> f64 {
        self.unscaled(correction, unknowns.clone()).map(f64::abs).fold(0.0, f64::max)
    }

    /// Shifts the floating field to zero at the anchor, so that its constant does not count as size.
    pub fn remove_constant(&self, x: &mut [f64]) {
        if let Some((first, anchor)) = self.matrices.layout.first_floating.zip(self.anchor) {
            let constant = x[anchor];
            x[first..].iter_mut().for_each(|value| *value -= constant);
        }
    }

    pub fn residual_norm(&self, residual: &[f64]) -> f64 {
        norm(residual, &self.scales, |value, scale| value * scale)
    }

    pub fn solution_norm(&self, x: &[f64]) -> f64 {
        norm(x, &self.scales, |value, scale| if scale > 0.0 { value / scale } else { 0.0 })
    }

    #[cfg(test)]
    pub fn factor_cost(&self) -> (usize, f64) {
        let Factors::Direct(factors) = &self.factors else { panic!("multigrid has no such cost") };
        factors.cost()
    }
}

/// The Euclidean norm of `scaled(value, scale)`, in several running sums so that it vectorises.
fn norm(values: &[f64], scales: &[f64], scaled: impl Fn(f64, f64) -> f64) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let (scale_blocks, scale_rest) = scales.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (values, scales) in blocks.iter().zip(scale_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + scaled(values[lane], scales[lane]).powi(2));
    }
    let rest = rest.iter().zip(scale_rest).map(|(&value, &scale)| scaled(value, scale).powi(2));
    sums.into_iter().chain(rest).sum::<f64>().sqrt()
}
