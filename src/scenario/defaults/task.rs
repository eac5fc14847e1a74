//! What a chip that asks for a programme may leave open.

use super::Choices;
use crate::scenario::format::spec::{Spec, Switching};

const MARGIN: f64 = 0.3;

/// Before the model is chosen.
pub fn fill_for_task(spec: &mut Spec, choices: &mut Choices) {
    let is_asked = spec.recipe.is_some() || (spec.version >= 4 && spec.is_plain_search());
    let has_frames = spec.has_plates() && is_asked && !spec.has_switching_limits();
    let Some(control) = &mut spec.control else { return };
    if has_frames && control.frame_time.is_some() && control.programme.is_none() {
        let reason = "in a chip's frames, each channel is on or off";
        choices.settle("control.switching", &mut control.switching, || (Switching::OnOff, reason.into()));
    }
    if let Some(frame_time) = control.frame_time.filter(|_| spec.has_task()) {
        let waypoints = spec.target.iter().flat_map(|target| &target.waypoints).flatten();
        let frames = waypoints.map(|waypoint| (waypoint.until / frame_time).ceil()).fold(0.0, f64::max) + 1.0;
        choices.settle("time.end", &mut spec.time.end, || (frames * frame_time, "until a plan sets it".into()));
    }
}

/// For outlines. The phase field plays no margin.
pub fn choose_margin(spec: &mut Spec, choices: &mut Choices) {
    let is_planned = spec.has_task();
    if let Some(control) = spec.control.as_mut().filter(|_| is_planned) {
        let reason = "a real chip's speeds and hysteresis are known no better";
        choices.settle("control.margin", &mut control.margin, || (MARGIN, reason.into()));
    }
}
