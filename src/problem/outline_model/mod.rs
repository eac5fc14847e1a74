//! Outlines as a forward model. They have no fields and no adjoint.

mod excerpt;
mod frames;
mod moment;
mod runner;
mod toss_up;
mod world;

pub use excerpt::Excerpt;
pub use moment::at_start;
pub use runner::OutlineModel;
