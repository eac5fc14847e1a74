//! One search, from its run folder or from IPOPT's log.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::files::folder::{read_json, read_text};
use crate::files::ipopt_log::{self, Row};
use crate::files::{Iterations, Summary, names};
use crate::scenario::Scenario;
use crate::search::Evaluations;

#[derive(Clone, Debug, Serialize)]
pub struct Contender {
    pub source: String,
    /// A run's best, or the least of a log's feasible rows.
    pub objective: Option<f64>,
    pub status: String,
    /// These four count all levels.
    pub iterations: Option<usize>,
    pub evaluations: Option<Evaluations>,
    pub seconds: Option<f64>,
    pub rows: Vec<Row>,
    /// From the best run's control, if they have the same shape.
    pub control_distance: Option<ControlDistance>,
    #[serde(skip)]
    pub control: Option<Control>,
    #[serde(skip)]
    pub scenario: Option<Scenario>,
}

/// Over the coefficients.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ControlDistance {
    pub largest: f64,
    pub rms: f64,
}

impl ControlDistance {
    pub fn between(first: &Control, second: &Control) -> Option<Self> {
        let differences = || first.values().iter().zip(second.values()).map(|(a, b)| (a - b).abs());
        let mean_square =
            differences().map(|difference| difference * difference).sum::<f64>() / first.values().len() as f64;
        (first.shape() == second.shape())
            .then(|| Self { largest: differences().fold(0.0, f64::max), rms: mean_square.sqrt() })
    }
}

impl Contender {
    pub fn read(path: &Path) -> Result<Self> {
        if path.is_dir() { Self::of_folder(path) } else { Self::of_log(path) }
    }

    fn of_folder(path: &Path) -> Result<Self> {
        let summary: Summary = read_json(&path.join(names::SUMMARY))?;
        let entries = Iterations::read(path)?.0;
        let rows = entries.iter().enumerate().map(|(iteration, entry)| Row {
            iteration,
            restoration: entry.row.restoration > 0,
            objective: entry.row.objective,
            inf_pr: entry.row.inf_pr,
            inf_du: entry.row.inf_du,
        });
        Ok(Self {
            source: path.display().to_string(),
            objective: summary.objective,
            status: summary.status.to_string(),
            iterations: summary.iterations,
            evaluations: summary.evaluations,
            seconds: summary.seconds.get("optimize").copied().or(entries.last().map(|last| last.seconds)),
            rows: rows.collect(),
            control_distance: None,
            control: summary.control,
            scenario: Scenario::load(path.join(names::SCENARIO)).ok(),
        })
    }

    fn of_log(path: &Path) -> Result<Self> {
        let source = path.display().to_string();
        let log = ipopt_log::parse(&read_text(path)?);
        let Some(last) = log.rows.last() else {
            return Err(Error::input(format!(
                "{source} has no IPOPT iteration table; it needs a print level of at least 5"
            )));
        };
        if log.solves > 1 {
            log::warn!("{source} holds {} solves; the last is shown", log.solves);
        }
        Ok(Self {
            source,
            objective: log.best_objective(),
            iterations: Some(last.iteration),
            evaluations: log.values.zip(log.gradients).map(|(values, gradients)| Evaluations { values, gradients }),
            seconds: log.seconds,
            status: log.exit.unwrap_or_else(|| "unfinished".into()),
            rows: log.rows,
            control_distance: None,
            control: None,
            scenario: None,
        })
    }

    /// IPOPT may print a number twice, as it enters or leaves restoration; the first counts.
    pub fn by_iteration(&self) -> BTreeMap<usize, Row> {
        self.rows.iter().rev().map(|row| (row.iteration, *row)).collect()
    }
}
