//! The tables of a verification.

use super::replay::{Estimate, Replay};
use super::warnings::percent;
use crate::mesh::cells_name;
use crate::text::{place, short, significant};

pub struct Table {
    pub caption: &'static str,
    /// The first has the headings.
    pub rows: Vec<Vec<String>>,
}

pub fn number(value: Option<f64>, digits: usize) -> String {
    value.map_or_else(|| "–".into(), |value| significant(value, digits))
}

pub fn of_results(replays: &[(&str, &Replay)]) -> Table {
    let dimension = replays[0].1.centroid.len();
    let grid = replays[0].1.resolution_heading(if dimension == 0 { "cells" } else { cells_name(dimension) });
    let headings = [
        "",
        &grid,
        "objective",
        "final misfit",
        "final centroid",
        "mean speed",
        "drops",
        "least volume",
        "circularity",
    ];
    let row = |&(name, replay): &(&str, &Replay)| {
        vec![
            name.into(),
            replay.resolution(),
            number(replay.objective, 5),
            number(replay.final_misfit, 4),
            place(replay.centroid.iter().copied(), short),
            number(replay.mean_speed, 4),
            replay.drops.to_string(),
            number(replay.volumes.iter().copied().reduce(f64::min), 4),
            number(replay.mean_circularity, 4),
        ]
    };
    let rows = [headings.map(String::from).into()].into_iter().chain(replays.iter().map(row)).collect();
    Table { caption: "The control, replayed with other settings:", rows }
}

/// Nothing if the scenario has none.
pub fn of_constraints(replays: &[(&str, &Replay)]) -> Option<Table> {
    let constraints = &replays[0].1.constraints;
    let headings = [String::new()].into_iter().chain(constraints.iter().map(|one| one.constraint.clone())).collect();
    let row = |&(name, replay): &(&str, &Replay)| {
        let values = replay.constraints.iter().map(|one| short(one.value) + if one.met { "" } else { ", not met" });
        [name.into()].into_iter().chain(values).collect()
    };
    let rows = [headings].into_iter().chain(replays.iter().map(row)).collect();
    (!constraints.is_empty()).then_some(Table { caption: "The constraints in those replays:", rows })
}

pub fn of_errors(errors: &[(&str, &Estimate)]) -> Table {
    let headings = errors[0].1.shares().map(|(name, _)| name);
    let headings = [""].into_iter().chain(headings).chain(["largest"]).map(String::from).collect();
    let row = |&(name, error): &(&str, &Estimate)| {
        let shares = error.shares().map(|(_, share)| share.map_or_else(|| "–".into(), percent));
        [name.into()].into_iter().chain(shares).chain([percent(error.relative)]).collect()
    };
    Table {
        caption: "The errors. The centroid's is a share of the radius; speeds and shapes are compared moment by moment:",
        rows: [headings].into_iter().chain(errors.iter().map(row)).collect(),
    }
}
