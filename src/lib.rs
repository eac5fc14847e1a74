//! Optimal control of droplets by the contact angle.
//!
//! A [`Scenario`] describes a device, its fluids and a target. A [`Problem`] simulates it under a
//! [`Control`], and gives the objective with its exact adjoint gradient. [`optimize()`] hands both
//! to IPOPT. A [`Run`] does the same into a folder, with checkpoints, warnings and a report; with
//! [`check`], [`verify`], [`report`] and [`compare`] that is all that the command does.
//!
//! ```
//! use uphill::{Options, Problem, Scenario};
//!
//! let scenario = Scenario::load("quick")?.with(&["time.end=1", "time.steps=20", "target.relax=null"])?;
//! let mut problem = Problem::new(&scenario, &Options::default())?;
//! let mut control = problem.zero_control();
//! let (before, gradient) = problem.gradient(&control)?;
//!
//! for (u, slope) in control.values_mut().iter_mut().zip(gradient.values()) {
//!     *u -= slope;
//! }
//! assert!(problem.value(&control)?.objective < before.objective);
//! # Ok::<(), uphill::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

// The command names the library as any other client does.
extern crate self as uphill;

mod chip;
mod cli;
mod control;
mod diagnosis;
mod error;
// Kernels index in plain loops, which are sure to be inlined and unrolled.
#[allow(clippy::needless_range_loop)]
mod fem;
mod files;
mod fit;
mod forward;
mod ipopt;
#[allow(clippy::needless_range_loop)]
mod linalg;
mod machine;
mod mesh;
#[allow(clippy::needless_range_loop)]
mod model;
#[allow(clippy::needless_range_loop)]
mod outlines;
mod planner;
mod problem;
mod report;
mod run;
mod scenario;
mod search;
mod simd;
mod team;
#[cfg(test)]
mod testing;
mod text;
mod time;

#[doc(hidden)]
pub use cli::{main as run_command_line, main_with as run_command};
pub use control::Control;
pub use diagnosis::Verification;
pub use error::{Error, ErrorKind};
pub use fem::Mesh;
pub use fit::Fitted;
pub use forward::{Compliance, Evaluation, Fields, Observation, Verdict};
pub use problem::{Options, Problem, Stage, Worker};
pub use report::comparison::{Comparison, compare};
pub use run::{Check, Finished, Run, Start, check, optimize, report, verify, verify_on_levels};
pub use scenario::{Phase, Scenario, Term};
pub use search::{Iteration, Optimality, Outcome, Status};
