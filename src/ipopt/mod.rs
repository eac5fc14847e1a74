//! IPOPT behind a safe trait, for problems with bounds and inequalities.

#[cfg_attr(not(feature = "ipopt-sys"), path = "bridge.rs")]
#[cfg_attr(feature = "ipopt-sys", path = "published.rs")]
mod binding;
mod callbacks;
mod options;
mod problem;
mod refusal;
mod rehearsal;
mod solve;
#[cfg(test)]
mod tests;
mod turn;
mod vetting;

pub use binding::DESCRIPTION;
pub use options::Value;
pub use problem::{Code, FeasibleSet, Iterate, Row, Tnlp};
pub use refusal::Refusal;
pub use turn::Turn;
pub use vetting::refusals;
