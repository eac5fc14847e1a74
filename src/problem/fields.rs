//! The mesh and the fields on it, as plain arrays.

use std::sync::Arc;

use super::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::fem::Grid;
use crate::model::{Model, State};

/// What [an objective of one's own](crate::Scenario::with_objective) makes of a step: its share, and the derivative
/// of that by φ at each vertex.
pub type Term = Option<(f64, Vec<f64>)>;

#[derive(Clone)]
pub struct OwnObjective(pub Arc<dyn Fn(&Phase) -> std::result::Result<Term, String> + Send + Sync>);

/// The phase field after a step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    /// Counted from 1.
    pub step: usize,
    /// How many the run has.
    pub steps: usize,
    /// t
    pub time: f64,
    /// The mesh of this step.
    pub mesh: Mesh,
    /// At its vertices: +1 in the liquid and −1 in the gas.
    pub phi: Vec<f64>,
}

impl std::fmt::Debug for OwnObjective {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("OwnObjective")
    }
}

impl crate::Scenario {
    pub(super) fn own_term(&self, model: &Model, step: usize, state: &State) -> Result<Term> {
        let Some(OwnObjective(function)) = self.own_objective.as_ref().filter(|_| step > 0) else { return Ok(None) };
        let phase = Phase {
            step,
            steps: self.time.steps,
            time: self.time.after(step),
            mesh: Mesh::new(&model.grid),
            phi: state.phi().to_vec(),
        };
        let failed =
            |cause: String| Error::new(ErrorKind::Callback, format!("the objective failed at step {step}: {cause}"));
        match function(&phase).map_err(failed)? {
            Some((_, slopes)) if slopes.len() != phase.phi.len() => Err(failed(format!(
                "its derivative has {} entries, and the mesh {} vertices",
                slopes.len(),
                phase.phi.len()
            ))),
            Some((value, slopes)) if !slopes.iter().chain([&value]).all(|number| number.is_finite()) => {
                Err(failed("it is not finite".into()))
            }
            term => Ok(term),
        }
    }
}

/// The mesh on which a [`Problem`](super::Problem) is solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The number of coordinates of a point.
    pub dimension: usize,
    /// The coordinates of each vertex in turn.
    pub points: Vec<f64>,
    /// The `dimension + 1` vertices of each cell in turn.
    pub cells: Vec<usize>,
    /// The area or volume that each vertex stands for. A field's integral is the sum of its values times these.
    pub weights: Vec<f64>,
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

impl Mesh {
    pub(crate) fn new(grid: &Grid) -> Self {
        let points = grid.mesh.points.iter().flat_map(|point| [point.x, point.y]).collect();
        Self { dimension: 2, points, cells: grid.mesh.triangles.concat(), weights: grid.vertex_weights.clone() }
    }
}

impl Fields {
    pub(crate) fn new(snapshot: &Snapshot) -> Self {
        let (state, (vx, vy)) = (snapshot.state, snapshot.state.velocity());
        Self {
            step: snapshot.step,
            time: snapshot.time,
            mesh: Mesh::new(&snapshot.model.grid),
            phi: state.phi().to_vec(),
            mu: state.mu().to_vec(),
            velocity: (0..state.phi().len()).flat_map(|vertex| [vx[vertex], vy[vertex]]).collect(),
            pressure: snapshot.model.physical_pressure(state),
        }
    }
}
