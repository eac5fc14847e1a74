//! The physics of a wetted wall: its angle, the control, friction and hysteresis.

use crate::model::{Physics, Surface};
use crate::simd::{Dual, Real, Vector};

type Number = Dual<f64>;

/// What a point of the wall sees.
#[derive(Clone, Copy)]
pub struct Contact {
    /// c = cos θ_eq + Bu
    pub cos: Number,
    pub phi: Number,
    /// Along the wall.
    pub grad_phi: Vector<Number, 3>,
    /// How fast φ changes for the fluid here: Dφ + v·∇φ.
    pub rate_in_fluid: Number,
    /// And for the wall, which may slide: Dφ + V·∇φ. A line that were pinned to the fluid would slip along with it.
    pub rate_on_wall: Number,
    /// d, the rate below which the line counts as at rest.
    pub creep: f64,
}

pub struct WallForce {
    /// f, tested with Φ.
    pub on_phi: Number,
    /// Tested with w.
    pub on_fluid: Vector<Number, 3>,
}

/// Young's law with the friction of Qian, Wang and Sheng, and hysteresis as dry friction, after Yue.
#[inline]
pub fn wall_law(physics: &Physics, surface: &Surface, at: &Contact) -> WallForce {
    let direction = at.rate_on_wall * (at.rate_on_wall * at.rate_on_wall + at.creep * at.creep).sqrt().recip();
    let cos = at.cos - direction * surface.hysteresis;
    let adhesion = cos * physics.wetting_slope(at.phi) * physics.surface_tension;
    let friction = at.rate_in_fluid * surface.relaxation;
    WallForce { on_phi: friction - adhesion, on_fluid: at.grad_phi * friction }
}
