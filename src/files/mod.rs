//! The run folder and its files, written and read back.

mod answers;
pub mod checkpoint;
pub mod control_file;
mod csv_table;
pub mod drawing;
mod drop_tables;
pub mod film;
pub mod folder;
pub mod ipopt_log;
pub mod iterations;
mod ledger;
pub mod names;
pub mod progress;
mod summary;
pub mod vtk;

pub use csv_table::Table;
pub use drawing::{Drawing, Stills};
pub use drop_tables::{CapacitanceTable, DropTable};
pub use film::Film;
pub use folder::{Folder, default_folder};
pub use iterations::Iterations;
pub use summary::{Command, MemberResult, Summary};
