//! Properties of the discrete equations that need the fields themselves.
//!
//! The tests print what they measure, for the validation suite.

mod convergence;
mod energy;
mod kernels;
