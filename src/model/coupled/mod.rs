//! A step of `coupled`: φ, μ, v and p solved together, on linear elements whose velocity has a bubble.
//!
//! `D` is the dimension of the mesh, `C` the corners of its cells, `F` the fields, and `N = C F` a cell's unknowns.

mod boundary;
mod bubble;
mod element;
mod equations;
mod pinning;

use std::collections::BTreeMap;

use boundary::Boundaries;
use bubble::Condensation;
use element::{Nodal, Past};
use equations::{Elements, Forward, Transposed};
use pinning::Pins;
use rayon::prelude::*;

use super::state::Tally;
use super::{Model, State, StepContext, StepFailure, inflow};
use crate::fem::{Constraints, Space, points_in_cell};
use crate::linalg::{Coupling, Effort, LinearSolver, Newton, Policy};
use crate::mesh::Point;
use crate::simd::{Pack, Vector, WIDTH};

/// The relative error in the norm that the system's diagonal defines, which is free of units.
pub(super) const TOLERANCE: f64 = 1e-7;
/// The most liquid or gas, as a share of the drop, that a step may take from where there is none. Its
/// formula does so if the interface jumps, or vanishes.
const OVERDRAFT: f64 = 2e-3;
/// Triangles in the smallest dense blocks of the factorisation: the fastest as measured.
const LEAF: usize = 24;

/// The unknowns at the vertices, by field.
fn fields<const F: usize>(x: &[f64]) -> [&[f64]; F] {
    std::array::from_fn(|field| &x[field * x.len() / F..][..x.len() / F])
}

/// What is the same in every step.
struct Conditions {
    constraints: Constraints,
    /// The velocities that are prescribed and not zero, by vertex.
    prescribed: BTreeMap<usize, Point>,
    boundaries: Boundaries,
}

/// Steps in either dimension.
pub trait Steps: Send + Sync {
    /// Improves the guess `next`.
    fn advance(
        &mut self,
        context: StepContext,
        next: &mut State,
        looseness: f64,
        last_resort: bool,
    ) -> Result<(), StepFailure>;

    /// Finds the multipliers `dual` of the step that led to `state`, and charges the earlier states with their shares.
    fn retreat(
        &mut self,
        context: StepContext,
        state: &State,
        dual: &mut State,
        owed: &mut [State; 3],
        tolerance: f64,
    ) -> Result<(), StepFailure>;

    fn solver(&mut self) -> &mut Newton;

    fn effort(&self) -> Effort;
}

pub fn steps(model: &Model) -> Box<dyn Steps> {
    match model.grid.dimension() {
        2 => Box::new(Solvers::<2, 3, 5, 15>::new(model)),
        _ => Box::new(Solvers::<3, 4, 6, 24>::new(model)),
    }
}

struct Solvers<const D: usize, const C: usize, const F: usize, const N: usize> {
    solver: Newton,
    space: Space<N>,
    conditions: Conditions,
    pins: Pins,
    /// For each quadrature point of each batch.
    past: Vec<Past<D>>,
    /// The unknowns at the vertices, field by field.
    x: Vec<f64>,
    safe_start: Vec<f64>,
    scratch: Vec<f64>,
    bubbles: Vec<Vector<Pack, D>>,
    /// The rest is empty until an adjoint needs it.
    load: Vec<f64>,
    condensations: Vec<Condensation<D, C, F>>,
    shares: Vec<[Nodal<Pack, D, C, F>; 2]>,
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> Solvers<D, C, F, N> {
    fn new(model: &Model) -> Self {
        let grid = &model.grid;
        let (space, constraints) = (Space::linear_fields(grid), model.constraints());
        let mut layout = space.layout(&constraints, Coupling::General { vertices: grid.vertices() }, LEAF);
        layout.first_floating.take_if(|_| model.is_open());
        Self {
            solver: match D {
                2 => Newton::new(LinearSolver::direct(&grid.tree, layout), Policy::Eager),
                _ => Newton::new(LinearSolver::multigrid(&grid.laplacian(), layout), Policy::Multigrid),
            },
            past: vec![Default::default(); points_in_cell(D) * grid.batches.len()],
            x: vec![0.0; space.unknowns],
            safe_start: vec![0.0; space.unknowns],
            bubbles: vec![Vector::default(); grid.batches.len()],
            load: Vec::new(),
            condensations: Vec::new(),
            shares: Vec::new(),
            scratch: vec![0.0; space.unknowns],
            space,
            conditions: Conditions {
                constraints,
                prescribed: inflow::prescribed(grid, &model.sides),
                boundaries: Boundaries::new(model),
            },
            pins: Pins::new(model),
        }
    }

    /// The outflow is summed by the step's own rule, so that it matches what the domain loses.
    fn tally(&self, context: &StepContext) -> Tally {
        let flux = self.conditions.boundaries.outflow(context, &fields::<F>(&self.x)).unwrap_or(0.0);
        let [last, older] = context.past.map(|state| state.tally.outflow);
        let outflow = last + (flux - context.step.rate_of([last, last, older])) / context.step.rate[0];
        Tally { outflow, pinned_share: self.pins.pinned_share() }
    }

    fn charge(&self, model: &Model, back: usize, owed: &mut State) {
        let (vertices, nodes) = (model.grid.vertices(), model.velocity_nodes());
        for (cell, corners) in model.grid.mesh.cells.iter().enumerate() {
            let (shares, lane) = (&self.shares[cell / WIDTH][back], cell % WIDTH);
            for (i, &vertex) in corners.iter().enumerate() {
                owed.phase[vertex] -= shares.corners[D][i].0[lane];
                (0..D).for_each(|axis| owed.flow[axis * nodes + vertex] -= shares.corners[axis][i].0[lane]);
            }
            (0..D).for_each(|axis| owed.flow[axis * nodes + vertices + cell] -= shares.bubble[axis].0[lane]);
        }
    }
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> Steps for Solvers<D, C, F, N> {
    fn advance(
        &mut self,
        context: StepContext,
        next: &mut State,
        looseness: f64,
        last_resort: bool,
    ) -> Result<(), StepFailure> {
        let elements = Elements::<D, C, F, N>::new(context, &self.conditions, &mut self.past);
        next.copy_to_vertices(&mut self.x);
        context.past[0].copy_to_vertices(&mut self.safe_start);
        let mut equations =
            Forward { elements, space: &mut self.space, pins: &mut self.pins, scratch: &mut self.scratch };
        let tolerance = looseness * TOLERANCE;
        match last_resort {
            true => self.solver.solve_at_any_cost(&mut equations, &mut self.x, Some(&self.safe_start), tolerance),
            false => self.solver.solve(&mut equations, &mut self.x, tolerance),
        }
        .map_err(StepFailure::Coupled)?;

        let (model, beyond) = (context.model, |phi: f64| {
            context.physics.conserved(phi) - context.physics.conserved(phi.clamp(-1.0, 1.0))
        });
        let (new, old) = (fields::<F>(&self.x)[D], context.past[0].phi());
        let overdraft = model.grid.integral(|vertex| beyond(new[vertex]).abs() - beyond(old[vertex]).abs()) / 2.0;
        if !last_resort && overdraft > OVERDRAFT * context.physics.drop_volume {
            return Err(StepFailure::Coupled(crate::linalg::NotSolved::Diverged));
        }
        self.bubbles.par_iter_mut().enumerate().for_each(|(batch, bubble)| *bubble = elements.bubble(batch, &self.x));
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

    fn retreat(
        &mut self,
        context: StepContext,
        state: &State,
        dual: &mut State,
        owed: &mut [State; 3],
        tolerance: f64,
    ) -> Result<(), StepFailure> {
        let batches = self.bubbles.len();
        self.load.resize(self.x.len(), 0.0);
        self.condensations.resize(batches, Condensation::zero());
        self.shares.resize(batches, [Nodal { corners: [[Pack::default(); C]; F], bubble: Vector::default() }; 2]);
        let elements = Elements::<D, C, F, N>::new(context, &self.conditions, &mut self.past);
        let [own, earlier @ ..] = owed;

        state.copy_to_vertices(&mut self.x);
        let mut forward =
            Forward { elements, space: &mut self.space, pins: &mut self.pins, scratch: &mut self.scratch };
        forward.assemble_transposed(&self.x, &mut self.solver.linear.matrices, &mut self.condensations);
        own.copy_to_vertices(&mut self.load);
        elements.add_bubble_loads(&self.condensations, own, &mut self.space, &mut self.load);

        dual.copy_to_vertices(&mut self.x);
        if self.load.iter().all(|&load| load == 0.0) {
            self.x.fill(0.0);
        }
        let mut equations =
            Transposed { space: &mut self.space, constraints: &self.conditions.constraints, load: &self.load };
        self.solver.solve_at_any_cost(&mut equations, &mut self.x, None, tolerance).map_err(StepFailure::Coupled)?;
        dual.copy_from_vertices(&self.x);

        let shares = self.shares.par_iter_mut().zip(&self.condensations).enumerate();
        shares.for_each(|(batch, (shares, bubble))| {
            *shares = elements.past_derivatives(batch, state, &self.x, bubble, own)
        });
        for (back, owed) in earlier.iter_mut().enumerate() {
            self.charge(context.model, back, owed);
        }
        self.conditions.boundaries.charge(
            &context,
            &std::array::from_fn::<_, F, _>(|field| state.field(field)),
            &fields::<F>(&self.x),
            earlier,
        );
        self.pins.charge(&context, dual.phi(), earlier);
        Ok(())
    }

    fn solver(&mut self) -> &mut Newton {
        &mut self.solver
    }

    fn effort(&self) -> Effort {
        self.solver.effort
    }
}
