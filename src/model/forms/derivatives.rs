//! The derivatives of a weak form by the fields at a point, for the adjoint.

use super::Fields;
use crate::fem::Sample;
use crate::model::materials::{Coupled, Laws};
use crate::model::{History, Past, Step};
use crate::simd::{Dual, Lanes, Real, Vector, apart, unrolled, unrolled_apart};

impl<R: Real, const D: usize> Fields<R, D> {
    /// As constants of a differentiation.
    #[inline(always)]
    pub fn held(&self) -> Fields<Dual<R>, D> {
        Fields {
            phi: History {
                new: Dual::fixed(self.phi.new),
                last: Dual::fixed(self.phi.last),
                older: Dual::fixed(self.phi.older),
            },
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
    apart!(L, differentiate!(function, at, slopes.phi.new));
    apart!(L, differentiate!(function, at, slopes.mu.value));
    unrolled_apart!(L, D, |axis| differentiate!(function, at, slopes.grad_phi[axis]));
    unrolled_apart!(L, D, |axis| differentiate!(function, at, slopes.mu.grad[axis]));
    [Sample { value: slopes.phi.new, grad: slopes.grad_phi }, slopes.mu]
}

/// Derivatives by the fields that come from earlier steps.
pub struct ByPast<L, const D: usize = 2> {
    pub phi: Past<L>,
    pub v_ahead: Vector<L, D>,
    pub v_past: Vector<L, D>,
}

#[inline(always)]
pub fn by_past<L: Lanes, const D: usize>(
    at: &Fields<L, D>,
    function: impl Fn(&Fields<Dual<L>, D>) -> Dual<L>,
) -> ByPast<L, D> {
    let [last, older] = gradient(
        [at.phi.last, at.phi.older],
        #[inline(always)]
        |[last, older]| function(&Fields { phi: History { new: Dual::fixed(at.phi.new), last, older }, ..at.held() }),
    );
    ByPast {
        phi: Past { last, older },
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

/// The terms of `coupled` that are rates, tested. `by_v_past` is the tested form's derivative by that field, and
/// `psi` is what the transport is tested with.
#[inline(always)]
pub fn rate_terms<L: Lanes, const D: usize>(
    laws: Coupled,
    step: &Step,
    at: &Fields<L, D>,
    v: Vector<L, D>,
    (by_v_past, psi): (Vector<L, D>, L),
) -> L {
    let conserved = History {
        new: laws.conserved(at.phi.new),
        last: laws.conserved(at.phi.last),
        older: laws.conserved(at.phi.older),
    };
    by_v_past.dot(v.mul_add(laws.momentum_weight(at.phi.new) * step.rate.new, at.v_past))
        - psi * step.rate_of(conserved) * step.scale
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
