//! The fluids, and the functions of the phase field φ (+1 in the liquid, −1 in the gas).

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use super::{History, Step};
use crate::mesh::{Point, Up};
use crate::simd::{Dual, Real, Vector};

/// δ, the slope of Q in the bulk. A drop loses about δ² of what it loses with Q = φ.
pub const BULK_SLOPE: f64 = 0.04;
/// Just below the steps at which a resting drop begins to gain energy, for density ratios from 1 to 1,000.
const CAPILLARY_LIMIT: [f64; 3] = [1.1, 3.0, 5.0];
/// Up to this ratio of the viscosities, their harmonic mean serves for stretching too.
const HARMONIC_RATIO: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Physics {
    pub liquid: Fluid,
    pub gas: Fluid,
    /// σ_lg
    pub surface_tension: f64,
    /// ε
    pub thickness: f64,
    /// b
    pub mobility: f64,
    /// The share s of it that is left where nothing moves, and the speed U that brings back half of the rest.
    pub mobility_at_rest: f64,
    pub stirring_speed: f64,
    /// The factor on ∇φ⊗∇φ in the mobility, which acts only across the interface.
    pub mobility_across: f64,
    /// How many times as steeply as the density the viscosity changes with φ.
    pub viscosity_steepness: f64,
    /// Whether one fluid is a gas, which the other hardly feels.
    pub has_free_surface: bool,
    pub gravity: Point,
    pub up: Up,
    /// H, if the plane is a chip seen from above.
    pub gap: Option<f64>,
    /// The share of σ_lg that acts in that plane, since the meniscus between the plates is curved. Otherwise one.
    pub rim: f64,
    /// A factor on the creep of pinned lines. It is one, but on a search's first levels.
    pub softening: f64,
    /// About that of the smallest drop, which errors of volume are judged by.
    pub drop_volume: f64,
    /// Whether the [`Coupled`] laws hold, rather than the [`Segregated`] ones.
    pub is_coupled: bool,
}

impl Physics {
    /// Whether their ratio is the one at which the mixture's viscosity changes its law.
    pub fn has_viscosities_at_kink(&self) -> bool {
        let ratio = self.liquid.viscosity / self.gas.viscosity;
        self.is_coupled && (ratio.max(ratio.recip()) / HARMONIC_RATIO - 1.0).abs() < 1e-9
    }

    /// σ, scaled so that a flat interface has the energy σ_lg.
    #[inline(always)]
    pub fn sigma(&self) -> f64 {
        3.0 / (2.0 * SQRT_2) * self.surface_tension * self.rim
    }

    /// 12/H², the factor on ηv with which the plates hold the flow back.
    #[inline(always)]
    pub fn gap_drag(&self) -> f64 {
        self.gap.map_or(0.0, |gap| 12.0 / (gap * gap))
    }

    pub fn least_density(&self) -> f64 {
        self.liquid.density.min(self.gas.density)
    }

    /// The step below which the phase system of `bdf2` is sure to have one solution.
    pub fn bdf2_step_limit(&self) -> f64 {
        4.0 * self.thickness.powi(3) / (self.mobility * self.sigma())
    }

    /// About the step above which surface tension, which `bdf2` takes explicitly, feeds waves as short
    /// as the interface is thick. The thinner fluid's inertia and viscosity, and the mobility, hold them back.
    pub fn capillary_step_limit(&self) -> f64 {
        let [inertial, viscous, diffusive] = CAPILLARY_LIMIT;
        inertial * (self.least_density() * self.thickness.powi(3) / self.surface_tension).sqrt()
            + viscous * self.liquid.viscosity.min(self.gas.viscosity) * self.thickness / self.surface_tension
            + diffusive * (self.liquid.density + self.gas.density) * self.mobility
    }

    #[inline(always)]
    pub fn density<R: Real>(&self, phi: R) -> R {
        liquid_fraction(phi) * (self.liquid.density - self.gas.density) + self.gas.density
    }

    #[inline(always)]
    pub fn density_slope<R: Real>(&self, phi: R) -> R {
        liquid_fraction_slope(phi) * (self.liquid.density - self.gas.density)
    }

    /// Q
    pub fn conserved(&self, phi: f64) -> f64 {
        if self.is_coupled { Coupled::new(self).conserved(phi) } else { phi }
    }

    #[inline(always)]
    pub fn viscosity<R: Real>(&self, phi: R) -> R {
        if self.is_coupled { Coupled::new(self).viscosity(phi) } else { Segregated(self).viscosity(phi) }
    }

    /// ϑ. The cubic leaves the interface's profile undisturbed where it meets the wall.
    pub fn wetting(&self, phi: f64) -> f64 {
        let s = phi.clamp_unit();
        if self.is_coupled { s * (3.0 - s * s) / 4.0 } else { 0.5 * (FRAC_PI_2 * s).sin() }
    }

    /// ϑ′
    #[inline]
    pub fn wetting_slope(&self, phi: Dual<f64>) -> Dual<f64> {
        match () {
            () if phi.value.abs() >= 1.0 => Dual::constant(0.0),
            () if self.is_coupled => (phi * phi - 1.0) * -0.75,
            () => (phi * FRAC_PI_2).cos() * FRAC_PI_4,
        }
    }
}

/// The momentum's rate is `of_new` times v, plus `of_past` times the part from earlier steps.
pub struct Inertia<R> {
    pub of_new: R,
    pub of_past: R,
}

/// What sets the schemes' weak forms apart. Kernels are compiled for one kind, and pay nothing for the other.
pub trait Laws: Copy {
    fn physics(&self) -> &Physics;
    /// Q, which the flow transports.
    fn conserved<R: Real>(&self, phi: R) -> R;
    /// Q′
    fn conserved_slope<R: Real>(&self, phi: R) -> R;
    /// f̂
    fn lagged<R: Real>(&self, step: &Step, f: History<R>) -> R;
    /// M, where the last φ was `phi` and the velocity is expected to be `v_ahead`.
    fn mobility<R: Real, const D: usize>(&self, phi: R, v_ahead: Vector<R, D>) -> R;
    /// The diffusive `flux` with what passes only across the interface.
    fn with_flux_across<R: Real, const D: usize>(
        &self,
        flux: Vector<R, D>,
        grad_phi: Vector<R, D>,
        grad_mu: Vector<R, D>,
    ) -> Vector<R, D>;
    /// M with what the scheme adds to it.
    fn stabilized<R: Real>(&self, step: &Step, mobility: R, phi: R) -> R;
    fn inertia<R: Real>(&self, step: &Step, rho: History<R>) -> Inertia<R>;
    /// The factor on v with the drag of the plates.
    fn with_drag<R: Real>(&self, inertia: R, phi: R) -> R;
    /// η
    fn viscosity<R: Real>(&self, phi: R) -> R;
}

/// The laws of `paper` and `bdf2`.
#[derive(Clone, Copy)]
pub struct Segregated<'a>(pub &'a Physics);

impl Laws for Segregated<'_> {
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
    fn lagged<R: Real>(&self, step: &Step, f: History<R>) -> R {
        step.lagged(f)
    }
    #[inline(always)]
    fn mobility<R: Real, const D: usize>(&self, _: R, _: Vector<R, D>) -> R {
        R::constant(self.0.mobility)
    }
    #[inline(always)]
    fn with_flux_across<R: Real, const D: usize>(
        &self,
        flux: Vector<R, D>,
        _: Vector<R, D>,
        _: Vector<R, D>,
    ) -> Vector<R, D> {
        flux
    }
    #[inline(always)]
    fn stabilized<R: Real>(&self, step: &Step, mobility: R, phi: R) -> R {
        phi * phi * step.added_mobility + mobility
    }
    #[inline(always)]
    fn inertia<R: Real>(&self, step: &Step, rho: History<R>) -> Inertia<R> {
        Inertia { of_new: step.lagged(rho) * step.rate.new + step.rate_of(rho) * 0.5, of_past: step.lagged(rho) }
    }
    #[inline(always)]
    fn with_drag<R: Real>(&self, inertia: R, _: R) -> R {
        inertia
    }
    #[inline(always)]
    fn viscosity<R: Real>(&self, phi: R) -> R {
        liquid_fraction(phi) * (self.0.liquid.viscosity - self.0.gas.viscosity) + self.0.gas.viscosity
    }
}

/// The laws of `coupled`.
#[derive(Clone, Copy)]
pub struct Coupled<'a> {
    physics: &'a Physics,
    /// φ in the lighter fluid. Q is counted from there, so that ∇μ exerts no force on that fluid
    /// which ∇p would have to cancel, to more digits than the factors have.
    origin: f64,
    /// The share of the harmonic mean in η. Beside a far thinner fluid, that mean would leave the outer half of the
    /// interface with next to no resistance to being stretched.
    harmonic: f64,
    /// 1/(ρ_max U²)
    inverse_stirring: f64,
}

impl<'a> Coupled<'a> {
    #[inline(always)]
    pub fn new(physics: &'a Physics) -> Self {
        let liquid = physics.liquid;
        let gas = physics.gas;
        let is_gas_lighter = (gas.density, gas.viscosity) <= (liquid.density, liquid.viscosity);
        let inverse_ratio = liquid.viscosity.min(gas.viscosity) / liquid.viscosity.max(gas.viscosity);
        Self {
            physics,
            origin: if is_gas_lighter { -1.0 } else { 1.0 },
            harmonic: (HARMONIC_RATIO * inverse_ratio).min(1.0),
            inverse_stirring: (liquid.density.max(gas.density) * physics.stirring_speed.powi(2)).recip(),
        }
    }

    /// Whether shear across the interface meets less than η. A diffuse interface is a stack of thin layers, so that
    /// shear meets the harmonic mean. Beside a gas, that would let the liquid's fringe slide, and its contact lines
    /// with it.
    #[inline(always)]
    pub fn is_layered(&self) -> bool {
        self.harmonic < 1.0 && !self.physics.has_free_surface && self.physics.gap.is_none()
    }

    #[inline(always)]
    pub fn harmonic_viscosity<R: Real>(&self, phi: R) -> R {
        let liquid = self.physics.liquid.viscosity;
        let gas = self.physics.gas.viscosity;
        (-self.arithmetic_viscosity(phi) + (liquid + gas)).recip() * (liquid * gas)
    }

    #[inline(always)]
    fn arithmetic_viscosity<R: Real>(&self, phi: R) -> R {
        Segregated(self.physics).viscosity(phi * self.physics.viscosity_steepness)
    }

    /// √ρ
    #[inline(always)]
    pub fn momentum_weight<R: Real>(&self, phi: R) -> R {
        self.physics.density(phi).sqrt()
    }
}

impl Laws for Coupled<'_> {
    #[inline(always)]
    fn physics(&self) -> &Physics {
        self.physics
    }
    #[inline(always)]
    fn conserved<R: Real>(&self, phi: R) -> R {
        liquid_fraction(phi)
            .mul_add(R::constant(2.0 - 2.0 * BULK_SLOPE), phi * BULK_SLOPE + (BULK_SLOPE - 1.0 - self.origin))
    }
    #[inline(always)]
    fn conserved_slope<R: Real>(&self, phi: R) -> R {
        liquid_fraction_slope(phi) * (2.0 - 2.0 * BULK_SLOPE) + BULK_SLOPE
    }
    #[inline(always)]
    fn lagged<R: Real>(&self, _: &Step, f: History<R>) -> R {
        f.new
    }
    /// The mobility restores the interface's profile while the flow strains it. Where nothing moves it would only carry
    /// liquid from drop to drop. The speed is weighted by the density, so that false currents in a gas do not count.
    #[inline(always)]
    fn mobility<R: Real, const D: usize>(&self, phi: R, v_ahead: Vector<R, D>) -> R {
        let physics = self.physics;
        let stirring = physics.density(phi) * v_ahead.dot(v_ahead) * self.inverse_stirring;
        (stirring + 1.0).recip() * (physics.mobility * (physics.mobility_at_rest - 1.0)) + physics.mobility
    }
    /// Without this flux, a low mobility would let the interface resist being stretched, as a skin does.
    #[inline(always)]
    fn with_flux_across<R: Real, const D: usize>(
        &self,
        flux: Vector<R, D>,
        grad_phi: Vector<R, D>,
        grad_mu: Vector<R, D>,
    ) -> Vector<R, D> {
        let physics = self.physics;
        // In fluids at rest, μ has this gradient.
        let at_rest = physics.gravity * ((physics.liquid.density - physics.gas.density) / 2.0);
        let excess = grad_mu - Vector::constant(&[at_rest.x, at_rest.y, at_rest.z]);
        grad_phi.mul_add(grad_phi.dot(excess) * physics.mobility_across, flux)
    }
    #[inline(always)]
    fn stabilized<R: Real>(&self, _: &Step, mobility: R, _: R) -> R {
        mobility
    }
    /// ρ Dv + ½ (Dρ) v would have a negative factor on v where gas replaces a far denser liquid.
    #[inline(always)]
    fn inertia<R: Real>(&self, step: &Step, rho: History<R>) -> Inertia<R> {
        Inertia { of_new: rho.new * step.rate.new, of_past: rho.new.sqrt() }
    }
    /// What pushes the interface along passes both fluids in turn, so their viscosities add up.
    #[inline(always)]
    fn with_drag<R: Real>(&self, inertia: R, phi: R) -> R {
        Segregated(self.physics).viscosity(phi) * self.physics.gap_drag() + inertia
    }
    #[inline(always)]
    fn viscosity<R: Real>(&self, phi: R) -> R {
        let arithmetic = self.arithmetic_viscosity(phi);
        arithmetic + (self.harmonic_viscosity(phi) - arithmetic) * self.harmonic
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
