//! The weak forms at one quadrature point. Jacobians and adjoints are derivatives of this file.
//!
//! A step solves first the phase system, for all Ψ and Φ,
//!
//! ```text
//! (Dφ, Ψ) − (φ̂ v̂, ∇Ψ) + (M ∇μ, ∇Ψ) = 0
//! σε(∇φ, ∇Φ) + (σ/ε)(W₊′(φ) − φ̂, Φ) − (μ, Φ) + (r Dφ + (S/2)(φ − φᵐ⁻¹) − σ_lg c ϑ′(φ̂), Φ)_Γ = 0
//! ```
//!
//! and then the flow system, for all w and q,
//!
//! ```text
//! (ρ(φ̂) Dv + ½ (Dρ) v, w) + a(ρ(φ̂) v̂ + J, v, w) + (2η sym∇v, sym∇w) − (p, div w) − (q, div v)
//!     + (φ̂ ∇μ − ρ g, w) = 0
//! ```
//!
//! with J = −b ρ′(φ) ∇μ and a(u, v, w) = ½((u·∇)v, w) − ½((u·∇)w, v).

use super::materials::{convex_well_slope, wetting_slope};
use super::{Physics, Step};
use crate::fem::{Sample, VectorSample};
use crate::simd::{Dual, Real, Vec2};

/// What the forms depend on, apart from the new velocity and pressure.
#[derive(Clone, Copy)]
pub struct Fields<R> {
    /// φᵐ, φᵐ⁻¹ and φᵐ⁻².
    pub phi: [R; 3],
    pub grad_phi: Vec2<R>,
    pub mu: Sample<R>,
    /// v̂
    pub v_ahead: Vec2<R>,
    /// The part of Dv that comes from earlier steps.
    pub v_past: Vec2<R>,
}

pub struct PhaseIntegrand<R> {
    /// Tested with Φ.
    pub potential: Sample<R>,
    /// Tested with Ψ.
    pub transport: Sample<R>,
}

#[inline(always)]
pub fn phase<R: Real>(physics: &Physics, step: &Step, at: &Fields<R>) -> PhaseIntegrand<R> {
    let (sigma, epsilon) = (physics.sigma(), physics.thickness);
    let carrier = step.carrier_of(at.phi);
    let mobility = at.phi[1] * at.phi[1] * step.added_mobility + physics.mobility;

    let bulk = (convex_well_slope(at.phi[0]) - carrier) * (sigma / epsilon);
    let stiffness = at.grad_phi * R::constant(sigma * epsilon);
    let flux = at.mu.grad * mobility - at.v_ahead * carrier;

    let scale = R::constant(step.transport_scale);
    PhaseIntegrand {
        potential: Sample { value: bulk - at.mu.value, grad: stiffness },
        transport: Sample { value: step.rate_of(at.phi) * scale, grad: flux * scale },
    }
}

/// The wall's integrand, tested with Φ, where it imposes the cosine `cos`.
pub fn wall(physics: &Physics, step: &Step, relaxation: f64, cos: Dual<f64>, phi: [Dual<f64>; 3]) -> Dual<f64> {
    let friction = step.rate_of(phi) * relaxation;
    let stabilization = (phi[0] - phi[1]) * (step.wall_stabilization / 2.0);
    let adhesion = cos * wetting_slope(step.carrier_of(phi)) * physics.surface_tension;
    friction + stabilization - adhesion
}

/// The flow system is linear, with these coefficients.
#[derive(Clone, Copy, Default)]
pub struct FlowCoefficients<R> {
    pub inertia: R,
    pub viscosity: R,
    /// Half of the mass flux ρ(φ̂) v̂ + J.
    pub half_flux: Vec2<R>,
    /// The terms without v and p.
    pub source: Vec2<R>,
}

#[inline(always)]
pub fn flow_coefficients<R: Real>(physics: &Physics, step: &Step, at: &Fields<R>) -> FlowCoefficients<R> {
    let rho = [physics.density(at.phi[0]), physics.density(at.phi[1]), physics.density(at.phi[2])];
    let (carrier, carrier_rho) = (step.carrier_of(at.phi), step.carrier_of(rho));

    let diffusive_flux = at.mu.grad * (physics.density_slope(at.phi[0]) * -physics.mobility);
    let capillarity = at.mu.grad * carrier;
    let weight = Vec2::constant(physics.gravity) * rho[0];

    FlowCoefficients {
        inertia: carrier_rho * step.rate[0] + step.rate_of(rho) * 0.5,
        viscosity: physics.viscosity(at.phi[0]),
        half_flux: (at.v_ahead * carrier_rho + diffusive_flux) * R::constant(0.5),
        source: at.v_past * carrier_rho + capillarity - weight,
    }
}

pub struct FlowIntegrand<R> {
    /// Tested with w.
    pub momentum: VectorSample<R>,
    /// Tested with q.
    pub continuity: R,
}

/// `inverse_radius` is given around an axis, where the hoop strain v_x/r joins sym∇v and div v.
#[inline(always)]
pub fn flow<R: Real>(k: &FlowCoefficients<R>, inverse_radius: Option<R>, v: VectorSample<R>, p: R) -> FlowIntegrand<R> {
    let shear = (v.x.grad.y + v.y.grad.x) * k.viscosity;
    let twice_viscosity = k.viscosity + k.viscosity;
    let stress_x = Vec2::new(v.x.grad.x * twice_viscosity - p, shear);
    let stress_y = Vec2::new(shear, v.y.grad.y * twice_viscosity - p);

    let mut momentum = Vec2 { x: momentum(k, v.x, k.source.x, stress_x), y: momentum(k, v.y, k.source.y, stress_y) };
    let mut divergence = v.x.grad.x + v.y.grad.y;
    if let Some(inverse_radius) = inverse_radius {
        let hoop_strain = v.x.value * inverse_radius;
        momentum.x.value = momentum.x.value + (hoop_strain * twice_viscosity - p) * inverse_radius;
        divergence = divergence + hoop_strain;
    }
    FlowIntegrand { momentum, continuity: -divergence }
}

/// The equation of one velocity component.
#[inline(always)]
fn momentum<R: Real>(k: &FlowCoefficients<R>, v: Sample<R>, source: R, stress: Vec2<R>) -> Sample<R> {
    Sample {
        value: v.value.mul_add(k.inertia, source) + k.half_flux.dot(v.grad),
        grad: k.half_flux.mul_add(-v.value, stress),
    }
}

/// The derivatives of a scalar function of the fields by each of them.
#[inline(always)]
pub fn derivatives<R: Real>(at: &Fields<R>, function: impl Fn(&Fields<Dual<R>>) -> Dual<R>) -> Fields<R> {
    // Spelled out, so that each call knows its direction at compile time.
    macro_rules! by {
        ($direction:literal) => {
            function(&seeded(at, $direction)).slope
        };
    }
    Fields {
        phi: [by!(0), by!(1), by!(2)],
        grad_phi: Vec2::new(by!(3), by!(4)),
        mu: Sample { value: by!(5), grad: Vec2::new(by!(6), by!(7)) },
        v_ahead: Vec2::new(by!(8), by!(9)),
        v_past: Vec2::new(by!(10), by!(11)),
    }
}

#[inline(always)]
fn seeded<R: Real>(at: &Fields<R>, direction: usize) -> Fields<Dual<R>> {
    macro_rules! seed {
        ($value:expr, $index:literal) => {
            Dual::seeded($value, direction == $index)
        };
    }
    Fields {
        phi: [seed!(at.phi[0], 0), seed!(at.phi[1], 1), seed!(at.phi[2], 2)],
        grad_phi: Vec2::new(seed!(at.grad_phi.x, 3), seed!(at.grad_phi.y, 4)),
        mu: Sample { value: seed!(at.mu.value, 5), grad: Vec2::new(seed!(at.mu.grad.x, 6), seed!(at.mu.grad.y, 7)) },
        v_ahead: Vec2::new(seed!(at.v_ahead.x, 8), seed!(at.v_ahead.y, 9)),
        v_past: Vec2::new(seed!(at.v_past.x, 10), seed!(at.v_past.y, 11)),
    }
}
