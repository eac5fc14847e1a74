//! What a solver is given, and what it reports.

use std::ops::{Add, Range};

use super::elements::Part;
use super::matrices::Matrices;

/// The cost of a factorisation, in iterations. A count, not a clock, so that runs repeat exactly.
pub const FACTOR_COST: usize = 12;

/// Equations F(x) = 0 that are a sum over elements.
pub trait System {
    fn is_linear(&self) -> bool;
    /// Unknowns of size one, in which the equations are so far from linear that large corrections are damped.
    fn damped(&self) -> Range<usize> {
        0..0
    }
    /// `matrices` are those that were last assembled.
    fn residual(&mut self, x: &[f64], matrices: &mut Matrices, residual: &mut [f64]);
    fn jacobian(&mut self, x: &[f64], part: Part, matrices: &mut Matrices);
    /// Removes what rounding has added to `x` against its constraints.
    fn constrain(&self, x: &mut [f64]);
}

/// The share of a guess's own error that may be left, where there is leeway.
const SHARE_OF_GUESS: f64 = 0.01;

/// The error that a solve may leave.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    /// It may be up to so many times that, if the guess was far worse still.
    pub leeway: f64,
}

impl Tolerance {
    pub fn strict(relative: f64) -> Self {
        Self { relative, leeway: 1.0 }
    }

    /// Given the sizes of the solution and of the first correction.
    pub fn allowed(self, solution: f64, first: f64) -> f64 {
        (SHARE_OF_GUESS * first).min(self.leeway * self.relative * solution).max(self.relative * solution)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NotSolved {
    #[error("its matrix is singular or its numbers overflow")]
    Singular,
    #[error("Newton's method does not converge")]
    Diverged,
}

/// Work done so far.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Effort {
    pub solves: usize,
    pub iterations: usize,
    pub factorizations: usize,
    /// Solves that needed the pivoted LU.
    pub pivoted_solves: usize,
    pub pivoted_factorizations: usize,
}

impl Effort {
    /// With the factorisations counted as the iterations that they cost.
    pub fn in_iterations(&self) -> usize {
        self.iterations + FACTOR_COST * self.factorizations
    }
}

impl Add for Effort {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            solves: self.solves + other.solves,
            iterations: self.iterations + other.iterations,
            factorizations: self.factorizations + other.factorizations,
            pivoted_solves: self.pivoted_solves + other.pivoted_solves,
            pivoted_factorizations: self.pivoted_factorizations + other.pivoted_factorizations,
        }
    }
}
