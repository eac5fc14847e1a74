//! The phase field's first mesh, and the memory that a run on it takes.

pub mod memory;
mod meshing;

pub use meshing::Meshing;
