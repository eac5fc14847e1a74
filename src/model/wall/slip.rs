//! The slip that the flow gets on a wall, and the part of the viscous wedge that this leaves to the wall's law.
//!
//! No mesh resolves a slip length of nanometres. So the fluid slips by about the interface's thickness, but only under
//! the interface: anywhere else that would change the flow itself.

use crate::simd::Real;

/// In thicknesses: the slip length in the middle of the interface, and the least anywhere.
const UNDER_INTERFACE: f64 = 1.0;
const LEAST: f64 = 0.01;

/// λ(φ)
#[derive(Clone, Copy)]
pub struct MeshSlip {
    in_bulk: f64,
    added: f64,
}

impl MeshSlip {
    /// For the true slip `length`.
    pub fn new(length: f64, thickness: f64) -> Self {
        let in_bulk = length.max(LEAST * thickness);
        Self { in_bulk, added: (UNDER_INTERFACE * thickness - in_bulk).max(0.0) }
    }

    pub fn at<R: Real>(&self, phi: R) -> R {
        let s = phi.clamp_unit();
        (-(s * s) + 1.0) * self.added + self.in_bulk
    }

    /// The share of the slip under the interface that is there only for the mesh's sake.
    pub fn added_share(&self) -> f64 {
        self.added / (self.added + self.in_bulk)
    }

    /// By how much a thin wedge resists less with this slip than with the true `length`. At the height h it has the
    /// resistance 1/(h + 3λ), and φ = tanh(h/(√2 ε)) under it.
    pub fn logarithm(&self, length: f64, thickness: f64) -> f64 {
        const STEP: f64 = 0.05;
        let excess = |height: f64| {
            let local = self.at((height / (std::f64::consts::SQRT_2 * thickness)).tanh());
            height * ((height + 3.0 * self.in_bulk).recip() - (height + 3.0 * local).recip())
        };
        let heights = (-300..300).map(|index| thickness * (f64::from(index) * STEP).exp());
        (self.in_bulk / length).ln() + STEP * heights.map(excess).sum::<f64>()
    }
}
