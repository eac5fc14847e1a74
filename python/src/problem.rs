//! A problem, for one thread at a time.

use std::sync::{Mutex, PoisonError};

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::arrays::{self, Matrix};
use crate::monitor::Monitor;
use crate::{Scenario, borrowed, detached};

/// Evaluations and series cross as JSON, which keeps every bit.
#[pyclass(frozen)]
pub struct Problem(Mutex<uphill::Problem>);

impl Problem {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut uphill::Problem) -> Result<T, uphill::Error> + Send,
    ) -> PyResult<T> {
        detached(py, || work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, scenario: &Scenario, monitor: &Monitor) -> PyResult<Self> {
        detached(py, || uphill::Problem::new(&scenario.0, &monitor.options)).map(|problem| Self(problem.into()))
    }

    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<(Matrix<'py>, Matrix<'py>)> {
        let [lower, upper] = self.with(py, |problem| Ok(problem.bounds()))?;
        Ok((arrays::matrix(py, &lower)?, arrays::matrix(py, &upper)?))
    }

    fn default_control<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        arrays::matrix(py, &self.with(py, |problem| Ok(problem.default_control()))?)
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        arrays::mesh(py, &self.with(py, |problem| Ok(problem.mesh()))?)
    }

    fn simulate(&self, py: Python, control: PyReadonlyArray2<f64>) -> PyResult<String> {
        let control = arrays::control(&control)?;
        self.with(py, |problem| Ok(json!(problem.simulate(&control)?).to_string()))
    }

    fn value(&self, py: Python, control: PyReadonlyArray2<f64>) -> PyResult<String> {
        let control = arrays::control(&control)?;
        self.with(py, |problem| Ok(json!(problem.value(&control)?).to_string()))
    }

    fn gradient<'py>(&self, py: Python<'py>, control: PyReadonlyArray2<f64>) -> PyResult<(String, Matrix<'py>)> {
        let control = arrays::control(&control)?;
        let (evaluation, gradient) = self.with(py, |problem| problem.gradient(&control))?;
        Ok((json!(evaluation).to_string(), arrays::matrix(py, &gradient)?))
    }

    fn sensitivities(&self, py: Python, control: PyReadonlyArray2<f64>, keys: Vec<String>) -> PyResult<Vec<f64>> {
        let control = arrays::control(&control)?;
        self.with(py, |problem| problem.sensitivities(&control, &borrowed(&keys)))
    }

    /// If `watcher` raises, it is for the caller to stop the run.
    fn watch(&self, py: Python, control: PyReadonlyArray2<f64>, watcher: Py<PyAny>) -> PyResult<String> {
        let control = arrays::control(&control)?;
        let show = |fields| {
            Python::attach(|py| drop(arrays::fields(py, fields).and_then(|fields| watcher.call1(py, (fields,)))))
        };
        self.with(py, |problem| Ok(json!(problem.watch(&control, show)?).to_string()))
    }
}
