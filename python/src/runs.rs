//! Optimisations, run folders and their checks.

use std::ops::ControlFlow;
use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;
use uphill::{Finished, Iteration, Start};

use crate::arrays::{self, keywords};
use crate::monitor::Monitor;
use crate::{Scenario, borrowed, detached, raised};

/// Goes on while `callback` returns true.
fn told(callback: &Py<PyAny>) -> impl FnMut(&Iteration) -> ControlFlow<()> {
    move |iteration| {
        let call = |py: Python| -> PyResult<bool> {
            let Iteration { number, level, levels, objective, optimality, violation, control, .. } = iteration;
            let control = arrays::matrix(py, control)?;
            let iteration = keywords!(py, number: number, level: level, levels: levels, objective: objective, optimality: optimality, control: control, violation: violation)?;
            callback.bind(py).call1((iteration,))?.is_truthy()
        };
        if Python::attach(|py| call(py).unwrap_or(false)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

#[pyfunction]
pub fn optimize<'py>(
    py: Python<'py>,
    scenario: &Scenario,
    monitor: &Monitor,
    start: Option<PyReadonlyArray2<f64>>,
    callback: Py<PyAny>,
) -> PyResult<Bound<'py, PyDict>> {
    let start = start.as_ref().map(arrays::control).transpose()?;
    let outcome = detached(py, || uphill::optimize(&scenario.0, &monitor.options, start.as_ref(), told(&callback)))?;
    let missed = outcome.verdict.as_ref().filter(|verdict| !verdict.reached);
    let summary = json!({
        "status": outcome.status,
        "iterations": outcome.iterations,
        "switch_times": outcome.switch_times,
        "verdict": outcome.verdict,
        "optimality": outcome.optimality,
    "constraints": outcome.constraints,
    "unknowns": outcome.unknowns,
        "warnings": Vec::from_iter(missed.map(ToString::to_string)),
    });
    keywords!(py,
        control: arrays::matrix(py, &outcome.control)?,
        evaluation: json!(outcome.evaluation).to_string(),
        summary: summary.to_string(),
        error: outcome.error.map(|error| raised(error).into_value(py)),
    )
}

fn ended(py: Python<'_>, finished: Finished) -> PyResult<Bound<'_, PyDict>> {
    keywords!(py,
        control: arrays::matrix(py, finished.control())?,
        evaluation: json!(finished.evaluation()).to_string(),
        summary: json!(finished).to_string(),
        error: finished.error.map(|error| raised(error).into_value(py)),
        folder: finished.folder,
    )
}

#[derive(FromPyObject)]
enum Control<'py> {
    Array(PyReadonlyArray2<'py, f64>),
    File(PathBuf),
}

#[pyclass(frozen)]
pub struct Run(uphill::Run);

#[pymethods]
impl Run {
    #[new]
    fn new(
        scenario: &Scenario,
        monitor: &Monitor,
        folder: PathBuf,
        replace: bool,
        start: Option<Control>,
    ) -> PyResult<Self> {
        let run = uphill::Run::new(&scenario.0, &monitor.options).folder(folder).replace(replace);
        Ok(Self(match start {
            None => run,
            Some(Control::Array(array)) => run.start(Start::Control(arrays::control(&array)?)),
            Some(Control::File(path)) => run.start(Start::File(path)),
        }))
    }

    fn simulate<'py>(&self, py: Python<'py>, resume: bool) -> PyResult<Bound<'py, PyDict>> {
        ended(py, detached(py, || if resume { self.0.resume_simulation() } else { self.0.simulate() })?)
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        data: PathBuf,
        columns: Vec<String>,
        keys: Vec<String>,
    ) -> PyResult<Bound<'py, PyDict>> {
        ended(py, detached(py, || self.0.fit(data, &borrowed(&columns), &borrowed(&keys)))?)
    }

    fn optimize<'py>(&self, py: Python<'py>, resume: bool, callback: Py<PyAny>) -> PyResult<Bound<'py, PyDict>> {
        ended(
            py,
            detached(py, || if resume { self.0.resume(told(&callback)) } else { self.0.optimize(told(&callback)) })?,
        )
    }
}

/// As JSON, and for people.
#[pyfunction]
pub fn check(py: Python, scenario: &Scenario, monitor: &Monitor, full: bool) -> PyResult<(String, String)> {
    detached(py, || uphill::check(&scenario.0, &monitor.options, full))
        .map(|found| (json!(found).to_string(), found.to_string()))
}

#[pyfunction]
pub fn verify(py: Python, folder: PathBuf, monitor: &Monitor, levels: usize) -> PyResult<(String, String)> {
    detached(py, || uphill::verify_on_levels(folder, &monitor.options, levels))
        .map(|found| (json!(found).to_string(), found.to_string()))
}

#[pyfunction]
pub fn report<'py>(py: Python<'py>, folder: PathBuf, monitor: &Monitor) -> PyResult<Bound<'py, PyDict>> {
    ended(py, detached(py, || uphill::report(folder, &monitor.options))?)
}
