//! Sparse solves for systems that change gradually from step to step.
//!
//! The residual is always evaluated in double precision, without a matrix. An old single-precision
//! factorisation of the Jacobian or of its symmetric part, or on tetrahedra a multigrid cycle, turns it into a correction, and Anderson mixing
//! combines the corrections. For a linear system that is GMRES; for a nonlinear one it is an
//! accelerated Newton iteration with a frozen Jacobian. See [`Solver`] for what happens when it stalls.

mod anderson;
mod assembled;
mod elements;
mod factors;
mod fronts;
mod matrices;
mod multifrontal;
mod multigrid;
mod panel;
mod pivoted;
mod predictor;
mod rows;
mod solver;
mod substitution;

pub use elements::{Coupling, FIXED, Layout, Part, Tree};
pub use matrices::{Matrices, Store};
pub use predictor::Predictor;
pub use rows::Rows;
pub use solver::{Effort, NotSolved, Solver, System};
