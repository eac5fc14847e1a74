//! The protocols of the present MicroDrop, which are JSON. A step names electrodes by their ids in the board's drawing.

mod export;
mod routes;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

pub use export::export;
use routes::Travel;
use serde_json::Value;
use tree::Row;

use super::frames::Programme;
use crate::text::json::{self, Problems, child};
use crate::text::{Remarks, listed};

const MOST_FRAMES: usize = 100_000;
/// Electrodes that are on, added up over all frames.
const MOST_SWITCHES: usize = 5_000_000;
const FOLLOWED: [&str; 18] = [
    "depth",
    "uuid",
    "type",
    "name",
    "id",
    "repetitions",
    "duration_s",
    "voltage",
    "volume_threshold",
    "electrodes",
    "routes",
    "route_repetitions",
    "linear_repeats",
    "repeat_duration",
    "trail_length",
    "trail_overlay",
    "soft_start",
    "soft_end",
];
/// The beginnings of columns that only watch the chip, follow from others, or that the model has no use for.
const HARMLESS: [&str; 6] = ["frequency", "force", "video", "record", "capture", "check_droplets"];

/// A protocol under way.
struct Reader<'a> {
    file: &'a Value,
    /// The channels of the ids in the board's drawing.
    drawn: &'a BTreeMap<String, u32>,
    frames: Vec<Frame>,
    switches: usize,
    remarks: Remarks,
}

struct Frame {
    channels: BTreeSet<String>,
    duration: f64,
    voltage: Option<f64>,
    until_coverage: Option<f64>,
}

pub fn is_protocol(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"rows\"")
}

pub fn read(text: &str, drawn: &BTreeMap<String, u32>) -> Result<(Programme, Remarks), String> {
    let file = json::parse(text, &mut Problems::default())?;
    if let Some(version) = file["schema_version"].as_u64().filter(|&version| version != 1) {
        return Err(format!("it is a protocol of schema_version {version}, and only 1 is known"));
    }
    let rows = tree::rows(&file)?;
    let mut reader = Reader { file: &file, drawn, frames: Vec::new(), switches: 0, remarks: Remarks::default() };
    for step in tree::played(&rows, MOST_FRAMES)? {
        reader.add(step)?;
    }
    reader.name_other_columns(&rows);
    reader.finish()
}

impl Reader<'_> {
    fn add(&mut self, step: &Row) -> Result<(), String> {
        let duration = step.number_up_to("duration_s", 1e6)?.unwrap_or(1.0);
        if duration == 0.0 {
            return Ok(());
        }
        let voltage = step.number_up_to("voltage", 1e5)?;
        let percent = step.number_up_to("volume_threshold", 100.0)?;
        let until_coverage = percent.filter(|&percent| percent > 0.0).map(|percent| percent / 100.0);
        let travel = self.travel(step, duration)?;
        if travel.budget.is_some() && until_coverage.is_some() {
            self.warn(format!(
                "in row {}, MicroDrop would go round for as long as repeat_duration lasts; here the loop has as many \
                 rounds as fit if no frame ends early",
                step.number
            ));
        }

        let held: Vec<String> = step.get("electrodes", "a list of ids")?.unwrap_or_default();
        let routes: Vec<Vec<String>> = step.get("routes", "a list of lists of ids")?.unwrap_or_default();
        let too_long = || format!("row {} makes it longer than the limit of {MOST_FRAMES} frames", step.number);
        let along: Option<Vec<_>> =
            routes.iter().map(|route| travel.frames(route, MOST_SWITCHES / routes.len())).collect();
        let along = along.ok_or_else(too_long)?;
        for frame in 0..along.iter().map(Vec::len).max().unwrap_or(1) {
            let moving = along.iter().filter_map(|frames| frames.get(frame)).flatten().copied();
            let channels: BTreeSet<String> =
                held.iter().map(String::as_str).chain(moving).map(|id| self.channel(id)).collect();
            self.switches += channels.len();
            self.frames.push(Frame { channels, duration, voltage, until_coverage });
            if self.frames.len() > MOST_FRAMES || self.switches > MOST_SWITCHES {
                return Err(too_long());
            }
        }
        Ok(())
    }

    fn travel(&self, step: &Row, duration: f64) -> Result<Travel, String> {
        let uuid = step.cells.get("uuid").and_then(Value::as_str).unwrap_or_default();
        let is_timed = self.file["row_flags"][uuid]["repeat_duration_controls"] == true;
        // MicroDrop counts this time in whole seconds.
        let seconds = step.number_up_to("repeat_duration", 1e6)?.map(f64::trunc).filter(|&time| is_timed && time > 0.0);
        Ok(Travel {
            trail: step.count("trail_length", 1)?,
            overlay: step.count("trail_overlay", 0)?,
            soft_start: step.switch("soft_start")?,
            soft_end: step.switch("soft_end")?,
            repetitions: step.count("route_repetitions", 1)?,
            repeats_open_routes: step.switch("linear_repeats")?,
            budget: seconds.map(|seconds| seconds / duration),
        })
    }

    /// By the protocol's own table, as MicroDrop plays it, or else by the drawing. Failing both, the id is the channel.
    fn channel(&mut self, id: &str) -> String {
        let saved = self.file["protocol_metadata"]["electrode_to_channel"][id].as_u64();
        let drawn = self.drawn.get(id).copied().map(u64::from);
        if saved.zip(drawn).is_some_and(|(saved, drawn)| saved != drawn) {
            self.warn(
                "it gives some electrodes other channels than the board does, so it may be for another board".into(),
            );
        }
        saved.or(drawn).map_or_else(|| id.into(), |number| number.to_string())
    }

    fn warn(&mut self, warning: String) {
        if !self.remarks.warnings.contains(&warning) {
            self.remarks.warnings.push(warning);
        }
    }

    fn name_other_columns(&mut self, rows: &[Row]) {
        let is_set = |cell: &Value| match cell {
            Value::Null => false,
            Value::Bool(is_on) => *is_on,
            Value::Number(number) => number.as_f64() != Some(0.0),
            Value::String(text) => !text.is_empty(),
            Value::Array(items) => !items.is_empty(),
            Value::Object(keys) => !keys.is_empty(),
        };
        let matters = |field: &&String| {
            !HARMLESS.iter().any(|start| field.starts_with(start)) && rows.iter().any(|row| is_set(&row.cells[*field]))
        };
        let fields = rows.iter().take(1).flat_map(|row| row.cells.keys());
        let (important, others): (Vec<_>, Vec<_>) =
            fields.filter(|field| !FOLLOWED.contains(&field.as_str())).partition(matters);
        let named = |fields: Vec<&String>| listed(fields.into_iter().map(|field| format!("\"{}\"", child("", field))));
        if !important.is_empty() {
            self.warn(format!("these columns are set, but are not followed: {}", named(important)));
        }
        if !others.is_empty() {
            self.remarks.notes.push(format!("These columns of the protocol are not followed: {}.", named(others)));
        }
    }

    fn finish(self) -> Result<(Programme, Remarks), String> {
        let frames = &self.frames;
        if frames.is_empty() {
            return Err("it holds no step that lasts for any time".into());
        }
        let used: BTreeSet<&String> = frames.iter().flat_map(|frame| &frame.channels).collect();
        if used.len() * frames.len() > 20 * MOST_SWITCHES {
            return Err(format!("its {} frames of {} channels are too many", frames.len(), used.len()));
        }
        // Whole microseconds add up without rounding.
        let mut microseconds = 0.0;
        let ends = frames.iter().map(|frame| {
            microseconds += (1e6 * frame.duration).round().max(1.0);
            microseconds / 1e6
        });
        let programme = Programme {
            times: Some([0.0].into_iter().chain(ends).collect()),
            headings: used.iter().map(|channel| format!("on_{channel}")).collect(),
            rows: frames
                .iter()
                .map(|frame| used.iter().map(|&channel| frame.channels.contains(channel)).collect())
                .collect(),
            voltages: frames.iter().map(|frame| frame.voltage).collect(),
            until_coverage: frames.iter().map(|frame| frame.until_coverage).collect(),
            ..Programme::default()
        };
        if programme.voltages.is_none() && frames.iter().any(|frame| frame.voltage.is_some()) {
            return Err("some of its steps have a voltage, and others none".into());
        }
        Ok((programme, self.remarks))
    }
}
