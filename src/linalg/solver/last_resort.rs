//! What is left when fresh factors fail.

use super::{NotSolved, RESIDUAL_SLACK, Round, Solver, System};
use crate::linalg::factors::Factors;
use crate::linalg::pivoted::{Assembly, Pivoted};
use crate::linalg::{Part, Store};

const NEWTON_STEPS: usize = 60;
const SHORTEST_NEWTON_STEP: f64 = 1e-4;

impl Solver {
    /// The last resort of multigrid, on whose meshes a pivoted LU would not fit in memory: round after round.
    fn persist(&mut self, system: &mut dyn System, x: &mut [f64], tolerance: f64) -> Result<(), NotSolved> {
        for round in 0..NEWTON_STEPS {
            if round == 0 || !system.is_linear() {
                self.factor(system, x);
            }
            match self.iterate(system, x, tolerance, false) {
                Round::Converged(_) => return Ok(()),
                Round::Improved | Round::Damped => {}
                Round::Failed => break,
            }
        }
        Err(NotSolved::Diverged)
    }

    /// Newton's method, damped until the next simplified correction is smaller than this one.
    pub fn newton(&mut self, system: &mut dyn System, x: &mut [f64], tolerance: f64) -> Result<(), NotSolved> {
        if let Factors::Multigrid(_) = self.factors {
            return self.persist(system, x, tolerance);
        }
        self.effort.pivoted_solves += 1;
        let mut factors = self.factor_with_pivoting(system, x)?;
        self.level(x);
        for _ in 0..NEWTON_STEPS {
            system.residual(x, &self.matrices, &mut self.residual);
            let correction = factors.correction(&self.residual, &self.scales);
            let (size, start, mut damping) = (correction.norm_l2(), x.to_vec(), 1.0);
            if !size.is_finite() {
                return Err(NotSolved::Singular);
            }
            loop {
                for (dof, x) in x.iter_mut().enumerate() {
                    *x = start[dof] + damping * correction[dof] * self.scales[dof];
                }
                system.constrain(x);
                system.residual(x, &self.matrices, &mut self.residual);
                let allowed = tolerance * self.solution_norm(x);
                let next = factors.correction(&self.residual, &self.scales).norm_l2();
                if next <= allowed && self.residual_norm() <= RESIDUAL_SLACK * allowed {
                    return Ok(());
                }
                if next <= (1.0 - damping / 4.0) * size {
                    break;
                }
                damping /= 2.0;
                if damping < SHORTEST_NEWTON_STEP {
                    return Err(if system.is_linear() { NotSolved::Singular } else { NotSolved::Diverged });
                }
            }
            if !system.is_linear() {
                factors = self.factor_with_pivoting(system, x)?;
            }
        }
        Err(NotSolved::Diverged)
    }

    pub fn factor_with_pivoting(&mut self, system: &mut dyn System, x: &[f64]) -> Result<Pivoted, NotSolved> {
        self.effort.pivoted_factorizations += 1;
        let part = self.assemble(system, x);
        let is_scaled = |&dof: &u32| self.scales[dof as usize].is_normal();
        if !self.factors.order().iter().all(is_scaled) {
            return Err(NotSolved::Singular);
        }
        let mut assembly = Assembly::new(&self.scales, self.anchor);
        for part in if part == Part::Symmetric { &[Part::Symmetric, Part::Skew][..] } else { &[Part::Whole] } {
            if *part == Part::Skew {
                system.jacobian(x, Part::Skew, &mut self.matrices);
            }
            let Store::Elements(matrices) = &self.matrices.store else { return Err(NotSolved::Singular) };
            assembly.add(&self.layout, matrices, *part, &self.scales);
        }
        assembly.factor().ok_or(NotSolved::Singular)
    }
}
