//! Newton's method with a frozen Jacobian, accelerated by Anderson mixing.
//!
//! A solve is a few rounds, each on one set of factors. The first may have those of an earlier solve.

mod last_resort;

use super::anderson::{Anderson, DEPTH};
use super::linear_solver::LinearSolver;
use super::multifrontal::Precision;
use super::renewal::{Policy, Renewal};
use super::system::{Effort, NotSolved, System, Tolerance};

/// Rounds on new factors after which a solve gives up.
const MOST_ROUNDS: usize = 8;
/// Where more rounds seldom help, it gives up after these: for a linear system, and on multigrid's rough steps.
const FEW_ROUNDS: usize = 3;
/// How far the last true correction may exceed the tolerance that the mixed one meets.
const CORRECTION_SLACK: f64 = 30.0;
/// The same for the last true residual, which guards against factors that hide an error.
const RESIDUAL_SLACK: f64 = 1000.0;
/// A first correction below this share of the solution leaves the equations as good as linear.
const NEAR_SOLUTION: f64 = 1e-3;
/// The most that one correction may change a [damped](System::damped) unknown.
const LARGEST_CHANGE: f64 = 0.5;

/// Solves one system after another.
pub struct Newton {
    pub linear: LinearSolver,
    pub renewal: Renewal,
    /// In which factors are stored. Once half precision has failed, it stays single.
    precision: Precision,
    anderson: Anderson,
    residual: Vec<f64>,
    pub effort: Effort,
}

/// How a round ends.
#[derive(PartialEq)]
enum Round {
    Converged,
    Improved,
    /// It stopped at a step that was too long to trust.
    Damped,
    /// It diverged from so near the solution that the factors are to blame.
    Blurred,
    Failed,
}

impl Newton {
    pub fn new(linear: LinearSolver, policy: Policy) -> Self {
        Self {
            renewal: Renewal::new(policy),
            precision: Precision::Half,
            anderson: Anderson::new(linear.free_unknowns()),
            residual: vec![0.0; linear.scales.len()],
            effort: Effort::default(),
            linear,
        }
    }

    /// Forgets all that earlier solves have taught, so that results do not depend on them.
    pub fn reset(&mut self) {
        self.renewal.reset();
        self.precision = Precision::Half;
    }

    /// Improves the guess `x` until it meets `tolerance`, or gives up soon.
    pub fn solve(&mut self, system: &mut dyn System, x: &mut [f64], tolerance: Tolerance) -> Result<(), NotSolved> {
        self.effort.solves += 1;
        system.constrain(x);
        if self.renewal.begin_solve() {
            if self.iterate(system, x, tolerance, true) == Round::Converged {
                return Ok(());
            }
            self.renewal.note_failed_reuse();
        }
        let is_linear = system.is_linear();
        for round in 1..=if is_linear { FEW_ROUNDS } else { MOST_ROUNDS } {
            // Half precision blurs the smoothest errors of a stiff system, such as a drop's rigid motion in thin air.
            if round > if is_linear { 1 } else { FEW_ROUNDS } {
                self.precision = Precision::Single;
            }
            self.factor(round, system, x);
            // New factors of a linear system are as good as any will be.
            match self.iterate(system, x, tolerance, !is_linear) {
                Round::Converged => return Ok(()),
                Round::Damped if round >= FEW_ROUNDS && self.linear.is_multigrid() => break,
                Round::Improved | Round::Damped => {}
                Round::Blurred if self.precision == Precision::Half => self.precision = Precision::Single,
                Round::Blurred | Round::Failed => break,
            }
        }
        self.renewal.discard_factors();
        Err(NotSolved::Diverged)
    }

    /// Before a `round` of a solve, counted from one.
    fn factor(&mut self, round: usize, system: &mut dyn System, x: &[f64]) {
        // Multigrid has no other precision, so for a linear system it would come out as before.
        if round > 1 && system.is_linear() && self.linear.is_multigrid() {
            return;
        }
        self.effort.factorizations += 1;
        self.linear.assemble(system, x);
        self.linear.factor(self.precision);
        self.renewal.note_factorization();
    }

    /// One round. If it `may_renew`, it ends as soon as new factors would pay.
    fn iterate(&mut self, system: &mut dyn System, x: &mut [f64], tolerance: Tolerance, may_renew: bool) -> Round {
        let mut sizes = [0.0; DEPTH];
        let damped = system.damped();
        // Corrections are counted in the unit of the first residual.
        let mut unit = 0.0;
        let mut solution_size = 0.0;
        self.linear.remove_constant(x);
        for k in 0..DEPTH {
            self.effort.iterations += 1;
            system.residual(x, &mut self.linear.matrices, &mut self.residual);
            if k == 0 {
                unit = self.linear.residual_norm(&self.residual);
            }
            if unit == 0.0 {
                return self.converge(1);
            }
            self.linear.solve(&self.residual, unit, self.anderson.correction(k));
            let mixed = self.anderson.mix(k);
            sizes[k] = mixed.latest * unit;
            if !sizes[k].is_finite() || sizes[k] > 100.0 * sizes[0] {
                return if sizes[0] < NEAR_SOLUTION * solution_size { Round::Blurred } else { Round::Failed };
            }

            let step = self.anderson.step(k);
            let damping = (LARGEST_CHANGE / (unit * self.linear.largest_change(step, &damped))).min(1.0);
            // Far from the solution, only a damped Newton step is safe, and no mixed one.
            if damping == 1.0 || k == 0 {
                self.linear.add(step, damping * unit, x);
                system.constrain(x);
            }
            if damping < 1.0 {
                return Round::Damped;
            }

            if k == 0 || sizes[k] > 0.1 * solution_size {
                solution_size = self.linear.solution_norm(x);
            }
            let allowed = tolerance.allowed(solution_size, sizes[0]);
            if mixed.best * unit <= allowed
                && sizes[k] <= CORRECTION_SLACK * allowed
                && self.linear.residual_norm(&self.residual) <= RESIDUAL_SLACK * allowed
            {
                return self.converge(k + 1);
            }
            if may_renew && self.renewal.is_due(&sizes[..=k], allowed) {
                return Round::Improved;
            }
        }
        if sizes[DEPTH - 1] < sizes[0] { Round::Improved } else { Round::Failed }
    }

    fn converge(&mut self, iterations: usize) -> Round {
        self.renewal.note_convergence(iterations);
        Round::Converged
    }
}
