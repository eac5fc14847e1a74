//! The physics of a wetted wall: its angle, the control, hysteresis, friction and the viscous wedge.

use std::f64::consts::SQRT_2;

use super::wedge::Wedge;
use crate::model::{Physics, Surface};
use crate::simd::{Dual, Real};

/// ε|∇φ| below which φ is too flat to say how fast a line moves.
const FLAT: f64 = 0.02;
/// The same for ϑ′, and what friction does to the angle.
const THIN: f64 = 0.01;
/// In viscosities, the friction of a line that outruns the wedge. Without any, it would jump.
const FILM: f64 = 6.0;

type Number = Dual<f64>;

/// What a point of the wall sees.
#[derive(Clone, Copy)]
pub struct Contact {
    /// c = cos θ_eq + Bu
    pub cos: Number,
    pub phi: Number,
    /// |∇φ|² along the wall.
    pub steepness: Number,
    /// How fast φ changes, as a wall of velocity V sees it: Dφ + V·∇φ.
    pub rate: Number,
    /// The [`direction`] at the vertex that hysteresis holds.
    pub direction: Number,
}

/// |∇φ|, from its square. The rate of φ over it is the speed U at which a line advances.
#[inline]
pub fn slope(physics: &Physics, steepness: Number) -> Number {
    (steepness + (FLAT / physics.thickness).powi(2)).sqrt()
}

/// 1 where the line advances and −1 where it recedes. Below the rate `creep` it counts as at rest.
#[inline]
pub fn direction(rate: Number, creep: f64) -> Number {
    rate * (rate * rate + creep * creep).sqrt().recip()
}

/// The wall's force f on φ. It is −σ ϑ′(φ) cos θ, with the angle θ that the moving line shows at the scale of the mesh.
#[inline(always)]
pub fn wall_law(physics: &Physics, wedge: &Wedge, surface: &Surface, at: &Contact) -> Number {
    let cos = at.cos - at.direction * surface.hysteresis;
    let adhesion = physics.wetting_slope(at.phi) * physics.surface_tension;
    let friction = at.rate * surface.relaxation;
    if surface.wedge_logarithm == 0.0 || adhesion.value == 0.0 {
        return friction - adhesion * cos;
    }
    let microscopic = cos - friction * (adhesion + THIN * physics.surface_tension).recip();
    let bending = at.rate * slope(physics, at.steepness).recip() * (surface.wedge_logarithm / physics.surface_tension);
    let [change, excess] = wedge.change_of(microscopic, bending);
    let of_film =
        FILM * (physics.liquid.viscosity + physics.gas.viscosity) * physics.thickness / physics.surface_tension;
    friction - adhesion * (cos + change - at.rate * excess * excess * of_film)
}

/// The cosine that the law gives a whole line of this speed, from the middle of its interface.
#[inline(always)]
pub fn line_cos(physics: &Physics, wedge: &Wedge, surface: &Surface, [cos, speed, direction]: [Number; 3]) -> Number {
    // Friction goes with the sine of the angle that it causes itself: cos θ = c − a sin θ.
    let a = speed * (2.0 * SQRT_2 / 3.0 * surface.relaxation / (physics.thickness * physics.surface_tension));
    let c = cos.clamp_unit();
    let square = a * a + 1.0;
    let sin = (a * c + (square - c * c + THIN * THIN).sqrt()) * square.recip();
    let slope = sin * (SQRT_2 * physics.thickness).recip();
    let middle = Contact { cos, phi: Dual::fixed(0.0), steepness: slope * slope, rate: speed * slope, direction };
    wall_law(physics, wedge, surface, &middle)
        * -(physics.wetting_slope(middle.phi).value * physics.surface_tension).recip()
}

/// The cosine that a straight line shows at `distance`, if it advances steadily at `speed`.
pub fn apparent_cos(physics: &Physics, wedge: &Wedge, surface: &Surface, speed: f64, distance: f64) -> f64 {
    steady_cos(
        physics,
        wedge,
        &Surface { wedge_logarithm: (distance / surface.slip_length).ln_1p(), ..*surface },
        speed,
    )
}

/// The same at the surface's own distance.
pub fn steady_cos(physics: &Physics, wedge: &Wedge, surface: &Surface, speed: f64) -> f64 {
    line_cos(physics, wedge, surface, [surface.cos, speed, speed.signum()].map(Dual::fixed)).value
}
