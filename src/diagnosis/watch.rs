//! The warnings that only the course of a run can raise.

use super::Warnings;
use super::numbers::INTERFACE_WIDTH;
use super::warnings::{FEWEST_CELLS_PER_INTERFACE, USE_COUPLED, percent};
use crate::mesh::largest_cut_cell;
use crate::model::Scheme;
use crate::problem::{Observation, Snapshot};
use crate::text::{place, short, significant};

/// The share of the interface's energy by which the whole may rise while nothing works on it. A two-step formula
/// gives back a little of what a sudden event, such as a pinch-off, took in the step before.
const ENERGY_GAIN: f64 = 1e-3;

/// The largest of all the cells on its way is always a little larger than what the mesh was made for.
const SLACK_ON_THE_WAY: f64 = 0.85;

pub struct Watch<'a> {
    warnings: &'a mut Warnings,
    scheme: Scheme,
    /// Of the step before.
    cosines: Vec<f64>,
    /// The least since the control last switched, which is the only work done on a closed system.
    least_energy: f64,
}

impl<'a> Watch<'a> {
    pub fn new(warnings: &'a mut Warnings, scheme: Scheme) -> Self {
        Self { warnings, scheme, cosines: Vec::new(), least_energy: f64::INFINITY }
    }

    /// To be called after every step.
    pub fn check_energy(&mut self, snapshot: &Snapshot, row: &Observation) {
        if self.cosines != snapshot.cosines {
            self.cosines = snapshot.cosines.to_vec();
            self.least_energy = f64::INFINITY;
        }
        self.least_energy = self.least_energy.min(row.energy());
        let gain = (row.energy() - self.least_energy) / row.interface_energy;
        // `paper` keeps an energy inequality. What it seems to gain is liquid that its added mobility lifts.
        if gain > ENERGY_GAIN && self.scheme != Scheme::Paper && !snapshot.model.is_driven() {
            let remedy = if self.scheme == Scheme::Coupled {
                "raise time.steps".into()
            } else {
                format!("{USE_COUPLED}, or raise time.steps")
            };
            self.warnings.add("energy", format!(
                "the closed system gains energy, {} of the interface's by t = {}, so its motion is not physical; {remedy}",
                percent(gain),
                short(row.time)
            ));
        }
    }

    /// Whether the interface is where the mesh resolves it and the walls are meant for it.
    pub fn check_whereabouts(&mut self, snapshot: &Snapshot) {
        let (model, phi) = (snapshot.model, snapshot.state.phi());
        self.warnings.check_sides(model, phi, snapshot.time);
        let Some((size, centre)) = largest_cut_cell(&model.grid.mesh, phi) else { return };
        let cells = INTERFACE_WIDTH * model.physics.thickness / size;
        if cells < SLACK_ON_THE_WAY * FEWEST_CELLS_PER_INTERFACE {
            self.warnings.add("resolution", format!(
                "the interface is not resolved where it goes: at t = {} it meets cells of {} near {}, larger than its \
                 thickness {}. They may pin the drop; refine the mesh along its path",
                short(snapshot.time),
                significant(size, 2),
                place(centre.coordinates(model.grid.dimension()), |x| significant(x, 3)),
                short(model.physics.thickness)
            ));
        }
    }
}
