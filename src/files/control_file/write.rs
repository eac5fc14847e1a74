//! `control.csv` and `voltages.csv`, and for a programme `programme.csv`, `opendrop.json` and `microdrop.json`.

use std::fmt::Write;
use std::sync::Arc;

use crate::chip::programme::{microdrop, opendrop, table};
use crate::control::{Control, ControlLines, Schedule, Wired};
use crate::error::Result;
use crate::files::{Folder, names};
use crate::problem::Device;
use crate::time::Intervals;

pub(super) fn to_csv(headings: &[String], intervals: &Intervals, values: &Control) -> String {
    let mut text = format!("t_start,t_end,{}\n", headings.join(","));
    for (times, row) in intervals.times().windows(2).zip(values.rows()) {
        for number in times.iter().chain(row) {
            // Most of a chip's channels are off.
            let _ = if number.to_bits() == 0 { text.write_str("0.0,") } else { write!(text, "{number:?},") };
        }
        text.pop();
        text.push('\n');
    }
    text
}

/// Gives a sentence on how to play the control on each device whose board it is a programme for.
pub fn write(
    folder: &Folder,
    device: &Device,
    schedule: &Schedule,
    control_lines: &ControlLines,
) -> Result<Vec<String>> {
    let channels = &device.scenario.channels;
    let intervals = &schedule.intervals;
    let write_or_discard = |name: &str, text: Option<String>| match text {
        Some(text) => folder.write(name, text),
        None => folder.discard(name),
    };
    folder.write(names::CONTROL, to_csv(&channels.headings("u"), intervals, &schedule.control))?;
    let voltages = device.basis.voltages(schedule);
    write_or_discard(names::VOLTAGES, voltages.map(|voltages| to_csv(&channels.headings("V"), intervals, &voltages)))?;

    let with_lines =
        |programme: Arc<Wired>| Wired { control_lines: control_lines.clone(), ..Arc::unwrap_or_clone(programme) };
    let programme = device.basis.programme_of(schedule).map(with_lines);
    write_or_discard(
        names::PROGRAMME,
        programme.as_ref().map(|programme| table::write(programme, channels, intervals)),
    )?;
    let on_board = programme.as_ref().zip(device.scenario.board());
    let highest = device.basis.volts.map(|volts| volts.highest);
    let for_opendrop = on_board.and_then(|(programme, _)| opendrop::export(programme, channels, intervals));
    let for_microdrop =
        on_board.and_then(|(programme, board)| microdrop::export(programme, channels, intervals, &board.ids, highest));
    let mut advice = Vec::new();
    for (name, export) in [(names::OPENDROP, for_opendrop), (names::MICRODROP, for_microdrop)] {
        write_or_discard(
            name,
            export.as_ref().and_then(|export| export.file.as_ref()).map(|file| format!("{file:#}\n")),
        )?;
        advice.extend(export.map(|export| export.advice));
    }
    Ok(advice)
}
