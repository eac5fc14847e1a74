//! The time schemes, as the coefficients of one step.

use std::f64::consts::PI;

use super::Physics;
use crate::simd::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    /// First order, and energy stable for every step size.
    Paper,
    /// Second order, for moderate steps.
    Bdf2,
    /// Second order, with no capillary limit on the step. It conserves the liquid.
    Coupled,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Df is the sum of these times fᵐ, fᵐ⁻¹ and fᵐ⁻².
    pub rate: [f64; 3],
    /// v̂ is the sum of these times vᵐ⁻¹ and vᵐ⁻².
    pub ahead: [f64; 2],
    /// φ̂ is the sum of these times φᵐ and φᵐ⁻¹.
    pub carrier: [f64; 2],
    /// M = b + this times (φᵐ⁻¹)².
    pub added_mobility: f64,
    /// S
    pub wall_stabilization: f64,
    /// −1/`rate[0]`. Multiplying the transport equation by it makes the Jacobian nearly symmetric.
    pub transport_scale: f64,
}

impl Step {
    /// A step of size `tau`. With `restart`, it does not look back beyond the last state.
    pub fn new(scheme: Scheme, physics: &Physics, tau: f64, restart: bool) -> Self {
        let first_order = Self {
            rate: [1.0 / tau, -1.0 / tau, 0.0],
            ahead: [1.0, 0.0],
            carrier: [1.0, 0.0],
            added_mobility: 0.0,
            wall_stabilization: 0.0,
            transport_scale: -tau,
        };
        match scheme {
            Scheme::Paper => Self {
                carrier: [0.0, 1.0],
                added_mobility: tau / physics.least_density(),
                wall_stabilization: physics.surface_tension * PI * PI / 8.0,
                ..first_order
            },
            _ if restart => first_order,
            Scheme::Bdf2 | Scheme::Coupled => Self {
                rate: [1.5 / tau, -2.0 / tau, 0.5 / tau],
                ahead: [2.0, -1.0],
                transport_scale: -tau / 1.5,
                ..first_order
            },
        }
    }

    /// Df, from differences so that it vanishes exactly at rest.
    #[inline(always)]
    pub fn rate_of<R: Real>(&self, f: [R; 3]) -> R {
        (f[0] - f[1]) * self.rate[0] + (f[2] - f[1]) * self.rate[2]
    }

    /// φ̂
    #[inline(always)]
    pub fn carrier_of<R: Real>(&self, phi: [R; 3]) -> R {
        phi[0] * self.carrier[0] + phi[1] * self.carrier[1]
    }
}
