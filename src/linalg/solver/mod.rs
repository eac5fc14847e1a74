//! When to reuse factors, when to renew them, and when to give up on them.

mod last_resort;

use std::ops::{Add, Range};

use super::anderson::{Anderson, DEPTH};
use super::assembled::Assembled;
use super::elements::{ElementMatrices, Layout, Part, Tree};
use super::factors::{FACTOR_COST, Factors};
use super::matrices::{Matrices, Store};
use super::multifrontal::{Matrix, Multifrontal, Precision};
use super::multigrid::Multigrid;
use super::rows::Rows;

/// Rounds of mixing on fresh factors before the pivoted factorisation takes over.
const FRESH_ROUNDS: usize = 3;
/// How far the last true correction may exceed the tolerance that the mixed one meets.
const CORRECTION_SLACK: f64 = 30.0;
/// The same for the last true residual, which guards against factors that hide an error.
const RESIDUAL_SLACK: f64 = 1000.0;
/// Rounds on fresh factors after which an impatient solve gives up.
const IMPATIENT_ROUNDS: usize = 8;
/// Solves that begin with fresh factors after old ones have let one down.
const WARY_SOLVES: usize = 4;
/// The most that one correction may change a [delicate](System::delicate) unknown.
const LARGEST_CHANGE: f64 = 0.5;

/// Equations F(x) = 0 that are a sum over elements.
pub trait System {
    fn is_linear(&self) -> bool;
    /// Unknowns of size one, in which the equations are far from linear.
    fn delicate(&self) -> Range<usize> {
        0..0
    }
    /// `matrices` are those that were last assembled.
    fn residual(&mut self, x: &[f64], matrices: &Matrices, residual: &mut [f64]);
    fn jacobian(&mut self, x: &[f64], part: Part, matrices: &mut Matrices);
    /// Removes what rounding has added to `x` against its constraints.
    fn constrain(&self, x: &mut [f64]);
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NotSolved {
    #[error("its matrix is singular or its numbers overflow")]
    Singular,
    #[error("Newton's method does not converge")]
    Diverged,
}

/// Work done so far.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Effort {
    pub solves: usize,
    pub iterations: usize,
    pub factorizations: usize,
    /// Solves that needed the pivoted LU.
    pub pivoted_solves: usize,
    pub pivoted_factorizations: usize,
}

impl Effort {
    /// With the factorisations counted as the iterations that they cost.
    pub fn in_iterations(&self) -> usize {
        self.iterations + FACTOR_COST * self.factorizations
    }
}

impl Add for Effort {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            solves: self.solves + other.solves,
            iterations: self.iterations + other.iterations,
            factorizations: self.factorizations + other.factorizations,
            pivoted_solves: self.pivoted_solves + other.pivoted_solves,
            pivoted_factorizations: self.pivoted_factorizations + other.pivoted_factorizations,
        }
    }
}

/// Solves one system after another: on old factors, then on fresh ones, then by damped Newton
/// steps on a pivoted LU.
pub struct Solver {
    layout: Layout,
    pub matrices: Matrices,
    factors: Factors,
    precision: Precision,
    /// Where the floating field is held at zero.
    anchor: Option<usize>,
    scales: Vec<f64>,
    /// `scales` in elimination order.
    ordered_scales: Vec<f64>,
    anderson: Anderson,
    residual: Vec<f64>,
    /// Solves and iterations on the present factors, or nothing if they are due for renewal.
    service: Option<(usize, usize)>,
    /// How many more solves begin with fresh factors in any case.
    wary: usize,
    pub effort: Effort,
}

enum Round {
    Converged(usize),
    Improved,
    /// It stopped at a step that was too long to trust.
    Damped,
    Failed,
}

impl Solver {
    /// With a factorisation along `tree`.
    pub fn new(tree: &Tree, layout: Layout) -> Self {
        Self::with(
            Store::Elements(ElementMatrices::new(&layout)),
            Factors::Direct(Multifrontal::new(tree, &layout).into()),
            layout,
        )
    }

    /// For the coupled system on tetrahedra, whose mesh has this `laplacian`.
    pub fn multigrid(laplacian: &Rows<f64>, layout: Layout) -> Self {
        let assembled = Assembled::new(&layout, laplacian);
        let multigrid = Multigrid::new(&assembled, laplacian, layout.first_floating.is_some());
        Self::with(Store::Assembled(assembled), Factors::Multigrid(multigrid.into()), layout)
    }

    fn with(store: Store, factors: Factors, layout: Layout) -> Self {
        Self {
            matrices: Matrices { store, adds_transposed: false },
            scales: vec![0.0; layout.unknowns],
            ordered_scales: vec![0.0; factors.order().len()],
            anderson: Anderson::new(factors.order().len()),
            residual: vec![0.0; layout.unknowns],
            service: None,
            precision: Precision::Half,
            wary: 0,
            anchor: None,
            effort: Effort::default(),
            factors,
            layout,
        }
    }

    /// Makes the next solve start from fresh factors.
    pub fn forget_factors(&mut self) {
        self.service = None;
    }

    /// Forgets all that earlier solves have taught, so that results do not depend on them.
    pub fn reset(&mut self) {
        self.forget_factors();
        self.precision = Precision::Half;
        self.wary = 0;
    }

    #[cfg(test)]
    pub fn factor_cost(&self) -> (usize, f64) {
        let Factors::Direct(factors) = &self.factors else { panic!("multigrid has no such cost") };
        factors.cost()
    }

    /// Improves the guess `x` to a relative error of `tolerance`; `safe_start`, or else zero, is a duller guess.
    pub fn solve(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        safe_start: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        let start_over = |x: &mut [f64]| match safe_start {
            Some(start) => x.copy_from_slice(start),
            None => x.fill(0.0),
        };
        self.effort.solves += 1;
        system.constrain(x);
        for _ in 0..FRESH_ROUNDS + usize::from(self.service.is_some()) {
            let is_fresh = self.service.is_none();
            let (solves, spent) = self.service.take().unwrap_or_else(|| {
                self.factor(system, x);
                (0, FACTOR_COST)
            });
            match self.iterate(system, x, tolerance, false) {
                Round::Converged(iterations) => {
                    self.count_service(solves, spent, iterations);
                    return Ok(());
                }
                Round::Improved | Round::Damped => {}
                Round::Failed => start_over(x),
            }
            // Half precision blurs the smoothest errors of a stiff system, such as a drop's rigid motion in thin air.
            if is_fresh && system.is_linear() {
                self.precision = Precision::Single;
            }
        }
        start_over(x);
        self.newton(system, x, tolerance)
    }

    /// For a Jacobian that changes fast: factors are renewed as soon as going on would cost more. It does
    /// not turn to the pivoted LU; a caller that has nothing better calls [`Self::newton`].
    pub fn solve_impatiently(
        &mut self,
        system: &mut dyn System,
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        self.effort.solves += 1;
        system.constrain(x);
        self.wary = self.wary.saturating_sub(1);
        if let Some((solves, spent)) = self.service.take().filter(|_| self.wary == 0) {
            if let Round::Converged(iterations) = self.iterate(system, x, tolerance, true) {
                self.count_service(solves, spent, iterations);
                return Ok(());
            }
            // Multigrid wears out slowly, and is dear to renew.
            self.wary = if let Factors::Direct(_) = self.factors { WARY_SOLVES + 1 } else { 0 };
        }
        for round in 1..=IMPATIENT_ROUNDS {
            if round > if system.is_linear() { 1 } else { FRESH_ROUNDS } {
                self.precision = Precision::Single;
            }
            self.factor(system, x);
            // Fresh factors of a linear system are as good as any will be.
            let is_impatient = !system.is_linear();
            match self.iterate(system, x, tolerance, is_impatient) {
                Round::Converged(iterations) => {
                    self.count_service(0, FACTOR_COST, iterations);
                    return Ok(());
                }
                // One cycle is too rough a Newton step to lead far.
                Round::Damped if round >= FRESH_ROUNDS && matches!(self.factors, Factors::Multigrid(_)) => break,
                Round::Improved | Round::Damped if !system.is_linear() || round < FRESH_ROUNDS => {}
                Round::Improved | Round::Damped | Round::Failed => break,
            }
        }
        Err(NotSolved::Diverged)
    }

    /// Factors are due once a solve costs more than the average one, factorisation included.
    fn count_service(&mut self, solves: usize, spent: usize, iterations: usize) {
        let (solves, spent) = (solves + 1, spent + iterations);
        self.service = (iterations * solves < spent).then_some((solves, spent));
    }

    pub fn factor(&mut self, system: &mut dyn System, x: &[f64]) {
        self.effort.factorizations += 1;
        self.assemble(system, x);
        for (scale, &dof) in self.ordered_scales.iter_mut().zip(self.factors.order()) {
            *scale = self.scales[dof as usize];
        }
        self.factor_assembled();
    }

    fn assemble(&mut self, system: &mut dyn System, x: &[f64]) -> Part {
        let part = if self.layout.is_symmetric() { Part::Symmetric } else { Part::Whole };
        system.jacobian(x, part, &mut self.matrices);
        match &self.matrices.store {
            Store::Elements(matrices) => matrices.unit_scales(&self.layout, &mut self.scales),
            Store::Assembled(matrix) => matrix.unit_scales(&mut self.scales),
        }
        // Held where it is weakly coupled, in the heavy fluid or on the axis, the pressure elsewhere
        // would hang on a pivot that is smaller than the factors' rounding errors.
        let strongest = |first: usize| (first..x.len()).min_by(|&a, &b| self.scales[a].total_cmp(&self.scales[b]));
        self.anchor = self.layout.first_floating.and_then(strongest);
        part
    }

    /// Shifts the floating field to zero at the anchor, so that its constant does not count as size.
    fn level(&self, x: &mut [f64]) {
        if let Some((first, anchor)) = self.layout.first_floating.zip(self.anchor) {
            let constant = x[anchor];
            x[first..].iter_mut().for_each(|value| *value -= constant);
        }
    }

    pub fn factor_assembled(&mut self) {
        match (&mut self.factors, &self.matrices.store) {
            (Factors::Direct(factors), Store::Elements(matrices)) => {
                factors.factor(
                    &Matrix { layout: &self.layout, matrices, scales: &self.scales, anchor: self.anchor },
                    self.precision,
                );
            }
            (Factors::Multigrid(multigrid), Store::Assembled(matrix)) => multigrid.factor(matrix, &self.scales),
            _ => unreachable!("they are made in pairs"),
        }
    }

    /// Turns the residual, divided by `unit`, into the correction of iterate `k`.
    pub fn precondition(&mut self, k: usize, unit: f64) {
        let (residual, scales, factor) = (&self.residual, &self.ordered_scales, -unit.recip());
        let rhs = |position: usize, dof: usize| (residual[dof] * scales[position] * factor) as f32;
        self.factors.solve(&rhs, &mut self.anderson.correction(k)[..scales.len()]);
    }

    fn iterate(&mut self, system: &mut dyn System, x: &mut [f64], tolerance: f64, is_impatient: bool) -> Round {
        let (mut sizes, delicate) = ([0.0; DEPTH], system.delicate());
        let (mut unit, mut first, mut size, mut latest) = (0.0, 0.0, 0.0, 0.0);
        self.level(x);
        for k in 0..DEPTH {
            self.effort.iterations += 1;
            system.residual(x, &self.matrices, &mut self.residual);
            if k == 0 {
                // Corrections are measured in this unit, which keeps them within single precision.
                unit = self.residual_norm();
                if unit == 0.0 {
                    return Round::Converged(1);
                }
            }
            self.precondition(k, unit);
            let mixed = self.anderson.mix(k);
            latest = mixed.latest * unit;
            if k == 0 {
                first = latest;
            }
            if !latest.is_finite() || latest > 100.0 * first {
                return Round::Failed;
            }
            let share = self.admissible_share(k, unit, &delicate);
            // Far from the solution, only a damped Newton step is safe.
            if share == 1.0 || k == 0 {
                let steps = self.anderson.step(k).iter().zip(&self.ordered_scales);
                for ((&step, scale), &dof) in steps.zip(self.factors.order()) {
                    x[dof as usize] += f64::from(step) * scale * (share * unit);
                }
                system.constrain(x);
            }
            if share < 1.0 {
                return Round::Damped;
            }
            if k == 0 || latest > 0.1 * size {
                size = self.solution_norm(x);
            }
            let allowed = tolerance * size;
            if mixed.best * unit <= allowed
                && latest <= CORRECTION_SLACK * allowed
                && self.residual_norm() <= RESIDUAL_SLACK * allowed
            {
                return Round::Converged(k + 1);
            }
            sizes[k] = latest;
            if is_impatient && self.factors.are_stale(&sizes[..=k], allowed) {
                return Round::Improved;
            }
        }
        if latest < first { Round::Improved } else { Round::Failed }
    }

    /// The share of step `k` that changes no delicate unknown too much.
    fn admissible_share(&self, k: usize, unit: f64, delicate: &Range<usize>) -> f64 {
        if delicate.is_empty() {
            return 1.0;
        }
        let steps = self.anderson.step(k).iter().zip(&self.ordered_scales).zip(self.factors.order());
        let changes = steps
            .filter(|(_, dof)| delicate.contains(&(**dof as usize)))
            .map(|((&step, scale), _)| f64::from(step).abs() * scale);
        (LARGEST_CHANGE / (unit * changes.fold(0.0, f64::max))).min(1.0)
    }

    fn residual_norm(&self) -> f64 {
        norm(&self.residual, &self.scales, |value, scale| value * scale)
    }

    fn solution_norm(&self, x: &[f64]) -> f64 {
        norm(x, &self.scales, |value, scale| if scale > 0.0 { value / scale } else { 0.0 })
    }
}

/// The Euclidean norm of `scaled(value, scale)`, in several running sums so that it vectorises.
fn norm(values: &[f64], scales: &[f64], scaled: impl Fn(f64, f64) -> f64) -> f64 {
    let ((blocks, rest), (scale_blocks, scale_rest)) = (values.as_chunks::<8>(), scales.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (values, scales) in blocks.iter().zip(scale_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + scaled(values[lane], scales[lane]).powi(2));
    }
    let rest = rest.iter().zip(scale_rest).map(|(&value, &scale)| scaled(value, scale).powi(2));
    sums.into_iter().chain(rest).sum::<f64>().sqrt()
}
