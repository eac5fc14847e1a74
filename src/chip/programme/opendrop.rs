//! OpenDrop's programmes: a list of frames, each with eight rows of 0s and 1s.
//!
//! Character j of row k is channel 8j + k. The last two of 18 characters are control lines.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::frames::{Export, Programme};
use crate::control::Wired;
use crate::text::headings::ChannelNames;
use crate::text::{Remarks, json, short, significant};
use crate::time::{Intervals, is_same};

const ROWS: u32 = 8;
const ELECTRODE_COLUMNS: u32 = 16;
const COLUMNS: u32 = 18;
const ELECTRODES: u32 = ROWS * ELECTRODE_COLUMNS;
/// What OpenDrop's program can load and play. Its rates are in frames a minute, in steps of the slowest.
const MOST_FRAMES: usize = 200;
const SLOWEST_RATE: f64 = 5.0;
const FASTEST_RATE: f64 = 600.0;
/// A frame that lasts within this share of what was meant is as good.
const RATE_SLACK: f64 = 2e-3;

/// The frames count in the order of the list, as OpenDrop plays them, whatever their numbers.
pub fn read(text: &str) -> Result<(Programme, Remarks), String> {
    let mut items = json::list(text, "frames")?;
    items.retain(|item| !item.is_null());
    if items.is_empty() {
        return Err("it holds no frame".into());
    }
    let frames: Vec<BTreeSet<u32>> =
        items.iter().zip(1..).map(|(item, count)| channels_on(item, count)).collect::<Result<_, _>>()?;
    let used: BTreeSet<u32> = frames.iter().flat_map(|on| on.range(..ELECTRODES)).copied().collect();

    let mut remarks = Remarks::default();
    let numbers: Vec<f64> = items.iter().filter_map(|item| item["frame"].as_f64()).collect();
    if numbers.windows(2).any(|pair| pair[1] != pair[0] + 1.0) {
        let note =
            "The programme's frames are played in the order of its list, as OpenDrop does, not by their numbers.";
        remarks.notes.push(note.into());
    }
    let programme = Programme {
        times: times(&items, &mut remarks),
        headings: used.iter().map(|number| format!("on_{number}")).collect(),
        rows: frames.iter().map(|on| used.iter().map(|number| on.contains(number)).collect()).collect(),
        control_lines: frames.iter().map(|on| on.range(ELECTRODES..).copied().collect()).collect(),
        ..Programme::default()
    };
    Ok((programme, remarks))
}

fn channels_on(frame: &Value, count: usize) -> Result<BTreeSet<u32>, String> {
    let is_valid = |row: &&str| {
        [ELECTRODE_COLUMNS, COLUMNS].contains(&(row.len() as u32)) && row.chars().all(|c| c == '0' || c == '1')
    };
    let mut channels = BTreeSet::new();
    for k in 0..ROWS {
        let row = frame[format!("y{k}")].as_str().filter(is_valid);
        let row = row.ok_or(format!("y{k} of frame {count} must be 16 or 18 of the characters 0 and 1"))?;
        channels.extend(row.chars().zip(0..).filter(|(c, _)| *c == '1').map(|(_, j)| ROWS * j + k));
    }
    Ok(channels)
}

/// Some programs give each frame a `time`, its duration in milliseconds.
fn times(items: &[Value], remarks: &mut Remarks) -> Option<Vec<f64>> {
    if items.iter().all(|item| item["time"].is_null()) {
        return None;
    }
    let mut times = vec![0.0];
    let mut milliseconds = 0.0;
    for (item, count) in items.iter().zip(1..) {
        let Some(duration) = item["time"].as_f64().filter(|duration| (1e-6..1e30).contains(duration)) else {
            remarks.warnings.push(format!("the frames' \"time\" is not used, since frame {count} has no positive one"));
            return None;
        };
        milliseconds += duration;
        times.push(milliseconds / 1000.0);
    }
    remarks
        .notes
        .push("Each frame lasts for its \"time\" in the programme, in ms. OpenDrop's own program ignores that.".into());
    Some(times)
}

/// Nothing if the chip's channels are not OpenDrop's.
pub fn export(programme: &Wired, channels: &ChannelNames, intervals: &Intervals) -> Option<Export> {
    let number = |column: usize| channels.names()[column].parse().ok().filter(|&number: &u32| number < ELECTRODES);
    let numbered = |column: usize| Some((column, number(column)?));
    let used: Vec<(usize, u32)> = programme.used_channels().into_iter().map(numbered).collect::<Option<_>>()?;

    let refusal =
        |reason: &str| Some(Export { file: None, advice: format!("There is no opendrop.json, since {reason}.") });
    let duration = intervals.times()[1];
    if intervals.count() > MOST_FRAMES {
        return refusal(&format!("OpenDrop's program loads at most {MOST_FRAMES} frames"));
    }
    if programme.ends_on_coverage() || programme.voltages.iter().any(|all| all.iter().any(|&voltage| voltage != all[0]))
    {
        return refusal("OpenDrop's frames have no voltages or coverages of their own");
    }
    if !intervals.durations().all(|other| is_same(other, duration)) {
        return refusal("an OpenDrop plays only frames of equal length; for those, give control.frame_time alone");
    }
    let frame = |(index, on): (usize, &Vec<bool>)| {
        let is_on = |channel: u32| {
            programme.has_line(index, channel) || used.iter().any(|&(column, number)| number == channel && on[column])
        };
        let row = |k: u32| (0..COLUMNS).map(|j| if is_on(ROWS * j + k) { '1' } else { '0' }).collect::<String>();
        let mut keys: Map<String, Value> = (0..ROWS).map(|k| (format!("y{k}"), row(k).into())).collect();
        keys.insert("frame".into(), (index + 1).into());
        Value::Object(keys)
    };
    Some(Export { file: Some(programme.frames.iter().enumerate().map(frame).collect()), advice: rate_advice(duration) })
}

fn rate_advice(duration: f64) -> String {
    let wanted = 60.0 / duration;
    // A frame that is too long does less harm than one that is too short.
    let steps = (wanted * (1.0 + RATE_SLACK) / SLOWEST_RATE).floor();
    let rate = (steps * SLOWEST_RATE).clamp(SLOWEST_RATE, FASTEST_RATE);
    if (rate / wanted - 1.0).abs() <= RATE_SLACK {
        return format!("On an OpenDrop with this board, play opendrop.json at {rate} frames a minute.");
    }
    format!(
        "An OpenDrop cannot play frames of {} s, but only {SLOWEST_RATE} to {FASTEST_RATE} frames a minute, in steps of \
         {SLOWEST_RATE}. Set it to {rate}, and first replay opendrop.json with a control.frame_time of {}.",
        short(duration),
        significant(60.0 / rate, 4)
    )
}
