//! What uphill chooses for the keys that a file leaves out.

mod cells;
mod choices;
mod numerics;
mod versions;
mod weights;

pub use choices::{Choice, Choices};
pub use numerics::{MOBILITY_AT_REST, choose};
pub use versions::{apply_version, fill_boundaries, fill_from_chip_files};
