//! What turns a residual into a correction.

use super::multifrontal::Multifrontal;
use super::multigrid::Multigrid;

/// The cost of renewing it, in iterations. A count, not a clock, so that runs repeat exactly.
pub const FACTOR_COST: usize = 12;
/// By this factor an iteration shrinks the error on fresh multigrid levels, at worst.
const MULTIGRID_RATE: f64 = 0.78;

pub enum Factors {
    Direct(Box<Multifrontal>),
    Multigrid(Box<Multigrid>),
}

impl Factors {
    /// The free unknowns, in the order of the solutions.
    pub fn order(&self) -> &[u32] {
        match self {
            Self::Direct(factors) => &factors.order,
            Self::Multigrid(multigrid) => &multigrid.order,
        }
    }

    /// For the right-hand side `rhs(position, unknown)`.
    pub fn solve(&mut self, rhs: &(impl Fn(usize, usize) -> f32 + Sync), solution: &mut [f32]) {
        match self {
            Self::Direct(factors) => factors.solve(rhs, solution),
            Self::Multigrid(multigrid) => multigrid.solve(rhs, solution),
        }
    }

    /// Whether corrections of these `sizes` would reach `allowed` sooner with new factors.
    pub fn are_stale(&self, sizes: &[f64], allowed: f64) -> bool {
        match (self, sizes) {
            (Self::Direct(_), [.., earlier, _, latest]) => {
                latest * (latest / earlier).powi(FACTOR_COST as i32 * 2 / 3) > allowed
            }
            (Self::Multigrid(_), [.., earlier, _, _, _, _, _, latest]) => {
                let rate = (latest / earlier).powf(1.0 / 6.0);
                rate > MULTIGRID_RATE && latest * rate.powi(FACTOR_COST as i32) > allowed
            }
            _ => false,
        }
    }
}
