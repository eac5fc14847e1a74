//! CSV files, written row by row.

use serde::Serialize;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::Folder;
use crate::error::{Error, Result};

/// A CSV file that appears when it is complete.
pub struct Table<'a> {
    folder: &'a Folder,
    name: &'static str,
    writer: csv::Writer<NamedTempFile>,
    /// Otherwise the columns of z are left out.
    is_3d: bool,
    has_header: bool,
}

impl<'a> Table<'a> {
    pub fn new(folder: &'a Folder, name: &'static str, is_3d: bool) -> Result<Self> {
        Ok(Self { folder, name, writer: csv::Writer::from_writer(folder.begin(name)?), is_3d, has_header: false })
    }

    pub fn push(&mut self, row: &impl Serialize) -> Result<()> {
        let Value::Object(mut cells) = json!(row) else { unreachable!("a row is a struct") };
        cells.retain(|column, _| self.is_3d || column.rsplit('_').next() != Some("z"));
        let header =
            if std::mem::replace(&mut self.has_header, true) { Ok(()) } else { self.writer.write_record(cells.keys()) };
        header.and_then(|()| self.writer.serialize(cells.values().collect::<Vec<_>>())).map_err(|error| {
            match error.into_kind() {
                csv::ErrorKind::Io(error) => self.folder.failure(self.name, &error),
                other => Error::computation(format!("{other:?}")),
            }
        })
    }

    pub fn commit(self) -> Result<()> {
        let file = self.writer.into_inner().map_err(|error| self.folder.failure(self.name, error.error()))?;
        self.folder.commit(self.name, file)
    }
}
