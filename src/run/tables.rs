//! The tables that grow while a run goes on.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::session::Session;
use crate::chip::Arrival;
use crate::error::Result;
use crate::files::progress::TableLengths;
use crate::files::{CapacitanceTable, DropTable, Table, names};
use crate::forward::{Census, FieldView, Observation};

/// A run that is killed loses no more of its rows.
const BETWEEN_FLUSHES: Duration = Duration::from_millis(50);

#[derive(Serialize)]
struct InterfacePoint {
    time: f64,
    line: usize,
    x: f64,
    y: f64,
    z: f64,
}

pub struct Tables {
    series: Table,
    drops: DropTable,
    interface: Option<Table>,
    arrivals: Option<Table>,
    capacitance: Option<CapacitanceTable>,
    next_flush: Instant,
}

impl Tables {
    /// Each keeps as much as it had when the run was saved.
    pub fn open(session: &Session, lengths: TableLengths, has_interface: bool) -> Result<Self> {
        let device = &session.device;
        let scenario = &device.scenario;
        let open = |name: &str, length: u64| Table::open(&session.folder, name, scenario.dimension() == 3, length);
        let has_electrodes = scenario.chip.as_ref().is_some_and(|chip| !chip.pads.is_empty());
        let mut arrivals = has_electrodes.then(|| open(names::ARRIVALS, lengths.arrivals)).transpose()?;
        arrivals.iter_mut().for_each(|table| table.push_header(&Arrival::COLUMNS));
        let of_capacitance = |capacitance| -> Result<_> {
            let table = open(names::CAPACITANCE, lengths.capacitance)?;
            Ok(CapacitanceTable::new(table, capacitance, device, &session.schedule.control))
        };
        Ok(Self {
            series: open(names::SERIES, lengths.series)?,
            drops: DropTable::new(open(names::DROPS, lengths.drops)?, scenario),
            interface: has_interface.then(|| open(names::INTERFACE, lengths.interface)).transpose()?,
            arrivals,
            capacitance: scenario.capacitance().map(of_capacitance).transpose()?,
            next_flush: Instant::now(),
        })
    }

    /// `frame` is that which has led to this moment.
    pub fn push(&mut self, session: &Session, row: &Observation, census: &Census, frame: usize) {
        self.series.push(row);
        self.drops.push(census);
        if let Some((table, chip)) = self.capacitance.as_mut().zip(session.device.scenario.chip.as_ref()) {
            table.push(chip, census, session.schedule.control.row(frame));
        }
    }

    pub fn push_arrivals(&mut self, arrivals: Vec<Arrival>) {
        let Some(table) = &mut self.arrivals else { return };
        arrivals.iter().for_each(|arrival| table.push_texts(arrival.cells()));
    }

    pub fn push_interface(&mut self, time: f64, fields: FieldView, of_gas: bool) {
        let Some(table) = &mut self.interface else { return };
        for (line, polyline) in fields.model.measure_interface(fields.state, of_gas).lines.iter().enumerate() {
            for point in &polyline.points {
                table.push(&InterfacePoint { time, line, x: point.x, y: point.y, z: point.z });
            }
        }
    }

    pub fn flush_now_and_then(&mut self) -> Result<()> {
        if Instant::now() >= self.next_flush { self.flush().map(drop) } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<TableLengths> {
        self.next_flush = Instant::now() + BETWEEN_FLUSHES;
        let flushed = |table: Option<&mut Table>| table.map_or(Ok(0), Table::flush);
        Ok(TableLengths {
            series: self.series.flush()?,
            drops: self.drops.table.flush()?,
            interface: flushed(self.interface.as_mut())?,
            arrivals: flushed(self.arrivals.as_mut())?,
            capacitance: flushed(self.capacitance.as_mut().map(|capacitance| &mut capacitance.table))?,
        })
    }
}
