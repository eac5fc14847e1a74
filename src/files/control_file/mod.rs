//! `control.csv` and `voltages.csv`, and controls as people save them.

mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use bytesize::ByteSize;
use table::{Row, Table};

use super::{Folder, names};
use crate::error::{Error, Result};
use crate::problem::{Basis, Control};
use crate::text::{self, short, significant};

const LARGEST_FILE: ByteSize = ByteSize::mb(16);
/// Rounding in a saved file may put a value this far outside its bounds.
const BOUND_SLACK: f64 = 1e-6;
const MOST_PROBLEMS_SHOWN: usize = 10;

/// The heading of a column. Its prefix keeps a spreadsheet from taking the name for a formula.
fn heading(prefix: &str, channel: &str) -> String {
    format!("{prefix}_{}", channel.replace(|c: char| !c.is_alphanumeric(), "_"))
}

fn to_csv(basis: &Basis, control: &Control, prefix: &str, convert: impl Fn(f64) -> f64) -> String {
    let headings: Vec<String> = basis.channels.iter().map(|channel| heading(prefix, &channel.name)).collect();
    let row = |(span, row): (&[f64], &[f64])| {
        let numbers = span.iter().copied().chain(row.iter().map(|&u| convert(u)));
        numbers.map(|number| format!("{number:?}")).collect::<Vec<_>>().join(",") + "\n"
    };
    format!(
        "t_start,t_end,{}\n{}",
        headings.join(","),
        basis.times.windows(2).zip(control.rows()).map(row).collect::<String>()
    )
}

pub fn write(folder: &Folder, basis: &Basis, control: &Control) -> Result<()> {
    folder.write(names::CONTROL, to_csv(basis, control, "u", |u| u))?;
    // No voltage raises the angle, so such a control has no voltages.
    match basis.volts.map(|volts| volts.per_volt_squared).filter(|_| control.values().iter().all(|&u| u > -BOUND_SLACK))
    {
        Some(factor) => folder.write(names::VOLTAGES, to_csv(basis, control, "V", |u| (u.max(0.0) / factor).sqrt())),
        None => Ok(()),
    }
}

/// Reads a control file, or the control of a run folder.
pub fn read(path: &Path, basis: &Basis) -> Result<Control> {
    let path = if path.is_dir() { path.join(names::CONTROL) } else { path.to_owned() };
    parse(&text::read(&path, LARGEST_FILE)?, basis)
        .map_err(|message| Error::input(format!("{}: {message}", path.display())))
}

fn parse(text: &str, basis: &Basis) -> std::result::Result<Control, String> {
    let (rows, columns) = basis.shape();
    let mut table = Table::parse(text, |table| {
        table.clone().without_labels(basis).is_ok_and(|table| table.shape() == (rows, columns))
    })?;
    table = table.without_labels(basis)?;
    if table.shape() != (rows, columns) {
        let (found_rows, found_columns) = table.shape();
        let hint = match &table.header {
            _ if (found_columns, found_rows) == (rows, columns) => ". It looks transposed".into(),
            Some(header) if found_rows + 1 == rows => {
                format!(". Line {} is not all numbers, so it was taken for a header", header.line)
            }
            _ => String::new(),
        };
        return Err(format!(
            "expected {rows} rows (intervals) of {columns} columns (patches or channels), found {found_rows} rows of {found_columns}{hint}"
        ));
    }
    let headings: Vec<String> =
        table.header.iter().flat_map(|header| &header.cells).map(|cell| cell.to_lowercase()).collect();
    let is_volts = !headings.is_empty() && headings.iter().all(|heading| heading.starts_with("v_"));
    let factor = is_volts
        .then(|| {
            basis
                .volts
                .map(|volts| volts.per_volt_squared)
                .ok_or("it holds voltages, but the scenario has no control.volts")
        })
        .transpose()?;
    let sources = column_order(&headings, basis, if is_volts { "v" } else { "u" });

    let mut problems = Vec::new();
    let control = Control::from_fn((rows, columns), |row, column| {
        let (Row { line, cells }, [lower, upper]) = (&table.rows[row], basis.channels[column].bounds);
        let value = cells[sources[column]];
        let u = factor.map_or(value, |factor| factor * value * value);
        if !(lower - BOUND_SLACK..=upper + BOUND_SLACK).contains(&u) {
            let show =
                |u: f64| factor.map_or_else(|| significant(u, 7), |factor| format!("{} V", short((u / factor).sqrt())));
            problems.push(format!(
                "line {line} (row {}), column {}: {value} is outside the bounds {} to {}",
                row + 1,
                sources[column] + 1,
                show(lower),
                show(upper)
            ));
        }
        u
    });
    let more = problems.len().checked_sub(MOST_PROBLEMS_SHOWN + 1).map(|more| format!("and {} more", more + 1));
    if problems.is_empty() {
        Ok(control)
    } else {
        Err(problems.into_iter().take(MOST_PROBLEMS_SHOWN).chain(more).collect::<Vec<_>>().join("\n  "))
    }
}

/// The file's column for each channel: by name if the header names them all, else in order.
fn column_order(headings: &[String], basis: &Basis, prefix: &str) -> Vec<usize> {
    let positions: std::collections::HashMap<&str, usize> = headings.iter().map(String::as_str).zip(0..).collect();
    let named: Option<Vec<usize>> = basis
        .channels
        .iter()
        .map(|channel| positions.get(heading(prefix, &channel.name).to_lowercase().as_str()).copied())
        .collect();
    named.filter(|_| positions.len() == basis.channels.len()).unwrap_or_else(|| (0..basis.channels.len()).collect())
}

impl Table {
    /// Drops the columns that number the rows or give their times.
    fn without_labels(mut self, basis: &Basis) -> std::result::Result<Self, String> {
        let mut start = None;
        for column in (0..self.shape().1).rev() {
            let heading =
                self.header.as_ref().and_then(|header| header.cells.get(column)).map(|heading| heading.to_lowercase());
            let counts = || {
                self.rows
                    .iter()
                    .zip(0..)
                    .all(|(row, index)| row.cells[column] - self.rows[0].cells[column] == f64::from(index))
            };
            let is_label = match heading.as_deref() {
                Some("t_start" | "t" | "time") => {
                    start = Some(self.column(column));
                    true
                }
                Some("t_end") => true,
                Some("" | "interval" | "index") => column == 0 && self.shape().1 > basis.channels.len() && counts(),
                _ => false,
            };
            if is_label {
                self.remove_column(column);
            }
        }
        let same_times = |times: &[f64], expected: &[f64]| {
            times.len() == expected.len() && times.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-3 * b.abs())
        };
        let (rows, columns) = basis.shape();
        if self.shape().1 == columns + 2
            && same_times(&self.column(0), &basis.times[..rows])
            && same_times(&self.column(1), &basis.times[1..])
        {
            self.remove_column(1);
            self.remove_column(0);
        }
        if start.is_some_and(|times| !times.is_sorted_by(|a, b| a < b)) {
            return Err("the rows are not in order of time".into());
        }
        Ok(self)
    }
}
