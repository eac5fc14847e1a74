//! The fields of a step, as plain arrays.

use super::Tick;
use crate::fem::Mesh;
use crate::model::{Model, State};

/// The phase field of one moment, as the solver has it.
#[derive(Clone, Copy)]
pub struct FieldView<'a> {
    pub model: &'a Model,
    pub state: &'a State,
    /// The cosine at each wall point during the step.
    pub cosines: &'a [f64],
}

/// The state at one time, at the vertices of its mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// The number of steps taken.
    pub step: usize,
    /// t
    pub time: f64,
    /// The mesh of this step.
    pub mesh: Mesh,
    /// The phase field: +1 in the liquid and −1 in the gas.
    pub phi: Vec<f64>,
    /// The chemical potential.
    pub mu: Vec<f64>,
    /// The components of the velocity at each vertex in turn.
    pub velocity: Vec<f64>,
    /// The physical pressure, up to a constant.
    pub pressure: Vec<f64>,
}

impl Fields {
    pub(crate) fn new(tick: Tick, view: FieldView) -> Self {
        let FieldView { model, state, .. } = view;
        let dimension = model.grid.dimension();
        Self {
            step: tick.step,
            time: tick.time,
            mesh: Mesh::new(&model.grid),
            phi: state.phi().to_vec(),
            mu: state.mu().to_vec(),
            velocity: (0..state.phi().len())
                .flat_map(|vertex| state.velocity_at(vertex).coordinates(dimension))
                .collect(),
            pressure: model.physical_pressure(state),
        }
    }
}
