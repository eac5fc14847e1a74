//! `iterations.csv`: IPOPT's table in full precision, for all levels.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::folder::read_text;
use super::{Folder, names};
use crate::error::{Error, Result};
use crate::search::Iteration;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    pub iteration: usize,
    pub objective: f64,
    pub inf_pr: f64,
    pub inf_du: f64,
    pub mu: f64,
    pub step_norm: f64,
    pub alpha_du: f64,
    pub alpha_pr: f64,
    pub line_search_trials: usize,
    /// 1 in IPOPT's restoration phase.
    pub restoration: u8,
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

    /// Adds an iteration, unless it is the one that a resumed run starts from or has no finite numbers.
    pub fn record(&mut self, iteration: &Iteration, folder: &Folder) -> Result<()> {
        let row = iteration.row;
        let is_repeat = self
            .0
            .last()
            .is_some_and(|last| row.number == 0 && (last.level, last.iteration) == (iteration.level, iteration.number));
        if is_repeat || !(row.objective + row.inf_pr + row.inf_du + row.step_norm).is_finite() {
            return Ok(());
        }
        self.0.push(Entry {
            iteration: iteration.number,
            objective: row.objective,
            inf_pr: row.inf_pr,
            inf_du: row.inf_du,
            mu: row.mu,
            step_norm: row.step_norm,
            alpha_du: row.alpha_du,
            alpha_pr: row.alpha_pr,
            line_search_trials: row.line_search_trials,
            restoration: row.restoration.into(),
            level: iteration.level,
            seconds: iteration.checkpoint.seconds,
        });
        let mut table = super::Table::new(folder, names::ITERATIONS, false)?;
        self.0.iter().try_for_each(|entry| table.push(entry))?;
        table.commit()
    }
}
