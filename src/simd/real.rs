//! The numbers that weak forms are written in: scalars, lanes, and either with a derivative.

use std::ops::{Add, Mul, Neg, Sub};

use super::Pack;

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

pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// Calls a part of a kernel, which for lanes is optimised on its own first. That costs no speed, and the
    /// time to optimise a function grows faster than its size.
    #[inline(always)]
    fn apart<T>(part: impl FnOnce() -> T) -> T {
        part()
    }
    fn constant(value: f64) -> Self;
    fn recip(self) -> Self;
    fn sqrt(self) -> Self;
    /// The nearest number in [−1, 1].
    fn clamp_unit(self) -> Self;
    /// `self` where |x| < 1, and zero elsewhere.
    fn where_within_unit(self, x: Self) -> Self;
    /// `self * factor + addend`.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
}

/// A number per cell of a batch, with or without a derivative.
pub trait Packed: Real {
    fn load(pack: &Pack) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn recip(self) -> Self {
        1.0 / self
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn clamp_unit(self) -> Self {
        self.clamp(-1.0, 1.0)
    }
    #[inline(always)]
    fn where_within_unit(self, x: Self) -> Self {
        if x.abs() < 1.0 { self } else { 0.0 }
    }
}

/// A value and its derivative in one direction: forward-mode differentiation.
///
/// A constant is marked as such. After inlining the compiler knows every mark and drops the terms
/// that vanish, which it may not do for a floating-point zero. What is left is the derivative that
/// one would have written by hand.
#[derive(Clone, Copy)]
pub struct Dual<R> {
    pub value: R,
    pub slope: R,
    varies: bool,
}

impl<R: Real> Dual<R> {
    #[inline(always)]
    pub fn new(value: R, slope: R) -> Self {
        Self { value, slope, varies: true }
    }

    #[inline(always)]
    pub fn fixed(value: R) -> Self {
        Self { value, slope: R::constant(0.0), varies: false }
    }

    /// The derivative, unless it is known to vanish.
    #[inline(always)]
    pub fn varying_slope(self) -> Option<R> {
        if self.varies { Some(self.slope) } else { None }
    }

    /// Adds `factor` times the derivative of `other` to its own.
    #[inline(always)]
    fn add_slope(&mut self, other: Self, factor: R) {
        if other.varies {
            self.slope = if self.varies { other.slope.mul_add(factor, self.slope) } else { other.slope * factor };
            self.varies = true;
        }
    }

    /// The variable of differentiation if `varies`, and a constant otherwise.
    #[inline(always)]
    pub fn seeded(value: R, varies: bool) -> Self {
        if varies { Self::new(value, R::constant(1.0)) } else { Self::fixed(value) }
    }
}

impl Dual<f64> {
    pub fn cos(self) -> Self {
        Self::new(self.value.cos(), -self.value.sin() * self.slope)
    }
}

impl<R: Real> Add for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        apart!(R, {
            let value = self.value + other.value;
            match (self.varies, other.varies) {
                (true, true) => Self::new(value, self.slope + other.slope),
                (true, false) => Self { value, ..self },
                (false, _) => Self { value, ..other },
            }
        })
    }
}

impl<R: Real> Mul for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        apart!(R, {
            let value = self.value * other.value;
            match (self.varies, other.varies) {
                (true, true) => Self::new(value, self.slope.mul_add(other.value, self.value * other.slope)),
                (true, false) => Self::new(value, self.slope * other.value),
                (false, true) => Self::new(value, self.value * other.slope),
                (false, false) => Self::fixed(value),
            }
        })
    }
}

impl<R: Real> Neg for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope, ..self }
    }
}

impl<R: Real> Sub for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        apart!(R, self + -other)
    }
}

impl<R: Real> Add<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl<R: Real> Sub<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: f64) -> Self {
        Self { value: self.value - other, ..self }
    }
}

impl<R: Real> Mul<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        Self { value: self.value * other, slope: self.slope * other, ..self }
    }
}

impl<R: Real> Real for Dual<R> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::fixed(R::constant(value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        apart!(R, {
            let mut sum = Self { value: self.value.mul_add(factor.value, addend.value), ..addend };
            sum.add_slope(self, factor.value);
            sum.add_slope(factor, self.value);
            sum
        })
    }
    #[inline(always)]
    fn recip(self) -> Self {
        let value = self.value.recip();
        if self.varies { Self::new(value, -(self.slope * value * value)) } else { Self::fixed(value) }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        if self.varies { Self::new(value, self.slope * (value + value).recip()) } else { Self::fixed(value) }
    }
    #[inline(always)]
    fn clamp_unit(self) -> Self {
        Self { value: self.value.clamp_unit(), slope: self.slope.where_within_unit(self.value), ..self }
    }
    #[inline(always)]
    fn where_within_unit(self, x: Self) -> Self {
        let value = self.value.where_within_unit(x.value);
        let slope = self.slope.where_within_unit(x.value);
        Self { value, slope, ..self }
    }
}

impl<R: Packed> Packed for Dual<R> {
    #[inline(always)]
    fn load(pack: &Pack) -> Self {
        Self::fixed(R::load(pack))
    }
}
