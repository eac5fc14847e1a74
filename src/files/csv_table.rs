//! CSV files, written row by row.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Folder;
use super::folder::failure;
use crate::error::{Error, Result};

/// Rows as text.
pub struct Rows {
    writer: csv::Writer<Vec<u8>>,
    /// Otherwise the columns of z are left out.
    is_3d: bool,
    has_header: bool,
}

impl Rows {
    pub fn new(is_3d: bool) -> Self {
        Self { writer: csv::Writer::from_writer(Vec::new()), is_3d, has_header: false }
    }

    pub fn push(&mut self, row: &impl Serialize) {
        let cells = self.cells_of(row);
        self.writer.serialize(cells.values().collect::<Vec<_>>()).expect("all rows of a table have the same cells");
    }

    /// With the header for such a `row`, even if none follows.
    pub fn headed_for(mut self, row: &impl Serialize) -> Self {
        self.cells_of(row);
        self
    }

    /// The first row's give the header.
    fn cells_of(&mut self, row: &impl Serialize) -> Map<String, Value> {
        let Value::Object(mut cells) = json!(row) else { unreachable!("a row is a struct") };
        cells.retain(|column, _| self.is_3d || column.rsplit('_').next() != Some("z"));
        if !std::mem::replace(&mut self.has_header, true) {
            self.writer.write_record(cells.keys()).expect("writing into memory cannot fail");
        }
        cells
    }

    /// The text of the rows since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        let full = std::mem::replace(&mut self.writer, csv::Writer::from_writer(Vec::new()));
        full.into_inner().expect("writing into memory cannot fail")
    }
}

/// A file that grows under its own name, so that its rows outlive a run that is killed.
pub struct Table {
    path: PathBuf,
    file: File,
    rows: Rows,
    /// The bytes in the file, which end with a whole row.
    length: u64,
}

impl Table {
    /// It keeps the first `length` bytes that the file has, if any.
    pub fn open(folder: &Folder, name: &str, is_3d: bool, length: u64) -> Result<Self> {
        let path = folder.claim(name)?;
        let file = File::options().create(true).append(true).open(&path).map_err(|error| failure(&path, &error))?;
        if file.metadata().is_ok_and(|found| found.len() < length) {
            let message = format!("{} has lost rows since the run stopped; start anew with --force", path.display());
            return Err(Error::input(message));
        }
        file.set_len(length).map_err(|error| failure(&path, &error))?;
        Ok(Self { path, file, rows: Rows { has_header: length > 0, ..Rows::new(is_3d) }, length })
    }

    pub fn push(&mut self, row: &impl Serialize) {
        self.rows.push(row);
    }

    /// For a table whose rows are texts. One that goes on has its header already.
    pub fn push_header(&mut self, headings: &[impl AsRef<[u8]>]) {
        if !std::mem::replace(&mut self.rows.has_header, true) {
            self.push_texts(headings);
        }
    }

    pub fn push_texts(&mut self, cells: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        self.rows.writer.write_record(cells).expect("all rows of a table have the same cells");
    }

    /// Writes the rows that were pushed, and gives its length. If not all fit, the file ends with the last that does.
    pub fn flush(&mut self) -> Result<u64> {
        let text = self.rows.take();
        self.file.write_all(&text).map_err(|error: io::Error| {
            let written = self.file.metadata().map_or(0, |found| found.len().saturating_sub(self.length));
            let last_end = text.iter().take(written as usize).rposition(|&byte| byte == b'\n');
            self.length += last_end.map_or(0, |index| index as u64 + 1);
            self.file.set_len(self.length).ok();
            failure(&self.path, &error)
        })?;
        self.length += text.len() as u64;
        Ok(self.length)
    }
}
