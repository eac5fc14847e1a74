//! How much of the machine a computation may use, and how to watch or stop it.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::team::Team;

/// Cells that keep one more thread busy enough to pay for it.
const CELLS_PER_THREAD: usize = 800;
const DROPS_PER_THREAD: usize = 3;

/// Threads, memory and a stop signal. None of them changes the objective.
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) memory: Option<u64>,
    pub(crate) stop: Option<Arc<AtomicBool>>,
    pub(crate) watcher: Option<Watcher>,
    pub(crate) executor: Option<Executor>,
}

type Executor = Arc<dyn Fn(Vec<String>) -> std::result::Result<Vec<String>, String> + Send + Sync>;

/// Told the steps done and the steps in all.
type Watcher = Arc<dyn Fn(Stage, usize, usize) + Send + Sync>;

/// What a time loop is for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stage {
    /// The target settles.
    Relaxation,
    /// The objective is computed.
    Forward,
    /// Its gradient is.
    Adjoint,
    /// A control is run for its series, its fields or its pictures.
    Replay,
}

impl std::fmt::Display for Stage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Relaxation => "relaxing the target",
            Self::Forward => "forward",
            Self::Adjoint => "adjoint",
            Self::Replay => "simulating",
        })
    }
}

impl Options {
    /// The number of threads. The default, also chosen by 0, suits the machine and the mesh.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// The most bytes to use. The default is half of what the machine or container has.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// A flag that ends the computation after the present time step once it is set.
    pub fn stop_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// A function that is told, before each time step, how many are done and how many there are.
    pub fn progress(self, watcher: impl Fn(Stage, usize, usize) + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self }
    }

    /// Has an ensemble's members solved elsewhere. `executor` gets a task for each, and gives back what a
    /// [`Worker`](crate::Worker) answers to each, in the same order, or why it cannot.
    pub fn executor(
        self,
        executor: impl Fn(Vec<String>) -> std::result::Result<Vec<String>, String> + Send + Sync + 'static,
    ) -> Self {
        Self { executor: Some(Arc::new(executor)), ..self }
    }

    pub(crate) fn thread_count(&self, cells: usize) -> usize {
        let useful =
            || std::thread::available_parallelism().map_or(1, usize::from).min(cells / CELLS_PER_THREAD).clamp(1, 16);
        self.threads.map_or_else(useful, usize::from)
    }

    /// The threads for a mesh of so many `cells`.
    pub(crate) fn team(&self, cells: usize) -> Result<Team> {
        Team::new(self.thread_count(cells)).map_err(Error::computation)
    }

    /// The threads for outlines, each of which takes whole drops.
    pub(crate) fn team_for_drops(&self, drops: usize) -> Result<Team> {
        Team::new(self.thread_count(drops / DROPS_PER_THREAD * CELLS_PER_THREAD).min(drops.max(1)))
            .map_err(Error::computation)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Called before each time step.
    pub(crate) fn step(&self, stage: Stage, done: usize, total: usize) -> Result<()> {
        if let Some(watcher) = &self.watcher {
            watcher(stage, done, total);
        }
        if self.is_stopped() { Err(Error::interrupted()) } else { Ok(()) }
    }
}
