//! The search for a minimum: IPOPT's solves on one level after another, and a finish without the barrier.
//!
//! It sees a value, a gradient and a region, and knows nothing of what they stand for. `levels` leads it from
//! `first_level` through the `solves` of each, which `stopping` and `carry_over` end, to the `finish`. Each of those adds
//! its steps to the `Logbook`. The `curvature` that they learn makes a `quadratic` model, for each `model_step`.

mod carry_over;
mod constrained;
mod constrained_finish;
mod curvature;
mod descent;
mod elastic;
mod finish;
mod first_level;
mod hessian;
mod hierarchy;
mod level;
mod levels;
mod logbook;
mod model_step;
mod objective;
mod optimality;
mod progress;
mod quadratic;
mod reduced;
mod setup;
mod solves;
mod status;
mod stopping;
#[cfg(test)]
mod tests;

pub(crate) use hierarchy::Hierarchy;
pub(crate) use levels::search;
pub(crate) use objective::{Gradients, Objective, Rigour};
pub use optimality::Optimality;
pub(crate) use progress::{Checkpoint, Evaluations};
pub use progress::{Iteration, Outcome};
pub(crate) use setup::objective_scale;
pub use status::Status;
