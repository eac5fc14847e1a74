//! Whether a result can be trusted: derived numbers and warnings before a run, finer grids after it.

mod beforehand;
mod hops;
mod numbers;
mod replay;
mod sizes;
mod speed;
mod story;
mod surfaces;
mod verify;
mod warnings;
mod watch;

pub use hops::hop_time;
pub use numbers::Numbers;
pub use story::Story;
pub use verify::Verification;
pub use warnings::Warnings;
pub use watch::Watch;
