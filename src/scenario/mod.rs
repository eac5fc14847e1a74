//! Scenarios: what is to be solved. A scenario knows its domain and its numerical settings, but no mesh to solve on.
//!
//! Each folder imports only from those before it: `format` reads a file, `parts` turns its keys into plain values,
//! `rules` says what is wrong with it, and `defaults` chooses what it leaves open. `assemble` takes it through all four.

mod assemble;
mod defaults;
mod format;
mod geometry;
mod key;
mod load;
mod margin;
mod own_objective;
mod parts;
mod portable;
mod rules;
#[cfg(test)]
mod tests;
mod unknowns;
mod validated;
mod variants;
mod varying;

pub(crate) use defaults::{Choice, MOBILITY_AT_REST};
pub(crate) use format::attachments::STATE;
pub(crate) use format::{Measure, Relax, state_file};
pub(crate) use geometry::Geometry;
pub(crate) use key::{Key, Unknown};
pub(crate) use own_objective::OwnObjective;
pub use own_objective::{Phase, Term};
pub(crate) use parts::{
    Actuation, Aim, Constraint, Domain, Quantity, Resistance, Resolution, SHORTEST_WAY, StepRule, TOLERANCE, Timing,
    Tracking, Tuning, Volts, When, cos_deg,
};
pub(crate) use portable::Portable;

pub(crate) use validated::Member;
pub use validated::Scenario;
