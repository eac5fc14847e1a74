//! Programmes, read from and written to tables, OpenDrop's files and MicroDrop's.

mod frames;
pub mod microdrop;
pub mod opendrop;
pub mod table;

pub use frames::{Programme, check_voltages};

use super::Board;
use crate::text::Remarks;
use crate::text::json::is_json;

/// Whether a file is a programme, rather than a table of voltages or cosines.
pub fn is_programme(text: &str) -> bool {
    (is_json(text) && text.contains("y0")) || microdrop::is_protocol(text) || table::has_switches(text)
}

pub fn parse(text: &str, board: Option<&Board>) -> Result<(Programme, Remarks), String> {
    match () {
        () if microdrop::is_protocol(text) => microdrop::read(text, &board.map(|board| board.ids.clone()).unwrap_or_default()),
        () if is_json(text) => opendrop::read(text),
        () if text.contains("microdrop.protocol") => {
            Err("it is a pickle of the old MicroDrop, which is not safe to load; import it into the present one, and save it there".into())
        }
        () => table::read(text),
    }
}
