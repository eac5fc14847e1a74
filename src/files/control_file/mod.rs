//! `control.csv` and `voltages.csv`, and controls as people save them.

mod columns;
#[cfg(test)]
mod tests;

use std::path::Path;

use bytesize::ByteSize;
use columns::Columns;

use super::{Folder, names};
use crate::error::{Error, Result};
use crate::problem::{Basis, Channel, Control, Device};
use crate::scenario::Programme;
use crate::text::headings::heading;
use crate::text::table::{Row, Table};
use crate::text::{self, short, significant};

const LARGEST_FILE: ByteSize = ByteSize::mb(16);
/// Rounding in a saved file may put a value this far outside its bounds.
const BOUND_SLACK: f64 = 1e-6;
const MOST_PROBLEMS_SHOWN: usize = 10;

fn to_csv(basis: &Basis, control: &Control, prefix: &str, convert: impl Fn(&Channel, f64) -> f64) -> String {
    let headings: Vec<String> = basis.channels.iter().map(|channel| heading(prefix, &channel.name)).collect();
    let row = |(span, row): (&[f64], &[f64])| {
        let numbers =
            span.iter().copied().chain(basis.channels.iter().zip(row).map(|(channel, &u)| convert(channel, u)));
        numbers.map(|number| format!("{number:?}")).collect::<Vec<_>>().join(",") + "\n"
    };
    format!(
        "t_start,t_end,{}\n{}",
        headings.join(","),
        basis.times.windows(2).zip(control.rows()).map(row).collect::<String>()
    )
}

pub fn write(folder: &Folder, device @ Device { basis, .. }: &Device, control: &Control) -> Result<()> {
    let frames = device.frames_of(control);
    frames.iter().try_for_each(|frames| super::programme::write(folder, device, frames))?;
    folder.write(names::CONTROL, to_csv(basis, control, "u", |_, u| u))?;
    // No voltage raises the angle, so such a control has no voltages.
    let Some(volts) = basis.volts.filter(|_| control.values().iter().all(|&u| u > -BOUND_SLACK)) else { return Ok(()) };
    let voltage = |channel: &Channel, u: f64| match frames.is_some() && u >= channel.saturation {
        true => volts.highest,
        false => (u.max(0.0) / volts.per_volt_squared).sqrt(),
    };
    folder.write(names::VOLTAGES, to_csv(basis, control, "V", voltage))
}

/// Reads a control file, a programme, or the control of a run folder.
pub fn read(path: &Path, Device { scenario, basis, .. }: &Device) -> Result<Control> {
    let path = if path.is_dir() { path.join(names::CONTROL) } else { path.to_owned() };
    let text = text::read(&path, LARGEST_FILE)?;
    match Programme::is_one(&text) {
        true => {
            Programme::parse(&text).and_then(|programme| scenario.frames_from(&programme)).map(|on| basis.switched(&on))
        }
        false => parse(&text, basis),
    }
    .map_err(|message| Error::input(format!("{}: {message}", path.display())))
}

fn parse(text: &str, basis: &Basis) -> std::result::Result<Control, String> {
    let (rows, columns) = basis.shape();
    let mut table = Table::parse(text, |table| {
        let mut table = table.clone();
        table.take_labels(basis);
        table.shape() == (rows, columns)
    })?;
    let times = table.take_labels(basis);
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
    times.iter().try_for_each(|times| times.check(basis))?;
    let Columns { sources, are_volts } = Columns::new(table.headings(), basis)?;
    let volts =
        are_volts.then(|| basis.volts.ok_or("it holds voltages, but the scenario has no control.volts")).transpose()?;

    let mut problems = Vec::new();
    let control = Control::from_fn((rows, columns), |row, column| {
        let (Row { line, cells }, channel) = (&table.rows[row], &basis.channels[column]);
        let ([lower, upper], value) = (channel.bounds, cells[sources[column]]);
        // A real device takes any voltage up to its highest, and saturates.
        let u = volts.map_or(value, |volts| (volts.per_volt_squared * value * value).min(channel.saturation));
        let is_too_high = volts.is_some_and(|volts| value.abs() > volts.highest * (1.0 + BOUND_SLACK));
        if is_too_high || !(lower - BOUND_SLACK..=upper + BOUND_SLACK).contains(&u) {
            let show = |u: f64| match volts {
                Some(volts) if u >= channel.saturation => format!("{} V", short(volts.highest)),
                Some(volts) => format!("{} V", short((u / volts.per_volt_squared).sqrt())),
                None => significant(u, 7),
            };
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
