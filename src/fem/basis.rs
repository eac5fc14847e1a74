//! The way from nodal values on triangles to the quadrature points, and back.
//!
//! P2 nodes are the three corners, then the middles of the sides opposite them.

use super::Batch;
use super::triangle_rule::{LINEAR, POINTS};
use crate::simd::{Dual, Lanes, Pack, Packed, Real, Vector, unrolled};

const QUADRATIC: [[f64; 6]; POINTS] = {
    let mut table = [[0.0; 6]; POINTS];
    let mut q = 0;
    while q < POINTS {
        table[q] = quadratic_shape(LINEAR[q]);
        q += 1;
    }
    table
};

/// The P2 basis at the point of these barycentric coordinates.
pub const fn quadratic_shape([a, b, c]: [f64; 3]) -> [f64; 6] {
    [a * (2.0 * a - 1.0), b * (2.0 * b - 1.0), c * (2.0 * c - 1.0), 4.0 * b * c, 4.0 * c * a, 4.0 * a * b]
}

/// A function at a point. As an integrand: the factors of a test function and of its gradient.
#[derive(Clone, Copy)]
pub struct Sample<R, const D: usize = 2> {
    pub value: R,
    pub grad: Vector<R, D>,
}

/// The components of a vector field at a point.
pub type VectorSample<R, const D: usize = 2> = Vector<Sample<R, D>, D>;

impl<R: Real, const D: usize> Sample<R, D> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { value: R::constant(0.0), grad: Vector::zero() }
    }

    #[inline(always)]
    pub fn scaled(self, factor: R) -> Self {
        Self { value: self.value * factor, grad: self.grad * factor }
    }

    /// With `slope` as its derivative.
    #[inline(always)]
    pub fn varied(self, slope: Self) -> Sample<Dual<R>, D> {
        let mut varied = Sample { value: Dual::new(self.value, slope.value), grad: Vector::zero() };
        unrolled!(D, |i| varied.grad[i] = Dual::new(self.grad[i], slope.grad[i]));
        varied
    }

    /// This integrand, tested with `test`.
    #[inline(always)]
    pub fn against(self, test: Self) -> R {
        self.value.mul_add(test.value, self.grad.dot(test.grad))
    }

    /// As a constant of a differentiation.
    #[inline(always)]
    pub fn held(self) -> Sample<Dual<R>, D> {
        Sample { value: Dual::fixed(self.value), grad: self.grad.held() }
    }
}

impl<R: Real, const D: usize> VectorSample<R, D> {
    #[inline(always)]
    pub fn value(self) -> Vector<R, D> {
        let mut value = Vector::zero();
        unrolled!(D, |i| value[i] = self[i].value);
        value
    }
}

#[inline(always)]
fn combination<R: Real, const N: usize>(values: &[R; N], factors: &[f64; N]) -> R {
    let mut sum = values[0] * factors[0];
    for i in 1..N {
        sum = values[i].mul_add(R::constant(factors[i]), sum);
    }
    sum
}

/// A P1 function on a batch.
#[derive(Clone, Copy)]
pub struct Linear<R> {
    nodal: [R; 3],
    grad: Vector<R>,
}

impl<R: Packed> Linear<R> {
    /// From the first three of `nodal`.
    #[inline(always)]
    pub fn new(batch: &Batch, nodal: &[R]) -> Self {
        let grad = batch.grad::<R, 2>(1).mul_add(nodal[1] - nodal[0], batch.grad(2) * (nodal[2] - nodal[0]));
        Self { nodal: [nodal[0], nodal[1], nodal[2]], grad }
    }

    #[inline(always)]
    pub fn load(batch: &Batch, nodal: &[Pack; 3]) -> Self {
        Self::new(batch, &[R::load(&nodal[0]), R::load(&nodal[1]), R::load(&nodal[2])])
    }

    #[inline(always)]
    pub fn at(&self, q: usize) -> Sample<R> {
        Sample { value: combination(&self.nodal, &LINEAR[q]), grad: self.grad }
    }
}

/// A P2 function on a batch. Its gradient is linear, so it is kept at the corners.
#[derive(Clone, Copy)]
pub struct Quadratic<R> {
    nodal: [R; 6],
    corner_grads: Vector<[R; 3]>,
}

impl<R: Packed> Quadratic<R> {
    /// From the first six of `nodal`.
    #[inline(always)]
    pub fn new(batch: &Batch, nodal: &[R]) -> Self {
        let f = [nodal[0], nodal[1], nodal[2], nodal[3], nodal[4], nodal[5]];
        let mut corner_grads = Vector([[f[0]; 3], [f[0]; 3]]);
        for i in 0..3 {
            let j = (i + 1) % 3;
            let k = (i + 2) % 3;
            let towards_j = f[3 + k] * 4.0 - f[j] - f[i] * 3.0;
            let towards_k = f[3 + j] * 4.0 - f[k] - f[i] * 3.0;
            let grad = batch.grad::<R, 2>(j).mul_add(towards_j, batch.grad(k) * towards_k);
            (corner_grads[0][i], corner_grads[1][i]) = (grad[0], grad[1]);
        }
        Self { nodal: f, corner_grads }
    }

    #[inline(always)]
    pub fn at(&self, q: usize) -> Sample<R> {
        let grad =
            Vector([combination(&self.corner_grads[0], &LINEAR[q]), combination(&self.corner_grads[1], &LINEAR[q])]);
        Sample { value: combination(&self.nodal, &QUADRATIC[q]), grad }
    }
}

/// A P2 vector field on a batch.
pub type VectorField<R> = Vector<Quadratic<R>>;

impl<R: Packed> VectorField<R> {
    /// From six x components and then six y components.
    #[inline(always)]
    pub fn from_nodes(batch: &Batch, nodal: &[R]) -> Self {
        Vector([Quadratic::new(batch, nodal), Quadratic::new(batch, &nodal[6..])])
    }

    #[inline(always)]
    pub fn at(&self, q: usize) -> VectorSample<R> {
        Vector([self[0].at(q), self[1].at(q)])
    }
}

#[inline(always)]
fn spread<R: Real, const N: usize>(sums: &mut [R; N], value: R, factors: &[f64; N]) {
    for i in 0..N {
        sums[i] = value.mul_add(R::constant(factors[i]), sums[i]);
    }
}

/// Integrals of an integrand against the three P1 test functions.
pub struct LinearLoad<R> {
    values: [R; 3],
    grad: Vector<R>,
}

impl<R: Packed> LinearLoad<R> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { values: [R::constant(0.0); 3], grad: Vector::zero() }
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch, q: usize, integrand: Sample<R>) {
        self.add_value(batch, q, integrand.value);
        self.grad = integrand.grad.mul_add(batch.weight(q), self.grad);
    }

    #[inline(always)]
    pub fn add_value(&mut self, batch: &Batch, q: usize, value: R) {
        spread(&mut self.values, value * batch.weight::<R>(q), &LINEAR[q]);
    }

    /// Writes the first three of `out`.
    #[inline(always)]
    pub fn total(&self, batch: &Batch, out: &mut [R]) {
        for i in 0..3 {
            out[i] = self.values[i] + self.grad.dot(batch.grad(i));
        }
    }
}

/// Integrals of an integrand against the six P2 test functions: the transpose of [`Quadratic`].
pub struct QuadraticLoad<R> {
    values: [R; 6],
    corner_grads: Vector<[R; 3]>,
}

impl<R: Packed> QuadraticLoad<R> {
    #[inline(always)]
    fn zero() -> Self {
        let zero = R::constant(0.0);
        Self { values: [zero; 6], corner_grads: Vector([[zero; 3], [zero; 3]]) }
    }

    #[inline(always)]
    fn add(&mut self, q: usize, weight: R, integrand: Sample<R>) {
        spread(&mut self.values, integrand.value * weight, &QUADRATIC[q]);
        spread(&mut self.corner_grads[0], integrand.grad[0] * weight, &LINEAR[q]);
        spread(&mut self.corner_grads[1], integrand.grad[1] * weight, &LINEAR[q]);
    }

    #[inline(always)]
    fn total(&self, batch: &Batch, out: &mut [R]) {
        out[..6].copy_from_slice(&self.values);
        for i in 0..3 {
            let j = (i + 1) % 3;
            let k = (i + 2) % 3;
            let grad = Vector([self.corner_grads[0][i], self.corner_grads[1][i]]);
            let towards_j = grad.dot(batch.grad(j));
            let towards_k = grad.dot(batch.grad(k));
            out[i] = out[i] - (towards_j + towards_k) * 3.0;
            (out[j], out[k]) = (out[j] - towards_j, out[k] - towards_k);
            (out[3 + k], out[3 + j]) = (out[3 + k] + towards_j * 4.0, out[3 + j] + towards_k * 4.0);
        }
    }
}

/// Integrals of an integrand against the twelve P2 vector test functions.
pub type VectorLoad<R> = Vector<QuadraticLoad<R>>;

impl<R: Packed> VectorLoad<R> {
    #[inline(always)]
    pub fn empty() -> Self {
        Vector([QuadraticLoad::zero(), QuadraticLoad::zero()])
    }

    #[inline(always)]
    pub fn add_integrand(&mut self, batch: &Batch, q: usize, integrand: VectorSample<R>) {
        self[0].add(q, batch.weight(q), integrand[0]);
        self[1].add(q, batch.weight(q), integrand[1]);
    }

    #[inline(always)]
    pub fn add_value(&mut self, batch: &Batch, q: usize, value: Vector<R>) {
        spread(&mut self[0].values, value[0] * batch.weight::<R>(q), &QUADRATIC[q]);
        spread(&mut self[1].values, value[1] * batch.weight::<R>(q), &QUADRATIC[q]);
    }

    /// Writes the first twelve of `out`.
    #[inline(always)]
    pub fn total(&self, batch: &Batch, out: &mut [R]) {
        self[0].total(batch, out);
        self[1].total(batch, &mut out[6..]);
    }
}

impl Batch {
    #[inline(always)]
    pub fn quadratic<L: Lanes>(&self, field: &[f64]) -> Quadratic<L> {
        Quadratic::new(self, &self.gather::<L, 6>(field))
    }
}
