//! The phase field as a forward model, with its adjoint.

mod bookmark;
mod measures;
pub mod pace;
mod snapshot;
mod solver;

pub use solver::{Gradient, PhaseField, Request, Work};
