//! The weak forms at one quadrature point, in any dimension. Jacobians and adjoints are derivatives of this module.
//!
//! The phase equations are, for all Ψ and Φ,
//!
//! ```text
//! (DQ, Ψ) − (Q̂ u, ∇Ψ) + (M ∇μ, ∇Ψ) = 0
//! σε(∇φ, ∇Φ) + (σ/ε)(W₊′(φ) − φ̂, Φ) − (Q′μ, Φ) + (f, Φ)_Γ = 0
//! ```
//!
//! and the flow equations, for all w and q,
//!
//! ```text
//! (ρ(φ̂) Dv + ½ (Dρ) v, w) + a(ρ(φ̂) v̂ + J, v, w) + (2η sym∇v, sym∇w) − (p, div w) − (q, div v)
//!     + (Q̂ ∇μ − ρ g, w) = 0
//! ```
//!
//! with the force f of the wall's law, J = −M (ρ′/Q′) ∇μ and a(u, v, w) = ½((u·∇)v, w) − ½((u·∇)w, v).
//! `paper` and `bdf2` solve one pair after the other, with Q = φ and u = v̂. `coupled` solves them together, with u = v,
//! and takes the first term of the flow as √ρ D(√ρ v). Between two plates, the flow gains (12ηv/H², w), and Γ
//! includes both plates.

mod boundary;
mod derivatives;

pub use boundary::{Passage, Slip, Trace, passage, slip};
pub use derivatives::{ByPast, by_new, by_past, rate_terms};

use super::materials::{Coupled, Inertia, Laws, convex_well_slope};
use super::{History, Step};
use crate::fem::{Sample, VectorSample};
use crate::simd::{Lanes, Pack, Packed, Real, Vector, unrolled};

/// ε|∇φ| below which φ is too flat to give the interface a direction.
const FLAT: f64 = 1e-3;

/// What the forms depend on, apart from the new velocity and pressure.
#[derive(Clone, Copy)]
pub struct Fields<R, const D: usize = 2> {
    pub phi: History<R>,
    pub grad_phi: Vector<R, D>,
    pub mu: Sample<R, D>,
    /// v̂
    pub v_ahead: Vector<R, D>,
    /// The part of Dv, or under `coupled` of D(√ρ v), that comes from earlier steps.
    pub v_past: Vector<R, D>,
}

pub struct PhaseIntegrand<R, const D: usize> {
    /// Tested with Φ.
    pub potential: Sample<R, D>,
    /// Tested with Ψ.
    pub transport: Sample<R, D>,
}

#[inline(always)]
pub fn phase<R: Real, const D: usize>(
    laws: impl Laws,
    step: &Step,
    at: &Fields<R, D>,
    u: Vector<R, D>,
) -> PhaseIntegrand<R, D> {
    let physics = laws.physics();
    let sigma = physics.sigma();
    let epsilon = physics.thickness;
    let conserved = History::from_fn(
        #[inline(always)]
        |level| laws.conserved(at.phi[level]),
    );
    let mobility = laws.stabilized(step, laws.mobility(at.phi.last, at.v_ahead), at.phi.last);

    let bulk = (convex_well_slope(at.phi.new) - laws.lagged(step, at.phi)) * (sigma / epsilon);
    let stiffness = at.grad_phi * R::constant(sigma * epsilon);
    let flux = laws.with_flux_across(at.mu.grad * mobility, at.grad_phi, at.mu.grad) - u * laws.lagged(step, conserved);

    let scale = R::constant(-step.scale);
    PhaseIntegrand {
        potential: Sample { value: bulk - at.mu.value * laws.conserved_slope(at.phi.new), grad: stiffness },
        transport: Sample { value: step.rate_of(conserved) * scale, grad: flux * scale },
    }
}

/// The flow equations are linear in v and p, with these coefficients.
#[derive(Clone, Copy)]
pub struct FlowCoefficients<R, const D: usize = 2> {
    pub inertia: R,
    pub viscosity: R,
    /// Half of the mass flux ρ(φ̂) v̂ + J.
    pub half_flux: Vector<R, D>,
    /// The terms without v and p.
    pub source: Vector<R, D>,
}

impl<R: Copy + Default, const D: usize> Default for FlowCoefficients<R, D> {
    fn default() -> Self {
        Self { inertia: R::default(), viscosity: R::default(), half_flux: Vector::default(), source: Vector::default() }
    }
}

impl<const D: usize> FlowCoefficients<Pack, D> {
    #[inline(always)]
    pub fn load<R: Packed>(&self) -> FlowCoefficients<R, D> {
        let inertia = R::load(&self.inertia);
        let viscosity = R::load(&self.viscosity);
        FlowCoefficients { inertia, viscosity, half_flux: self.half_flux.load(), source: self.source.load() }
    }
}

impl<L: Lanes, const D: usize> FlowCoefficients<L, D> {
    #[inline(always)]
    pub fn store(self) -> FlowCoefficients<Pack, D> {
        let inertia = self.inertia.store();
        let viscosity = self.viscosity.store();
        FlowCoefficients { inertia, viscosity, half_flux: self.half_flux.store(), source: self.source.store() }
    }
}

#[inline(always)]
pub fn flow_coefficients<R: Real, const D: usize>(
    laws: impl Laws,
    step: &Step,
    at: &Fields<R, D>,
) -> FlowCoefficients<R, D> {
    let physics = laws.physics();
    let rho = History::from_fn(
        #[inline(always)]
        |level| physics.density(at.phi[level]),
    );
    let Inertia { of_new, of_past } = laws.inertia(step, rho);

    let density_per_conserved = physics.density_slope(at.phi.new) * laws.conserved_slope(at.phi.new).recip();
    let diffusion = at.mu.grad * laws.mobility(at.phi.last, at.v_ahead);
    let diffusive_flux = laws.with_flux_across(diffusion, at.grad_phi, at.mu.grad) * -density_per_conserved;
    let capillarity = at.mu.grad * laws.conserved(laws.lagged(step, at.phi));
    let weight = Vector::constant(&[physics.gravity.x, physics.gravity.y, physics.gravity.z]) * rho.new;

    FlowCoefficients {
        inertia: laws.with_drag(of_new, at.phi.new),
        viscosity: laws.viscosity(at.phi.new),
        half_flux: (at.v_ahead * laws.lagged(step, rho) + diffusive_flux) * R::constant(0.5),
        source: at.v_past * of_past + capillarity - weight,
    }
}

pub struct FlowIntegrand<R, const D: usize> {
    /// Tested with w.
    pub momentum: VectorSample<R, D>,
    /// Tested with q.
    pub continuity: R,
}

/// `inverse_radius` is given around an axis, where the hoop strain v_x/r joins sym∇v and div v.
#[inline(always)]
pub fn flow<R: Real, const D: usize>(
    k: &FlowCoefficients<R, D>,
    inverse_radius: Option<R>,
    v: VectorSample<R, D>,
    p: R,
) -> FlowIntegrand<R, D> {
    let mut momentum = v;
    let mut divergence = v[0].grad[0];
    unrolled!(D, |i| {
        let mut stress = v[i].grad;
        unrolled!(D, |j| stress[j] = (v[i].grad[j] + v[j].grad[i]) * k.viscosity);
        stress[i] = stress[i] - p;
        momentum[i] = Sample {
            value: v[i].value.mul_add(k.inertia, k.source[i]) + k.half_flux.dot(v[i].grad),
            grad: k.half_flux.mul_add(-v[i].value, stress),
        };
    },);
    unrolled!(D, |i| if i > 0 {
        divergence = divergence + v[i].grad[i];
    });
    if let Some(inverse_radius) = inverse_radius {
        let hoop_strain = v[0].value * inverse_radius;
        momentum[0].value = momentum[0].value + (hoop_strain * (k.viscosity + k.viscosity) - p) * inverse_radius;
        divergence = divergence + hoop_strain;
    }
    FlowIntegrand { momentum, continuity: -divergence }
}
/// What the viscous stress gains when its shear across the interface, of normal n, meets the harmonic mean η_h:
/// 2(η_h − η)(t⊗n + n⊗t), where t is the part of (sym∇v) n that lies along the interface.
#[inline(always)]
pub fn layer_stress<R: Real, const D: usize>(
    laws: Coupled,
    phi: Sample<R, D>,
    v: &VectorSample<R, D>,
) -> [Vector<R, D>; D] {
    let inverse_square = (phi.grad.dot(phi.grad) + (FLAT / laws.physics().thickness).powi(2)).recip();
    let mut strain = Vector::zero();
    unrolled!(D, |i| unrolled!(D, |j| strain[i] = (v[i].grad[j] + v[j].grad[i]).mul_add(phi.grad[j], strain[i])));
    let along = phi.grad.mul_add(-(strain.dot(phi.grad) * inverse_square), strain);
    let shear = along * ((laws.harmonic_viscosity(phi.value) - laws.viscosity(phi.value)) * inverse_square);
    let mut stress = [shear; D];
    unrolled!(D, |i| stress[i] = shear.mul_add(phi.grad[i], phi.grad * shear[i]));
    stress
}
