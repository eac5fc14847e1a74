//! The baseline vector unit: SSE2 or NEON.

use half::slice::HalfFloatSliceExt;
use wide::{f32x8, f64x8};

use super::{Eight, HalfLine, Lanes, Pack, Packed, Real, SINGLES, Singles, WIDTH, operators};

#[derive(Clone, Copy)]
pub struct Portable(f64x8);

impl Portable {
    #[inline]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

operators!(Portable, Portable::plus, Portable::minus, Portable::times);

impl Real for Portable {
    // Unlike the default, this is not inlined before it is optimised.
    #[inline]
    fn apart<T>(part: impl FnOnce() -> T) -> T {
        part()
    }
    #[inline]
    fn constant(value: f64) -> Self {
        Self(f64x8::splat(value))
    }
    #[inline]
    fn recip(self) -> Self {
        Self(f64x8::ONE / self.0)
    }
    #[inline]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline]
    fn clamp_unit(self) -> Self {
        Self(f64x8::ONE.fast_min(f64x8::splat(-1.0).fast_max(self.0)))
    }
    #[inline]
    fn where_within_unit(self, x: Self) -> Self {
        Self(x.0.abs().simd_lt(f64x8::ONE) & self.0)
    }
}

impl Packed for Portable {
    #[inline]
    fn load(pack: &Pack) -> Self {
        Self::from_array(pack.0)
    }
}

impl Lanes for Portable {
    type Singles = [f32; SINGLES];
    const IS_WORTH_UNROLLING: bool = !cfg!(target_arch = "x86_64");
    #[inline]
    fn from_array(values: [f64; WIDTH]) -> Self {
        Self(f64x8::new(values))
    }
    #[inline]
    fn store(self) -> Pack {
        Pack(self.0.to_array())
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

impl Eight for f32x8 {
    #[inline]
    fn splat(value: f32) -> Self {
        Self::from([value; 8])
    }
    #[inline]
    fn load(values: &[f32; 8]) -> Self {
        Self::from(*values)
    }
    #[inline]
    fn store(self) -> [f32; 8] {
        self.to_array()
    }
    #[inline]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
}
