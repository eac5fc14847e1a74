//! The run folder and its files, written and read back.

pub mod control_file;
mod csv_table;
pub mod drawing;
pub mod folder;
pub mod ipopt_log;
pub mod iterations;
mod packed_surface;
mod programme;
mod summary;
pub mod vtk;

pub use csv_table::Table;
pub use drawing::{Drawing, Stills};
pub use folder::{Folder, Mode, default_folder, names};
pub use iterations::Iterations;
pub use packed_surface::PackedSurface;
pub use summary::{Command, MemberResult, Summary};
