//! The run folder and its files, written and read back.

pub mod control_file;
pub mod drawing;
pub mod folder;
pub mod ipopt_log;
pub mod iterations;
mod recorder;
mod summary;
mod vtk;

pub use drawing::{Drawing, Stills};
pub use folder::{Folder, Mode, default_folder, names};
pub use iterations::Iterations;
pub use recorder::Recorder;
pub use summary::Summary;
