//! How an ensemble's members fare under one control.

use super::html::table;
use super::plot::{Curve, Plot};
use super::plots;
use crate::files::{Drawing, MemberResult};
use crate::forward::Observation;
use crate::scenario::Scenario;
use crate::text::{place, short, significant};

/// With more, a plot has no legend.
const MOST_LABELS: usize = 6;

pub fn section(members: &[MemberResult], drawing: &Drawing, scenario: &Scenario) -> String {
    if members.is_empty() {
        return String::new();
    }
    if scenario.outlines.is_some() {
        return table(
            "",
            members.iter().map(|member| [member.set.clone(), member.outcome.clone().unwrap_or_default()]),
        );
    }
    let number = |value: Option<f64>| value.map_or_else(|| "–".into(), |value| significant(value, 4));
    let row = |(index, member): (usize, &MemberResult)| {
        let centroid = place(member.centroid.iter().copied(), short);
        [
            (index + 1).to_string(),
            member.set.clone(),
            short(member.weight),
            number(member.objective),
            number(member.final_misfit),
            centroid,
            member.outcome.clone().unwrap_or_default(),
        ]
    };
    let header = ["", "member", "weight", "objective", "final misfit", "final centroid", ""].map(String::from);
    let plot = |label: &str, value: &dyn Fn(&Observation) -> Option<f64>| {
        let curve = |(index, series): (usize, &Vec<Observation>)| {
            Curve::line(
                if members.len() <= MOST_LABELS { (index + 1).to_string() } else { String::new() },
                series.iter().filter_map(|row| Some((row.time, value(row)?))).collect(),
            )
        };
        Plot {
            x_label: plots::axis(scenario, "time", "s"),
            y_label: label.into(),
            logarithmic: false,
            curves: drawing.members.iter().enumerate().map(curve).collect(),
        }
    };
    let centroid =
        |row: &Observation, axis: usize| scenario.coordinates(row.centroid(scenario.follows_gas())).get(axis).copied();
    let spread = MemberResult::spread(members)
        .map_or_else(String::new, |spread| format!(" The objective is their weighted mean; it ranges {spread}."));
    format!(
        "<p>The pictures and the other plots show the scenario as it is given.{spread}</p>{}{}",
        table("headed", [header].into_iter().chain(members.iter().enumerate().map(row))),
        plots::grid([
            plot(&plots::axis(scenario, "centroid x of each member", "m"), &|row| centroid(row, 0)),
            plot(&plots::axis(scenario, "centroid y of each member", "m"), &|row| centroid(row, 1)),
            plot("centroid z of each member", &|row| centroid(row, 2)),
            plot("misfit of each member", &|row| row.misfit),
        ])
    )
}
