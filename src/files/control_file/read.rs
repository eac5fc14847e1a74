//! Controls as people save them: tables of cosines or volts, programmes, and run folders.

use std::path::Path;

use bytesize::ByteSize;

use super::columns::{Columns, Times};
use crate::chip::programme;
use crate::control::{Control, ControlLines, Schedule};
use crate::error::{Error, Result};
use crate::files::names;
use crate::problem::Device;
use crate::scenario::Volts;
use crate::text::table::Table;
use crate::text::{self, Remarks, short, significant};
use crate::time::Intervals;

const LARGEST_FILE: ByteSize = ByteSize::mb(16);
/// Rounding in a saved file may put a voltage this share above the highest.
const VOLTAGE_SLACK: f64 = 1e-6;
const MOST_PROBLEMS_SHOWN: usize = 10;

/// A control, with what else its file holds.
pub struct Given {
    pub schedule: Schedule,
    pub control_lines: ControlLines,
    pub remarks: Remarks,
}

impl From<Schedule> for Given {
    fn from(schedule: Schedule) -> Self {
        Self { schedule, control_lines: ControlLines::new(), remarks: Remarks::default() }
    }
}

pub fn read(path: &Path, device: &Device) -> Result<Given> {
    if path.is_dir() { read_run(path, device) } else { read_file(path, device) }
}

/// In another scenario, a run's control is what the hardware did: on is on, and volts are volts.
fn read_run(folder: &Path, device: &Device) -> Result<Given> {
    let read = |name: &str| read_file(&folder.join(name), device);
    let has = |name: &str| folder.join(name).is_file();
    if has(names::PROGRAMME) && device.scenario.is_switched() {
        return read(names::PROGRAMME);
    }
    if !has(names::VOLTAGES) || device.basis.volts.is_none() {
        return read(if has(names::PROGRAMME) { names::PROGRAMME } else { names::CONTROL });
    }
    let mut given = read(names::VOLTAGES)?;
    // Under the same law, the cosines are the same control without the rounding of a root and a square.
    if let Ok(exact) = read(names::CONTROL) {
        let mut pairs = exact.schedule.control.values().iter().zip(given.schedule.control.values());
        if pairs.all(|(a, b)| (a - b).abs() < 1e-12) {
            given.schedule.control = exact.schedule.control;
        }
    }
    Ok(given)
}

pub fn text(path: &Path) -> Result<String> {
    text::read(path, LARGEST_FILE)
}

fn read_file(path: &Path, device: &Device) -> Result<Given> {
    let text = text(path)?;
    let given = if programme::is_programme(&text) {
        parse_programme(&text, device)
    } else {
        parse(&text, device).map(Given::from)
    };
    given.map_err(|message| Error::input(format!("{}: {message}", path.display())))
}

/// The scenario's intervals, or those between `times` if the scenario lets its switches move.
fn intervals_for(times: Option<&[f64]>, device: &Device) -> Intervals {
    let scenario = &device.scenario;
    let moved = times.filter(|times| times.len() > 1 && times.is_sorted_by(|a, b| a < b));
    let moved = moved.map(|times| Intervals::new(times[1..times.len() - 1].iter().copied(), scenario.time.end));
    moved.filter(|moved| scenario.may_move_to(moved)).unwrap_or_else(|| scenario.intervals.clone())
}

fn parse_programme(text: &str, device: &Device) -> std::result::Result<Given, String> {
    let (programme, mut remarks) = programme::parse(text, device.scenario.board())?;
    if let Some(voltages) = &programme.voltages {
        remarks.warnings.extend(programme::check_voltages(voltages, device.basis.volts.map(|volts| volts.highest))?);
    }
    let intervals = intervals_for(programme.times.as_deref(), device);
    let has_intervals = programme.frame_count() == intervals.count()
        && programme.times.as_ref().is_none_or(|times| intervals.agree_with(times));
    if !has_intervals {
        return Err("its frames are not the scenario's intervals; give it as control.programme, which sets them".into());
    }
    let wired = programme.wired(&device.scenario.channels, intervals.count())?;
    Ok(Given {
        control_lines: wired.control_lines.clone(),
        schedule: device.basis.play(wired.into(), intervals),
        remarks,
    })
}

pub(super) fn parse(text: &str, device: &Device) -> std::result::Result<Schedule, String> {
    let shape = device.basis.shape();
    let mut table = Table::parse(text, |table| {
        let mut table = table.clone();
        table.take_labels(&device.scenario);
        table.shape() == shape
    })?;
    let labels = table.take_labels(&device.scenario);
    require_shape(&table, shape)?;
    let intervals = intervals_for(labels.iter().find_map(Times::of_ends).as_deref(), device);
    labels.iter().try_for_each(|times| times.check(&intervals))?;
    let Columns { sources, are_volts } = Columns::new(table.headings(), &device.scenario.channels)?;
    let volts = are_volts
        .then(|| device.basis.volts.ok_or("it holds voltages, but the scenario has no control.volts"))
        .transpose()?;

    let written = Control::from_fn(shape, |row, column| table.rows[row].cells[sources[column]]);
    let mut problems = Vec::new();
    let control = Control::from_fn(shape, |row, column| {
        coefficient(device, volts, column, written.at(row, column)).unwrap_or_else(|problem| {
            problems.push(format!(
                "line {} (row {}), column {}: {problem}",
                table.rows[row].line,
                row + 1,
                sources[column] + 1
            ));
            0.0
        })
    });
    if problems.is_empty() {
        return Ok(Schedule { voltages: are_volts.then_some(written), ..Schedule::new(control, intervals) });
    }
    let more =
        (problems.len() > MOST_PROBLEMS_SHOWN).then(|| format!("and {} more", problems.len() - MOST_PROBLEMS_SHOWN));
    Err(problems.into_iter().take(MOST_PROBLEMS_SHOWN).chain(more).collect::<Vec<_>>().join("\n  "))
}

fn require_shape(table: &Table, (rows, columns): (usize, usize)) -> std::result::Result<(), String> {
    let (found_rows, found_columns) = table.shape();
    let hint = match &table.header {
        _ if (found_rows, found_columns) == (rows, columns) => return Ok(()),
        _ if (found_columns, found_rows) == (rows, columns) => ". It looks transposed".into(),
        Some(header) if found_rows + 1 == rows => {
            format!(". Line {} is not all numbers, so it was taken for a header", header.line)
        }
        _ => String::new(),
    };
    Err(format!(
        "expected {rows} rows (intervals) of {columns} columns (patches or channels), found {found_rows} rows of {found_columns}{hint}"
    ))
}

/// The u that a table's `value` gives a channel. With a law of `volts`, the value is a voltage.
fn coefficient(device: &Device, volts: Option<Volts>, column: usize, value: f64) -> std::result::Result<f64, String> {
    let channel = &device.basis.channels[column];
    // A real device takes any voltage up to its highest, and saturates.
    let u = volts.map_or(value, |volts| (volts.per_volt_squared * value * value).min(channel.saturation));
    let is_too_high = volts.is_some_and(|volts| value.abs() > volts.highest * (1.0 + VOLTAGE_SLACK));
    if !is_too_high && device.basis.allows(column, u) {
        return Ok(u);
    }
    let [lower, upper] = channel.bounds.map(|bound| match volts {
        Some(volts) if bound >= channel.saturation => format!("{} V", short(volts.highest)),
        Some(volts) => format!("{} V", short((bound / volts.per_volt_squared).sqrt())),
        None => significant(bound, 7),
    });
    Err(format!("{value} is outside the bounds {lower} to {upper}"))
}
