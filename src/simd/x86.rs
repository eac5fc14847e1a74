//! AVX2 and AVX-512.
//!
//! The intrinsics here need their instruction set. That holds because these types are named only
//! by `vectorized!` and `in_eights!`, inside `with_avx2` and `with_avx512`, which check the processor first. This
//! is the reason behind every "the unit is present" below.

use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};
use std::sync::LazyLock;

use super::{Eight, HalfLine, Lanes, Pack, Packed, Real, SINGLES, Singles, WIDTH, apart, operators};

const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Unit {
    Portable,
    Avx2,
    Avx512,
}

static BEST: LazyLock<Unit> = LazyLock::new(|| {
    let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") && is_x86_feature_detected!("f16c");
    let avx512 = avx2 && is_x86_feature_detected!("avx512f");
    match std::env::var("UPHILL_SIMD").as_deref() {
        Ok("portable") => Unit::Portable,
        cap if avx512 && cap != Ok("avx2") => Unit::Avx512,
        _ if avx2 => Unit::Avx2,
        _ => Unit::Portable,
    }
});

impl Unit {
    #[inline]
    pub fn best() -> Self {
        *BEST
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

#[inline(always)]
pub fn with_avx512<T>(kernel: impl FnOnce() -> T) -> T {
    assert!(Unit::best() >= Unit::Avx512);
    apart!(Avx512, on_aligned_stack(kernel))
}

#[inline(always)]
pub fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    assert!(Unit::best() >= Unit::Avx2);
    apart!(Avx2, on_aligned_stack(kernel))
}

/// Without an aligned variable, a kernel's spilled registers straddle cache lines.
#[inline(always)]
fn on_aligned_stack<T>(kernel: impl FnOnce() -> T) -> T {
    std::hint::black_box(&mut MaybeUninit::<Pack>::uninit());
    kernel()
}

/// Defines [`Real::apart`] for an instruction set.
macro_rules! apart_with {
    ($features:literal) => {
        #[inline(always)]
        fn apart<T>(part: impl FnOnce() -> T) -> T {
            // `inline` lets it be compiled beside its caller, and so kernels in parallel.
            #[inline]
            #[target_feature(enable = $features)]
            fn enabled<T>(part: impl FnOnce() -> T) -> T {
                part()
            }
            // SAFETY: the unit is present.
            unsafe { enabled(part) }
        }
    };
}

/// Defines inlined functions whose bodies are intrinsics or casts between arrays and registers.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($($arguments)*) -> $result {
            // SAFETY: the unit is present, and a register has the size of its array of floats,
            // for both of which every bit pattern is valid.
            unsafe { $body }
        }
    )*};
}

#[derive(Clone, Copy)]
pub struct Avx512(__m512d);

impl Avx512 {
    intrinsics! {
        fn plus(self, other: Self) -> Self { Self(_mm512_add_pd(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm512_sub_pd(self.0, other.0)) }
        fn times(self, other: Self) -> Self { Self(_mm512_mul_pd(self.0, other.0)) }
    }
}

operators!(Avx512, Avx512::plus, Avx512::minus, Avx512::times);

impl Real for Avx512 {
    apart_with!("avx512f,avx2,fma,f16c");
    intrinsics! {
        fn constant(value: f64) -> Self { Self(_mm512_set1_pd(value)) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_pd(self.0)) }
        fn recip(self) -> Self { Self(_mm512_div_pd(_mm512_set1_pd(1.0), self.0)) }
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            Self(_mm512_fmadd_pd(self.0, factor.0, addend.0))
        }
        fn clamp_unit(self) -> Self {
            Self(_mm512_min_pd(_mm512_set1_pd(1.0), _mm512_max_pd(_mm512_set1_pd(-1.0), self.0)))
        }
        fn where_within_unit(self, x: Self) -> Self {
            let within = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(_mm512_abs_pd(x.0), _mm512_set1_pd(1.0));
            Self(_mm512_maskz_mov_pd(within, self.0))
        }
    }
}

impl Packed for Avx512 {
    intrinsics! {
        fn load(pack: &Pack) -> Self { Self(transmute::<[f64; WIDTH], __m512d>(pack.0)) }
    }
}

impl Lanes for Avx512 {
    type Singles = __m512;
    intrinsics! {
        fn from_array(v: [f64; WIDTH]) -> Self {
            Self(_mm512_setr_pd(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]))
        }
        fn store(self) -> Pack { Pack(transmute::<__m512d, [f64; WIDTH]>(self.0)) }
    }
}

impl Singles for __m512 {
    const IS_ONE_REGISTER: bool = true;
    intrinsics! {
        fn splat(value: f32) -> Self { _mm512_set1_ps(value) }
        fn load(values: &[f32; SINGLES]) -> Self { transmute::<[f32; SINGLES], Self>(*values) }
        fn store(self) -> [f32; SINGLES] { transmute::<Self, [f32; SINGLES]>(self) }
        fn widen(values: &HalfLine) -> Self { _mm512_cvtph_ps(transmute::<HalfLine, __m256i>(*values)) }
        fn narrow(self) -> HalfLine { transmute::<__m256i, HalfLine>(_mm512_cvtps_ph::<NEAREST>(self)) }
        fn mul_add(self, factor: Self, addend: Self) -> Self { _mm512_fmadd_ps(self, factor, addend) }
        fn sum(self) -> f32 { transmute::<Self, [__m256; 2]>(self).sum() }
    }
}

#[derive(Clone, Copy)]
pub struct Avx2([__m256d; 2]);

/// Applies an intrinsic to both halves of its arguments.
macro_rules! halves {
    ($intrinsic:path, $($argument:expr),*) => {
        [$intrinsic($($argument[0]),*), $intrinsic($($argument[1]),*)]
    };
}

impl Avx2 {
    intrinsics! {
        fn plus(self, other: Self) -> Self { apart!(Self, Self(halves!(_mm256_add_pd, self.0, other.0))) }
        fn minus(self, other: Self) -> Self { apart!(Self, Self(halves!(_mm256_sub_pd, self.0, other.0))) }
        fn times(self, other: Self) -> Self { apart!(Self, Self(halves!(_mm256_mul_pd, self.0, other.0))) }
    }
}

operators!(Avx2, Avx2::plus, Avx2::minus, Avx2::times);

impl Real for Avx2 {
    apart_with!("avx2,fma,f16c");
    intrinsics! {
        fn constant(value: f64) -> Self { apart!(Self, Self([_mm256_set1_pd(value); 2])) }
        fn sqrt(self) -> Self { Self(halves!(_mm256_sqrt_pd, self.0)) }
        fn recip(self) -> Self { Self(halves!(_mm256_div_pd, Self::constant(1.0).0, self.0)) }
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            apart!(Self, Self(halves!(_mm256_fmadd_pd, self.0, factor.0, addend.0)))
        }
        fn clamp_unit(self) -> Self {
            let floored = halves!(_mm256_max_pd, Self::constant(-1.0).0, self.0);
            Self(halves!(_mm256_min_pd, Self::constant(1.0).0, floored))
        }
        fn where_within_unit(self, x: Self) -> Self {
            let size = halves!(_mm256_andnot_pd, Self::constant(-0.0).0, x.0);
            let within = halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, size, Self::constant(1.0).0);
            Self(halves!(_mm256_and_pd, within, self.0))
        }
    }
}

impl Packed for Avx2 {
    intrinsics! {
        fn load(pack: &Pack) -> Self { Self(transmute::<[f64; WIDTH], [__m256d; 2]>(pack.0)) }
    }
}

impl Lanes for Avx2 {
    type Singles = [__m256; 2];
    intrinsics! {
        fn from_array(v: [f64; WIDTH]) -> Self {
            Self([_mm256_setr_pd(v[0], v[1], v[2], v[3]), _mm256_setr_pd(v[4], v[5], v[6], v[7])])
        }
        fn store(self) -> Pack { Pack(transmute::<[__m256d; 2], [f64; WIDTH]>(self.0)) }
    }
}

impl Singles for [__m256; 2] {
    intrinsics! {
        fn splat(value: f32) -> Self { [_mm256_set1_ps(value); 2] }
        fn load(values: &[f32; SINGLES]) -> Self { transmute::<[f32; SINGLES], Self>(*values) }
        fn store(self) -> [f32; SINGLES] { transmute::<Self, [f32; SINGLES]>(self) }
        fn widen(values: &HalfLine) -> Self { halves!(_mm256_cvtph_ps, transmute::<HalfLine, [__m128i; 2]>(*values)) }
        fn narrow(self) -> HalfLine { transmute::<[__m128i; 2], HalfLine>(halves!(_mm256_cvtps_ph::<NEAREST>, self)) }
        fn mul_add(self, factor: Self, addend: Self) -> Self {
            halves!(_mm256_fmadd_ps, self, factor, addend)
        }
        fn sum(self) -> f32 {
            let eight = _mm256_add_ps(self[0], self[1]);
            let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
    }
}

impl Eight for __m256 {
    intrinsics! {
        fn splat(value: f32) -> Self { _mm256_set1_ps(value) }
        fn load(values: &[f32; 8]) -> Self { transmute::<[f32; 8], Self>(*values) }
        fn store(self) -> [f32; 8] { transmute::<Self, [f32; 8]>(self) }
        fn mul_add(self, factor: Self, addend: Self) -> Self { _mm256_fmadd_ps(self, factor, addend) }
    }
}
