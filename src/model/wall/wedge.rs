//! The viscous wedge at a moving contact line, after Cox, J. Fluid Mech. 168 (1986).
//!
//! Viscous stress bends the interface, so its angle depends on the distance from the line at which it is measured.
//! Between the distances l and L of a line that advances at the speed U,
//!
//! ```text
//! g(θ(L)) = g(θ(l)) + (U/σ) ln(L/l)
//! ```
//!
//! Here g has the unit of an inverse viscosity. For a liquid of viscosity η in a vacuum it is nearly θ³/(9η).

use std::f64::consts::PI;

use crate::model::Physics;
use crate::simd::{Dual, Real};

/// The table's cells, between 0° and 180°.
const CELLS: usize = 360;
const CELL: f64 = PI / CELLS as f64;
/// Within so many cells of either end the angle saturates, so that the law has a finite slope at any speed.
const MARGIN: usize = 12;
const STEPS_OF_G: usize = 4_096;

type Number = Dual<f64>;

/// g′ and g at equal steps of the angle. Between them g′ is linear, so g rises, and has an inverse in closed form.
#[derive(Default)]
pub struct Wedge {
    table: Vec<[f64; 2]>,
    /// For equal steps of g, the last node that has no more. The search for an angle starts there.
    nodes: Vec<u16>,
}

impl Wedge {
    /// g′ for the viscosities inside and outside the angle.
    pub fn slope(inner: f64, outer: f64, angle: f64) -> f64 {
        let rest = PI - angle;
        let (sin, cos) = angle.sin_cos();
        let [own, other] = [angle, rest].map(|angle| angle * angle - sin * sin);
        let mobility = outer * own * (rest + sin * cos) + inner * other * (angle - sin * cos);
        mobility
            / (2.0
                * sin
                * (outer * outer * own + 2.0 * inner * outer * (angle * rest + sin * sin) + inner * inner * other))
    }

    pub fn new(physics: &Physics) -> Self {
        let mut table = vec![[0.0; 2]; CELLS + 1];
        for node in 1..=CELLS {
            let own = if node < CELLS {
                Self::slope(physics.liquid.viscosity, physics.gas.viscosity, node as f64 * CELL)
            } else {
                0.0
            };
            table[node] = [own, table[node - 1][1] + CELL * (table[node - 1][0] + own) / 2.0];
        }
        let mut node = 0;
        let node_at = |step: usize| {
            while table[node + 1][1] < table[CELLS][1] * step as f64 / STEPS_OF_G as f64 {
                node += 1;
            }
            node as u16
        };
        Self { nodes: (0..STEPS_OF_G).map(node_at).collect(), table }
    }

    /// g of the angle that has this cosine.
    #[inline(always)]
    pub fn g(&self, cos: Number) -> Number {
        if cos.value.abs() >= 1.0 {
            return Dual::fixed(self.table[if cos.value > 0.0 { 0 } else { CELLS }][1]);
        }
        let cells = cos.value.acos() / CELL;
        let node = cells as usize;
        let share = cells.fract();
        let [[first, start], [second, _]] = [self.table[node], self.table[node + 1]];
        let slope = first + (second - first) * share;
        let by_cos = -slope / (1.0 - cos.value * cos.value).sqrt();
        Dual::new(start + CELL * share * (first + slope) / 2.0, by_cos * cos.slope)
    }

    /// Whether there is an angle that has this g. A line that would need another leaves a film, or traps one.
    #[inline(always)]
    pub fn admits(&self, g: f64) -> bool {
        (0.0..=self.table[CELLS][1]).contains(&g)
    }

    /// The cosine of the angle that has this g, or else of one near 0° or 180°.
    #[inline(always)]
    pub fn cos(&self, g: Number) -> Number {
        let [low, high, most] = [self.table[MARGIN][1], self.table[CELLS - MARGIN][1], self.table[CELLS][1]];
        // It goes on with the same slope, and never reaches zero.
        let saturated = |rest: Number, margin: f64| (-rest * margin.recip() + 2.0).recip() * margin;
        let g = match g.value {
            value if value < low => saturated(g, low),
            value if value > high => -saturated(-g + most, most - high) + most,
            _ => g,
        };
        let mut node = usize::from(self.nodes[((g.value / most * STEPS_OF_G as f64) as usize).min(STEPS_OF_G - 1)]);
        while node + 1 < CELLS && self.table[node + 1][1] <= g.value {
            node += 1;
        }
        let [[first, start], [second, _]] = [self.table[node], self.table[node + 1]];
        let slope = (first * first + 2.0 * (second - first) * (g.value - start) / CELL).max(f64::MIN_POSITIVE).sqrt();
        Dual::new(node as f64 * CELL + 2.0 * (g.value - start) / (first + slope), g.slope / slope).cos()
    }

    /// How the cosine changes when g gains `bending`. It does not at all for a line at rest. Also gives the share of
    /// `bending` that no angle can take.
    #[inline(always)]
    pub fn change_of(&self, cos: Number, bending: Number) -> [Number; 2] {
        let g = self.g(cos);
        let most = self.table[CELLS][1];
        let bent = g + bending;
        let excess = if self.admits(bent.value) {
            Dual::fixed(0.0)
        } else {
            (bent - bent.value.clamp(0.0, most)) * bending.recip()
        };
        [self.cos(bent) - if cos.value.abs() < (MARGIN as f64 * CELL).cos() { cos } else { self.cos(g) }, excess]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Fluid;
    use crate::testing::tiny;

    fn wedge(inner: f64, outer: f64) -> Wedge {
        let [liquid, gas] = [inner, outer].map(|viscosity| Fluid { density: 1.0, viscosity });
        Wedge::new(&Physics { liquid, gas, ..tiny(&[]).physics })
    }

    fn cos(degrees: f64) -> Number {
        Dual::fixed(degrees.to_radians().cos())
    }

    #[test]
    fn in_a_vacuum_small_angles_follow_voinov() {
        let g = wedge(2.0, 1e-9).g(cos(30.0)).value;
        assert!((g / (30.0_f64.to_radians().powi(3) / 18.0) - 1.0).abs() < 0.01, "{g}");
    }

    #[test]
    fn swapping_the_fluids_changes_nothing() {
        let (own, swapped) = (wedge(1.0, 10.0), wedge(10.0, 1.0));
        for angle in [10.0, 50.0, 90.0, 130.0, 170.0] {
            for bending in [-1.0, -1e-3, 1e-4, 1e-2].map(Dual::fixed) {
                let (first, second) =
                    (own.change_of(cos(angle), bending)[0], swapped.change_of(-cos(angle), -bending)[0]);
                assert!(first.value * bending.value < 0.0 && (first + second).value.abs() < 1e-9, "{angle}");
            }
        }
    }
}
