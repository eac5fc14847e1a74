//! The scenario's file and the files that it names, as they are written.

pub mod attachments;
pub mod builtin;
pub mod chip_files;
pub mod option_file;
mod queries;
pub mod schema;
pub mod spec;
pub mod state_file;

pub use spec::{Measure, Relax, Spec};
