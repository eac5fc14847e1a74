//! The coefficients of one time step.

use super::{History, Past};
use crate::simd::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// τ
    pub length: f64,
    /// Df is the sum of these times f.
    pub rate: History<f64>,
    /// v̂ is the sum of these times v.
    pub ahead: Past<f64>,
    /// The share of φᵐ⁻¹ in φ̂. The rest is φᵐ.
    pub lag: f64,
    /// M = b + this times (φᵐ⁻¹)².
    pub added_mobility: f64,
    /// Sτ/2, which stabilises the wall.
    pub added_relaxation: f64,
    /// About τ. Multiplied by it, each equation times its unknown is an energy, and the Jacobian nearly symmetric.
    pub scale: f64,
}

impl Step {
    /// Df, from differences so that it vanishes exactly at rest.
    #[inline(always)]
    pub fn rate_of<R: Real>(&self, f: History<R>) -> R {
        (f.new - f.last) * self.rate.new + (f.older - f.last) * self.rate.older
    }

    /// φ̂
    #[inline(always)]
    pub fn lagged<R: Real>(&self, phi: History<R>) -> R {
        phi.new * (1.0 - self.lag) + phi.last * self.lag
    }
}
