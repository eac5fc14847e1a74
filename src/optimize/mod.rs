//! The control problem: its basis, its objective and gradient, and the search for its minimum.

mod basis;
mod control;
mod goal;
mod levels;
pub(crate) mod memory;
mod observation;
mod options;
mod problem;
mod reduced;
mod search;
mod setup;
mod simulator;
mod status;
pub(crate) mod taylor;
#[cfg(test)]
mod tests;
mod trajectory;

pub(crate) use basis::Basis;
pub use control::Control;
pub use observation::Observation;
pub use options::Options;
pub(crate) use options::Stage;
pub(crate) use problem::Snapshot;
pub use problem::{Evaluation, Problem};
pub(crate) use search::{Checkpoint, Search};
pub use search::{Iteration, Outcome, optimize};
pub(crate) use setup::objective_scale;
pub use status::Status;
