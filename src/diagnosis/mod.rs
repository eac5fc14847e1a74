//! Whether a result can be trusted: derived numbers and warnings before a run, finer grids after it.

mod beforehand;
mod convergence;
mod effort;
mod episodes;
mod fit;
mod mesh_numbers;
mod numbers;
mod pinning;
mod replay;
mod second_opinion;
mod sizes;
mod speed;
mod surfaces;
mod tables;
mod verify;
mod warnings;
mod watch;
mod wind;

pub(crate) use effort::seconds_per_search;
pub use numbers::{Numbers, hops};
pub(crate) use verify::FurtherSearch;
pub use verify::Verification;
pub use warnings::{Warning, Warnings};
pub use watch::{Sight, Watch};
