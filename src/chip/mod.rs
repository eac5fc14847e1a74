//! A digital microfluidic chip: its board, its electrodes, its programmes, and what happens to the drops on it.
//!
//! It knows no scenario and no mesh.

mod board;
mod electrodes;
mod hops;
mod mishaps;
mod plan;
pub mod programme;
mod seat;
mod story;
mod words;

pub use board::Board;
pub use electrodes::{Chip, Pad};
pub use hops::{Forces, Hop};
pub use plan::{Plan, Station};
pub use programme::Programme;
pub use story::{Setting, Story};
pub use words::{SMALLEST_RADIUS, Words};
