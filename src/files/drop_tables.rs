//! `drops.csv`, and a chip's `capacitance.csv`. Most of their numbers stay the same from row to row, and are turned into
//! text only once.

use std::collections::BTreeMap;

use super::Table;
use crate::chip::{Capacitance, Chip};
use crate::control::Control;
use crate::forward::{Census, Counted};
use crate::problem::Device;
use crate::scenario::Scenario;

/// A number with its text.
#[derive(Clone, Default)]
struct Cell {
    number: Option<f64>,
    text: String,
}

impl Cell {
    fn set(&mut self, number: f64, show: impl Fn(f64) -> String) {
        if self.number.replace(number) != Some(number) {
            self.text = show(number);
        }
    }
}

fn in_full(number: f64) -> String {
    format!("{number:?}")
}

pub struct DropTable {
    pub table: Table,
    dimension: usize,
    has_names: bool,
    liquids: usize,
    /// For each drop, its cells after the time.
    rows: BTreeMap<usize, Vec<Cell>>,
}

impl DropTable {
    pub fn new(mut table: Table, scenario: &Scenario) -> Self {
        let labels = &scenario.labels;
        let axes = ["x", "y", "z"].into_iter().take(scenario.dimension());
        let mut headings: Vec<String> = ["time", "drop", "volume"].map(String::from).into();
        headings.extend(axes.map(|axis| format!("centroid_{axis}")));
        headings.extend(labels.has_names().then(|| "name".into()));
        headings.extend(labels.liquids.iter().map(|liquid| format!("share_{liquid}")));
        table.push_header(&headings);
        let liquids = labels.liquids.len();
        Self { table, dimension: scenario.dimension(), has_names: labels.has_names(), liquids, rows: BTreeMap::new() }
    }

    pub fn push(&mut self, census: &Census) {
        let time = in_full(census.time());
        for drop in census.in_order() {
            if !self.rows.contains_key(&drop.number) {
                self.rows.retain(|&number, _| census.drops.iter().any(|present| present.number == number));
                self.rows.insert(drop.number, self.first_row(drop));
            }
            let cells = self.rows.get_mut(&drop.number).expect("it has just been made");
            let numbers = [drop.now.volume].into_iter().chain(drop.now.centroid.coordinates(self.dimension));
            cells[1..].iter_mut().zip(numbers).for_each(|(cell, number)| cell.set(number, in_full));
            self.table.push_texts([&time].into_iter().chain(cells.iter().map(|cell| &cell.text)));
        }
    }

    /// With the cells that never change.
    fn first_row(&self, drop: &Counted) -> Vec<Cell> {
        let mut texts = vec![drop.number.to_string()];
        texts.resize(2 + self.dimension, String::new());
        texts.extend(self.has_names.then(|| drop.now.name.as_deref().unwrap_or_default().into()));
        texts.extend((1..=self.liquids).map(|liquid| in_full(drop.now.share_of(liquid))));
        texts.into_iter().map(|text| Cell { number: None, text }).collect()
    }
}

pub struct CapacitanceTable {
    pub table: Table,
    capacitance: Capacitance,
    /// The channels that are ever on.
    columns: Vec<Column>,
}

struct Column {
    channel: usize,
    area: f64,
    cell: Cell,
}

impl CapacitanceTable {
    pub fn new(mut table: Table, capacitance: Capacitance, device: &Device, control: &Control) -> Self {
        let is_used = |&channel: &usize| control.rows().any(|row| row[channel] != 0.0);
        let column =
            |channel: usize| Column { channel, area: device.basis.channels[channel].measure, cell: Cell::default() };
        let columns: Vec<Column> = (0..device.basis.channels.len()).filter(is_used).map(column).collect();
        let of_channels = device.scenario.channels.headings("C");
        let mut headings = vec!["time".to_owned(), "C_on".to_owned()];
        headings.extend(columns.iter().map(|column| of_channels[column.channel].clone()));
        table.push_header(&headings);
        Self { table, capacitance, columns }
    }

    /// `control` is that of the frame which has led to this count of the drops.
    pub fn push(&mut self, chip: &Chip, census: &Census, control: &[f64]) {
        let mut wetted = vec![0.0; control.len()];
        for (&pad, area) in census.drops.iter().flat_map(|drop| drop.now.cover.iter()) {
            wetted[chip.pads[pad].channel] += area;
        }
        let in_single_precision = |farads: f64| format!("{:e}", farads as f32);
        let mut of_all = 0.0;
        for column in &mut self.columns {
            let farads = self.capacitance.of(column.area, wetted[column.channel]);
            column.cell.set(farads, in_single_precision);
            of_all += if control[column.channel] != 0.0 { farads } else { 0.0 };
        }
        let first = [in_full(census.time()), in_single_precision(of_all)];
        self.table.push_texts(first.iter().chain(self.columns.iter().map(|column| &column.cell.text)));
    }
}
