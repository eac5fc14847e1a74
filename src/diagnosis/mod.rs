//! Whether a result can be trusted: derived numbers and warnings before a run, finer grids after it.

mod numbers;
mod verify;
mod warnings;

pub use numbers::Numbers;
pub use verify::Verification;
pub use warnings::Warnings;
