//! What is left when the fast factors fail.

use super::{Newton, RESIDUAL_SLACK, Round};
use crate::linalg::pivoted::Pivoted;
use crate::linalg::system::{NotSolved, System, Tolerance};

const NEWTON_STEPS: usize = 60;
const SHORTEST_NEWTON_STEP: f64 = 1e-4;
/// Those with which multigrid tries a linear system again.
const DAMPINGS: [f32; 2] = [0.2, 1.0];

impl Newton {
    /// As [`Self::solve`], but it tries all that there is. `safe_start`, or else zero, is a duller guess than `x`.
    pub fn solve_at_any_cost(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        safe_start: Option<&[f64]>,
        tolerance: Tolerance,
    ) -> Result<(), NotSolved> {
        let start_over = |x: &mut [f64]| match safe_start {
            Some(start) => x.copy_from_slice(start),
            None => x.fill(0.0),
        };
        if self.solve(system, x, tolerance).is_ok() {
            return Ok(());
        }
        if self.linear.is_multigrid() {
            // A step that has no solution is split, but nothing else can save its adjoint.
            let dampings = if system.is_linear() { &DAMPINGS[..] } else { &[0.0] };
            let is_solved = dampings.iter().any(|&damping| {
                start_over(x);
                self.linear.set_damping(damping);
                self.solve_in_many_rounds(system, x, tolerance).is_ok()
            });
            self.linear.set_damping(0.0);
            return if is_solved { Ok(()) } else { Err(NotSolved::Diverged) };
        }
        start_over(x);
        self.solve(system, x, tolerance).or_else(|_| {
            start_over(x);
            self.solve_with_pivoting(system, x, tolerance.relative)
        })
    }

    /// For multigrid, on whose meshes a pivoted LU would not fit in memory.
    fn solve_in_many_rounds(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        tolerance: Tolerance,
    ) -> Result<(), NotSolved> {
        for round in 1..=NEWTON_STEPS {
            self.factor(round, system, x);
            let outcome = self.iterate(system, x, tolerance, false);
            self.renewal.discard_factors();
            match outcome {
                Round::Converged => return Ok(()),
                Round::Improved | Round::Damped => {}
                Round::Blurred | Round::Failed => break,
            }
        }
        Err(NotSolved::Diverged)
    }

    /// True Newton steps, each damped until the next simplified correction is smaller than this one.
    pub fn solve_with_pivoting(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        self.effort.pivoted_solves += 1;
        let mut factors = self.factor_with_pivoting(system, x)?;
        self.linear.remove_constant(x);
        for _ in 0..NEWTON_STEPS {
            system.residual(x, &mut self.linear.matrices, &mut self.residual);
            let correction = factors.correction(&self.residual, &self.linear.scales);
            let size = correction.norm_l2();
            let start = x.to_vec();
            let mut damping = 1.0;
            if !size.is_finite() {
                return Err(NotSolved::Singular);
            }
            loop {
                for (dof, x) in x.iter_mut().enumerate() {
                    *x = start[dof] + damping * correction[dof] * self.linear.scales[dof];
                }
                system.constrain(x);
                system.residual(x, &mut self.linear.matrices, &mut self.residual);
                let allowed = tolerance * self.linear.solution_norm(x);
                let next = factors.correction(&self.residual, &self.linear.scales).norm_l2();
                if next <= allowed && self.linear.residual_norm(&self.residual) <= RESIDUAL_SLACK * allowed {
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

    fn factor_with_pivoting(&mut self, system: &mut dyn System, x: &[f64]) -> Result<Pivoted, NotSolved> {
        self.effort.pivoted_factorizations += 1;
        self.linear.factor_with_pivoting(system, x)
    }
}
