//! The derivative by any number of a model, with no kernel of its own.
//!
//! With a step's states and multipliers λ held, load·x − λ·R changes with a number as the objective does through that
//! step. Of the unknowns x, only the prescribed velocities and the bubbles follow the number.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::coupled::{Boundaries, WallEquations};
use super::step_solver::Multipliers;
use super::{Field, Model, State, StepContext, VertexFields, inflow};
use crate::mesh::Point;

/// The terms of one model that do not come from its cells.
pub struct Lagrangian {
    boundaries: Boundaries,
    wall: WallEquations,
    prescribed: BTreeMap<usize, Point>,
    residual: Vec<f64>,
}

impl Lagrangian {
    pub fn new(model: &Model) -> Self {
        Self {
            boundaries: Boundaries::new(model),
            wall: WallEquations::new(model),
            prescribed: inflow::prescribed(model),
            residual: vec![0.0; Field::Pressure.unknowns(&model.grid).end],
        }
    }

    pub fn prescribes_as(&self, other: &Self) -> bool {
        self.prescribed == other.prescribed
    }

    /// `state`, with the velocities that this model prescribes.
    pub fn constrained<'a>(&self, model: &Model, state: &'a State) -> Cow<'a, State> {
        let mut state = Cow::Borrowed(state);
        for (&vertex, velocity) in &self.prescribed {
            for axis in 0..model.grid.dimension() {
                state.to_mut().field_mut(Field::Velocity(axis))[vertex] = velocity[axis];
            }
        }
        state
    }

    /// For a `state` that is [constrained](Self::constrained).
    pub(super) fn of_boundaries(&mut self, context: &StepContext, state: &State, multipliers: &Multipliers) -> f64 {
        let grid = &context.model.grid;
        let dimension = grid.dimension();
        let fields = VertexFields::from_fn(dimension, |field| state.field(field));
        self.residual.fill(0.0);
        self.boundaries.add_residual(context, fields, &mut self.residual);
        self.wall.add_residual(context, state.phi(), &mut self.residual[Field::Phi.unknowns(grid)]);
        let tested = |field: Field| -> f64 {
            self.residual[field.unknowns(grid)]
                .iter()
                .zip(multipliers.dual.field(field))
                .map(|(r, dual)| r * dual)
                .sum()
        };
        let loaded = |(&vertex, &velocity): (&usize, &Point)| multipliers.loads.new.velocity_at(vertex).dot(velocity);
        self.prescribed.iter().map(loaded).sum::<f64>() - Field::all(dimension).map(tested).sum::<f64>()
    }
}
