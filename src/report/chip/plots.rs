//! A chip's plots: every drop's volume and place, and the time that each frame needs.

use super::show::Show;
use crate::files::film::{Life, Pose};
use crate::forward::Observation;
use crate::report::plot::{Curve, Plot};
use crate::report::plots::grid;

/// In one plot, for all drops together.
const MOST_POINTS: usize = 8_000;

pub fn plots(show: &Show) -> String {
    let in_si = |factor: f64, unit: &str| {
        if show.words.is_in_si { (factor, format!(" ({unit})")) } else { (1.0, String::new()) }
    };
    let (_, seconds) = in_si(1.0, "s");
    let (per_length, millimetres) = in_si(1e3, "mm");
    let (per_volume, microlitres) = in_si(1e9, "µl");
    let over_time = |y_label: String, curves: Vec<Curve>| Plot {
        x_label: format!("time{seconds}"),
        y_label,
        logarithmic: false,
        curves,
    };

    let stride = show.film.drops.values().map(|life| life.poses.len()).sum::<usize>().div_ceil(MOST_POINTS);
    let of_drops = |value: &dyn Fn(&Pose) -> f64| {
        let curve = |(number, life): (&usize, &Life)| {
            let mut points: Vec<(f64, f64)> =
                life.poses.iter().step_by(stride).map(|pose| (pose.time, value(pose))).collect();
            points.extend(life.poses.last().map(|pose| (life.until.unwrap_or(show.film.end), value(pose))));
            Curve::line(format!("{number} {}", life.name.as_deref().unwrap_or("")).trim_end(), with_rests(points, show))
        };
        show.film.drops.iter().map(curve).collect()
    };
    let of_series = |value: &dyn Fn(&Observation) -> Option<f64>| {
        vec![Curve::line("", show.drawing.series.iter().filter_map(|row| Some((row.time, value(row)?))).collect())]
    };
    let length = per_length * show.film.unit;
    grid([
        over_time(format!("volume{microlitres}"), of_drops(&|pose| per_volume * f64::from(pose.volume))),
        over_time(format!("x{millimetres}"), of_drops(&|pose| length * f64::from(pose.centre[0]))),
        over_time(format!("y{millimetres}"), of_drops(&|pose| -length * f64::from(pose.centre[1]))),
        frames(show, &seconds),
        over_time("capacitance, channels on (pF)".into(), of_series(&|row| Some(1e12 * row.capacitance?))),
        over_time("misfit".into(), of_series(&|row| row.misfit)),
    ])
}

/// A drop has no poses while it rests, and sets off when a frame begins.
fn with_rests(points: Vec<(f64, f64)>, show: &Show) -> Vec<(f64, f64)> {
    let mut all: Vec<(f64, f64)> = Vec::new();
    for (time, value) in points {
        let start = show.intervals.span(show.intervals.just_before(time)).start;
        all.extend(all.last().filter(|last| last.0 < start && last.1 != value).map(|last| (start, last.1)));
        if matches!(all[..], [.., before, last] if before.1 == value && last.1 == value) {
            all.pop();
        }
        all.push((time, value));
    }
    all
}

fn frames(show: &Show, seconds: &str) -> Plot {
    let stride = show.drawing.needed.len().div_ceil(MOST_POINTS / 4).max(1);
    let worst = |times: &[f64]| {
        let of_chunk =
            |(index, chunk): (usize, &[f64])| ((index * stride + 1) as f64, chunk.iter().copied().fold(0.0, f64::max));
        times.chunks(stride).enumerate().map(of_chunk).collect()
    };
    let durations: Vec<f64> = show.intervals.durations().take(show.drawing.needed.len()).collect();
    Plot {
        x_label: "frame".into(),
        y_label: format!("time{seconds}"),
        logarithmic: false,
        curves: vec![
            Curve::line("the frame lasts", worst(&durations)),
            Curve::dots("its last arrival", worst(&show.drawing.needed)),
        ],
    }
}
