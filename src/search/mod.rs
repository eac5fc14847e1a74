//! The search for a minimum: one IPOPT solve per level, each started from the one before.
//!
//! It sees a value, a gradient and a region, and knows nothing of what they stand for.

mod curvature;
mod levels;
mod objective;
mod progress;
mod reduced;
mod setup;
mod status;
mod stopping;
#[cfg(test)]
mod tests;

pub(crate) use levels::Search;
pub(crate) use objective::{Hierarchy, Objective};
pub(crate) use progress::Checkpoint;
pub use progress::{Iteration, Outcome};
pub(crate) use setup::objective_scale;
pub use status::Status;
