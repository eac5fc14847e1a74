//! Points and directions in space. In the plane, z is zero.

use std::iter::Sum;
use std::ops::{Add, Index, Mul, Sub};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

impl Point {
    /// In the plane.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, z: 0.0 }
    }

    pub fn zero() -> Self {
        Self::default()
    }

    #[inline]
    pub fn from_fn(coordinate: impl Fn(usize) -> f64) -> Self {
        Self { x: coordinate(0), y: coordinate(1), z: coordinate(2) }
    }

    /// The unit vector of an axis.
    pub fn along(axis: usize) -> Self {
        Self::from_fn(|other| f64::from(other == axis))
    }

    /// From two or three coordinates.
    pub fn of(coordinates: &[f64]) -> Self {
        Self::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
    }

    pub fn into_array(self) -> [f64; 3] {
        [self.x, self.y, self.z]
    }

    pub fn coordinates(self, dimension: usize) -> impl Iterator<Item = f64> {
        self.into_array().into_iter().take(dimension)
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    #[inline]
    pub fn cross(self, other: Self) -> Self {
        let a = self;
        let b = other;
        Self { x: a.y * b.z - a.z * b.y, y: a.z * b.x - a.x * b.z, z: a.x * b.y - a.y * b.x }
    }

    /// Turned anticlockwise by a right angle, in the plane.
    #[inline]
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length())
    }

    /// Less its part along the unit vector `direction`.
    pub fn without(self, direction: Self) -> Self {
        self - direction * self.dot(direction)
    }

    /// The point at `fraction` of the way to `other`.
    #[inline]
    pub fn towards(self, other: Self, fraction: f64) -> Self {
        self + (other - self) * fraction
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self::new(x, y)
    }
}

impl Index<usize> for Point {
    type Output = f64;
    #[inline]
    fn index(&self, axis: usize) -> &f64 {
        [&self.x, &self.y, &self.z][axis]
    }
}

impl Add for Point {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] + other[axis])
    }
}

impl Sub for Point {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] - other[axis])
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|axis| self[axis] * factor)
    }
}

impl Sum for Point {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(points: I) -> Self {
        points.fold(Self::zero(), Add::add)
    }
}

/// The axis that points up. In the plane it is y.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Up {
    #[default]
    Y,
    Z,
}

impl Up {
    pub fn axis(self) -> usize {
        if self == Self::Y { 1 } else { 2 }
    }

    /// With its height as y, and its depth as z. Done twice, this changes nothing.
    pub fn upright(self, point: Point) -> Point {
        if self == Self::Y { point } else { Point { y: point.z, z: point.y, ..point } }
    }

    /// x and the depth, as a point of the plane.
    pub fn plan(self, point: Point) -> Point {
        Point::new(point.x, self.upright(point).z)
    }

    /// The names of those two, for people.
    pub fn plan_axes(self) -> &'static str {
        if self == Self::Y { "[x, z]" } else { "[x, y]" }
    }
}
