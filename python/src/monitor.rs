//! The options of a computation, through which another thread watches or stops it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use uphill::{Options, Stage};

#[pyclass(frozen)]
pub struct Monitor {
    pub options: Options,
    stop: Arc<AtomicBool>,
    progress: Arc<Mutex<Option<(Stage, usize, usize)>>>,
}

#[pymethods]
impl Monitor {
    #[new]
    fn new(threads: usize, memory: Option<u64>, executor: Option<Py<PyAny>>) -> Self {
        let stop = Arc::<AtomicBool>::default();
        let progress = Arc::<Mutex<_>>::default();
        let latest = progress.clone();
        let note = move |stage, done, total| {
            latest.lock().into_iter().for_each(|mut latest| *latest = Some((stage, done, total)))
        };
        let mut options = Options::default().threads(threads).stop_flag(stop.clone()).progress(note);
        if let Some(bytes) = memory {
            options = options.memory(bytes);
        }
        if let Some(executor) = executor {
            let call =
                move |py: Python, tasks: Vec<String>| executor.bind(py).call1((tasks,))?.extract::<Vec<String>>();
            options =
                options.executor(move |tasks| Python::attach(|py| call(py, tasks).map_err(|error| error.to_string())));
        }
        Self { options, stop, progress }
    }

    fn set_stopped(&self, is_stopped: bool) {
        self.stop.store(is_stopped, Ordering::Relaxed);
    }

    /// The stage, the steps done and the steps in all, if there is news.
    fn take_progress(&self) -> Option<(String, usize, usize)> {
        self.progress.lock().ok()?.take().map(|(stage, done, total)| (stage.to_string(), done, total))
    }
}
