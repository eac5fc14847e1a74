//! A digital microfluidic chip: its board, its electrodes, its programmes, and what happens to the drops on it.
//!
//! It knows no scenario and no mesh.

mod arrivals;
mod assay;
mod board;
mod capacitance;
mod checklist;
mod electrodes;
pub mod events;
mod hops;
mod mishaps;
mod mixing;
pub mod programme;
pub mod recipe;
mod seat;
mod story;
mod timing;
mod words;

pub use arrivals::Arrival;
pub use assay::{Assay, Product};
pub use board::Board;
pub use capacitance::{Capacitance, VACUUM_PERMITTIVITY};
pub use electrodes::{Chip, Pad};
pub use hops::{Forces, Hop};
pub use programme::Programme;
pub use story::{Setting, Story};
pub use words::{SMALLEST_RADIUS, Words, contents};
