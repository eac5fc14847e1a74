//! A step of `coupled`: φ, μ, v and p solved together, on linear elements whose velocity has a bubble.
//!
//! `D` is the dimension of the mesh, `C` the corners of its cells, `F` the fields, and `N = C F` a cell's unknowns.

mod boundary;
mod bubble;
mod conditions;
mod element;
mod equations;
mod pressure;
mod wall_equations;

use std::ops::Range;

pub(super) use boundary::Boundaries;
use bubble::Condensation;
use conditions::Conditions;
use element::{Known, Nodal};
use equations::{Elements, Forward, Transposed};
use pressure::PressureShift;
use rayon::prelude::*;
pub(super) use wall_equations::WallEquations;

use super::state::Tally;
use super::step_solver::{Attempt, Multipliers, StepSolver};
use super::{Field, History, Model, Past, State, StepContext, StepFailure, TimeLevel, VertexFields, inflow};
use crate::fem::{Space, points_in_cell};
use crate::linalg::{Coupling, Effort, LinearSolver, Newton, Policy, Tolerance, large_vec};
use crate::mesh::Point;
use crate::simd::{Pack, Vector, WIDTH};

/// The relative error in the norm that the system's diagonal defines, which is free of units.
const TOLERANCE: f64 = 1e-7;
pub const USUAL_ERROR: f64 = 2.0 * TOLERANCE;
/// The most liquid or gas, as a share of the drop, that a step may take from where there is none. Its
/// formula does so if the interface jumps, or vanishes.
const OVERDRAFT: f64 = 2e-3;
/// Triangles in the smallest dense blocks of the factorisation: the fastest as measured.
const LEAF: usize = 16;
/// Batches whose derivatives by the earlier states are held at a time.
const WINDOW: usize = 128;

pub fn solver(model: &Model) -> Box<dyn StepSolver> {
    match model.grid.dimension() {
        2 => Box::new(Solvers::<2, 3, 5, 15>::new(model)),
        _ => Box::new(Solvers::<3, 4, 6, 24>::new(model)),
    }
}

struct Solvers<const D: usize, const C: usize, const F: usize, const N: usize> {
    solver: Newton,
    space: Space<N>,
    conditions: Conditions,
    wall: WallEquations,
    /// For each quadrature point of each batch.
    past: Vec<Known<D>>,
    /// The unknowns at the vertices, field by field.
    x: Vec<f64>,
    safe_start: Vec<f64>,
    shift: PressureShift,
    plain: Vec<f64>,
    scratch: Vec<f64>,
    bubbles: Vec<Vector<Pack, D>>,
    wall_pulls: Vec<Point>,
    /// The rest is empty until an adjoint needs it.
    load: Vec<f64>,
    condensations: Vec<Condensation<D, C, F>>,
    shares: Vec<Shares<D, C, F>>,
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> Solvers<D, C, F, N> {
    fn new(model: &Model) -> Self {
        let grid = &model.grid;
        let (space, constraints) = rayon::join(|| Space::linear_fields(grid), || model.constraints());
        let mut layout = space.layout(&constraints, Coupling::General { vertices: grid.vertices() }, LEAF);
        layout.first_floating.take_if(|_| model.is_open());
        Self {
            solver: match D {
                2 => Newton::new(LinearSolver::direct(&grid.tree, grid.pattern(), layout), Policy::Eager),
                _ => Newton::new(LinearSolver::multigrid(&grid.laplacian(), layout), Policy::Multigrid),
            },
            past: large_vec(Known::default(), points_in_cell(D) * grid.batches.len()),
            x: vec![0.0; space.unknowns],
            safe_start: vec![0.0; space.unknowns],
            bubbles: vec![Vector::default(); grid.batches.len()],
            wall_pulls: vec![Point::zero(); grid.vertices()],
            load: Vec::new(),
            condensations: Vec::new(),
            shares: Vec::new(),
            shift: PressureShift::default(),
            plain: vec![0.0; space.unknowns],
            scratch: vec![0.0; space.unknowns],
            space,
            conditions: Conditions {
                constraints,
                prescribed: inflow::prescribed(model),
                boundaries: Boundaries::new(model),
            },
            wall: WallEquations::new(model),
        }
    }

    /// The outflow is summed by the step's own rule, so that it matches what the domain loses.
    fn tally(&mut self, context: &StepContext) -> Tally {
        let fields = VertexFields::of_unknowns(&context.model.grid, &self.x);
        let flux = self.conditions.boundaries.outflow(context, fields).unwrap_or(0.0);
        let Past { last, older } = Past::from_fn(|level| context.past[level].tally.outflow);
        let outflow = last + (flux - context.step.rate_of(History { new: last, last, older })) / context.step.rate.new;
        let phi = &fields[Field::Phi];
        self.wall.follow(context, phi);
        self.wall.terms(context, phi).measure_pulls(&mut self.wall_pulls);
        Tally {
            outflow,
            pinned_share: self.wall.pinned_share(context, phi),
            runaway_speed: self.wall.terms(context, phi).runaway_speed(),
        }
    }
}

/// The derivatives by the two earlier states that a batch has, and that by the logarithm of all rates.
type Shares<const D: usize, const C: usize, const F: usize> = (Past<Nodal<Pack, D, C, F>>, Pack);

/// Passes the `shares` of some `cells` on to the load of an earlier state.
fn pass_back<const D: usize, const C: usize, const F: usize>(
    model: &Model,
    (cells, shares): (Range<usize>, &[Shares<D, C, F>]),
    level: TimeLevel,
    load: &mut State,
) {
    let vertices = model.grid.vertices();
    let nodes = model.velocity_nodes();
    for (index, cell) in cells.enumerate() {
        let shares = &shares[index / WIDTH].0[level];
        let lane = index % WIDTH;
        for (i, &vertex) in model.grid.mesh.cells[cell].iter().enumerate() {
            load.phase[vertex] -= shares.corners[Field::Phi.index(D)][i].0[lane];
            (0..D).for_each(|axis| load.flow[axis * nodes + vertex] -= shares.corners[axis][i].0[lane]);
        }
        (0..D).for_each(|axis| load.flow[axis * nodes + vertices + cell] -= shares.bubble[axis].0[lane]);
    }
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> StepSolver for Solvers<D, C, F, N> {
    fn advance(&mut self, context: StepContext, next: &mut State, attempt: Attempt) -> Result<(), StepFailure> {
        self.shift.follow(context.model, next.phi());
        let elements = Elements::<D, C, F, N>::new(context, &self.conditions, &self.shift, &mut self.past);
        next.copy_to_vertices(&mut self.x);
        context.past.last.copy_to_vertices(&mut self.safe_start);
        [&mut self.x, &mut self.safe_start].into_iter().for_each(|x| self.shift.to_solver(x));
        let mut equations = Forward {
            elements,
            space: &mut self.space,
            wall: &mut self.wall,
            plain: &mut self.plain,
            scratch: &mut self.scratch,
        };
        let tolerance = Tolerance { relative: attempt.tolerance_factor * TOLERANCE, leeway: attempt.leeway };
        match attempt.is_last_resort {
            true => self.solver.solve_at_any_cost(&mut equations, &mut self.x, Some(&self.safe_start), tolerance),
            false => self.solver.solve(&mut equations, &mut self.x, tolerance),
        }
        .map_err(StepFailure::Coupled)?;
        self.shift.to_model(&mut self.x);

        let model = context.model;
        let beyond = |phi: f64| context.physics.conserved(phi) - context.physics.conserved(phi.clamp(-1.0, 1.0));
        let new = &self.x[Field::Phi.unknowns(&model.grid)];
        let old = context.past.last.phi();
        let overdraft = model.grid.integral(|vertex| beyond(new[vertex]).abs() - beyond(old[vertex]).abs()) / 2.0;
        if !attempt.is_last_resort && overdraft > OVERDRAFT * context.physics.drop_volume {
            return Err(StepFailure::Coupled(crate::linalg::NotSolved::Diverged));
        }
        self.bubbles
            .par_iter_mut()
            .enumerate()
            .for_each(|(batch, bubble)| *bubble = elements.interior(batch, &self.x).bubble);
        next.copy_from_vertices(&self.x);
        next.tally = self.tally(&context);
        for (axis, bubbles) in next.bubbles_mut().enumerate() {
            bubbles
                .iter_mut()
                .enumerate()
                .for_each(|(cell, bubble)| *bubble = self.bubbles[cell / WIDTH][axis].0[cell % WIDTH]);
        }
        Ok(())
    }

    fn step_back(
        &mut self,
        context: StepContext,
        state: &State,
        multipliers: &mut Multipliers,
        tolerance: f64,
    ) -> Result<(), StepFailure> {
        let batches = self.bubbles.len();
        self.shift.follow(context.model, state.phi());
        if self.load.is_empty() {
            (self.load, self.condensations) = (vec![0.0; self.x.len()], large_vec(Condensation::zero(), batches));
        }
        let elements = Elements::<D, C, F, N>::new(context, &self.conditions, &self.shift, &mut self.past);
        let Multipliers { dual, loads, by_cosine, by_stretch } = multipliers;

        state.copy_to_vertices(&mut self.x);
        let mut forward = Forward {
            elements,
            space: &mut self.space,
            wall: &mut self.wall,
            plain: &mut self.plain,
            scratch: &mut self.scratch,
        };
        let matrices = &mut self.solver.linear.matrices;
        forward.assemble_transposed(&self.x, matrices, &mut self.condensations, (&loads.new, &mut self.load));

        dual.copy_to_vertices(&mut self.x);
        self.shift.to_solver(&mut self.x);
        if self.load.iter().all(|&load| load == 0.0) {
            self.x.fill(0.0);
        }
        let mut equations = Transposed { constraints: &self.conditions.constraints, load: &self.load };
        self.solver
            .solve_at_any_cost(&mut equations, &mut self.x, None, Tolerance::strict(tolerance))
            .map_err(StepFailure::Coupled)?;
        self.shift.to_model(&mut self.x);
        dual.copy_from_vertices(&self.x);

        let mut of_cells = 0.0;
        for first in (0..batches).step_by(WINDOW) {
            let window = (first..batches.min(first + WINDOW)).into_par_iter();
            let shares =
                window.map(|batch| elements.past_derivatives(batch, state, &self.x, &self.condensations[batch]));
            shares.collect_into_vec(&mut self.shares);
            let cells = first * WIDTH..context.model.grid.mesh.cells.len().min((first + WINDOW) * WIDTH);
            let pass = |level, load| pass_back(context.model, (cells.clone(), &self.shares), level, load);
            rayon::join(|| pass(TimeLevel::Last, &mut loads.last), || pass(TimeLevel::Older, &mut loads.older));
            // Lanes that only fill up a batch may hold anything.
            of_cells += self.shares.iter().flat_map(|(_, by_pace)| by_pace.0).take(cells.len()).sum::<f64>();
        }
        let fields = VertexFields::from_fn(D, |field| state.field(field));
        self.conditions.boundaries.pass_back(&context, fields, dual, loads);
        *by_stretch = of_cells + self.wall.terms(&context, state.phi()).pass_back(dual, loads, by_cosine);
        Ok(())
    }

    fn lagrangian_of_cells(&mut self, context: StepContext, state: &State, multipliers: &Multipliers) -> f64 {
        let elements = Elements::<D, C, F, N>::new(context, &self.conditions, &self.shift, &mut self.past);
        state.copy_to_vertices(&mut self.plain);
        let of_batch = |batch: usize| elements.lagrangian(batch, &self.plain, multipliers);
        let shares: Vec<Pack> = (0..self.bubbles.len()).into_par_iter().map(of_batch).collect();
        shares.iter().flat_map(|lanes| lanes.0).take(context.model.grid.mesh.cells.len()).sum()
    }

    fn wall_pulls(&self) -> &[Point] {
        &self.wall_pulls
    }

    fn for_each_newton(&mut self, visit: &mut dyn FnMut(&mut Newton)) {
        visit(&mut self.solver);
    }

    fn effort(&self) -> Effort {
        self.solver.effort
    }
}
