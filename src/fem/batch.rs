//! The geometry of eight cells, as the kernels read it.

use super::triangle_rule::POINTS;
use crate::simd::{Lanes, Pack, Packed, Vector, WIDTH, unrolled};

#[derive(Default)]
pub struct Batch {
    /// Corner by corner. Triangles fill half.
    pub(super) grads: [Pack; 12],
    pub(super) weights: [Pack; POINTS],
    /// Only around an axis.
    pub(super) inverse_radii: Option<Box<[Pack; POINTS]>>,
    pub(super) nodes: [[u32; WIDTH]; 6],
}

impl Batch {
    /// The gradient of the P1 basis function of `corner`.
    #[inline(always)]
    pub fn grad<R: Packed, const D: usize>(&self, corner: usize) -> Vector<R, D> {
        let mut grad = Vector::zero();
        unrolled!(D, |axis| grad[axis] = R::load(&self.grads[corner * D + axis]));
        grad
    }

    #[inline(always)]
    pub fn weight<R: Packed>(&self, q: usize) -> R {
        R::load(&self.weights[q])
    }

    /// 1/r, if the grid is axisymmetric.
    #[inline(always)]
    pub fn inverse_radius<R: Packed>(&self, q: usize) -> Option<R> {
        Some(R::load(&self.inverse_radii.as_ref()?[q]))
    }

    /// A field's values at the first `N` nodes of each cell.
    #[inline(always)]
    pub fn gather<L: Lanes, const N: usize>(&self, field: &[f64]) -> [L; N] {
        let mut values = [L::constant(0.0); N];
        for i in 0..N {
            let mut lanes = [0.0; WIDTH];
            for lane in 0..WIDTH {
                lanes[lane] = field[self.nodes[i][lane] as usize];
            }
            values[i] = L::from_array(lanes);
        }
        values
    }
}
