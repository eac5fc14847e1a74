//! The elements of one coupled step summed into equations for the solver, and into their transpose.

use std::ops::Range;

use rayon::prelude::*;

use super::boundary::Dof;
use super::bubble::Condensation;
use super::conditions::Conditions;
use super::element::{Element, Interior, Known, Nodal};
use super::pressure::PressureShift;
use super::wall_equations::WallEquations;
use crate::fem::{Constraints, FacetPoint, Kernel, Space, points_in_cell};
use crate::linalg::{Matrices, Part, System};
use crate::model::materials::Coupled;
use crate::model::step_solver::Multipliers;
use crate::model::{Field, Past, State, StepContext, TimeLevel, VertexFields};
use crate::simd::{Lanes, Pack, Portable, prefetch_all, vectorized};

/// Keeps the shift profile of φ from vanishing.
const SHIFT_IN_BULK: f64 = 0.01;

/// One step, with what the earlier states bring to it.
#[derive(Clone, Copy)]
pub struct Elements<'a, const D: usize, const C: usize, const F: usize, const N: usize> {
    context: StepContext<'a>,
    conditions: &'a Conditions,
    shift: &'a PressureShift,
    past: &'a [Known<D>],
}

impl<'a, const D: usize, const C: usize, const F: usize, const N: usize> Elements<'a, D, C, F, N> {
    pub fn new(
        context: StepContext<'a>,
        conditions: &'a Conditions,
        shift: &'a PressureShift,
        past: &'a mut [Known<D>],
    ) -> Self {
        let blank = Self { context, conditions, shift, past: &[] };
        past.par_chunks_mut(points_in_cell(D)).enumerate().for_each(|(batch, past)| {
            vectorized!(L => blank.element_with(batch, &[]).remember::<L>(&blank.earlier(batch), past));
        });
        Self { past, ..blank }
    }

    #[inline(always)]
    fn element_with(&self, batch: usize, past: &'a [Known<D>]) -> Element<'a, D, C, F> {
        let StepContext { model, physics, step, .. } = self.context;
        Element { laws: Coupled::new(physics), step, batch: &model.grid.batches[batch], past }
    }

    #[inline(always)]
    fn element(&self, batch: usize) -> Element<'a, D, C, F> {
        self.element_with(batch, &self.past[batch * points_in_cell(D)..][..points_in_cell(D)])
    }

    #[inline(always)]
    fn corners<L: Lanes>(&self, batch: usize, x: &[f64]) -> [[L; C]; F] {
        let grid = &self.context.model.grid;
        let mut corners = [[L::constant(0.0); C]; F];
        for field in 0..F {
            corners[field] = grid.batches[batch].gather(&x[field * grid.vertices()..]);
        }
        corners
    }

    #[inline(always)]
    fn nodal<L: Lanes>(&self, batch: usize, state: &State) -> Nodal<L, D, C, F> {
        let grid = &self.context.model.grid;
        let mut nodal = Nodal::zero();
        for field in Field::all(D) {
            nodal.corners[field.index(D)] = grid.batches[batch].gather(state.field(field));
        }
        Nodal { bubble: self.context.model.bubbles(batch, state), ..nodal }
    }

    #[inline(always)]
    fn earlier<L: Lanes>(&self, batch: usize) -> Past<Nodal<L, D, C, F>> {
        let mut states = Past::both(Nodal::zero());
        for level in TimeLevel::EARLIER {
            states[level] = self.nodal(batch, self.context.past[level]);
        }
        states
    }

    /// Not inlined, so that it is compiled once.
    #[inline(never)]
    fn solve_interior(&self, batch: usize, corners: &[[Pack; C]; F], interior: &mut Interior<D>) {
        vectorized!(L => self.element(batch).solve_interior::<L>(&loaded(corners), interior));
    }

    pub fn interior(&self, batch: usize, x: &[f64]) -> Interior<D> {
        let mut interior = Interior::default();
        self.solve_interior(batch, &vectorized!(L => stored(&self.corners::<L>(batch, x))), &mut interior);
        interior
    }

    fn element_matrices(&self, batch: usize, x: &[f64], matrix: &mut [Pack], condensation: &mut Condensation<D, C, F>) {
        let interior = self.interior(batch, x);
        vectorized!(L => self.element(batch).jacobian::<L>(self.corners(batch, x), &interior, matrix, condensation));
        let rows = matrix.as_chunks_mut::<N>().0;
        vectorized!(L => self.shift.transform::<L, C, N>(&self.context.model.grid, batch, rows));
        self.conditions.constraints.project_matrix(batch, rows);
    }

    /// The load times the bubble, less the multipliers times the equations.
    pub fn lagrangian(&self, batch: usize, x: &[f64], multipliers: &Multipliers) -> Pack {
        let interior = self.interior(batch, x);
        vectorized!(L => {
            let residual = flat::<L, C, F, N>(&self.element(batch).residual(&self.corners::<L>(batch, x), &interior));
            let dual = flat::<L, C, F, N>(&self.nodal::<L>(batch, &multipliers.dual).corners);
            let mut sum = self.context.model.bubbles::<L, D>(batch, &multipliers.loads.new).dot(interior.bubble.load());
            for i in 0..N {
                sum = sum - dual[i] * residual[i];
            }
            sum.store()
        })
    }

    /// The derivatives of the multipliers times the equations by the two earlier states, and by the logarithm of all rates.
    pub fn past_derivatives(
        &self,
        batch: usize,
        state: &State,
        dual: &[f64],
        bubble: &Condensation<D, C, F>,
    ) -> (Past<Nodal<Pack, D, C, F>>, Pack) {
        vectorized!(L => {
            let corners = self.corners::<L>(batch, dual);
            let dual = Nodal { corners, bubble: bubble.multiplier(&corners) };
            prefetch_all(&bubble.effect, size_of_val(bubble) as isize);
            let (Past { last, older }, by_pace) = self.element(batch).past_derivatives(&self.nodal(batch, state), &dual, &self.earlier(batch));
            (Past { last: last.stored(), older: older.stored() }, by_pace.store())
        })
    }
}

impl<L: Lanes, const D: usize, const C: usize, const F: usize> Nodal<L, D, C, F> {
    #[inline(always)]
    fn stored(&self) -> Nodal<Pack, D, C, F> {
        Nodal { corners: stored(&self.corners), bubble: self.bubble.store() }
    }
}

#[inline(always)]
fn stored<L: Lanes, const C: usize, const F: usize>(corners: &[[L; C]; F]) -> [[Pack; C]; F] {
    let mut packs = [[Pack::default(); C]; F];
    for i in 0..C * F {
        packs[i / C][i % C] = corners[i / C][i % C].store();
    }
    packs
}

#[inline(always)]
fn loaded<L: Lanes, const C: usize, const F: usize>(packs: &[[Pack; C]; F]) -> [[L; C]; F] {
    let mut corners = [[L::constant(0.0); C]; F];
    for i in 0..C * F {
        corners[i / C][i % C] = L::load(&packs[i / C][i % C]);
    }
    corners
}

#[inline(always)]
fn flat<L: Lanes, const C: usize, const F: usize, const N: usize>(corners: &[[L; C]; F]) -> [L; N] {
    *corners.as_flattened().first_chunk().expect("N is C times F")
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> Kernel<N> for Elements<'_, D, C, F, N> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, x: &[L; N]) -> [L; N] {
        let corners = x.as_chunks().0.first_chunk().expect("N is C times F");
        let mut interior = Interior::default();
        self.solve_interior(batch, &stored(corners), &mut interior);
        flat(&self.element(batch).residual(corners, &interior))
    }
}

pub struct Forward<'a, const D: usize, const C: usize, const F: usize, const N: usize> {
    pub elements: Elements<'a, D, C, F, N>,
    pub space: &'a mut Space<N>,
    pub wall: &'a mut WallEquations,
    /// For the model's unknowns, and for a residual.
    pub plain: &'a mut [f64],
    pub scratch: &'a mut [f64],
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> Forward<'_, D, C, F, N> {
    /// Does `work` with the model's unknowns, given the solver's.
    fn with_plain(&mut self, x: &[f64], work: impl FnOnce(&mut Self, &[f64])) {
        let plain = std::mem::take(&mut self.plain);
        plain.copy_from_slice(x);
        self.elements.shift.to_model(plain);
        work(self, plain);
        self.plain = plain;
    }

    /// Before any elimination or constraint.
    fn whole_residual(&mut self, x: &[f64], residual: &mut [f64]) {
        let context = &self.elements.context;
        let boundaries = &self.elements.conditions.boundaries;
        let fields = VertexFields::of_unknowns(&context.model.grid, x);
        let on_boundaries = || {
            residual.fill(0.0);
            boundaries.add_residual(context, fields, residual);
            let phi = Field::Phi.unknowns(&context.model.grid);
            self.wall.add_residual(context, &fields[Field::Phi], &mut residual[phi]);
        };
        rayon::join(on_boundaries, || self.space.evaluate(&self.elements, Some(x)));
        self.space.add_to(residual);
    }

    fn add_boundary_jacobian(&mut self, x: &[f64], matrices: &mut Matrices) {
        let Elements { context, conditions, .. } = self.elements;
        let fields = VertexFields::of_unknowns(&context.model.grid, x);
        let profile = matrices.assembled().shift_profile.iter_mut();
        profile.zip(&fields[Field::Phi]).for_each(|(shift, phi)| *shift = (1.0 - phi * phi).max(0.0) + SHIFT_IN_BULK);
        if self.wall.is_steep() {
            let residual = std::mem::take(&mut self.scratch);
            self.whole_residual(x, residual);
            self.wall.linearize(
                &context,
                &fields[Field::Phi],
                &residual[Field::Phi.unknowns(&context.model.grid)],
                matrices.assembled(),
            );
            self.scratch = residual;
        } else {
            self.wall.follow(&context, &fields[Field::Phi]);
        }
        let mut add = |at: &FacetPoint, dofs: [Dof; 2], slope: f64| {
            let [row, column] = dofs.map(|dof| dof.field.index(D) * C + at.corners[dof.corner]);
            matrices.add(at.cell, row, column, slope);
        };
        conditions.boundaries.for_each_derivative(&context, fields, &mut add);
        self.wall.terms(&context, &fields[Field::Phi]).for_each_derivative(TimeLevel::New, |at, corners, slope| {
            add(at, corners.map(|corner| Dof { field: Field::Phi, corner }), slope);
        });
    }

    /// Also writes the `load` of that system, to which the bubbles pass their share of the `whole`.
    pub fn assemble_transposed(
        &mut self,
        x: &[f64],
        matrices: &mut Matrices,
        condensations: &mut [Condensation<D, C, F>],
        (whole, load): (&State, &mut [f64]),
    ) {
        let elements = self.elements;
        matrices.adds_transposed = true;
        matrices.fill(condensations, |batch, condensation, matrix| {
            condensation.load = elements.context.model.bubbles::<Portable, D>(batch, whole).store();
            elements.element_matrices(batch, x, matrix, condensation)
        });
        self.add_boundary_jacobian(x, matrices);
        matrices.adds_transposed = false;
        whole.copy_to_vertices(load);
        self.space.accumulate(&BubbleLoads(condensations), None, load);
        elements.conditions.constraints.project(load);
        elements.shift.combine(load);
    }
}

impl<const D: usize, const C: usize, const F: usize, const N: usize> System for Forward<'_, D, C, F, N> {
    fn is_linear(&self) -> bool {
        false
    }

    fn damped(&self) -> Range<usize> {
        Field::Phi.unknowns(&self.elements.context.model.grid)
    }

    fn residual(&mut self, x: &[f64], _: &mut Matrices, residual: &mut [f64]) {
        self.with_plain(x, |system, x| system.whole_residual(x, residual));
        self.elements.shift.combine(residual);
        let context = &self.elements.context;
        let phi = self.damped();
        self.wall.eliminate(context, &x[phi.clone()], &mut residual[phi]);
        self.elements.conditions.constraints.project(residual);
    }

    fn jacobian(&mut self, x: &[f64], _: Part, matrices: &mut Matrices) {
        let elements = self.elements;
        self.with_plain(x, |system, x| {
            matrices.fill(&mut vec![(); elements.context.model.grid.batches.len()], |batch, (), matrix| {
                elements.element_matrices(batch, x, matrix, &mut Condensation::zero())
            });
            system.add_boundary_jacobian(x, matrices);
        });
        if self.wall.is_steep() {
            self.wall.scale_rows(elements.context.model, matrices.assembled());
        }
    }

    fn constrain(&self, x: &mut [f64]) {
        let Conditions { constraints, prescribed, .. } = self.elements.conditions;
        constraints.project(x);
        let vertices = x.len() / F;
        for (&vertex, velocity) in prescribed {
            (0..D).for_each(|axis| x[axis * vertices + vertex] = velocity[axis]);
        }
    }
}

/// The equations Jᵀx = `load`, whose matrix the solver already holds.
pub struct Transposed<'a> {
    pub constraints: &'a Constraints,
    pub load: &'a [f64],
}

impl System for Transposed<'_> {
    fn is_linear(&self) -> bool {
        true
    }

    fn residual(&mut self, x: &[f64], matrices: &mut Matrices, residual: &mut [f64]) {
        residual.iter_mut().zip(self.load).for_each(|(residual, load)| *residual = -load);
        matrices.assembled().add_product(x, residual);
        self.constraints.project(residual);
    }

    fn jacobian(&mut self, _: &[f64], _: Part, _: &mut Matrices) {}

    fn constrain(&self, x: &mut [f64]) {
        self.constraints.project(x);
    }
}

struct BubbleLoads<'a, const D: usize, const C: usize, const F: usize>(&'a [Condensation<D, C, F>]);

impl<const D: usize, const C: usize, const F: usize, const N: usize> Kernel<N> for BubbleLoads<'_, D, C, F> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, _: &[L; N]) -> [L; N] {
        flat(&loaded(&self.0[batch].load_on_corners))
    }
}
