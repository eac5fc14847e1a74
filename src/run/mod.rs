//! A run's life: it begins in a folder, keeps it up to date, may be resumed, and ends with a report.

mod assay;
mod builder;
mod check;
mod coefficients;
mod design;
mod earlier;
mod finished;
mod fit;
mod grids;
mod on_off;
mod optimize;
mod plan;
mod recorder;
mod recording;
mod revisit;
mod session;
mod solve;
mod tables;

pub use builder::{Run, Start};
pub use check::{Check, check};
pub use finished::Finished;
pub use optimize::optimize;
pub use revisit::{report, verify, verify_on_levels};
