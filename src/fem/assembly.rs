//! From a weak form to its solution. Jacobians come from differentiating the residual.

use super::{Constraints, FacetPoint, Grid, Kernel, Space};
use crate::linalg::{Coupling, LinearSolver, Matrices, Newton, NotSolved, Part, Policy, System, Tolerance};
use crate::simd::{Dual, Lanes, Pack, Packed, WIDTH, vectorized};

/// A weak form with `N` unknowns per triangle.
pub trait Form<const N: usize>: Sync {
    const IS_LINEAR: bool;
    fn residual<R: Packed>(&self, batch: usize, x: &[R; N]) -> [R; N];
    /// The transposed Jacobian at the solution, times `dual`.
    fn transposed<L: Lanes>(&self, batch: usize, dual: &[L; N]) -> [L; N];
    /// Adds the terms on the boundary. They concern only the first field, which is P1, and are symmetric.
    fn add_boundary_residual(&self, _x: &[f64], _residual: &mut [f64]) {}
    /// Visits their derivatives, each with the corners of its equation and of its unknown.
    fn for_each_boundary_derivative(&self, _x: &[f64], _visit: impl FnMut(&FacetPoint, [usize; 2], f64)) {}
}

/// A space with its constraints, and a solver that remembers its factors.
pub struct Discretization<const N: usize> {
    pub space: Space<N>,
    pub solver: Newton,
    constraints: Constraints,
}

impl<const N: usize> Discretization<N> {
    pub fn new(grid: &Grid, space: Space<N>, constraints: Constraints, leaf_elements: usize) -> Self {
        let layout = space.layout(&constraints, Coupling::NearlySymmetric, leaf_elements);
        Self { solver: Newton::new(LinearSolver::symmetric(&grid.tree, layout), Policy::Lazy), space, constraints }
    }

    /// The equations `residual(x) = load`, or with `transposed_at` the equations `Jᵀx = load`.
    pub fn equations<'a, F: Form<N>>(
        &'a mut self,
        form: &'a F,
        transposed_at: Option<&'a [f64]>,
        load: Option<&'a [f64]>,
    ) -> (&'a mut Newton, impl System) {
        (
            &mut self.solver,
            Equations { space: &mut self.space, constraints: &self.constraints, form, transposed_at, load },
        )
    }

    /// Improves the guess `x` until the residual of `form` is `load`.
    pub fn solve(
        &mut self,
        form: &impl Form<N>,
        load: Option<&[f64]>,
        x: &mut [f64],
        safe_start: &[f64],
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        let (solver, mut equations) = self.equations(form, None, load);
        solver.solve_at_any_cost(&mut equations, x, Some(safe_start), Tolerance::strict(tolerance))
    }

    /// `dual` times the residual at `x`, without the terms on the boundary.
    pub fn tested(&mut self, form: &impl Form<N>, x: &[f64], dual: &[f64]) -> f64 {
        let mut residual = vec![0.0; x.len()];
        self.space.accumulate(&Residual(form), Some(x), &mut residual);
        residual.iter().zip(dual).map(|(residual, dual)| residual * dual).sum()
    }

    /// Improves the guess `dual` until the transposed Jacobian at `solution` maps it to `load`.
    pub fn solve_transposed(
        &mut self,
        form: &impl Form<N>,
        solution: &[f64],
        load: &[f64],
        dual: &mut [f64],
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        if load.iter().all(|&value| value == 0.0) {
            dual.fill(0.0);
            return Ok(());
        }
        let (solver, mut equations) = self.equations(form, Some(solution), Some(load));
        solver.solve_at_any_cost(&mut equations, dual, None, Tolerance::strict(tolerance))
    }
}

struct Equations<'a, F, const N: usize> {
    space: &'a mut Space<N>,
    constraints: &'a Constraints,
    form: &'a F,
    transposed_at: Option<&'a [f64]>,
    load: Option<&'a [f64]>,
}

struct Residual<'a, F>(&'a F);
struct Transposed<'a, F>(&'a F);

impl<F: Form<N>, const N: usize> Kernel<N> for Residual<'_, F> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, x: &[L; N]) -> [L; N] {
        self.0.residual(batch, x)
    }
}

impl<F: Form<N>, const N: usize> Kernel<N> for Transposed<'_, F> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, x: &[L; N]) -> [L; N] {
        self.0.transposed(batch, x)
    }
}

impl<F: Form<N>, const N: usize> System for Equations<'_, F, N> {
    fn is_linear(&self) -> bool {
        F::IS_LINEAR || self.transposed_at.is_some()
    }

    fn residual(&mut self, x: &[f64], _: &mut Matrices, residual: &mut [f64]) {
        match self.load {
            Some(load) => residual.iter_mut().zip(load).for_each(|(residual, load)| *residual = -load),
            None => residual.fill(0.0),
        }
        if let Some(solution) = self.transposed_at {
            self.space.accumulate(&Transposed(self.form), Some(x), residual);
            self.form.for_each_boundary_derivative(solution, |at, [row, column], slope| {
                residual[at.vertices[column]] += slope * x[at.vertices[row]];
            });
        } else {
            self.space.accumulate(&Residual(self.form), Some(x), residual);
            self.form.add_boundary_residual(x, residual);
        }
        self.constraints.project(residual);
    }

    fn jacobian(&mut self, x: &[f64], part: Part, matrices: &mut Matrices) {
        let x = self.transposed_at.unwrap_or(x);
        let factors = match (part, self.transposed_at) {
            (Part::Symmetric, _) => [0.5, 0.5],
            (Part::Skew, None) => [0.5, -0.5],
            (Part::Skew, Some(_)) => [-0.5, 0.5],
            (Part::Whole, _) => unreachable!("these systems are laid out as nearly symmetric"),
        };
        let form = self.form;
        let space = &*self.space;
        let constraints = self.constraints;
        matrices.fill(&mut vec![(); space.dofs.len().div_ceil(WIDTH)], |batch, (), lower| {
            vectorized!(L => element_matrices::<L, N>(form, batch, &space.gather(batch, x), constraints, factors, lower));
        });
        if part == Part::Symmetric {
            self.form.for_each_boundary_derivative(x, |at, [row, column], slope| {
                matrices.add(at.cell, at.corners[row], at.corners[column], slope);
            });
        }
    }

    fn constrain(&self, x: &mut [f64]) {
        self.constraints.project(x);
    }
}

/// The lower triangle of `factors[0]·J + factors[1]·Jᵀ` for the triangles of a batch.
#[inline(always)]
fn element_matrices<L: Lanes, const N: usize>(
    form: &impl Form<N>,
    batch: usize,
    x: &[L; N],
    constraints: &Constraints,
    factors: [f64; 2],
    lower: &mut [Pack],
) {
    let mut columns = [[Pack::default(); N]; N];
    for (j, column) in columns.iter_mut().enumerate() {
        let mut seeded = [Dual::fixed(x[0]); N];
        for i in 0..N {
            seeded[i] = Dual::new(x[i], L::constant(f64::from(i == j)));
        }
        let residual = form.residual(batch, &seeded);
        for i in 0..N {
            column[i] = residual[i].slope.store();
        }
    }
    constraints.project_matrix(batch, &mut columns);
    for i in 0..N {
        for j in 0..=i {
            lower[i * (i + 1) / 2 + j] =
                (L::load(&columns[j][i]) * factors[0] + L::load(&columns[i][j]) * factors[1]).store();
        }
    }
}
