//! CSV files, written row by row.

use serde::Serialize;
use tempfile::NamedTempFile;

use super::Folder;
use crate::error::{Error, Result};

/// A CSV file that appears when it is complete.
pub struct Table<'a> {
    folder: &'a Folder,
    name: &'static str,
    writer: csv::Writer<NamedTempFile>,
}

impl<'a> Table<'a> {
    pub fn new(folder: &'a Folder, name: &'static str) -> Result<Self> {
        Ok(Self { folder, name, writer: csv::Writer::from_writer(folder.begin(name)?) })
    }

    pub fn push(&mut self, row: &impl Serialize) -> Result<()> {
        self.writer.serialize(row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => self.folder.failure(self.name, &error),
            other => Error::computation(format!("{other:?}")),
        })
    }

    pub fn commit(self) -> Result<()> {
        let file = self.writer.into_inner().map_err(|error| self.folder.failure(self.name, error.error()))?;
        self.folder.commit(self.name, file)
    }
}
