//! Controls, meshes and fields as NumPy arrays, and as the keywords of the package's own classes.

use numpy::{
    IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods, ToPyArray,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use uphill::{Control, Fields, Mesh, Phase, Term};

pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// A dict of the named values.
macro_rules! keywords {
    ($py:expr, $($name:ident: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(stringify!($name), $value)?;)*
        PyResult::Ok(dict)
    }};
}
pub(crate) use keywords;

pub fn control(array: &PyReadonlyArray2<f64>) -> PyResult<Control> {
    Control::new((array.shape()[0], array.shape()[1]), array.as_array().iter().copied().collect())
        .map_err(crate::raised)
}

pub fn matrix<'py>(py: Python<'py>, control: &Control) -> PyResult<Matrix<'py>> {
    control.values().to_pyarray(py).reshape(control.shape())
}

pub fn mesh<'py>(py: Python<'py>, mesh: &Mesh) -> PyResult<Bound<'py, PyDict>> {
    let (cells, corners): (Vec<i64>, _) =
        (mesh.cells.iter().map(|&vertex| vertex as i64).collect(), mesh.dimension + 1);
    keywords!(py,
        points: mesh.points.to_pyarray(py).reshape((mesh.weights.len(), mesh.dimension))?,
        cells: cells.into_pyarray(py).reshape((mesh.cells.len() / corners, corners))?,
        weights: mesh.weights.to_pyarray(py),
    )
}

pub fn fields(py: Python<'_>, fields: Fields) -> PyResult<Bound<'_, PyDict>> {
    keywords!(py,
        step: fields.step,
        time: fields.time,
        mesh: mesh(py, &fields.mesh)?,
        velocity: fields.velocity.into_pyarray(py).reshape((fields.phi.len(), fields.mesh.dimension))?,
        phi: fields.phi.into_pyarray(py),
        mu: fields.mu.into_pyarray(py),
        pressure: fields.pressure.into_pyarray(py),
    )
}

/// What a Python function makes of a step.
pub fn term(function: &Py<PyAny>, phase: &Phase) -> Result<Term, String> {
    let call = |py: Python| -> PyResult<Term> {
        let phase = keywords!(py, step: phase.step, steps: phase.steps, time: phase.time, step_length: phase.step_length, is_last: phase.is_last, mesh: mesh(py, &phase.mesh)?, phi: phase.phi.to_pyarray(py))?;
        let term: Option<(f64, PyReadonlyArray1<f64>)> = function.bind(py).call1((phase,))?.extract()?;
        Ok(term.map(|(value, slopes)| (value, slopes.as_array().to_vec())))
    };
    Python::attach(|py| call(py).map_err(|error| error.to_string()))
}
