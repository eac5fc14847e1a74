//! The liquids on a chip, and what a drop is like that holds several.

use std::f64::consts::SQRT_2;

use crate::model::{Physics, PlatePair, Side, Surface, Wedge, line_cos};
use crate::simd::Dual;

/// As a share of the speed σ/η: below this, the wall's law is linear.
const SLOW: f64 = 1e-7;

#[derive(Clone, Debug)]
pub struct Liquid {
    /// With its own density, viscosity and tension.
    pub physics: Physics,
    /// As it wets them.
    pub plates: PlatePair,
}

/// What a channel does to a contact line above it.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Pull {
    /// On a unit of the line's length, if nothing saturates. It is the same for all liquids.
    pub force: f64,
    /// The most that it adds to the cosine of the scenario's own liquid.
    pub saturation: f64,
}

/// The liquid of a drop, taken to be mixed.
pub struct Mixture {
    pub liquid: Liquid,
    wedge: Wedge,
    /// How much more it wets the lower plate than the scenario's own liquid does.
    head_start: f64,
}

impl Mixture {
    /// The first of `liquids` is the scenario's own. Viscosities mix by their logarithms, and all else by the `shares`.
    pub fn new(liquids: &[Liquid], shares: &[f64]) -> Self {
        let mean = |of: &dyn Fn(&Liquid) -> f64| -> f64 {
            liquids.iter().zip(shares).map(|(liquid, share)| share * of(liquid)).sum()
        };
        let mut mixed = liquids[0].clone();
        mixed.physics.liquid.density = mean(&|liquid| liquid.physics.liquid.density);
        mixed.physics.liquid.viscosity = mean(&|liquid| liquid.physics.liquid.viscosity.ln()).exp();
        mixed.physics.surface_tension = mean(&|liquid| liquid.physics.surface_tension);
        mixed.physics.rim = mean(&|liquid| liquid.physics.rim);
        let surfaces = |liquid: &Liquid| -> Vec<Surface> {
            liquid.plates.both().into_iter().flat_map(Side::surfaces).copied().collect()
        };
        let of_first = surfaces(&liquids[0]);
        for (liquid, &share) in liquids.iter().zip(shares).skip(1) {
            let mixed = mixed.plates.lower.surfaces_mut().chain(mixed.plates.cover.surfaces_mut());
            for (mixed, (first, own)) in mixed.zip(of_first.iter().zip(surfaces(liquid))) {
                mixed.exchange(share, first, &own);
            }
        }
        let head_start = mixed.plates.lower.surface.cos - liquids[0].plates.lower.surface.cos;
        Self { wedge: Wedge::new(&mixed.physics), liquid: mixed, head_start }
    }

    /// What a channel adds to its cosine.
    pub fn control(&self, pull: Pull) -> f64 {
        (pull.force / self.liquid.physics.surface_tension).min((pull.saturation - self.head_start).max(0.0))
    }

    /// How much of its cosine a line loses to friction and the wedge at this speed, over that speed.
    pub fn resistance(&self, surface: &Surface, speed: f64) -> f64 {
        let physics = &self.liquid.physics;
        let viscosity = physics.liquid.viscosity + physics.gas.viscosity + self.friction(surface);
        let speed = speed.abs().max(SLOW * physics.surface_tension / viscosity).copysign(speed);
        let direction = speed.signum();
        let moving = line_cos(physics, &self.wedge, surface, [surface.cos, speed, direction].map(Dual::fixed)).value;
        ((surface.cos - direction * surface.hysteresis - moving) / speed).max(0.0)
    }

    /// That of a line at a right angle, in the unit of a viscosity.
    pub fn friction(&self, surface: &Surface) -> f64 {
        2.0 * SQRT_2 / 3.0 * surface.relaxation / self.liquid.physics.thickness
    }
}
