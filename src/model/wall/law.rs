//! The physics of a wetted wall: its angle, the control, hysteresis, friction and the viscous wedge.

use super::wedge::Wedge;
use crate::model::{Physics, Surface};
use crate::simd::{Dual, Real};

/// ε|∇φ| below which φ is too flat to say how fast a line moves.
const FLAT: f64 = 0.02;
/// The same for ϑ′, and what friction does to the angle.
const THIN: f64 = 0.01;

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
    /// The same at the vertex that hysteresis holds, and the d below which that counts as at rest.
    pub vertex_rate: Number,
    pub creep: f64,
}

impl Contact {
    /// U, at which the line advances over the wall.
    pub fn speed(&self, physics: &Physics) -> Number {
        self.rate * (self.steepness + (FLAT / physics.thickness).powi(2)).sqrt().recip()
    }
}

/// The wall's force f on φ. It is −σ ϑ′(φ) cos θ, with the angle θ that the moving line shows at the scale of the mesh.
#[inline]
pub fn wall_law(physics: &Physics, wedge: &Wedge, surface: &Surface, at: &Contact) -> Number {
    let direction = at.vertex_rate * (at.vertex_rate * at.vertex_rate + at.creep * at.creep).sqrt().recip();
    let cos = at.cos - direction * surface.hysteresis;
    let (adhesion, friction) = (physics.wetting_slope(at.phi) * physics.surface_tension, at.rate * surface.relaxation);
    if surface.wedge_logarithm == 0.0 || adhesion.value == 0.0 {
        return friction - adhesion * cos;
    }
    let microscopic = cos - friction * (adhesion + THIN * physics.surface_tension).recip();
    let bending = at.speed(physics) * (surface.wedge_logarithm / physics.surface_tension);
    friction - adhesion * (cos + wedge.change_of(microscopic, bending))
}

/// The cosine that a straight line shows at `distance`, if it advances steadily at `speed`.
pub fn apparent_cos(physics: &Physics, wedge: &Wedge, surface: &Surface, speed: f64, distance: f64) -> f64 {
    let slope = (1.0 - surface.cos * surface.cos).sqrt() / (std::f64::consts::SQRT_2 * physics.thickness);
    let [cos, phi, steepness, rate] = [surface.cos, 0.0, slope * slope, speed * slope].map(Dual::fixed);
    let middle = Contact { cos, phi, steepness, rate, vertex_rate: rate, creep: f64::EPSILON * rate.value };
    let surface = Surface { wedge_logarithm: (distance / surface.slip_length).ln_1p(), ..*surface };
    -wall_law(physics, wedge, &surface, &middle).value / (physics.wetting_slope(phi).value * physics.surface_tension)
}
