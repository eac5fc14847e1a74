//! The run folder and its files, written and read back.

pub mod comparison;
pub mod control_file;
mod drawing;
mod folder;
mod ipopt_log;
mod iterations;
mod plot;
mod recorder;
pub mod report;
mod summary;
mod vtk;

pub use drawing::{Drawing, Stills};
pub use folder::{Folder, Mode, default_folder, names};
pub use iterations::Iterations;
pub use recorder::Recorder;
pub use summary::Summary;
