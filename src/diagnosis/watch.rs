//! The warnings that only the course of a run can raise.

use super::Warnings;
use super::numbers::INTERFACE_WIDTH;
use super::warnings::{FEWEST_CELLS_PER_INTERFACE, USE_COUPLED, percent};
use crate::mesh::{Point, largest_cut_cell};
use crate::model::Scheme;
use crate::problem::{Census, Counted, Observation, Snapshot};
use crate::text::{place, short, significant};

/// The share of the interface's energy by which the whole may rise while nothing works on it. A two-step formula
/// gives back a little of what a sudden event, such as a pinch-off, took in the step before.
const ENERGY_GAIN: f64 = 1e-3;

/// The largest of all the cells on its way is always a little larger than what the mesh was made for.
const SLACK_ON_THE_WAY: f64 = 0.85;

/// The share of its volume that a drop may lose to others.
const EXCHANGE: f64 = 0.01;
/// The liquid may move otherwise than the flow carries it by this share of its path, or else of its radius.
const SEEPAGE: f64 = 0.05;

/// In thicknesses. Any start or switch jerks a line by less.
const RUNAWAY: f64 = 2.0;

pub struct Watch<'a> {
    warnings: &'a mut Warnings,
    /// Of the step before.
    cosines: Vec<f64>,
    /// The least since the control last switched, which is the only work done on a closed system.
    least_energy: f64,
    carried: Option<Carried>,
    /// How far lines have receded and advanced while they were faster than the wall's law allows.
    runaway: [f64; 2],
}

/// Where the flow alone would have taken the liquid's centroid by now.
#[derive(Clone, Copy)]
struct Carried {
    centroid: Point,
    velocity: Point,
    path: f64,
}

impl<'a> Watch<'a> {
    pub fn new(warnings: &'a mut Warnings) -> Self {
        Self { warnings, cosines: Vec::new(), least_energy: f64::INFINITY, carried: None, runaway: [0.0; 2] }
    }

    /// To be called after every step.
    pub fn check_energy(&mut self, snapshot: &Snapshot, row: &Observation) {
        if self.cosines != snapshot.cosines {
            self.cosines = snapshot.cosines.to_vec();
            self.least_energy = f64::INFINITY;
        }
        self.least_energy = self.least_energy.min(row.energy());
        let time = &snapshot.scenario.time;
        let gain = (row.energy() - self.least_energy) / row.interface_energy;
        // `paper` keeps an energy inequality. What it seems to gain is liquid that its added mobility lifts.
        if gain > ENERGY_GAIN && time.scheme != Scheme::Paper && !snapshot.model.is_driven() {
            let remedy = if time.scheme == Scheme::Coupled {
                time.remedy().into()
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

    /// Whether the mobility carries liquid where no flow does. To be called after every step.
    pub fn check_seepage(&mut self, snapshot: &Snapshot, row: &Observation, census: &Census) {
        let (physics, scenario) = (&snapshot.model.physics, snapshot.scenario);
        let remedy = match () {
            () if !physics.is_coupled => return,
            () if physics.mobility_at_rest == 1.0 => {
                "set interface.mobility_at_rest to 0.001, as version 3 does by default"
            }
            () => "lower interface.mobility_at_rest or interface.mobility",
        };
        let gain = |drop: &Counted| drop.now.volume - drop.first.volume;
        let closed = || census.drops.iter().filter(|drop| !drop.was_open);
        let gained: f64 = closed().map(|drop| gain(drop).max(0.0)).sum();
        // A speck of a drop always dissolves.
        let allowed = |drop: &Counted| EXCHANGE * drop.first.volume.max(physics.drop_volume / 2.0);
        if let Some(drop) = closed().find(|drop| -gain(drop) > allowed(drop) && gained > allowed(drop) / 2.0) {
            self.warnings.add("seepage", format!(
                "drops exchange liquid without touching: by t = {}, drop {} has lost over {} of its volume to the others; {remedy}",
                short(row.time),
                drop.now.drop,
                percent(EXCHANGE)
            ));
        }

        let (centroid, velocity) = (Point::of(&row.centroid(scenario)), row.velocity(scenario.follows_gas()));
        let last = self.carried.unwrap_or(Carried { centroid, velocity, path: 0.0 });
        // The first velocity is that of the start, which a pump or a viscous fluid leaves at once.
        let mean = if snapshot.step == 1 { velocity } else { (last.velocity + velocity) * 0.5 };
        let travel = mean * (snapshot.time - snapshot.last_time);
        let now = *self.carried.insert(Carried {
            centroid: last.centroid + travel,
            velocity,
            path: last.path + travel.length(),
        });
        let astray = (now.centroid - centroid).length();
        let is_whole = row.outflow.abs() < EXCHANGE * physics.drop_volume && closed().count() == census.drops.len();
        if snapshot.is_last() && is_whole && astray > SEEPAGE * now.path.max(scenario.scales.length) {
            self.warnings.add("seepage", format!(
                "the fluids seep through each other: the drops end {} from where the flow has carried them; {remedy}",
                significant(astray, 2)
            ));
        }
    }

    /// To be called after every step.
    pub fn check_line_speed(&mut self, snapshot: &Snapshot) {
        let Some(speed) = snapshot.state.tally.runaway_speed else { return };
        let distance = &mut self.runaway[usize::from(speed > 0.0)];
        *distance += speed.abs() * (snapshot.time - snapshot.last_time);
        if *distance > RUNAWAY * snapshot.model.physics.thickness {
            let (motion, result) = if speed > 0.0 {
                ("advances", "trap air, or whatever the gas is")
            } else {
                ("recedes", "leave a film behind")
            };
            self.warnings.add(motion, format!(
                "at t = {} a contact line {motion} at {}, faster than the viscous wedge allows. A real one would {result}, which this run does not show",
                short(snapshot.time),
                significant(speed.abs(), 2)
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
