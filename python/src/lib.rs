//! The public Rust API for Python, with no logic of its own. `python/uphill` gives it its types and its words.
#![deny(unsafe_code)]

mod arrays;
mod monitor;
mod problem;
mod runs;

use std::path::PathBuf;

use pyo3::create_exception;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use uphill::ErrorKind;

create_exception!(uphill, Error, PyException, "Whatever uphill raises.");
create_exception!(uphill, InputError, Error, "A scenario, a control or an option is wrong.");
create_exception!(uphill, ComputationError, Error, "A solve failed.");
create_exception!(uphill, OutputError, Error, "A result could not be written.");

fn raised(error: uphill::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => InputError::new_err(error.to_string()),
        ErrorKind::Computation => ComputationError::new_err(error.to_string()),
        ErrorKind::Output => OutputError::new_err(error.to_string()),
        _ => Error::new_err(error.to_string()),
    }
}

/// Runs `work` while other Python threads go on.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, uphill::Error> + Send) -> PyResult<T> {
    py.detach(work).map_err(raised)
}

fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

#[pyclass(frozen)]
struct Scenario(uphill::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(py: Python, source: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, || uphill::Scenario::load_with(source, &borrowed(&overrides))).map(Self)
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        detached(py, || uphill::Scenario::from_json(text)).map(Self)
    }

    #[staticmethod]
    fn built_in_names() -> Vec<&'static str> {
        uphill::Scenario::built_in_names().collect()
    }

    fn changed(&self, py: Python, overrides: Vec<String>) -> PyResult<Self> {
        detached(py, || self.0.with(&borrowed(&overrides))).map(Self)
    }

    fn with_objective(&self, term: Py<PyAny>) -> Self {
        Self(self.0.with_objective(move |phase| arrays::term(&term, phase)))
    }

    fn pack(&self) -> String {
        self.0.pack()
    }

    #[staticmethod]
    fn unpack(py: Python, text: &str) -> PyResult<Self> {
        detached(py, || uphill::Scenario::unpack(text)).map(Self)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }
}

#[pyclass(frozen)]
struct Worker(uphill::Worker);

#[pymethods]
impl Worker {
    #[new]
    fn new(threads: usize) -> Self {
        Self(uphill::Worker::new(&uphill::Options::default().threads(threads)))
    }

    fn answer(&self, py: Python, task: &str) -> String {
        py.detach(|| self.0.answer(task))
    }
}

#[pyfunction]
fn command(py: Python, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| uphill::run_command(words))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::monitor::Monitor;
    #[pymodule_export]
    use super::problem::Problem;
    #[pymodule_export]
    use super::runs::{Run, check, optimize, report, verify};
    #[pymodule_export]
    use super::{ComputationError, Error, InputError, OutputError, Scenario, Worker, command};
}
