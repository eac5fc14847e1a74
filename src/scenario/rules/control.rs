//! The rules between the keys of the control.

use crate::chip::programme::check_voltages;
use crate::scenario::format::spec::{Control, MOST_CONTROLS, Patches, Spec};
use crate::text::headings::ChannelNames;
use crate::text::json::{Problems, child};
use crate::text::{Remarks, short};
use crate::time::is_after;

pub fn check(spec: &Spec, remarks: &mut Remarks, problems: &mut Problems) {
    check_recipe(spec, problems);
    let Some(control) = &spec.control else { return };
    check_alternatives(control, problems);
    check_bounds(spec, control, problems);
    if spec.time.end.is_some() {
        check_times(spec, control, remarks, problems);
    }
    check_switching(spec, control, problems);
    if let Some(voltages) = spec.programme.as_ref().and_then(|programme| programme.voltages.as_ref()) {
        match check_voltages(voltages, control.volts.as_ref().map(|volts| volts.max_voltage)) {
            Ok(doubt) => remarks.warnings.extend(doubt.map(|doubt| format!("control.programme: {doubt}"))),
            Err(problem) => problems.add("control.programme", problem),
        }
    }
}

fn check_recipe(spec: &Spec, problems: &mut Problems) {
    if spec.control.as_ref().is_some_and(|control| control.margin.is_some()) && !spec.has_plates() {
        problems.add("control.margin", "this needs domain.gap; elsewhere, give an ensemble");
    }
    let problem = match &spec.control {
        _ if spec.recipe.is_none() => return,
        _ if spec.target.is_some() => "give either this or a target",
        _ if spec.constraints.is_some() || spec.unknowns.is_some() => "it takes no constraints or unknowns",
        Some(_) if spec.has_plates() => return,
        _ => "this needs a chip, with domain.gap and a control",
    };
    problems.add("recipe", problem);
}

pub fn check_dead(spec: &Spec, channels: &ChannelNames, problems: &mut Problems) {
    for (index, channel) in spec.control.iter().flat_map(|control| &control.dead).flatten().enumerate() {
        let name = channel.name();
        if channels.column(&name).is_none() {
            let message = format!("there is no channel \"{}\"{}", child("", &name), channels.suggestion(&name));
            problems.add(&format!("control.dead[{index}]"), message);
        }
    }
}

/// There are three ways to give the times, and three to give the electrodes.
fn check_alternatives(control: &Control, problems: &mut Problems) {
    let of_frames = if control.programme.is_some() { "programme" } else { "frame_time" };
    let for_times = [
        ("intervals", control.intervals.is_some()),
        ("switch_times", control.switch_times.is_some()),
        (of_frames, control.programme.is_some() || control.frame_time.is_some()),
    ];
    let for_electrodes = [
        ("patches", control.patches.is_some()),
        ("electrodes", control.electrodes.is_some()),
        ("board", control.board.is_some()),
    ];
    for keys in [for_times, for_electrodes] {
        let given: Vec<&str> = keys.iter().filter(|(_, is_given)| *is_given).map(|(key, _)| *key).collect();
        let [key, other] = match given[..] {
            [] if control.board.is_none() => [keys[0].0, keys[1].0],
            [key, other, ..] => [key, other],
            _ => continue,
        };
        problems.add(&child("control", key), format!("give exactly one of this key and control.{other}"));
    }
}

fn check_bounds(spec: &Spec, control: &Control, problems: &mut Problems) {
    let of_electrodes = spec.listed_electrodes().map(|(path, electrode)| (path, electrode.cos_bounds));
    for (path, bounds) in of_electrodes.chain([("control".into(), control.cos_bounds)]) {
        if let Some([lower, upper]) = bounds.filter(|[lower, upper]| lower > upper) {
            problems.add(&child(&path, "cos_bounds"), format!("the lower bound comes first, found [{lower}, {upper}]"));
        }
    }
    let electrodes = control.electrodes.as_deref().unwrap_or_default();
    let all_have_bounds = !electrodes.is_empty() && electrodes.iter().all(|electrode| electrode.cos_bounds.is_some());
    if control.cos_bounds.is_none() && control.volts.is_none() && !all_have_bounds {
        problems.add("control.cos_bounds", "this key is required unless control.volts or every electrode gives bounds");
    }
}

fn check_times(spec: &Spec, control: &Control, remarks: &mut Remarks, problems: &mut Problems) {
    let end = spec.end();
    let mut last = 0.0;
    for (index, &time) in control.switch_times.iter().flatten().enumerate() {
        if !is_after(time, last) || time >= end {
            let message = format!("must lie after {last} and before time.end = {end}, found {time}");
            problems.add(&format!("control.switch_times[{index}]"), message);
        }
        last = time;
    }
    let programme_end = spec.programme.as_ref().and_then(|programme| programme.times.as_ref()?.last());
    if let Some(&later) = programme_end.filter(|&&time| is_after(time, end)) {
        remarks.warnings.push(format!("the run stops at time.end, before the programme ends at t = {}", short(later)));
    }
    if control.frame_time.is_some_and(|duration| end / duration > MOST_CONTROLS as f64) {
        return problems.add("control.frame_time", format!("it makes more than the limit of {MOST_CONTROLS} frames"));
    }
    let of_board = spec.board.as_ref().map(|board| board.channels.len());
    let columns = control.patches.map(Patches::count).or(of_board).unwrap_or(spec.listed_electrodes().count());
    let count = spec.intervals().count() * columns;
    if count > MOST_CONTROLS && control.programme.is_none() && !spec.has_task() {
        problems.add("control", format!("{count} coefficients are more than the limit of {MOST_CONTROLS}"));
    }
}

fn check_switching(spec: &Spec, control: &Control, problems: &mut Problems) {
    let has_limits = control.max_change_in_time.or(control.max_change_between_neighbors).is_some();
    if spec.is_on_off() && has_limits {
        problems.add("control.switching", "a channel that is on or off cannot keep to a limit on its changes");
    }
    let Some(shortest) = control.shortest_interval else { return };
    // A plan's steps are its own.
    if spec.recipe.is_some() || spec.has_outlines() {
        return;
    }
    let mut refuse = |reason: &str| problems.add("control.shortest_interval", reason);
    if !spec.is_on_off() {
        refuse("this needs control.switching \"on-off\"");
    }
    let has_chosen_steps = spec.time.steps.is_none() && (spec.version >= 3 || spec.time.tolerance.is_some());
    if !has_chosen_steps || !spec.is_coupled() {
        refuse(
            "the steps have to move with the switches, so this needs version 3, the coupled scheme and no time.steps",
        );
    }
    if spec.ensemble.is_some() {
        refuse("the switching times of an ensemble are fixed");
    }
    if is_after(shortest * spec.intervals().count() as f64, spec.end()) {
        refuse("so many intervals of this length do not fit into time.end");
    }
}
