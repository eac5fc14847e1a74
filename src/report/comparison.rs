//! IPOPT logs and run folders side by side.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::plot::{Curve, Plot};
use super::svg_file::write_svg;
use crate::error::{Error, Result};
use crate::files::folder::{read_json, read_text};
use crate::files::ipopt_log::{self, Row};
use crate::files::{Iterations, Summary, names};
use crate::text::{aligned, significant};

#[derive(Clone, Debug, Serialize)]
struct Contender {
    pub source: String,
    /// A run's best, or the least of a log's feasible rows.
    pub objective: Option<f64>,
    pub status: String,
    pub rows: Vec<Row>,
}

/// Optimisations side by side. It serialises and displays as `uphill compare` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    runs: Vec<Contender>,
    /// The paths, best first.
    pub ranking: Vec<String>,
    tolerance: f64,
    /// The first iteration at which two objectives differ by more than the tolerance.
    pub parts_at: Option<usize>,
}

impl Contender {
    fn read(path: &Path) -> Result<Self> {
        let source = path.display().to_string();
        if path.is_dir() {
            let (summary, entries): (Summary, _) = (read_json(&path.join(names::SUMMARY))?, Iterations::read(path)?.0);
            let finest = entries.iter().filter(|entry| Some(entry.level) == entries.last().map(|last| last.level));
            let rows = finest.map(|e| Row {
                iteration: e.row.iteration,
                restoration: e.row.restoration > 0,
                objective: e.row.objective,
                inf_pr: e.row.inf_pr,
                inf_du: e.row.inf_du,
            });
            return Ok(Self {
                source,
                objective: summary.objective,
                status: summary.status.to_string(),
                rows: rows.collect(),
            });
        }
        let log = ipopt_log::parse(&read_text(path)?);
        if log.rows.is_empty() {
            return Err(Error::input(format!(
                "{source} has no IPOPT iteration table; it needs a print level of at least 5"
            )));
        }
        if log.solves > 1 {
            log::warn!("{source} holds {} solves; the last is shown", log.solves);
        }
        let objective = log.best_objective();
        Ok(Self { source, objective, status: log.exit.unwrap_or_else(|| "unfinished".into()), rows: log.rows })
    }

    /// IPOPT may print a number twice, as it enters or leaves restoration; the first counts.
    fn by_iteration(&self) -> BTreeMap<usize, Row> {
        self.rows.iter().rev().map(|row| (row.iteration, *row)).collect()
    }
}

/// Reads run folders and IPOPT logs. Objectives that differ by more than the share `tolerance` count as parted.
pub fn compare(paths: &[impl AsRef<Path>], tolerance: f64) -> Result<Comparison> {
    let runs = paths.iter().map(|path| Contender::read(path.as_ref())).collect::<Result<Vec<_>>>()?;
    let mut comparison = Comparison { runs, ranking: Vec::new(), tolerance, parts_at: None };
    comparison.ranking = comparison.ranked().iter().map(|run| run.source.clone()).collect();
    let differs = |rows: &[Option<Row>]| {
        let objectives = || rows.iter().flatten().map(|row| row.objective);
        let low = objectives().fold(f64::MAX, f64::min);
        let high = objectives().fold(f64::MIN, f64::max);
        high - low > tolerance * high.abs().max(low.abs())
    };
    comparison.parts_at =
        comparison.aligned().into_iter().find(|(_, rows)| differs(rows)).map(|(iteration, _)| iteration);
    Ok(comparison)
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let iterations = self.iteration_table();
        let parts = [
            (iterations.len() > 1).then(|| aligned(&iterations)),
            Some(aligned(&self.ranking_table())),
            self.verdict(),
        ];
        formatter.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join("\n"))
    }
}

impl Comparison {
    /// Plots the objectives and the optimality into an SVG file.
    pub fn write_plot(&self, path: impl AsRef<Path>) -> Result<()> {
        write_svg(path.as_ref(), &self.plot())
    }

    fn ranked(&self) -> Vec<&Contender> {
        let mut runs: Vec<&Contender> = self.runs.iter().collect();
        runs.sort_by(|a, b| a.objective.unwrap_or(f64::INFINITY).total_cmp(&b.objective.unwrap_or(f64::INFINITY)));
        runs
    }

    fn aligned(&self) -> Vec<(usize, Vec<Option<Row>>)> {
        let tables: Vec<_> = self.runs.iter().map(Contender::by_iteration).collect();
        let numbers: BTreeSet<usize> = tables.iter().flat_map(BTreeMap::keys).copied().collect();
        numbers
            .into_iter()
            .map(|number| (number, tables.iter().map(|table| table.get(&number).copied()).collect()))
            .collect()
    }

    fn iteration_table(&self) -> Vec<Vec<String>> {
        let headings =
            (1..=self.runs.len()).flat_map(|number| [format!("objective [{number}]"), format!("inf_du [{number}]")]);
        let cells = |row: &Option<Row>| match row {
            Some(row) => [
                format!("{:.7e}{}", row.objective, if row.restoration { " r" } else { "" }),
                format!("{:.2e}", row.inf_du),
            ],
            None => Default::default(),
        };
        let line = |(number, rows): (usize, Vec<Option<Row>>)| {
            let mark = (Some(number) == self.parts_at).then(|| "← they part here".into());
            [number.to_string()].into_iter().chain(rows.iter().flat_map(cells)).chain(mark).collect()
        };
        [["iter".into()].into_iter().chain(headings).collect()]
            .into_iter()
            .chain(self.aligned().into_iter().map(line))
            .collect()
    }

    fn ranking_table(&self) -> Vec<Vec<String>> {
        let line = |(run, rank): (&Contender, usize)| {
            let number = self.runs.iter().take_while(|other| !std::ptr::eq(*other, run)).count() + 1;
            let objective = run.objective.map(|value| significant(value, 7));
            let last = run.rows.last().map(|row| row.iteration.to_string());
            vec![
                rank.to_string(),
                format!("[{number}] {}", run.source),
                objective.unwrap_or_default(),
                last.unwrap_or_default(),
                run.status.clone(),
            ]
        };
        let header = ["rank", "run", "best objective", "iterations", "status"].map(String::from).into();
        [header].into_iter().chain(self.ranked().into_iter().zip(1..).map(line)).collect()
    }

    /// Nothing if there are no two tables of iterations to compare.
    fn verdict(&self) -> Option<String> {
        (self.runs.iter().filter(|run| !run.rows.is_empty()).count() > 1).then(|| match self.parts_at {
            Some(iteration) => format!(
                "They part at iteration {iteration}: the objectives differ by more than {:e} (relative).",
                self.tolerance
            ),
            None => {
                format!("The objectives agree to {:e} (relative) in every iteration that they share.", self.tolerance)
            }
        })
    }

    fn plot(&self) -> String {
        let plot = |label: &str, logarithmic: bool, value: fn(&Row) -> f64| {
            let curve = |run: &Contender| Curve {
                label: run.source.clone(),
                points: run.rows.iter().map(|row| (row.iteration as f64, value(row))).collect(),
            };
            Plot {
                x_label: "iteration".into(),
                y_label: label.into(),
                logarithmic,
                curves: self.runs.iter().map(curve).collect(),
            }
        };
        Plot::side_by_side(&[
            plot("objective", false, |row| row.objective),
            plot("optimality (inf_du)", true, |row| row.inf_du),
        ])
    }
}
