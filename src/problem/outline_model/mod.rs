//! Outlines as a forward model. They have no fields and no adjoint.

mod frames;
mod moment;
mod runner;

pub use moment::at_start;
pub use runner::OutlineModel;
