//! Reads the board and the programme that a scenario names.

use std::sync::Arc;

use super::Spec;
use super::attachments::{Attachments, text_of};
use crate::chip::{Board, programme};
use crate::text::Remarks;
use crate::text::json::Problems;

/// Puts what both hold into `spec`. A programme without times gets those of `control.frame_time`.
pub fn include(spec: &mut Spec, files: &Attachments, remarks: &mut Remarks, problems: &mut Problems) -> Option<()> {
    let Some(control) = &spec.control else { return Some(()) };
    if let Some(given) = &control.board {
        let key = "control.board.file";
        let read = text_of(&files[&given.file]).and_then(|text| Board::parse(&text, given.unit));
        let (board, of_board) = read.map_err(|message| problems.add(key, message)).ok()?;
        remarks.add_about(key, of_board);
        spec.board = Some(Arc::new(board));
    }
    if let Some(path) = &control.programme {
        let key = "control.programme";
        let read = text_of(&files[path]).and_then(|text| programme::parse(&text, spec.board.as_deref()));
        let (mut programme, of_programme) = read.map_err(|message| problems.add(key, message)).ok()?;
        remarks.add_about(key, of_programme);
        if programme.times.is_none() {
            let Some(duration) = control.frame_time else {
                problems.add("control.frame_time", "this key is required, since the programme gives no times");
                return None;
            };
            programme.times = Some((0..=programme.frame_count()).map(|frame| duration * frame as f64).collect());
        }
        spec.programme = Some(Arc::new(programme));
    }
    Some(())
}
