//! The term of the objective that the caller computes.

use crate::error::{Error, ErrorKind, Result};
use crate::fem::Mesh;
use crate::model::Model;
use crate::problem::stepping::StepOf;
use crate::scenario::{OwnObjective, Phase, Scenario, Term};

/// What it makes of a step that has led to `phi` on `model`.
pub fn own_term(scenario: &Scenario, step: StepOf, model: &Model, phi: &[f64]) -> Result<Term> {
    let Some(OwnObjective(function)) = scenario.own_objective.as_ref().filter(|_| step.number > 0) else {
        return Ok(None);
    };
    let span = step.span();
    let phase = Phase {
        step: step.number,
        steps: scenario.time.steps_expected_at(step.number, span.end),
        time: span.end,
        step_length: span.length(),
        is_last: span.end == scenario.time.end,
        mesh: Mesh::new(&model.grid),
        phi: phi.to_vec(),
    };
    let failed = |cause: String| {
        Error::new(ErrorKind::Callback, format!("the objective failed at step {}: {cause}", step.number))
    };
    let Some((value, slopes)) = function(&phase).map_err(failed)? else { return Ok(None) };
    if slopes.len() != phi.len() {
        return Err(failed(format!(
            "its derivative has {} entries, and the mesh {} vertices",
            slopes.len(),
            phi.len()
        )));
    }
    if !slopes.iter().chain([&value]).all(|number| number.is_finite()) {
        return Err(failed("it is not finite".into()));
    }
    Ok(Some((value, slopes)))
}
