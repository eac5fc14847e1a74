//! Programmes: which channels are on in each frame, from a table or from OpenDrop's file.

use std::collections::HashMap;

use serde_json::Value;

use super::wiring::Wiring;
use crate::text::headings::{heading, time_unit, words_and_unit};
use crate::text::json::{self, child, is_json};
use crate::text::table::Table;
use crate::text::{short, suggestion};

/// Character j of OpenDrop's row k is channel 8j + k.
pub const OPENDROP_ROWS: usize = 8;
pub const OPENDROP_COLUMNS: usize = 16;
/// Frames times channels.
const MOST_SWITCHES: usize = 2_000_000;
/// A frame may begin this share of its length away from the end of the last, as rounding in a saved file leaves it.
const TIME_SLACK: f64 = 0.02;

/// For each interval, whether each channel is on.
pub type Frames = Vec<Vec<bool>>;

#[derive(Debug)]
pub struct Programme {
    /// The ends of the frames from 0 on, if it gives them.
    pub times: Option<Vec<f64>>,
    /// The headings of the channels that it uses.
    headings: Vec<String>,
    /// For those channels.
    pub frames: Frames,
}

fn is_switch(text: &str) -> bool {
    words_and_unit(text).0.starts_with("on_")
}

impl Programme {
    /// Rather than a table of voltages or cosines.
    pub fn is_one(text: &str) -> bool {
        let is_header = |line: &str| line.to_lowercase().contains("t_start") || !line.trim_start().starts_with('#');
        let has_switch =
            |line: &str| line.split([',', ';', '\t', ' ', '|']).any(|cell| is_switch(cell.trim_matches('"')));
        (is_json(text) && text.contains("y0")) || text.lines().any(|line| is_header(line) && has_switch(line))
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        if is_json(text) { Self::from_opendrop(text) } else { Self::from_table(text) }
    }

    fn from_opendrop(text: &str) -> Result<Self, String> {
        let mut items = json::list(text, "frames")?;
        items.retain(|item| !item.is_null());
        items.sort_by_key(|item| item["frame"].as_u64());
        let frame = |(item, count): (&Value, u64)| {
            if item["frame"].as_u64() != Some(count) {
                return Err(format!(
                    "its frames must have the numbers 1 to {} under \"frame\", and {count} is missing",
                    items.len()
                ));
            }
            let row = |k: usize| {
                let is_valid = |row: &&str| {
                    [0, 2].contains(&row.len().wrapping_sub(OPENDROP_COLUMNS))
                        && row.bytes().all(|c| b"01".contains(&c))
                };
                item[format!("y{k}")]
                    .as_str()
                    .filter(is_valid)
                    .ok_or(format!("y{k} of frame {count} must be 16 or 18 of the characters 0 and 1"))
            };
            let rows = (0..OPENDROP_ROWS).map(row).collect::<Result<Vec<_>, _>>()?;
            Ok((0..OPENDROP_COLUMNS).flat_map(|j| rows.iter().map(move |row| row.as_bytes()[j] == b'1')).collect())
        };
        let all: Frames = items.iter().zip(1..).map(frame).collect::<Result<_, _>>()?;
        let used: Vec<usize> = (0..OPENDROP_ROWS * OPENDROP_COLUMNS).filter(|&n| all.iter().any(|on| on[n])).collect();
        let frames: Frames = all.iter().map(|on| used.iter().map(|&n| on[n]).collect()).collect();
        let headings = used.iter().map(|number| format!("on_{number}")).collect();
        if frames.is_empty() { Err("it holds no frame".into()) } else { Ok(Self { times: None, headings, frames }) }
    }

    fn from_table(text: &str) -> Result<Self, String> {
        let table = Table::parse(text, |table| table.headings().iter().any(|text| is_switch(text)))?;
        let (mut switches, mut ends) = (Vec::new(), [None, None]);
        for (column, text) in table.headings().iter().enumerate() {
            let (words, unit) = words_and_unit(text);
            let times = || Some(table.column(column).iter().map(|time| time * time_unit(&unit)).collect::<Vec<_>>());
            match &*words {
                "t_start" => ends[0] = times(),
                "t_end" => ends[1] = times(),
                "" | "frame" | "index" => {}
                _ if is_switch(text) => switches.push(column),
                _ => {
                    return Err(format!(
                        "the heading \"{}\" is neither t_start, t_end nor on_CHANNEL",
                        child("", text)
                    ));
                }
            }
        }
        if switches.is_empty() {
            return Err("it needs a header, with on_CHANNEL above the 0s and 1s of each channel".into());
        }
        for (row, &column) in table.rows.iter().flat_map(|row| switches.iter().map(move |column| (row, column))) {
            if ![0.0, 1.0].contains(&row.cells[column]) {
                return Err(format!(
                    "line {}, column {}: a channel is 0 or 1, found {}",
                    row.line,
                    column + 1,
                    row.cells[column]
                ));
            }
        }
        let times = match ends {
            [Some(starts), Some(ends)] => Some(joined(&table, &starts, &ends)?),
            [None, None] => None,
            _ => return Err("give both t_start and t_end, or neither and control.frame_time".into()),
        };
        Ok(Self {
            times,
            headings: switches.iter().map(|&column| table.headings()[column].clone()).collect(),
            frames: table
                .rows
                .iter()
                .map(|row| switches.iter().map(|&column| row.cells[column] == 1.0).collect())
                .collect(),
        })
    }

    /// With a column for each channel of `wiring`.
    pub(super) fn on(&self, wiring: &Wiring) -> Result<Frames, String> {
        if self.frames.len() * wiring.channels.len() > MOST_SWITCHES {
            return Err(format!("its frames times the channels are more than the limit of {MOST_SWITCHES}"));
        }
        let columns: HashMap<String, usize> =
            wiring.names().map(|(name, column)| (heading("on", name).to_lowercase(), column)).collect();
        let (mut frames, mut seen) = (vec![vec![false; wiring.channels.len()]; self.frames.len()], HashMap::new());
        for (own, text) in self.headings.iter().enumerate() {
            let (words, shown) = (words_and_unit(text).0, child("", text));
            let hint = || suggestion(&words[3..], wiring.channels.iter().map(String::as_str).take(40));
            let &column = columns
                .get(&words)
                .ok_or_else(|| format!("\"{shown}\" names a channel that the chip lacks{}", hint()))?;
            if seen.insert(words, own).is_some() {
                return Err(format!("the heading \"{shown}\" is repeated"));
            }
            frames.iter_mut().zip(&self.frames).for_each(|(all, on)| all[column] |= on[own]);
        }
        Ok(frames)
    }

    /// Whether its frames are the intervals that end at these times.
    pub(super) fn has_intervals(&self, switches: &[f64]) -> bool {
        let is_near = |(own, span): (&[f64], &[f64])| (own[1] - span[1]).abs() <= TIME_SLACK * (span[1] - span[0]);
        self.frames.len() + 1 == switches.len()
            && self.times.iter().all(|times| times.windows(2).zip(switches.windows(2)).all(is_near))
    }
}

/// The ends of frames that follow each other without a pause.
fn joined(table: &Table, starts: &[f64], ends: &[f64]) -> Result<Vec<f64>, String> {
    let times = [&[0.0], ends].concat();
    for ((row, &start), span) in table.rows.iter().zip(starts).zip(times.windows(2)) {
        if span[1] <= span[0] || span[1] > 1e40 || (start - span[0]).abs() > TIME_SLACK * (span[1] - span[0]) {
            return Err(format!(
                "line {}: this frame must start at {}, and end after that, but it lasts from {} to {}",
                row.line,
                short(span[0]),
                short(start),
                short(span[1])
            ));
        }
    }
    Ok(times)
}
