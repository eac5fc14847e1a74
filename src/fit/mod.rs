//! Least squares against measured data, whatever computes the curves.

mod data;
mod estimate;
mod least_squares;
mod units;

pub use data::{Data, Measured};
pub use estimate::{Estimate, Fitted};
pub use least_squares::{Curves, Ending, minimise};
