//! The symmetric quadrature rule of degree 4 on a triangle.

/// Quadrature points in a triangle: the symmetric rule of degree 4.
pub const POINTS: usize = 6;

const INNER: f64 = 0.445_948_490_915_965;
const OUTER: f64 = 0.091_576_213_509_771;
const INNER_WEIGHT: f64 = 0.223_381_589_678_011;

/// The share of the triangle's area that each point stands for.
pub const WEIGHTS: [f64; POINTS] = {
    let outer = 1.0 / 3.0 - INNER_WEIGHT;
    [INNER_WEIGHT, INNER_WEIGHT, INNER_WEIGHT, outer, outer, outer]
};

/// The barycentric coordinates of each point.
pub const LINEAR: [[f64; 3]; POINTS] = {
    let a = 1.0 - 2.0 * INNER;
    let b = 1.0 - 2.0 * OUTER;
    [[a, INNER, INNER], [INNER, a, INNER], [INNER, INNER, a], [b, OUTER, OUTER], [OUTER, b, OUTER], [OUTER, OUTER, b]]
};
