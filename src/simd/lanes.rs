//! What every vector unit provides.

use super::{HalfLine, Pack, Packed, SINGLES, WIDTH};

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
pub(super) use operators;
