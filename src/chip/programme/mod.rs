//! Programmes, read from and written to tables and OpenDrop's files.

mod frames;
pub mod opendrop;
pub mod table;

pub use frames::Programme;

use crate::text::Remarks;
use crate::text::json::is_json;

/// Whether a file is a programme, rather than a table of voltages or cosines.
pub fn is_programme(text: &str) -> bool {
    (is_json(text) && text.contains("y0")) || table::has_switches(text)
}

pub fn parse(text: &str) -> Result<(Programme, Remarks), String> {
    if is_json(text) { opendrop::read(text) } else { table::read(text) }
}
