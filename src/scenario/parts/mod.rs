//! What a scenario hands to the rest of the program: plain values, with nothing left to default.

mod constraints;
mod domain;
mod fluids;
mod forces;
mod goal;
mod liquids;
mod recipe;
mod scales;
mod timing;
mod tuning;
mod walls;
mod wiring;

pub use constraints::{Constraint, Quantity, TOLERANCE, When};
pub use domain::{Domain, Resolution};
pub use forces::{RELAXATION, Resistance, SHORTEST_WAY};
pub use goal::{Actuation, Aim, OVERLAP_OF_MISS, Tracking, Volts};
pub use scales::{Named, Scales};
pub use timing::{StepRule, Timing};
pub use tuning::Tuning;
pub use walls::cos_deg;
pub use wiring::Wiring;
