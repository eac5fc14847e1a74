//! A programme as a protocol of the present MicroDrop, with a step for each frame.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::chip::programme::frames::Export;
use crate::control::Wired;
use crate::text::headings::ChannelNames;
use crate::time::Intervals;

/// MicroDrop finds each column by the class that defines it.
const ELECTRODES: [&str; 2] =
    ["electrodes", "pluggable_protocol_tree.builtins.electrodes_column.ElectrodesColumnModel"];
const DURATION: [&str; 2] = ["duration_s", "pluggable_protocol_tree.builtins.duration_column.DurationColumnModel"];
const VOLTAGE: [&str; 2] = ["voltage", "dropbot_protocol_controls.protocol_columns.voltage_column.VoltageColumnModel"];

/// `drawn` are the channels of the ids in the board's drawing, and `highest` is the voltage of a frame without one of its
/// own. Nothing unless each channel that is used has an id.
pub fn export(
    programme: &Wired,
    channels: &ChannelNames,
    intervals: &Intervals,
    drawn: &BTreeMap<String, u32>,
    highest: Option<f64>,
) -> Option<Export> {
    let mut ids: BTreeMap<usize, Vec<&String>> = BTreeMap::new();
    for (id, channel) in drawn {
        ids.entry(channels.column(&channel.to_string())?).or_default().push(id);
    }
    if ids.is_empty() || programme.used_channels().iter().any(|column| !ids.contains_key(column)) {
        return None;
    }
    if programme.ends_on_coverage() {
        let advice =
            "There is no microdrop.json, since uphill does not write frames that end on their coverage.".into();
        return Some(Export { file: None, advice });
    }
    let row = |(frame, duration): (usize, f64)| {
        let on: Vec<_> =
            ids.iter().filter(|(column, _)| programme.frames[frame][**column]).flat_map(|(_, ids)| ids).collect();
        let microseconds = (1e6 * duration).round();
        let mut cells = vec![json!(0), json!(format!("{:032x}", frame + 1)), json!("step")];
        cells.extend([json!(format!("Frame {}", frame + 1)), json!(on), json!(microseconds / 1e6)]);
        // MicroDrop takes whole volts.
        let voltage = highest.map(|highest| programme.voltages.as_ref().map_or(highest, |voltages| voltages[frame]));
        cells.extend(voltage.map(|voltage| json!(voltage as u32)));
        cells
    };
    let columns = || [ELECTRODES, DURATION].into_iter().chain(highest.map(|_| VOLTAGE));
    let file: Value = json!({
        "schema_version": 1,
        "protocol_metadata": {"electrode_to_channel": drawn},
        "row_flags": {},
        "columns": columns().map(|[id, class]| json!({"id": id, "cls": class})).collect::<Vec<_>>(),
        "fields": (["depth", "uuid", "type", "name"].into_iter().chain(columns().map(|[id, _]| id)).collect::<Vec<_>>()),
        "rows": intervals.durations().enumerate().map(row).collect::<Vec<_>>(),
    });
    let advice =
        "In MicroDrop, load the board's drawing as the device, then microdrop.json as the protocol, and run it.";
    Some(Export { file: Some(file), advice: advice.into() })
}
