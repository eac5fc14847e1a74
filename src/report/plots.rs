//! The report's plots.

use crate::files::Iterations;
use crate::files::iterations::Entry;
use crate::forward::Observation;
use crate::report::plot::{Curve, Plot};
use crate::scenario::Scenario;

type Quantity<'a> = (&'a str, &'a dyn Fn(&Observation) -> Option<f64>);

pub fn grid(plots: impl IntoIterator<Item = Plot>) -> String {
    let plots: String = plots
        .into_iter()
        .filter(|plot| plot.curves.iter().any(|curve| curve.points.len() > 1))
        .map(|plot| plot.svg())
        .collect();
    if plots.is_empty() { plots } else { format!(r#"<div class="plots">{plots}</div>"#) }
}

pub fn of_iterations(iterations: &Iterations) -> String {
    let numbered: Vec<(&Entry, f64)> = iterations.0.iter().zip((0..).map(f64::from)).collect();
    let plot = |label: &str, logarithmic: bool, value: fn(&Entry) -> f64| {
        let curve = |level: &[(&Entry, f64)]| Curve {
            label: format!("level {}", level[0].0.level),
            points: level.iter().map(|(entry, x)| (*x, value(entry))).collect(),
        };
        Plot {
            x_label: "iteration".into(),
            y_label: label.into(),
            logarithmic,
            curves: numbered.chunk_by(|a, b| a.0.level == b.0.level).map(curve).collect(),
        }
    };
    grid([
        plot("objective", false, |entry| entry.row.objective),
        plot("optimality (inf_du)", true, |entry| entry.row.inf_du),
    ])
}

pub fn of_series(series: &[Observation], scenario: &Scenario) -> String {
    let follows_gas = scenario.follows_gas();
    let is_3d = scenario.dimension() == 3;
    let centroid = |row: &Observation, axis: usize| scenario.coordinates(row.centroid(follows_gas)).get(axis).copied();
    let Some(start) = series.first() else { return String::new() };
    let plot = |label: &str, quantities: &[Quantity]| {
        let curve = |(label, value): &Quantity| Curve {
            label: (*label).into(),
            points: series.iter().filter_map(|row| Some((row.time, value(row)?))).collect(),
        };
        Plot {
            x_label: "time".into(),
            y_label: label.into(),
            logarithmic: false,
            curves: quantities.iter().map(curve).filter(|curve| !curve.points.is_empty()).collect(),
        }
    };
    let has_outflow = series.iter().any(|row| row.outflow != 0.0);
    let percent = |volume: f64| 100.0 * volume / start.dispersed_volume(follows_gas);
    grid([
        plot(
            "centroid",
            &[("x", &|row| centroid(row, 0)), ("y", &|row| centroid(row, 1)), ("z", &|row| centroid(row, 2))],
        ),
        plot("misfit", &[("", &|row| row.misfit)]),
        plot(
            "volume, % of the start",
            &[
                (if has_outflow { "inside" } else { "" }, &|row| Some(percent(row.dispersed_volume(follows_gas)))),
                ("with the outflow", &|row| has_outflow.then(|| percent(row.accounted_volume(follows_gas)))),
            ],
        ),
        plot("pinned share of the contact line", &[("", &|row| row.pinned_share)]),
        plot(
            "energy, change since the start",
            &[
                ("kinetic", &|row| Some(row.kinetic_energy)),
                ("interface", &|row| Some(row.interface_energy - start.interface_energy)),
                ("wall", &|row| Some(row.wall_energy - start.wall_energy)),
                ("potential", &|row| Some(row.potential_energy - start.potential_energy)),
            ],
        ),
        plot(
            "apparent contact angle (°)",
            &[("left", &|row| row.angle_left_deg), ("right", &|row| row.angle_right_deg)],
        ),
        plot(if is_3d { "sphericity" } else { "circularity" }, &[("", &|row| row.circularity)]),
    ])
}
