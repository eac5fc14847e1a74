//! The phase field as a forward model, with its adjoint.

mod bookmark;
mod collector;
mod gradient;
mod measures;
mod neighbours;
pub mod pace;
mod snapshot;
mod solver;

pub use gradient::{Gradient, Slopes};
pub use neighbours::By;
pub use snapshot::at_start;
pub use solver::{PhaseField, Request, Work};
