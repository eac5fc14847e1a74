//! Plain arrays, which the compiler maps to the baseline vector unit (SSE2 or NEON).

use half::slice::HalfFloatSliceExt;

use super::{HalfLine, Lanes, Pack, Packed, Real, SINGLES, Singles, WIDTH, operators};

#[derive(Clone, Copy)]
pub struct Portable([f64; WIDTH]);

impl Portable {
    #[inline]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|i| operation(self.0[i], other.0[i])))
    }
}

operators!(
    Portable,
    |a: Portable, b| a.zip(b, |a, b| a + b),
    |a: Portable, b| a.zip(b, |a, b| a - b),
    |a: Portable, b| a.zip(b, |a, b| a * b)
);

impl Real for Portable {
    #[inline]
    fn constant(value: f64) -> Self {
        Self([value; WIDTH])
    }
    #[inline]
    fn recip(self) -> Self {
        Self(self.0.map(f64::recip))
    }
    #[inline]
    fn clamp_unit(self) -> Self {
        Self(self.0.map(Real::clamp_unit))
    }
    #[inline]
    fn where_within_unit(self, x: Self) -> Self {
        self.zip(x, Real::where_within_unit)
    }
}

impl Packed for Portable {
    #[inline]
    fn load(pack: &Pack) -> Self {
        Self(pack.0)
    }
}

impl Lanes for Portable {
    type Singles = [f32; SINGLES];
    #[inline]
    fn from_array(values: [f64; WIDTH]) -> Self {
        Self(values)
    }
    #[inline]
    fn store(self) -> Pack {
        Pack(self.0)
    }
}

impl Singles for [f32; SINGLES] {
    #[inline]
    fn splat(value: f32) -> Self {
        [value; SINGLES]
    }
    #[inline]
    fn load(values: &[f32; SINGLES]) -> Self {
        *values
    }
    #[inline]
    fn store(self) -> [f32; SINGLES] {
        self
    }
    #[inline]
    fn widen(values: &HalfLine) -> Self {
        let mut wide = [0.0; SINGLES];
        values.0.convert_to_f32_slice(&mut wide);
        wide
    }
    #[inline]
    fn narrow(self) -> HalfLine {
        let mut narrow = HalfLine::default();
        narrow.0.convert_from_f32_slice(&self);
        narrow
    }
    #[inline]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        std::array::from_fn(|i| self[i] * factor[i] + addend[i])
    }
    #[inline]
    fn sum(self) -> f32 {
        let quarter = |i: usize| (self[i] + self[i + 8]) + (self[i + 4] + self[i + 12]);
        (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
    }
}
