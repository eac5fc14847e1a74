//! `figure.svg` of a chip: the start, the events and the end.

use super::board::{View, legend};
use super::show::Show;
use crate::report::figure::{document, rect, text};

const MOST_STILLS: usize = 12;
/// A run with few events is filled up to so many with the ends of its frames.
const FEWEST_STILLS: usize = 6;
const WIDTH: f64 = 1110.0;
/// The most height of one still, and what its axes take of its width and its height.
const HEIGHT: f64 = 330.0;
const AXES: [f64; 2] = [68.0, 52.0];
/// In pixels. Where a drop would be smaller, fewer stills stand side by side.
const SMALLEST_RADIUS: f64 = 14.0;
const HEADING: f64 = 22.0;

/// Nothing if the run has no pictures.
pub fn stills(show: &Show) -> Option<String> {
    if show.film.drops.is_empty() {
        return None;
    }
    let in_columns = |columns: usize| View::close_up(show, [WIDTH / columns as f64 - AXES[0], HEIGHT - AXES[1]]);
    let is_legible = show.device.scenario.scales.length / show.film.unit > SMALLEST_RADIUS * in_columns(3).pixel();
    let columns = if is_legible { 3 } else { 2 };
    let view = in_columns(columns);
    let panel = WIDTH / columns as f64;
    let [x, y, width, height] = view.frame_with_axes();
    let [shown_width, shown_height] = [width, height].map(|length| length / view.pixel());
    // All stills share what never changes.
    let mut body = format!(
        r#"<defs><g id="still-board">{}{}</g><g id="still-labels">{}</g><g id="still-axes">{}</g></defs>"#,
        view.plate(),
        view.dark_electrodes(),
        view.labels(),
        view.axes()
    );
    let times = times(show);
    for (index, &time) in times.iter().enumerate() {
        let left = panel * (index % columns) as f64 + (panel - shown_width) / 2.0;
        let top = (HEADING + shown_height + 8.0) * (index / columns) as f64;
        let frame = show.intervals.just_before(time);
        let heading = format!("t = {}, frame {}", show.time(time), frame + 1);
        let picture = format!(
            r##"<use href="#still-board"/>{}<use href="#still-labels"/>{}{}"##,
            view.electrodes(show.lit(frame)),
            view.drops(time),
            view.target(time)
        );
        body += &text(left + (shown_width + AXES[0] - 26.0) / 2.0, top + HEADING, "middle", &heading);
        body += &format!(
            r##"<svg x="{left:.1}" y="{:.1}" width="{shown_width:.1}" height="{shown_height:.1}" viewBox="{x} {y} {width} {height}">{}<use href="#still-axes"/></svg>"##,
            top + HEADING,
            view.clipped(&picture)
        );
    }
    let mut bottom = (HEADING + shown_height + 8.0) * times.len().div_ceil(columns) as f64;
    let mut left = AXES[0];
    for (colour, name) in legend(show) {
        let room = 36.0 + 7.5 * name.chars().count() as f64;
        if left + room > WIDTH {
            (left, bottom) = (AXES[0], bottom + 20.0);
        }
        body += &(rect([left, bottom + 2.0, 12.0, 12.0], &colour) + &text(left + 17.0, bottom + 13.0, "start", &name));
        left += room;
    }
    Some(document(WIDTH, bottom + 24.0, show.device.scenario.name(), &body))
}

/// The weightiest events come first, and of equal weight the earliest.
fn times(show: &Show) -> Vec<f64> {
    let mut events: Vec<_> = show.events.iter().filter(|event| event.time <= show.film.end).collect();
    events.sort_by_key(|event| std::cmp::Reverse(event.weight));
    let mut times = vec![0.0, show.film.end];
    let mut add = |time: f64, most: usize| {
        if times.len() < most && !times.contains(&time) {
            times.push(time);
        }
    };
    events.iter().for_each(|event| add(event.time, MOST_STILLS));
    let ends = &show.intervals.times()[..=show.intervals.completed_at(show.film.end)];
    let shares = || (1..FEWEST_STILLS - 1).map(|index| index as f64 / (FEWEST_STILLS - 1) as f64);
    shares().for_each(|share| add(ends[(share * (ends.len() - 1) as f64).round() as usize], FEWEST_STILLS));
    // With few frames, what there is to see lies within them.
    let poses: Vec<f64> = show.film.drops.values().flat_map(|life| &life.poses).map(|pose| pose.time).collect();
    shares().for_each(|share| add(poses[(share * poses.len() as f64) as usize], FEWEST_STILLS));
    times.sort_by(f64::total_cmp);
    times
}
