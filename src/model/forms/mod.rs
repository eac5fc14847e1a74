//! The weak forms at one quadrature point, in any dimension. Jacobians and adjoints are derivatives of this module.
//!
//! The phase equations are, for all Ψ and Φ,
//!
//! ```text
//! (DQ, Ψ) − (Q̂ u, ∇Ψ) + (M ∇μ, ∇Ψ) = 0
//! σε(∇φ, ∇Φ) + (σ/ε)(W₊′(φ) − φ̂, Φ) − (Q′μ, Φ) + (r Dφ + (S/2)(φ − φᵐ⁻¹) − σ_lg c ϑ′(φ̂), Φ)_Γ = 0
//! ```
//!
//! and the flow equations, for all w and q,
//!
//! ```text
//! (ρ(φ̂) Dv + ½ (Dρ) v, w) + a(ρ(φ̂) v̂ + J, v, w) + (2η sym∇v, sym∇w) − (p, div w) − (q, div v)
//!     + (Q̂ ∇μ − ρ g, w) = 0
//! ```
//!
//! with J = −b (ρ′/Q′) ∇μ and a(u, v, w) = ½((u·∇)v, w) − ½((u·∇)w, v). `paper` and `bdf2` solve one
//! pair after the other, with Q = φ and u = v̂. `coupled` solves them together, with u = v, and
//! takes the first term of the flow as √ρ D(√ρ v).

mod boundary;

pub use boundary::{Passage, Sliding, Trace, passage, sliding};

use super::materials::{Inertia, Laws, convex_well_slope};
use super::{Physics, Step};
use crate::fem::{Sample, VectorSample};
use crate::simd::{Dual, Lanes, Real, Vector, apart, unrolled, unrolled_apart};

/// What the forms depend on, apart from the new velocity and pressure.
#[derive(Clone, Copy)]
pub struct Fields<R, const D: usize = 2> {
    /// φᵐ, φᵐ⁻¹ and φᵐ⁻².
    pub phi: [R; 3],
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
    let (sigma, epsilon) = (physics.sigma(), physics.thickness);
    let conserved = [laws.conserved(at.phi[0]), laws.conserved(at.phi[1]), laws.conserved(at.phi[2])];
    let mobility = laws.mobility(step, at.phi);

    let bulk = (convex_well_slope(at.phi[0]) - laws.carrier(step, at.phi)) * (sigma / epsilon);
    let stiffness = at.grad_phi * R::constant(sigma * epsilon);
    let flux = at.mu.grad * mobility - u * laws.carrier(step, conserved);

    let scale = R::constant(step.transport_scale);
    PhaseIntegrand {
        potential: Sample { value: bulk - at.mu.value * laws.conserved_slope(at.phi[0]), grad: stiffness },
        transport: Sample { value: step.rate_of(conserved) * scale, grad: flux * scale },
    }
}

/// The wall's integrand, tested with Φ, where it imposes the cosine `cos`.
pub fn wall(physics: &Physics, step: &Step, relaxation: f64, cos: Dual<f64>, phi: [Dual<f64>; 3]) -> Dual<f64> {
    let friction = step.rate_of(phi) * relaxation;
    let stabilization = (phi[0] - phi[1]) * (step.wall_stabilization / 2.0);
    let adhesion = cos * physics.wetting_slope(step.carrier_of(phi)) * physics.surface_tension;
    friction + stabilization - adhesion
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

#[inline(always)]
pub fn flow_coefficients<R: Real, const D: usize>(
    laws: impl Laws,
    step: &Step,
    at: &Fields<R, D>,
) -> FlowCoefficients<R, D> {
    let physics = laws.physics();
    let rho = [physics.density(at.phi[0]), physics.density(at.phi[1]), physics.density(at.phi[2])];
    let Inertia { of_new, of_past } = laws.inertia(step, rho);

    let density_per_conserved = physics.density_slope(at.phi[0]) * laws.conserved_slope(at.phi[0]).recip();
    let diffusive_flux = at.mu.grad * (density_per_conserved * -physics.mobility);
    let capillarity = at.mu.grad * laws.conserved(laws.carrier(step, at.phi));
    let weight = Vector::constant(&[physics.gravity.x, physics.gravity.y]) * rho[0];

    FlowCoefficients {
        inertia: of_new,
        viscosity: laws.viscosity(at.phi[0]),
        half_flux: (at.v_ahead * laws.carrier(step, rho) + diffusive_flux) * R::constant(0.5),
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
    let (mut momentum, mut divergence) = (v, v[0].grad[0]);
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

impl<R: Real, const D: usize> Fields<R, D> {
    /// As constants of a differentiation.
    #[inline(always)]
    pub fn held(&self) -> Fields<Dual<R>, D> {
        Fields {
            phi: [Dual::fixed(self.phi[0]), Dual::fixed(self.phi[1]), Dual::fixed(self.phi[2])],
            grad_phi: self.grad_phi.held(),
            mu: self.mu.held(),
            v_ahead: self.v_ahead.held(),
            v_past: self.v_past.held(),
        }
    }
}

/// Sets one entry of `$slopes` to the derivative of `$function` by that entry of `$at`.
macro_rules! differentiate {
    ($function:ident, $at:ident, $slopes:ident . $($entry:tt)*) => {
        {
            let mut seeded = $at.held();
            seeded.$($entry)* = Dual::seeded($at.$($entry)*, true);
            $slopes.$($entry)* = $function(&seeded).slope;
        }
    };
}

/// The derivatives of a scalar function of the fields by the new φ and μ.
#[inline(always)]
pub fn by_new<L: Lanes, const D: usize>(
    at: &Fields<L, D>,
    function: impl Fn(&Fields<Dual<L>, D>) -> Dual<L>,
) -> [Sample<L, D>; 2] {
    let mut slopes = *at;
    apart!(L, differentiate!(function, at, slopes.phi[0]));
    apart!(L, differentiate!(function, at, slopes.mu.value));
    unrolled_apart!(L, D, |axis| differentiate!(function, at, slopes.grad_phi[axis]));
    unrolled_apart!(L, D, |axis| differentiate!(function, at, slopes.mu.grad[axis]));
    [Sample { value: slopes.phi[0], grad: slopes.grad_phi }, slopes.mu]
}

/// Derivatives by the fields that come from earlier steps.
pub struct ByPast<L, const D: usize = 2> {
    /// By φᵐ⁻¹ and φᵐ⁻².
    pub phi: [L; 2],
    pub v_ahead: Vector<L, D>,
    pub v_past: Vector<L, D>,
}

#[inline(always)]
pub fn by_past<L: Lanes, const D: usize>(
    at: &Fields<L, D>,
    function: impl Fn(&Fields<Dual<L>, D>) -> Dual<L>,
) -> ByPast<L, D> {
    ByPast {
        phi: gradient(
            [at.phi[1], at.phi[2]],
            #[inline(always)]
            |[last, older]| function(&Fields { phi: [Dual::fixed(at.phi[0]), last, older], ..at.held() }),
        ),
        v_ahead: Vector(gradient(
            at.v_ahead.0,
            #[inline(always)]
            |v_ahead| function(&Fields { v_ahead: Vector(v_ahead), ..at.held() }),
        )),
        v_past: Vector(gradient(
            at.v_past.0,
            #[inline(always)]
            |v_past| function(&Fields { v_past: Vector(v_past), ..at.held() }),
        )),
    }
}

/// In a true loop. It is slower than a copy of `function` for each value, but runs only once a step,
/// and each copy takes a second to compile.
#[inline(always)]
fn gradient<L: Lanes, const N: usize>(values: [L; N], function: impl Fn([Dual<L>; N]) -> Dual<L>) -> [L; N] {
    let mut slopes = values;
    apart!(L, {
        for by in 0..std::hint::black_box(N) {
            let mut varied = [Dual::constant(0.0); N];
            unrolled!(N, |i| varied[i] = Dual::new(values[i], L::constant(f64::from(i == by))));
            slopes[by] = function(varied).slope;
        }
    });
    slopes
}
