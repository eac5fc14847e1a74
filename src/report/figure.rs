//! The paper's figure and the control's heat map.

use super::html::escape;
use super::scene::{self, Scene, angle_colour};
use crate::control::Schedule;
use crate::files::Stills;
use crate::files::drawing::STILLS;
use crate::problem::{Basis, Device};
use crate::text::significant;
use crate::time::Intervals;

const PANEL: f64 = 176.0;
const GAP: f64 = 6.0;
const LEFT: f64 = 40.0;
const HEADING: f64 = 24.0;
const BARS: f64 = 72.0;
/// Its left and top edges, its width and its height.
const HEAT_MAP: [f64; 4] = [70.0, 10.0, 360.0, 210.0];
/// More rows or columns of a control than this are sampled.
const MOST_CELLS: usize = 100;

pub fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escape(content))
}

pub fn rect([x, y, width, height]: [f64; 4], fill: &str) -> String {
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#)
}

pub fn document(width: f64, height: f64, title: &str, body: &str) -> String {
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" role="img" font-family="sans-serif" font-size="13" fill="#222"><title>{}</title>{}{body}</svg>
"##,
        escape(title),
        rect([0.0, 0.0, width, height], "#fff")
    )
}

/// At most [`MOST_CELLS`] equal ranges of `count` indices.
fn bins(count: usize) -> impl Iterator<Item = (usize, usize)> {
    let bins = count.min(MOST_CELLS);
    (0..bins).map(move |bin| (bin * count / bins, (bin + 1) * count / bins))
}

/// The colour scale, 52 units high.
fn scale(x: f64, y: f64, width: f64) -> String {
    let swatches = (0..60).map(|i| {
        rect([x + width * f64::from(i) / 60.0, y, width / 60.0 + 0.6, 12.0], &angle_colour(3.0 * f64::from(i) + 1.5))
    });
    let ticks = (0..=4).map(|i| text(x + width * f64::from(i) / 4.0, y + 27.0, "middle", &format!("{}°", 45 * i)));
    swatches.chain(ticks).collect::<String>()
        + &text(x + width / 2.0, y + 44.0, "middle", "contact angle, through the liquid")
}

fn left(column: usize) -> f64 {
    LEFT + column as f64 * (PANEL + GAP)
}

/// The control of a run under each of its pictures.
fn bars(basis: &Basis, intervals: &Intervals, run: &Stills, y: f64) -> String {
    let tick =
        |angle: u8| text(LEFT - 4.0, y + BARS * (1.0 - f64::from(angle) / 180.0) + 4.0, "end", &format!("{angle}°"));
    let mut body = [0, 90, 180].map(tick).concat();
    for (column, picture) in run.pictures.iter().enumerate() {
        let row = intervals.just_before(picture.time);
        let count = basis.channels.len();
        body += &rect([left(column), y, PANEL, BARS], "#f7f9fb");
        for (first, end) in bins(count) {
            let angle = basis.angle_deg(first, run.control.at(row, first));
            let width = PANEL / count as f64;
            let bar = [
                left(column) + width * first as f64,
                y + BARS * (1.0 - angle / 180.0),
                0.92 * width * (end - first) as f64,
                BARS * angle / 180.0,
            ];
            body += &rect(bar, &angle_colour(angle));
        }
        body += &rect([left(column), y + BARS / 2.0, PANEL, 0.6], "#555");
    }
    body
}

/// A row of pictures for each run and each of `scenes`, and under them the control of the last run.
pub fn figure(device: &Device, scenes: &[Scene], runs: &[&Stills]) -> String {
    let label = |y: f64, label: &str| format!(r#"<g font-weight="bold">{}</g>"#, text(LEFT, y + 16.0, "start", label));
    let Some(last) = runs.last() else { return String::new() };
    let times = last.pictures.iter().enumerate().map(|(column, picture)| {
        text(left(column) + PANEL / 2.0, 18.0, "middle", &format!("t = {}", significant(picture.time, 3)))
    });
    let mut body = times.collect::<String>();
    let mut y = 20.0;
    for run in runs {
        body += &label(
            y,
            &if scenes.len() > 1 { format!("{}, from the side and from above", run.label) } else { run.label.clone() },
        );
        y += HEADING;
        for scene in scenes {
            let zoom = (PANEL / scene::WIDTH).min(1.6 * PANEL / scene.height);
            for (column, picture) in run.pictures.iter().enumerate() {
                let x = left(column) + (PANEL - zoom * scene::WIDTH) / 2.0;
                let picture = scene.draw(picture, &run.control, (0.8 / zoom).round());
                let width = scene::WIDTH;
                let height = scene.height;
                body += &format!(
                    r#"<svg x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" viewBox="0 0 {width} {height}">{picture}</svg>"#,
                    zoom * width,
                    zoom * height
                );
            }
            y += zoom * scene.height;
        }
    }
    body += &label(y, "Contact angle of each patch or channel, in the interval up to that time");
    body += &bars(&device.basis, scenes[0].intervals, last, y + HEADING + 6.0);
    y += HEADING + 6.0 + BARS + 18.0;
    body += &scale(LEFT, y, 2.0 * PANEL);
    let target = if device.scenario.tracking.is_some() { " Dashed: the target." } else { "" };
    body += &text(left(STILLS) + PANEL, y + 12.0, "end", &format!("Blue: the liquid.{target}"));
    document(left(STILLS + 1), y + 54.0, device.scenario.name(), &body)
}

/// Of the channels `shown`. Time runs down, as in the control file.
pub fn heat_map(device: &Device, schedule: &Schedule, shown: &[usize]) -> String {
    if shown.is_empty() {
        return String::new();
    }
    let [left, top, width, height] = HEAT_MAP;
    let times = schedule.intervals.times();
    let rows = schedule.intervals.count();
    let columns = shown.len();
    let x = |column: usize| left + width * column as f64 / columns as f64;
    let y = |row: usize| top + height * times[row] / times[rows];
    let mut body = String::new();
    for ((row, next_row), (column, next_column)) in
        bins(rows).flat_map(|rows| bins(columns).map(move |columns| (rows, columns)))
    {
        let angle = device.basis.angle_deg(shown[column], schedule.control.at(row, shown[column]));
        let cell = [x(column), y(row), x(next_column) - x(column), y(next_row) - y(row)];
        body += &rect(cell, &angle_colour(angle));
        if cell[2] >= 28.0 && cell[3] >= 15.0 {
            let ink = if (35.0..155.0).contains(&angle) { "#111" } else { "#fff" };
            body += &format!(
                r#"<g fill="{ink}" font-size="11">{}</g>"#,
                text(cell[0] + cell[2] / 2.0, cell[1] + cell[3] / 2.0 + 4.0, "middle", &format!("{angle:.0}°"))
            );
        }
    }
    let mut ticks: Vec<usize> = (0..=rows).step_by(rows.div_ceil(8)).collect();
    ticks.dedup_by(|later, earlier| y(*later) - y(*earlier) < 13.0);
    body.extend(ticks.into_iter().map(|row| text(left - 5.0, y(row) + 4.0, "end", &significant(times[row], 3))));
    for column in (0..columns).step_by(columns.div_ceil(12)) {
        let name: String =
            device.scenario.channels.names()[shown[column]].chars().take((45 / columns).max(4)).collect();
        body += &text((x(column) + x(column + 1)) / 2.0, top + height + 16.0, "middle", &name);
    }
    body += &format!(r#"<g transform="rotate(-90)">{}</g>"#, text(-top - height / 2.0, 14.0, "middle", "time"));
    body += &text(left + width / 2.0, top + height + 33.0, "middle", "patch or channel");
    body += &scale(left + 20.0, top + height + 46.0, width - 40.0);
    document(440.0, top + height + 98.0, "The contact angle by time and patch", &body)
}
