//! Whether a result can be trusted: derived numbers and warnings before a run, finer grids after it.

mod beforehand;
mod numbers;
mod pinning;
mod replay;
mod sizes;
mod speed;
mod surfaces;
mod verify;
mod warnings;
mod watch;
mod wind;

pub use numbers::{Numbers, hops};
pub use verify::Verification;
pub use warnings::{Warning, Warnings};
pub use watch::{Sight, Watch};
