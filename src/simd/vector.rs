//! Vectors of any dimension, whose components are the numbers of a kernel.

use std::ops::{Add, Index, IndexMut, Mul, Sub};

use super::{Dual, Lanes, Pack, Packed, Real, apart};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vector<T, const D: usize = 2>(pub [T; D]);

/// Calls a closure with 0, 1, … below a constant. Spelled out, so that each call knows its index at
/// compile time, and since thousands of tiny loops in one kernel take the optimiser minutes.
macro_rules! unrolled {
    ($count:ident, |$index:ident| $body:expr $(,)?) => {
        $crate::simd::for_each_below::<$count>(
            #[inline(always)]
            |$index| $body,
        )
    };
}
pub(crate) use unrolled;

/// As [`unrolled`], for a large body. Each copy is a closure of its own, optimised [apart](Real::apart)
/// with its index known.
macro_rules! unrolled_apart {
    ($lanes:ident, $count:ident, |$index:ident| $body:expr $(,)?) => {
        if const { $lanes::IS_WORTH_UNROLLING } {
            $crate::simd::unrolled_apart!($lanes, $count, $index, $body, 0 1 2 3 4 5)
        } else {
            for $index in 0..std::hint::black_box($count) {
                $body;
            }
        }
    };
    ($lanes:ident, $count:ident, $index:ident, $body:expr, $($value:literal)*) => {{$(
        if const { $value < $count } {
            $crate::simd::apart!($lanes, {
                let $index: usize = $value;
                $body
            });
        }
    )*}};
}
pub(crate) use unrolled_apart;

#[inline(always)]
pub fn for_each_below<const N: usize>(mut body: impl FnMut(usize)) {
    macro_rules! calls {
        ($($index:literal)*) => {$(
            if const { $index < N } {
                body($index);
            }
        )*};
    }
    const { assert!(N <= 6) };
    calls!(0 1 2 3 4 5);
}

impl<R: Real, const D: usize> Vector<R, D> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([R::constant(0.0); D])
    }

    /// From as many of `components` as it has dimensions; the rest are zero.
    #[inline(always)]
    pub fn constant(components: &[f64]) -> Self {
        let mut vector = Self::zero();
        unrolled!(D, |i| vector[i] = R::constant(if i < components.len() { components[i] } else { 0.0 }));
        vector
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> R {
        apart!(R, {
            let mut sum = self[0] * other[0];
            unrolled!(D, |i| if i > 0 {
                sum = self[i].mul_add(other[i], sum)
            });
            sum
        })
    }

    /// As a constant of a differentiation.
    #[inline(always)]
    pub fn held(self) -> Vector<Dual<R>, D> {
        let mut vector = Vector::zero();
        unrolled!(D, |i| vector[i] = Dual::fixed(self[i]));
        vector
    }

    /// `self * factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: R, mut addend: Self) -> Self {
        apart!(R, {
            unrolled!(D, |i| addend[i] = self[i].mul_add(factor, addend[i]));
            addend
        })
    }
}

impl<const D: usize> Vector<Pack, D> {
    #[inline(always)]
    pub fn load<R: Packed>(&self) -> Vector<R, D> {
        let mut vector = Vector::zero();
        unrolled!(D, |i| vector[i] = R::load(&self[i]));
        vector
    }
}

impl<L: Lanes, const D: usize> Vector<L, D> {
    #[inline(always)]
    pub fn store(self) -> Vector<Pack, D> {
        let mut vector = Vector::default();
        unrolled!(D, |i| vector[i] = self[i].store());
        vector
    }
}

impl<T: Copy + Default, const D: usize> Default for Vector<T, D> {
    #[inline(always)]
    fn default() -> Self {
        Self([T::default(); D])
    }
}

impl<T, const D: usize> Index<usize> for Vector<T, D> {
    type Output = T;
    #[inline(always)]
    fn index(&self, axis: usize) -> &T {
        &self.0[axis]
    }
}

impl<T, const D: usize> IndexMut<usize> for Vector<T, D> {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut T {
        &mut self.0[axis]
    }
}

impl<R: Real, const D: usize> Add for Vector<R, D> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        apart!(R, {
            unrolled!(D, |i| self[i] = self[i] + other[i]);
            self
        })
    }
}

impl<R: Real, const D: usize> Sub for Vector<R, D> {
    type Output = Self;
    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        apart!(R, {
            unrolled!(D, |i| self[i] = self[i] - other[i]);
            self
        })
    }
}

impl<R: Real, const D: usize> Mul<R> for Vector<R, D> {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, factor: R) -> Self {
        apart!(R, {
            unrolled!(D, |i| self[i] = self[i] * factor);
            self
        })
    }
}
