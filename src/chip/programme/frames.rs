//! A programme: which channels are on in each frame.

use std::collections::{BTreeSet, HashSet};

use crate::chip::board::MAGNETS;
use crate::control::{ControlLines, Frames, Wired};
use crate::text::headings::{ChannelNames, words_and_unit};
use crate::text::json::child;

/// Frames times channels.
const MOST_SWITCHES: usize = 10_000_000;

/// A programme as its file has it.
#[derive(Debug, Default)]
pub struct Programme {
    /// The ends of the frames from 0 on, if the file gives them.
    pub times: Option<Vec<f64>>,
    /// Such as `on_58`, for each channel that it uses.
    pub(super) headings: Vec<String>,
    /// With a column for each heading.
    pub(super) rows: Frames,
    pub(super) control_lines: ControlLines,
    pub voltages: Option<Vec<f64>>,
    pub(super) until_coverage: Vec<Option<f64>>,
}

/// A programme as a device's own file, if that can hold it, and a sentence on how to play it or why there is none.
pub struct Export {
    pub file: Option<serde_json::Value>,
    pub advice: String,
}

impl Programme {
    pub fn frame_count(&self) -> usize {
        self.rows.len()
    }

    pub fn ends_on_coverage(&self) -> bool {
        self.until_coverage.iter().any(Option::is_some)
    }

    /// Its first `count` frames, with a column for each of `channels`.
    pub fn wired(&self, channels: &ChannelNames, count: usize) -> Result<Wired, String> {
        if self.rows.len() * channels.count() > MOST_SWITCHES {
            return Err(format!("its frames times the channels are more than the limit of {MOST_SWITCHES}"));
        }
        let mut frames = vec![vec![false; channels.count()]; count];
        let mut control_lines = self.control_lines.clone();
        control_lines.resize(count, BTreeSet::new());
        let finder = channels.finder();
        let mut seen = HashSet::new();
        for (source, heading) in self.headings.iter().enumerate() {
            let shown = child("", heading);
            let (words, _) = words_and_unit(heading);
            let name = &words["on_".len()..];
            let column = match finder.exactly(heading) {
                Some(column) => Some(column),
                None => finder.loosely(name).map_err(|message| format!("in the heading \"{shown}\", {message}"))?,
            };
            if !seen.insert((column, name.to_owned())) {
                return Err(format!("the heading \"{shown}\" is repeated"));
            }
            let frames_with_it = (0..count).filter(|&frame| self.rows[frame][source]);
            match (column, name.parse().ok().filter(|number| MAGNETS.contains(number))) {
                (Some(column), _) => frames_with_it.for_each(|frame| frames[frame][column] = true),
                (None, Some(magnet)) => frames_with_it.for_each(|frame| _ = control_lines[frame].insert(magnet)),
                (None, None) => {
                    return Err(format!(
                        "\"{shown}\" names a channel that the chip lacks{}",
                        channels.suggestion(name)
                    ));
                }
            }
        }
        let voltages = self.voltages.as_ref().map(|voltages| voltages[..count].to_vec());
        Ok(Wired {
            frames,
            control_lines,
            voltages,
            until_coverage: self.until_coverage.iter().take(count).copied().collect(),
        })
    }
}
/// Refuses frames above the `highest` voltage. Without one the voltages mean nothing, which gives a warning.
pub fn check_voltages(voltages: &[f64], highest: Option<f64>) -> Result<Option<String>, String> {
    let Some(highest) = highest else {
        return Ok(Some("its voltages are not followed, since the scenario has no control.volts".into()));
    };
    match voltages.iter().zip(1..).find(|&(&voltage, _)| voltage > highest) {
        Some((voltage, frame)) => {
            Err(format!("frame {frame} has {voltage} V, and control.volts.max_voltage is {highest}"))
        }
        None => Ok(None),
    }
}
