//! Nonlinear elimination, which gets Newton's method over a term that is nearly a step.
//!
//! An equation is g + w(x) = 0, where w rises steeply at x = 0. Newton's method would jump across that step for ever.
//! So the equation is first solved alone, with a guess α of g's slope, which gives the root y. The solver then
//! sees a multiple of x − y, which has the same roots and no step.

use crate::simd::Dual;

/// An equation is scaled down to a slope of this many α, since a steeper one would swamp the solver's norms.
const STEEPEST: f64 = 100.0;
const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy, Default)]
pub struct Elimination {
    /// α
    smooth_slope: f64,
    /// That of w in the latest Jacobian.
    steep_slope: f64,
}

/// An equation at `x`, where g + w(x) is `residual`.
pub struct SteepEquation<W> {
    pub x: f64,
    pub residual: f64,
    pub w: W,
}

impl<W: Fn(Dual<f64>) -> Dual<f64>> SteepEquation<W> {
    /// y, and the slope of w there. On either side of the step w flattens, so that Newton's method, once it has been
    /// stopped at the step, cannot overshoot.
    fn root(&self, smooth_slope: f64) -> Dual<f64> {
        let mut y = self.x;
        let mut w = (self.w)(Dual::seeded(self.x, true));
        let smooth = self.residual - w.value;
        for _ in 0..100 {
            let next = y - (smooth + smooth_slope * (y - self.x) + w.value) / (smooth_slope + w.slope);
            if (next - y).abs() <= TOLERANCE * y.abs() || next.is_nan() {
                return Dual::new(next, w.slope);
            }
            y = if next * y < 0.0 { 0.0 } else { next };
            w = (self.w)(Dual::seeded(y, true));
        }
        Dual::new(y, w.slope)
    }
}

impl Elimination {
    /// For a new Jacobian. Gives the x at which to take w, and its slope there.
    pub fn linearize(
        &mut self,
        equation: &SteepEquation<impl Fn(Dual<f64>) -> Dual<f64>>,
        smooth_slope: f64,
    ) -> [f64; 2] {
        let root = equation.root(smooth_slope);
        *self = Self { smooth_slope, steep_slope: root.slope };
        [root.value, root.slope]
    }

    /// The slope by x that the solver sees.
    fn slope(&self) -> f64 {
        self.smooth_slope + self.steep_slope.min(STEEPEST * self.smooth_slope)
    }

    /// The factor that turns the equation's row of that Jacobian into the derivative of [`Self::residual`].
    pub fn row_factor(&self) -> f64 {
        self.slope() / (self.smooth_slope + self.steep_slope)
    }

    /// The residual without a step, scaled to suit that Jacobian.
    pub fn residual(&self, equation: &SteepEquation<impl Fn(Dual<f64>) -> Dual<f64>>) -> f64 {
        self.slope() * (equation.x - equation.root(self.smooth_slope).value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Real;

    #[test]
    fn newton_steps_find_a_root_on_the_step_and_beside_it_from_either_side() {
        let w = |x: Dual<f64>| x * (x * x + 1e-8).sqrt().recip();
        for (load, start) in [(0.5, 3.0), (0.5, -3.0), (-5.0, 3.0), (1.0, 0.0)] {
            let at = |x: f64| SteepEquation { x, residual: 2.0 * x - load + w(Dual::fixed(x)).value, w };
            let (mut elimination, mut x) = (Elimination::default(), start);
            for _ in 0..20 {
                let [_, slope] = elimination.linearize(&at(x), 1.5);
                x -= elimination.residual(&at(x)) / ((2.0 + slope) * elimination.row_factor());
            }
            assert!(at(x).residual.abs() < 1e-9, "{load} {start}");
        }
    }
}
