//! `iterations.csv`: IPOPT's table in full precision, for all levels.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::csv_table::Rows;
use super::folder::read_text;
use super::{Folder, names};
use crate::error::{Error, Result};
use crate::ipopt::Row;
use crate::search::Iteration;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    #[serde(flatten)]
    pub row: Row,
    pub level: usize,
    pub seconds: f64,
}

#[derive(Default)]
pub struct Iterations(pub Vec<Entry>);

impl Iterations {
    /// Empty for a run that has none.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(names::ITERATIONS);
        let text = if path.exists() { read_text(&path)? } else { String::new() };
        let entries = csv::Reader::from_reader(text.as_bytes()).deserialize().collect::<csv::Result<_>>();
        entries.map(Self).map_err(|error| Error::input(format!("{} is damaged: {error}", path.display())))
    }

    /// Adds an iteration, unless it has no finite numbers. A solve that starts from the latest only corrects its objective.
    pub fn record(&mut self, iteration: &Iteration, folder: &Folder) -> Result<()> {
        let mut row = iteration.row;
        if !(row.objective + row.inf_pr + row.inf_du + row.step_norm).is_finite() {
            return Ok(());
        }
        let is_repeat = |last: &mut Entry| {
            row.iteration == 0 && (last.level, last.row.iteration) == (iteration.level, iteration.number)
        };
        if let Some(repeated) = self.0.pop_if(is_repeat) {
            row = Row { objective: row.objective, ..repeated.row };
        }
        self.0.push(Entry {
            row: Row { iteration: iteration.number, ..row },
            level: iteration.level,
            seconds: iteration.checkpoint.seconds,
        });
        self.write(folder)
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let mut rows = Rows::new(false).headed_for(&Entry::default());
        self.0.iter().for_each(|entry| rows.push(entry));
        folder.write(names::ITERATIONS, rows.take())
    }
}
