//! The report's plots.

use crate::files::iterations::Entry;
use crate::files::{Drawing, Iterations};
use crate::fit::Measured;
use crate::forward::Observation;
use crate::report::plot::{Curve, Plot};
use crate::scenario::{Constraint, Scenario, When};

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
        let curve = |level: &[(&Entry, f64)]| {
            Curve::line(
                format!("level {}", level[0].0.level),
                level.iter().map(|(entry, x)| (*x, value(entry))).collect(),
            )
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

fn over_time(label: &str, curves: Vec<Curve>) -> Plot {
    Plot { x_label: "time".into(), y_label: label.into(), logarithmic: false, curves }
}

/// On a chip in SI units, with its unit.
pub fn axis(scenario: &Scenario, name: &str, unit: &str) -> String {
    if scenario.chip_words().is_some_and(|words| words.is_in_si) { format!("{name} ({unit})") } else { name.into() }
}

pub fn of_fit(drawing: &Drawing, scenario: &Scenario) -> String {
    let plot = |measured: &Measured| {
        let fit = Curve::line("fit", measured.curve(&drawing.series));
        let curves = vec![fit, Curve::dots("data", measured.points.clone())];
        Plot { x_label: axis(scenario, "time", "s"), ..over_time(&axis(scenario, &measured.column, "SI"), curves) }
    };
    grid(drawing.measured.iter().map(plot))
}

/// Those that hold throughout, beside their bounds.
pub fn of_constraints(drawing: &Drawing, scenario: &Scenario) -> String {
    let plot = |(constraint, readings): (&Constraint, &Vec<(f64, f64)>)| {
        let level = |label: &str, bound: Option<f64>| {
            Some(Curve::line(label, vec![(0.0, bound?), (scenario.time.end, bound?)]))
        };
        let value = Curve::line(if constraint.within.is_some() { "in its region" } else { "value" }, readings.clone());
        let curves = [Some(value), level("min", constraint.min), level("max", constraint.max)];
        over_time(&constraint.column, curves.into_iter().flatten().collect())
    };
    let all = scenario.constraints.iter().zip(&drawing.constraints);
    grid(all.filter(|(constraint, _)| constraint.when == When::Throughout).map(plot))
}

pub fn of_series(series: &[Observation], scenario: &Scenario) -> String {
    let follows_gas = scenario.follows_gas();
    let is_3d = scenario.dimension() == 3;
    let centroid = |row: &Observation, axis: usize| scenario.coordinates(row.centroid(follows_gas)).get(axis).copied();
    let Some(start) = series.first() else { return String::new() };
    let plot = |label: &str, quantities: &[Quantity]| {
        let curve = |(label, value): &Quantity| {
            Curve::line(*label, series.iter().filter_map(|row| Some((row.time, value(row)?))).collect())
        };
        over_time(label, quantities.iter().map(curve).filter(|curve| !curve.points.is_empty()).collect())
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
