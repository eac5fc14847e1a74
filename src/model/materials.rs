//! The fluids, and the functions of the phase field φ (+1 in the liquid, −1 in the gas).

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use super::Step;
use crate::mesh::Point;
use crate::simd::{Dual, Real};

#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub liquid: Fluid,
    pub gas: Fluid,
    /// σ_lg
    pub surface_tension: f64,
    /// ε
    pub thickness: f64,
    /// b
    pub mobility: f64,
    pub gravity: Point,
}

impl Physics {
    /// σ, scaled so that a flat interface has the energy σ_lg.
    #[inline(always)]
    pub fn sigma(&self) -> f64 {
        3.0 / (2.0 * SQRT_2) * self.surface_tension
    }

    pub fn least_density(&self) -> f64 {
        self.liquid.density.min(self.gas.density)
    }

    /// The step below which the phase system of `bdf2` is sure to have one solution.
    pub fn bdf2_step_limit(&self) -> f64 {
        4.0 * self.thickness.powi(3) / (self.mobility * self.sigma())
    }

    #[inline(always)]
    pub fn density<R: Real>(&self, phi: R) -> R {
        liquid_fraction(phi) * (self.liquid.density - self.gas.density) + self.gas.density
    }

    #[inline(always)]
    pub fn density_slope<R: Real>(&self, phi: R) -> R {
        liquid_fraction_slope(phi) * (self.liquid.density - self.gas.density)
    }

    #[inline(always)]
    pub fn viscosity<R: Real>(&self, phi: R) -> R {
        liquid_fraction(phi) * (self.liquid.viscosity - self.gas.viscosity) + self.gas.viscosity
    }

    /// ϑ
    pub fn wetting(&self, phi: f64) -> f64 {
        0.5 * (FRAC_PI_2 * phi.clamp_unit()).sin()
    }

    /// ϑ′
    pub fn wetting_slope(&self, phi: Dual<f64>) -> Dual<f64> {
        if phi.value.abs() < 1.0 { (phi * FRAC_PI_2).cos() * FRAC_PI_4 } else { Dual::constant(0.0) }
    }
}

/// What sets the schemes' weak forms apart. Kernels are compiled for one kind, and pay nothing for the other.
pub trait Laws: Copy {
    fn physics(&self) -> &Physics;
    /// Q, which the flow transports.
    fn conserved<R: Real>(&self, phi: R) -> R;
    /// Q′
    fn conserved_slope<R: Real>(&self, phi: R) -> R;
    /// f̂, from fᵐ, fᵐ⁻¹ and fᵐ⁻².
    fn carrier<R: Real>(&self, step: &Step, f: [R; 3]) -> R;
    /// M
    fn mobility<R: Real>(&self, step: &Step, phi: [R; 3]) -> R;
    /// η
    fn viscosity<R: Real>(&self, phi: R) -> R;
}

/// The laws of `paper` and `bdf2`.
#[derive(Clone, Copy)]
pub struct Split<'a>(pub &'a Physics);

impl Laws for Split<'_> {
    #[inline(always)]
    fn physics(&self) -> &Physics {
        self.0
    }
    #[inline(always)]
    fn conserved<R: Real>(&self, phi: R) -> R {
        phi
    }
    #[inline(always)]
    fn conserved_slope<R: Real>(&self, _: R) -> R {
        R::constant(1.0)
    }
    #[inline(always)]
    fn carrier<R: Real>(&self, step: &Step, f: [R; 3]) -> R {
        step.carrier_of(f)
    }
    #[inline(always)]
    fn mobility<R: Real>(&self, step: &Step, phi: [R; 3]) -> R {
        phi[1] * phi[1] * step.added_mobility + self.0.mobility
    }
    #[inline(always)]
    fn viscosity<R: Real>(&self, phi: R) -> R {
        self.0.viscosity(phi)
    }
}

/// H
#[inline(always)]
pub fn liquid_fraction<R: Real>(phi: R) -> R {
    let s = phi.clamp_unit();
    s * ((s * s * (3.0 / 16.0) - 10.0 / 16.0) * (s * s) + 15.0 / 16.0) + 0.5
}

/// H′
#[inline(always)]
pub fn liquid_fraction_slope<R: Real>(phi: R) -> R {
    let s = phi.clamp_unit();
    (s * s - 1.0) * (s * s - 1.0) * (15.0 / 16.0)
}

/// W
#[inline(always)]
pub fn double_well<R: Real>(phi: R) -> R {
    let s = phi.clamp_unit();
    (s * s - 1.0) * (s * s - 1.0) * 0.25 + (phi - s) * (phi - s)
}

/// W₊′. The concave rest of W has the slope −φ.
#[inline(always)]
pub fn convex_well_slope<R: Real>(phi: R) -> R {
    let s = phi.clamp_unit();
    s * s * s + (phi - s) * 3.0
}
