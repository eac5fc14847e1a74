//! Linear functions with a bubble, on simplices of any dimension `D` with `C` corners.

use super::quadrature::rule;
use super::{Batch, Sample};
use crate::simd::{Lanes, unrolled};

/// The basis functions at one quadrature point.
pub struct MiniBasis<L, const D: usize, const C: usize> {
    pub corners: [Sample<L, D>; C],
    /// The product of the others, scaled to one in the middle.
    pub bubble: Sample<L, D>,
    pub weight: L,
}

impl<L: Lanes, const D: usize, const C: usize> MiniBasis<L, D, C> {
    pub const POINTS: usize = super::points_in_cell(D);

    #[inline(always)]
    pub fn new(batch: &Batch, q: usize) -> Self {
        let rule = const { rule(D) };
        let height = C.pow(C as u32) as f64;
        let shape = rule.points[q].0;
        let mut bubble = Sample::zero();
        let mut corners = [bubble; C];
        unrolled!(C, |i| {
            corners[i] = Sample { value: L::constant(shape[i]), grad: batch.grad(i) };
            let mut others = height;
            unrolled!(C, |j| if j > 0 {
                others *= shape[(i + j) % C];
            });
            bubble = Sample {
                value: L::constant(others * shape[i]),
                grad: corners[i].grad.mul_add(L::constant(others * rule.bubble_slope), bubble.grad),
            };
        });
        Self { corners, bubble, weight: batch.weight(q) }
    }

    #[inline(always)]
    pub fn linear(&self, nodal: &[L; C]) -> Sample<L, D> {
        let mut sample =
            Sample { value: self.corners[0].value * nodal[0], grad: self.corners[1].grad * (nodal[1] - nodal[0]) };
        unrolled!(C, |i| if i > 0 {
            sample.value = self.corners[i].value.mul_add(nodal[i], sample.value);
        });
        // From differences, so that a large constant leaves no rounding error.
        unrolled!(C, |i| if i > 1 {
            sample.grad = self.corners[i].grad.mul_add(nodal[i] - nodal[0], sample.grad)
        });
        sample
    }

    #[inline(always)]
    pub fn enriched(&self, nodal: &[L; C], bubble: L) -> Sample<L, D> {
        let linear = self.linear(nodal);
        Sample {
            value: self.bubble.value.mul_add(bubble, linear.value),
            grad: self.bubble.grad.mul_add(bubble, linear.grad),
        }
    }
}
