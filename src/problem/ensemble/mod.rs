//! The weighted mean over an ensemble's members, which are solved side by side here or by workers elsewhere.
//!
//! A member's answer depends on its question alone, and the answers are summed in order. So nothing depends on who
//! solved what.

mod members;
mod questions;

mod worker;

pub use members::Ensemble;
pub use worker::Worker;
