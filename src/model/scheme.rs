//! The time schemes, as the coefficients of one step.

use std::f64::consts::PI;

use super::{History, Past, Physics, Step};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    /// First order, and energy stable for every step size.
    Paper,
    /// Second order, for moderate steps.
    Bdf2,
    /// Second order, with no capillary limit on the step. It conserves the liquid.
    Coupled,
}

impl Step {
    /// A step of length `tau` after one of `last_tau`. Without that, it does not look back beyond the last state.
    pub fn new(scheme: Scheme, physics: &Physics, tau: f64, last_tau: Option<f64>) -> Self {
        let lag = f64::from(scheme == Scheme::Paper);
        let ratio = last_tau.filter(|_| scheme != Scheme::Paper).map_or(0.0, |last_tau| tau / last_tau);
        let of_new = (1.0 + 2.0 * ratio) / (1.0 + ratio);
        let of_older = ratio * ratio / (1.0 + ratio);
        Self {
            length: tau,
            rate: History { new: of_new / tau, last: -(1.0 + ratio) / tau, older: of_older / tau },
            ahead: Past { last: 1.0 + ratio, older: -ratio },
            lag,
            added_mobility: lag * tau / physics.least_density(),
            added_relaxation: lag * tau * physics.surface_tension * PI * PI / 16.0,
            scale: tau / of_new,
        }
    }
}
