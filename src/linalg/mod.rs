//! Sparse solves for systems that change gradually from step to step.
//!
//! [`Newton`] evaluates the residual in double precision, without a matrix. A [`LinearSolver`] turns it into a
//! correction, with factors that may be old, and Anderson mixing combines the corrections. For a linear system that is
//! GMRES. A [`Policy`] says when the factors are renewed.

mod anderson;
mod assembled;
mod dense;
mod elements;
mod elimination;
mod fronts;
mod linear_solver;
mod matrices;
mod multifrontal;
mod multigrid;
mod newton;
mod panel;
mod pivoted;
mod predictor;
mod renewal;
mod rows;
mod substitution;
mod system;

pub use assembled::Assembled;
pub use dense::{Dense, packed};
pub use elements::{Coupling, FIXED, Layout, Part, Tree};
pub use elimination::{Elimination, SteepEquation};
pub use linear_solver::LinearSolver;
pub use matrices::Matrices;
#[cfg(test)]
pub use multifrontal::Precision;
pub use newton::Newton;
pub use predictor::Predictor;
pub use renewal::Policy;
pub use rows::{Rows, large_vec};
pub use system::{Effort, NotSolved, System, Tolerance};
