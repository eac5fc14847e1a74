//! IPOPT logs and run folders side by side.

mod contender;
mod keys;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use contender::{Contender, ControlDistance};
use keys::Difference;
use serde::Serialize;
use serde_json::Value;

use super::plot::{Curve, Plot};
use super::svg_file::write_svg;
use crate::error::Result;
use crate::files::ipopt_log::Row;
use crate::text::{aligned, printable, short, significant, some_listed};

const MOST_KEYS_NAMED: usize = 4;
const MOST_KEYS_SHOWN: usize = 20;
const LONGEST_VALUE: usize = 40;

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
    differences: Vec<Difference>,
    /// Why the ranking may not mean what it seems to.
    pub warnings: Vec<String>,
}

/// Reads run folders and IPOPT logs. Objectives that differ by more than the share `tolerance` count as parted.
pub fn compare(paths: &[impl AsRef<Path>], tolerance: f64) -> Result<Comparison> {
    let runs = paths.iter().map(|path| Contender::read(path.as_ref())).collect::<Result<Vec<_>>>()?;
    let differences = keys::differences(&runs.iter().map(|run| run.scenario.as_ref()).collect::<Vec<_>>());
    let warnings = Vec::from_iter(warning_of(&differences));
    warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let mut comparison = Comparison { runs, ranking: Vec::new(), tolerance, parts_at: None, differences, warnings };
    comparison.ranking = comparison.ranked().iter().map(|run| run.source.clone()).collect();
    let best = comparison.ranked().into_iter().find_map(|run| run.control.clone());
    for run in &mut comparison.runs {
        run.control_distance =
            best.as_ref().zip(run.control.as_ref()).and_then(|(best, own)| ControlDistance::between(best, own));
    }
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

fn warning_of(differences: &[Difference]) -> Option<String> {
    let keys: Vec<String> =
        differences.iter().filter(|one| one.changes_problem()).map(|one| printable(&one.key)).collect();
    (!keys.is_empty()).then(|| {
        let keys = some_listed(keys, MOST_KEYS_NAMED);
        format!("the runs solve different problems, so a lower objective need not mean a better control; they differ in {keys}")
    })
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let iterations = self.iteration_table();
        let parts = [
            (iterations.len() > 1).then(|| aligned(&iterations)),
            Some(aligned(&self.ranking_table())),
            (!self.differences.is_empty()).then(|| aligned(&self.key_table())),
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
        let mut table = vec![["iter".into()].into_iter().chain(headings).collect()];
        let mut all = self.aligned();
        // Of the rows that only one of several runs has, the last is enough.
        let is_shared = |(_, rows): &(usize, Vec<Option<Row>>)| rows.len() == 1 || rows.iter().flatten().count() > 1;
        let mut lone = all.split_off(all.iter().rposition(is_shared).map_or(0, |last| last + 1));
        let last = lone.pop();
        table.extend(all.into_iter().map(line));
        table.extend((!lone.is_empty()).then(|| vec!["…".into()]));
        table.extend(last.map(line));
        table
    }

    fn ranking_table(&self) -> Vec<Vec<String>> {
        let has_controls = self.runs.iter().filter(|run| run.control_distance.is_some()).count() > 1;
        let line = |(run, rank): (&Contender, usize)| {
            let number = self.runs.iter().take_while(|other| !std::ptr::eq(*other, run)).count() + 1;
            let distance = |apart: ControlDistance| {
                format!("{}, rms {}", significant(apart.largest, 2), significant(apart.rms, 2))
            };
            let cells = [
                Some(rank.to_string()),
                Some(format!("[{number}] {}", run.source)),
                run.objective.map(|value| significant(value, 7)),
                run.iterations.map(|count| count.to_string()),
                run.evaluations.map(|count| count.values.to_string()),
                run.evaluations.map(|count| count.gradients.to_string()),
                run.seconds.map(|seconds| significant(seconds, 3)),
                Some(run.status.clone()),
                run.control_distance.filter(|_| has_controls).map(distance),
            ];
            cells.map(Option::unwrap_or_default).into()
        };
        let of_controls = if has_controls { "largest |Δu| from the best" } else { "" };
        let header =
            ["rank", "run", "best objective", "iterations", "values", "gradients", "seconds", "status", of_controls];
        [header.map(String::from).into()].into_iter().chain(self.ranked().into_iter().zip(1..).map(line)).collect()
    }

    fn key_table(&self) -> Vec<Vec<String>> {
        let shown = |value: &Value| match value {
            Value::Null => "–".into(),
            Value::Number(number) if number.is_f64() => short(number.as_f64().unwrap_or_default()),
            _ => value.to_string().chars().take(LONGEST_VALUE).collect(),
        };
        let line = |one: &Difference| [printable(&one.key)].into_iter().chain(one.values.iter().map(shown)).collect();
        let headings = (1..=self.runs.len()).map(|number| format!("[{number}]"));
        let mut table = vec![["the scenarios differ in".into()].into_iter().chain(headings).collect()];
        table.extend(self.differences.iter().take(MOST_KEYS_SHOWN).map(line));
        let others = self.differences.len().saturating_sub(MOST_KEYS_SHOWN);
        table.extend((others > 0).then(|| vec![format!("{others} more; see --json")]));
        table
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
            let curve = |run: &Contender| {
                Curve::line(run.source.clone(), run.rows.iter().map(|row| (row.iteration as f64, value(row))).collect())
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
