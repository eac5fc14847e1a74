//! Eight-wide arithmetic on the best vector unit of the machine, chosen at run time.
//!
//! A kernel is an `#[inline(always)]` function that is generic in [`Lanes`]. [`vectorized!`]
//! compiles it once per instruction set. Everything that a kernel calls must be inlined too, or
//! it is compiled for the baseline processor: hence the attributes, and index loops where
//! iterator adaptors would be usual.
#![allow(unsafe_code)]

mod portable;
mod real;
mod vector;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub(crate) use portable::Portable;
pub(crate) use real::{Dual, Real};
pub(crate) use vector::{Vector, for_each_below, unrolled, unrolled_apart};

/// Cells that one instruction works on.
pub const WIDTH: usize = 8;
/// Single-precision numbers that one instruction works on.
pub const SINGLES: usize = 16;

/// One number for each cell of a batch, in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Pack(pub [f64; WIDTH]);

/// A cache line of single-precision numbers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Line(pub [f32; SINGLES]);

/// Sixteen half-precision numbers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct HalfLine(pub [half::f16; SINGLES]);

/// A number per cell of a batch, with or without a derivative.
pub trait Packed: Real {
    fn load(pack: &Pack) -> Self;
}

/// A number per cell of a batch, in registers.
pub trait Lanes: Packed {
    type Singles: Singles;
    /// Not for a unit that hardly any machine falls back on, since the copies take long to compile.
    const IS_WORTH_UNROLLING: bool = true;
    fn from_array(values: [f64; WIDTH]) -> Self;
    fn store(self) -> Pack;
}

/// Sixteen single-precision numbers, in registers.
pub trait Singles: Copy {
    /// Then there are registers enough for twice as many running sums.
    const IS_ONE_REGISTER: bool = false;
    fn splat(value: f32) -> Self;
    fn load(values: &[f32; SINGLES]) -> Self;
    fn store(self) -> [f32; SINGLES];
    fn widen(values: &HalfLine) -> Self;
    fn narrow(self) -> HalfLine;
    /// `self * factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sum(self) -> f32;
}

/// Eight single-precision numbers, in registers.
pub trait Eight: Copy {
    fn splat(value: f32) -> Self;
    fn load(values: &[f32; 8]) -> Self;
    fn store(self) -> [f32; 8];
    /// `self * factor + addend`.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `self + factor * other`.
    #[inline(always)]
    fn plus(self, factor: f32, other: Self) -> Self {
        other.mul_add(Self::splat(factor), self)
    }
}

/// Evaluates `$body` with `$lanes` naming the widest [`Lanes`] that this processor has.
macro_rules! vectorized {
    ($lanes:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        use $crate::simd::x86::Unit;
        match () {
            #[cfg(target_arch = "x86_64")]
            () if Unit::best() == Unit::Avx512 => {
                type $lanes = $crate::simd::x86::Avx512;
                $crate::simd::x86::with_avx512(
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            () if Unit::best() == Unit::Avx2 => {
                type $lanes = $crate::simd::x86::Avx2;
                $crate::simd::x86::with_avx2(
                    #[inline(always)]
                    || $body,
                )
            }
            () => {
                type $lanes = $crate::simd::Portable;
                $body
            }
        }
    }};
}
pub(crate) use vectorized;

/// As [`vectorized!`], for a kernel that needs only an [`Eight`], to which AVX-512 adds nothing.
macro_rules! in_eights {
    ($eight:ident => $body:expr) => {
        match () {
            #[cfg(target_arch = "x86_64")]
            () if $crate::simd::x86::Unit::best() >= $crate::simd::x86::Unit::Avx2 => {
                type $eight = std::arch::x86_64::__m256;
                $crate::simd::x86::with_avx2(
                    #[inline(always)]
                    || $body,
                )
            }
            () => {
                type $eight = wide::f32x8;
                $body
            }
        }
    };
}
pub(crate) use in_eights;

/// By so many bytes a pass over more than the caches hold asks for its memory ahead.
pub const STREAM_AHEAD: isize = 4096;

/// Asks for the memory that lies `bytes` beyond `item`, which need not exist.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch_all<T: ?Sized>(item: &T, bytes: isize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of_val(item).div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // In the direction of travel, which keeps the processor's own prefetcher on track.
        let line = if bytes < 0 { size_of_val(item).div_ceil(64) - 1 - line } else { line };
        let address = std::ptr::from_ref(item).cast::<i8>().wrapping_offset(bytes).wrapping_add(64 * line);
        // SAFETY: every x86-64 has SSE, and a prefetch is a hint that never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
}

/// The name of the vector unit in use.
pub fn unit_name() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    return x86::Unit::best().name();
    #[cfg(not(target_arch = "x86_64"))]
    "portable"
}

/// Evaluates `$body` through [`Real::apart`].
macro_rules! apart {
    ($real:ident, $body:expr) => {
        <$real as $crate::simd::Real>::apart(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use apart;

/// Implements the operators of [`Real`] from three functions of two arguments.
macro_rules! operators {
    ($type:ty, $add:expr, $sub:expr, $mul:expr) => {
        $crate::simd::operators!(@one $type, Add, add, $add);
        $crate::simd::operators!(@one $type, Sub, sub, $sub);
        $crate::simd::operators!(@one $type, Mul, mul, $mul);
        impl std::ops::Neg for $type {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                self * -1.0
            }
        }
    };
    (@one $type:ty, $trait:ident, $method:ident, $operation:expr) => {
        impl std::ops::$trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $operation(self, other)
            }
        }
        impl std::ops::$trait<f64> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                $operation(self, Self::constant(other))
            }
        }
    };
}
use operators;

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn exercise<L: Lanes>() -> ([f64; WIDTH], f32) {
        let x = L::from_array([-2.0, -1.0, -0.5, 0.0, 0.25, 1.0, 1.5, 3.0]);
        let y = x.clamp_unit().mul_add(x, x - 1.0) + (-x).where_within_unit(x) * 2.0;
        let ramp = L::Singles::load(&std::array::from_fn(|i| i as f32));
        let ramp = L::Singles::widen(&ramp.narrow());
        (y.store().0, ramp.mul_add(ramp, L::Singles::splat(1.0)).sum())
    }

    #[test]
    fn every_vector_unit_computes_the_same_numbers() {
        let expected = ([-1.0, -1.0, -0.25, -1.0, -1.1875, 1.0, 2.0, 5.0], 1256.0);
        assert_eq!(exercise::<Portable>(), expected);
        assert_eq!(vectorized!(L => exercise::<L>()), expected);
        #[cfg(target_arch = "x86_64")]
        if x86::Unit::best() >= x86::Unit::Avx2 {
            assert_eq!(x86::with_avx2(exercise::<x86::Avx2>), expected);
        }
    }
}
