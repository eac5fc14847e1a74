//! The control problem: the objective and its gradient as functions of the control alone.
//!
//! `basis` says what a control's numbers mean, and `discretisation` makes the first mesh. `stepping` takes a run through
//! time, `objective` measures it, and `phase_field` joins the two into a forward model with an adjoint. `outline_model`
//! is the other forward model, and `ensemble` has one of either for each member.

mod basis;
mod device;
mod discretisation;
mod ensemble;
pub(crate) mod levels;
mod narrator;
mod objective;
mod options;
mod outline_model;
mod outline_setting;
mod phase_field;
mod reduced;
mod replay;
mod solver;
mod stepping;
pub(crate) mod taylor;
#[cfg(test)]
mod tests;

pub(crate) use basis::{Basis, Channel, wall_patches};
pub(crate) use device::{Device, Discretisation, Numerics};
pub(crate) use discretisation::{Meshing, memory};
pub use ensemble::Worker;
pub(crate) use narrator::Narrator;
pub(crate) use objective::{Cost, Reading};
pub use options::{Options, Stage};
pub(crate) use outline_model::Excerpt;
pub(crate) use outline_setting::swarm_of;
pub(crate) use phase_field::{By, Request, Slopes, Work, pace};
pub(crate) use reduced::Judged;
pub use reduced::Problem;
pub(crate) use replay::{Replayed, verdict_on};
pub(crate) use solver::Solver;
pub(crate) use stepping::{Accuracy, Guide};
