//! A term of the objective that the caller computes.

use std::sync::Arc;

use super::Scenario;
use crate::error::{Error, ErrorKind, Result};
use crate::fem::Mesh;
use crate::model::{Model, State};

/// What [an objective of one's own](crate::Scenario::with_objective) makes of a step: its share, and the derivative
/// of that by φ at each vertex.
pub type Term = Option<(f64, Vec<f64>)>;

#[derive(Clone)]
pub struct OwnObjective(Arc<Function>);

type Function = dyn Fn(&Phase) -> std::result::Result<Term, String> + Send + Sync;

/// The phase field after a step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    /// Counted from 1.
    pub step: usize,
    /// How many the run has. If it chooses its steps, this is a guess until the last, but always more than `step`.
    pub steps: usize,
    /// t
    pub time: f64,
    /// The time that this step took: its weight in an integral over time.
    pub step_length: f64,
    /// Whether it ends the run.
    pub is_last: bool,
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

impl Scenario {
    /// A copy whose objective has a term of one's own, beside the target's or without one.
    ///
    /// `term` is called after every step, and again in the adjoint. It gives what the step adds and the derivative
    /// of that, or nothing, or why it failed. An optimisation then uses no coarser grids.
    pub fn with_objective(
        &self,
        term: impl Fn(&Phase) -> std::result::Result<Term, String> + Send + Sync + 'static,
    ) -> Self {
        let term = OwnObjective(Arc::new(term));
        self.clone().amended(&|scenario| scenario.own_objective = Some(term.clone()))
    }

    pub(crate) fn own_term(
        &self,
        model: &Model,
        (step, [start, time]): (usize, [f64; 2]),
        state: &State,
    ) -> Result<Term> {
        let Some(OwnObjective(function)) = self.own_objective.as_ref().filter(|_| step > 0) else { return Ok(None) };
        let phase = Phase {
            step,
            steps: self.time.steps_expected_at(step, time),
            time,
            step_length: time - start,
            is_last: time == self.time.end,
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
