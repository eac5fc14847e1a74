//! What a scenario takes from the files of its board and its programme.

use std::sync::Arc;

use super::attachments::{Attachments, text_of};
use super::programme::{Frames, Programme};
use super::spec::{MOST_CONTROLS, Spec};
use super::{Choice, Pad, Scenario};
use crate::chip::Board;
use crate::text::json::Problems;
use crate::text::{Remarks, short};

/// Reads both into `spec`, and fills in the size and the duration that it leaves to them. Gives those choices too.
pub fn include(
    spec: &mut Spec,
    files: &Attachments,
    remarks: &mut Remarks,
    problems: &mut Problems,
) -> Option<Vec<Choice>> {
    let (mut choices, control) = (Vec::new(), spec.control.as_ref());
    let mut choose = |key: &str, value: f64, reason: &str| {
        choices.push(Choice { key: key.into(), value: value.into(), reason: reason.into() });
        value
    };
    if let Some(given) = control.and_then(|control| control.board.as_ref()) {
        let read = text_of(&files[&given.file]).and_then(|text| Board::parse(&text, given.unit));
        let (board, of_board) = read.map_err(|message| problems.add("control.board.file", message)).ok()?;
        remarks.add_about("control.board.file", of_board);
        let (extent, has_mesh) = (board.bounds[1] - board.bounds[0], spec.domain.mesh.is_some());
        for (key, size, own) in
            [("domain.width", &mut spec.domain.width, extent.x), ("domain.height", &mut spec.domain.height, extent.y)]
        {
            if size.is_none() && !has_mesh {
                *size =
                    Some(choose(key, own + 2.0 * board.pitch, "the board, and an electrode's width on either side"));
            }
        }
        spec.board = Some(Arc::new(board));
    }
    if let Some((path, frame_time)) =
        control.and_then(|control| Some((control.programme.as_ref()?, control.frame_time)))
    {
        let read = text_of(&files[path]).and_then(|text| Programme::parse(&text));
        let mut programme = read.map_err(|message| problems.add("control.programme", message)).ok()?;
        let equal = frame_time.map(|time| (0..=programme.frames.len()).map(|frame| time * frame as f64).collect());
        programme.times = programme.times.or(equal);
        let Some(&end) = programme.times.as_ref().and_then(|times| times.last()) else {
            problems.add("control.frame_time", "this key is required, since the programme gives no times");
            return None;
        };
        if spec.time.end == 0.0 {
            spec.time.end = choose("time.end", end, "the end of the programme");
        } else if spec.time.end < end * (1.0 - 1e-9) {
            remarks
                .warnings
                .push(format!("the run stops at time.end, before the programme ends at t = {}", short(end)));
        }
        spec.programme = Some(Arc::new(programme));
    }
    if spec.time.end == 0.0 {
        problems.add("time.end", "this key is required");
        spec.time.end = f64::MAX;
    } else if control
        .and_then(|control| control.frame_time)
        .is_some_and(|time| spec.time.end / time > MOST_CONTROLS as f64)
    {
        problems.add("control.frame_time", format!("it makes more than the limit of {MOST_CONTROLS} frames"));
        return None;
    }
    Some(choices)
}

/// The rules of an on-off control.
pub fn relations(spec: &Spec, problems: &mut Problems) {
    let Some(control) = &spec.control else { return };
    let has_limits = control.max_change_in_time.or(control.max_change_between_neighbors).is_some();
    if spec.is_on_off() && has_limits {
        problems.add("control.switching", "a channel that is on or off cannot keep to a limit on its changes");
    }
    let Some(shortest) = control.shortest_interval else { return };
    let has_chosen_steps = spec.time.steps.is_none() && (spec.version >= 3 || spec.time.tolerance.is_some());
    let refusals = [
        (!spec.is_on_off(), "this needs control.switching \"on-off\""),
        (
            !has_chosen_steps || !spec.is_coupled(),
            "the steps have to move with the switches, so this needs version 3, the coupled scheme and no time.steps",
        ),
        (spec.ensemble.is_some(), "the switching times of an ensemble are fixed"),
        (
            shortest * spec.intervals() as f64 > spec.time.end * (1.0 + 1e-9),
            "so many intervals of this length do not fit into time.end",
        ),
    ];
    refusals
        .iter()
        .filter(|(applies, _)| *applies)
        .for_each(|(_, reason)| problems.add("control.shortest_interval", reason));
}

impl Scenario {
    pub(crate) fn board(&self) -> Option<&Board> {
        self.spec.board.as_deref()
    }

    /// One for each channel, if it has a gap.
    pub(crate) fn pads(&self) -> Vec<Pad> {
        self.physics.gap.map(|_| self.wiring.pads(self.mesh.bounds())).unwrap_or_default()
    }

    /// Whether it is in SI units, as far as one can tell.
    pub(crate) fn is_in_si(&self) -> bool {
        let has_volts = self.actuation.as_ref().is_some_and(|actuation| actuation.volts.is_some());
        has_volts
            || (self.physics.liquid.density > 500.0 && self.physics.surface_tension < 1.0 && self.scales.length < 0.02)
    }

    /// Whether its channels are either on or off.
    pub(crate) fn is_switched(&self) -> bool {
        self.frames.is_some() || self.spec.is_on_off()
    }

    pub(crate) fn shortest_interval(&self) -> Option<f64> {
        self.actuation.as_ref()?.shortest_interval
    }

    /// With its intervals ending at these times, from 0 on. A programme, which has times of its own, is left out.
    pub(crate) fn with_switches(&self, switches: &[f64]) -> crate::error::Result<Self> {
        let mut changes = ["intervals", "frame_time", "programme"].map(|key| format!("control.{key}=null")).to_vec();
        changes.push(format!("control.switch_times={:?}", &switches[1..switches.len() - 1]));
        Ok(Self { choices: self.choices.clone(), ..self.varied(&changes)? })
    }

    /// Those of a programme that is given as a control.
    pub(crate) fn frames_from(&self, programme: &Programme) -> Result<Frames, String> {
        match programme.has_intervals(&self.time.switches) {
            true => programme.on(&self.wiring),
            false => {
                Err("its frames are not the scenario's intervals; give it as control.programme, which sets them".into())
            }
        }
    }
}
