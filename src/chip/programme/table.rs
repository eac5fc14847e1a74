//! A programme as a table: a row for each frame, and a column of 0s and 1s for each channel that it uses.

use super::frames::Programme;
use crate::chip::board::MAGNETS;
use crate::control::Wired;
use crate::text::headings::{ChannelNames, UNTIL_COVERAGE, VOLTAGE, time_unit, words_and_unit};
use crate::text::json::child;
use crate::text::table::{Row, Table};
use crate::text::{Remarks, listed, short};
use crate::time::{Intervals, TABLE_SLACK};

const LATEST_TIME: f64 = 1e40;

fn is_switch(heading: &str) -> bool {
    words_and_unit(heading).0.starts_with("on_")
}

pub fn has_switches(text: &str) -> bool {
    let is_header = |line: &str| line.to_lowercase().contains("t_start") || !line.trim_start().starts_with('#');
    let has_switch = |line: &str| line.split([',', ';', '\t', ' ', '|']).any(|cell| is_switch(cell.trim_matches('"')));
    text.lines().any(|line| is_header(line) && has_switch(line))
}

pub fn read(text: &str) -> Result<(Programme, Remarks), String> {
    let table = Table::parse(text, |table| table.headings().iter().any(|heading| is_switch(heading)))?;
    let mut switches = Vec::new();
    let mut starts = None;
    let mut ends = None;
    let mut voltages = None;
    let mut coverages = None;
    for (column, heading) in table.headings().iter().enumerate() {
        let shown = child("", heading);
        match words_and_unit(heading).0.as_str() {
            "t_start" if starts.is_none() => starts = Some(seconds(&table, column)?),
            "t_end" if ends.is_none() => ends = Some(seconds(&table, column)?),
            VOLTAGE if voltages.is_none() => voltages = Some(volts(&table, column)?),
            UNTIL_COVERAGE if coverages.is_none() => coverages = Some(shares(&table, column)?),
            "t_start" | "t_end" | VOLTAGE | UNTIL_COVERAGE => {
                return Err(format!("the heading \"{shown}\" is repeated"));
            }
            "" | "frame" | "index" => check_numbering(&table, column)?,
            _ if is_switch(heading) => switches.push(column),
            _ => {
                return Err(format!(
                    "the heading \"{shown}\" is neither t_start, t_end nor on_CHANNEL, nor {VOLTAGE} or {UNTIL_COVERAGE}"
                ));
            }
        }
    }
    if switches.is_empty() {
        return Err("it needs a header, with on_CHANNEL above the 0s and 1s of each channel".into());
    }
    let times = match (starts, ends) {
        (Some(starts), Some(ends)) => Some(joined(&table, &starts, &ends)?),
        (None, None) => None,
        _ => return Err("give both t_start and t_end, or neither and control.frame_time".into()),
    };

    let mut rows = Vec::new();
    for row in &table.rows {
        let is_on = |&column: &usize| match row.cells[column] {
            0.0 => Ok(false),
            1.0 => Ok(true),
            other => Err(format!("line {}, column {}: a channel is 0 or 1, found {other}", row.line, column + 1)),
        };
        rows.push(switches.iter().map(is_on).collect::<Result<_, _>>()?);
    }
    let mut remarks = Remarks::default();
    if !table.ignored.is_empty() {
        let headings = listed(table.ignored.iter().map(|heading| format!("\"{}\"", child("", heading))));
        remarks
            .warnings
            .push(format!("the numbers under {headings} are not read, since only on_CHANNEL names a channel"));
    }
    let headings = switches.iter().map(|&column| table.headings()[column].clone()).collect();
    Ok((
        Programme {
            times,
            headings,
            rows,
            voltages,
            until_coverage: coverages.unwrap_or_default(),
            ..Programme::default()
        },
        remarks,
    ))
}

fn seconds(table: &Table, column: usize) -> Result<Vec<f64>, String> {
    let heading = &table.headings()[column];
    let unit = time_unit(&words_and_unit(heading).1)
        .ok_or_else(|| format!("the unit of \"{}\" is none of h, min, s, ms and µs", child("", heading)))?;
    Ok(table.column(column).iter().map(|time| time * unit).collect())
}

fn volts(table: &Table, column: usize) -> Result<Vec<f64>, String> {
    let heading = &table.headings()[column];
    let unit = match words_and_unit(heading).1.as_str() {
        "" | "v" | "vrms" => 1.0,
        "kv" => 1e3,
        _ => return Err(format!("the unit of \"{}\" is neither V nor kV", child("", heading))),
    };
    Ok(table.column(column).iter().map(|voltage| voltage.abs() * unit).collect())
}

/// A frame with 0 lasts its whole time.
fn shares(table: &Table, column: usize) -> Result<Vec<Option<f64>>, String> {
    let whole = if words_and_unit(&table.headings()[column]).1 == "%" { 100.0 } else { 1.0 };
    let share = |row: &Row<f64>| match row.cells[column] {
        0.0 => Ok(None),
        part if (0.0..=whole).contains(&part) => Ok(Some(part / whole)),
        other => Err(format!(
            "line {}: {UNTIL_COVERAGE} is a share from 0 to 1, or per cent under \"{UNTIL_COVERAGE} [%]\"; found {other}",
            row.line
        )),
    };
    table.rows.iter().map(share).collect()
}

/// Rows are played in their order, so numbers beside them must not say otherwise.
fn check_numbering(table: &Table, column: usize) -> Result<(), String> {
    for pair in table.rows.windows(2) {
        let last = pair[0].cells[column];
        let found = pair[1].cells[column];
        if found != last + 1.0 {
            return Err(format!(
                "line {}: frame {found} follows frame {last}. Give a row for every frame, in order, or delete column {}",
                pair[1].line,
                column + 1
            ));
        }
    }
    Ok(())
}

/// The ends of frames that follow each other without a pause.
fn joined(table: &Table, starts: &[f64], ends: &[f64]) -> Result<Vec<f64>, String> {
    let mut times = vec![0.0];
    for ((row, &start), &end) in table.rows.iter().zip(starts).zip(ends) {
        let due = times[times.len() - 1];
        if end <= due || end > LATEST_TIME || (start - due).abs() > TABLE_SLACK * (end - due) {
            return Err(format!(
                "line {}: this frame must start at {}, and end after that, but it lasts from {} to {}",
                row.line,
                short(due),
                short(start),
                short(end)
            ));
        }
        times.push(end);
    }
    Ok(times)
}

pub fn write(programme: &Wired, channels: &ChannelNames, intervals: &Intervals) -> String {
    let mut used = programme.used_channels();
    // A table without any channel would not be read as a programme.
    if used.is_empty() {
        used.push(0);
    }
    let is_used = |magnet: &u32| programme.control_lines.iter().any(|lines| lines.contains(magnet));
    let magnets: Vec<u32> =
        MAGNETS.into_iter().filter(is_used).filter(|magnet| channels.column(&magnet.to_string()).is_none()).collect();

    let all_headings = channels.headings("on");
    let mut headings: Vec<String> = used.iter().map(|&column| all_headings[column].clone()).collect();
    headings.extend(magnets.iter().map(|magnet| format!("on_{magnet}")));
    let ends_early = programme.ends_on_coverage();
    headings.extend(programme.voltages.as_ref().map(|_| VOLTAGE.into()));
    headings.extend(ends_early.then(|| UNTIL_COVERAGE.into()));
    let mut text = format!("t_start,t_end,{}\n", headings.join(","));
    for (index, frame) in programme.frames.iter().enumerate() {
        let of_channels = used.iter().map(|&column| frame[column]);
        let of_magnets = magnets.iter().map(|&magnet| programme.has_line(index, magnet));
        let cells: Vec<&str> = of_channels.chain(of_magnets).map(|is_on| if is_on { "1" } else { "0" }).collect();
        let span = intervals.span(index);
        text += &format!("{:?},{:?},{}", span.start, span.end, cells.join(","));
        text.extend(programme.voltages.as_ref().map(|voltages| format!(",{}", voltages[index])));
        text.extend(ends_early.then(|| format!(",{}", programme.until_coverage(index).unwrap_or(0.0))));
        text.push('\n');
    }
    text
}
