//! The solver's unknown in place of p: the physical pressure P = p + Q̄μ, with Q̄ fixed at each vertex during a solve.
//!
//! In the bulk of the liquid, ∇μ and ∇p exert the same force, and only the mobility tells them apart. Where that is
//! low, the difference is below the rounding errors of the factors. In P it is taken before they are rounded.
//! With T the map from the solver's unknowns to the model's, the solver sees the equations Tᵀ F(T x).
//!
//! Multigrid keeps p, and T is then the identity. Its coarse levels could not follow the jump of P at the interface.

use crate::fem::Grid;
use crate::model::{Field, Model};
use crate::simd::{Lanes, Pack};

/// Q̄ at each vertex, or nothing in 3D.
#[derive(Default)]
pub struct PressureShift(Vec<f64>);

impl PressureShift {
    pub fn follow(&mut self, model: &Model, phi: &[f64]) {
        self.0.clear();
        if model.grid.dimension() == 2 {
            self.0.extend(phi.iter().map(|&phi| model.physics.conserved(phi)));
        }
    }

    /// The last two fields of `x`.
    fn mu_and_pressure<'a>(&'a self, x: &'a mut [f64]) -> impl Iterator<Item = (&'a mut f64, &'a mut f64, f64)> {
        let first = x.len() - 2 * self.0.len();
        let (mu, pressure) = x[first..].split_at_mut(self.0.len());
        mu.iter_mut().zip(pressure).zip(&self.0).map(|((mu, pressure), &shift)| (mu, pressure, shift))
    }

    /// T⁻¹
    pub fn to_solver(&self, x: &mut [f64]) {
        self.mu_and_pressure(x).for_each(|(mu, pressure, shift)| *pressure += shift * *mu);
    }

    /// T
    pub fn to_model(&self, x: &mut [f64]) {
        self.mu_and_pressure(x).for_each(|(mu, pressure, shift)| *pressure -= shift * *mu);
    }

    /// Tᵀ
    pub fn combine(&self, equations: &mut [f64]) {
        self.mu_and_pressure(equations).for_each(|(transport, continuity, shift)| *transport -= shift * *continuity);
    }

    /// Turns the element matrices J of a batch, of cells with `C` corners, into TᵀJT.
    #[inline(always)]
    pub fn transform<L: Lanes, const C: usize, const N: usize>(
        &self,
        grid: &Grid,
        batch: usize,
        rows: &mut [[Pack; N]],
    ) {
        if C > 3 {
            return;
        }
        let shifts: [L; C] = grid.batches[batch].gather(&self.0);
        for corner in 0..C {
            let mu = Field::Mu.index(C - 1) * C + corner;
            let pressure = Field::Pressure.index(C - 1) * C + corner;
            for k in 0..N {
                rows[mu][k] = L::load(&rows[pressure][k]).mul_add(-shifts[corner], L::load(&rows[mu][k])).store();
            }
            for k in 0..N {
                rows[k][mu] = L::load(&rows[k][pressure]).mul_add(-shifts[corner], L::load(&rows[k][mu])).store();
            }
        }
    }
}
