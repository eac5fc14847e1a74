//! Eight-wide arithmetic on the best vector unit of the machine, chosen at run time.
//!
//! A kernel is an `#[inline(always)]` function that is generic in [`Lanes`]. [`vectorized!`]
//! compiles it once per instruction set. Everything that a kernel calls must be inlined too, or
//! it is compiled for the baseline processor: hence the attributes, and index loops where
//! iterator adaptors would be usual.
#![allow(unsafe_code)]

mod lanes;
mod portable;
mod real;
mod storage;
mod vector;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

use lanes::operators;
pub(crate) use lanes::{Eight, Lanes, Singles};
pub(crate) use portable::Portable;
pub(crate) use real::{Dual, Packed, Real, apart};
pub(crate) use storage::{HalfLine, Line, Pack, SINGLES, WIDTH};
pub(crate) use vector::{Vector, for_each_below, unrolled, unrolled_apart};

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
