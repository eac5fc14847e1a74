//! The part of the page about each drop's volume.

use std::collections::BTreeMap;

use super::html::table;
use super::plot::{Curve, Plot};
use super::plots;
use crate::forward::DropRow;
use crate::text::{short, significant};

/// The largest drops are shown.
const MOST_CURVES: usize = 6;
const MOST_ROWS: usize = 40;

pub fn section(rows: &[DropRow], is_planar: bool) -> String {
    let mut by_number = BTreeMap::<usize, Vec<&DropRow>>::new();
    rows.iter().for_each(|row| by_number.entry(row.drop).or_default().push(row));
    let largest = |count: usize| {
        let mut lives: Vec<&Vec<&DropRow>> = by_number.values().collect();
        lives.sort_by(|a, b| b[0].volume.total_cmp(&a[0].volume));
        lives.truncate(count);
        lives.sort_by_key(|life| life[0].drop);
        lives.into_iter()
    };
    let size = if is_planar { "area" } else { "volume" };
    let curve = |life: &Vec<&DropRow>| {
        Curve::line(format!("drop {}", life[0].drop), life.iter().map(|row| (row.time, row.volume)).collect())
    };
    let plot = Plot {
        x_label: "time".into(),
        y_label: size.into(),
        logarithmic: false,
        curves: largest(MOST_CURVES).map(curve).collect(),
    };
    let row = |life: &Vec<&DropRow>| {
        let first = life[0];
        let last = life[life.len() - 1];
        let change = format!("{} %", significant(100.0 * (last.volume / first.volume - 1.0), 2));
        [first.drop.to_string(), short(first.time), short(last.time), short(first.volume), short(last.volume), change]
    };
    let header =
        ["drop", "from t", "until t", &format!("first {size}"), &format!("last {size}"), "change"].map(String::from);
    let table = table("headed", [header].into_iter().chain(largest(MOST_ROWS).map(row)));
    match by_number.len() {
        0 => String::new(),
        1 => table,
        _ => format!(r#"<div class="pair">{table}{}</div>"#, plots::grid([plot])),
    }
}
