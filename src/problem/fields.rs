//! The fields of a step, as plain arrays.

use super::Snapshot;
use crate::fem::Mesh;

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
    pub(crate) fn new(snapshot: &Snapshot) -> Self {
        let (state, dimension) = (snapshot.state, snapshot.model.grid.dimension());
        Self {
            step: snapshot.step,
            time: snapshot.time,
            mesh: Mesh::new(&snapshot.model.grid),
            phi: state.phi().to_vec(),
            mu: state.mu().to_vec(),
            velocity: (0..state.phi().len())
                .flat_map(|vertex| state.velocity_at(vertex).coordinates(dimension))
                .collect(),
            pressure: snapshot.model.physical_pressure(state),
        }
    }
}
