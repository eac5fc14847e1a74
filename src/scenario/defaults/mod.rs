//! What uphill chooses for the keys that a file leaves out.

mod cells;
mod choices;
mod model;
mod numerics;
mod task;
mod versions;
mod weights;

pub use choices::{Choice, Choices};
pub use model::{choose_model, choose_spacing};
pub use numerics::{MOBILITY_AT_REST, choose, choose_for_outlines};
pub use task::{choose_margin, fill_for_task};
pub use versions::{apply_version, fill_boundaries, fill_from_chip_files};
