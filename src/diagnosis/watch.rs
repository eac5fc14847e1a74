//! The warnings that only the course of a run can raise.

use serde::{Deserialize, Serialize};

use super::Warnings;
use super::mesh_numbers::INTERFACE_WIDTH;
use super::pinning::Pinning;
use super::warnings::{USE_COUPLED, fewest_cells_per_interface, percent};
use super::wind::Wind;
use crate::forward::{Census, Counted, FieldView, Observation, Tick};
use crate::mesh::{Point, largest_cut_cell};
use crate::model::Scheme;
use crate::scenario::{MOBILITY_AT_REST, Scenario};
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

/// A run that is on course for this many times the steps that were expected of it says so.
const FAR_BEHIND: f64 = 10.0;
/// Its pace is first judged after so many steps, and again after as many more.
const PACE_WINDOW: usize = 500;

/// One step, with what has been measured of it.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub scenario: &'a Scenario,
    pub tick: Tick,
    pub row: &'a Observation,
    pub census: &'a Census,
    pub fields: Option<FieldView<'a>>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Watch {
    /// Those of the step before.
    cosines: Vec<f64>,
    /// The least since the control last switched, which is the only work done on a closed system.
    least_energy: Option<f64>,
    carried: Option<Carried>,
    pinning: Pinning,
    wind: Wind,
    /// How far lines have gone while they were faster than the wall's law allows.
    receded: f64,
    advanced: f64,
    /// When the pace was last judged.
    paced_at: Option<f64>,
}

/// Where the flow alone would have taken the liquid's centroid by now.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Carried {
    centroid: Point,
    velocity: Point,
    path: f64,
}

impl Watch {
    /// To be called after every step.
    pub fn check(&mut self, sight: Sight, warnings: &mut Warnings) {
        let Some(fields) = sight.fields else { return };
        self.check_pace(sight, warnings);
        self.check_energy(sight, fields, warnings);
        self.check_line_speed(sight.tick, fields, warnings);
        if sight.scenario.physics.is_coupled {
            check_exchange(sight, warnings);
            self.wind.check(sight.scenario, sight.tick, sight.row, sight.census, warnings);
            self.check_seepage(sight, warnings);
            self.pinning.check(sight.scenario, sight.tick, sight.census, fields, warnings);
        }
    }

    fn check_pace(&mut self, sight: Sight, warnings: &mut Warnings) {
        let Tick { step, time, end, .. } = sight.tick;
        if step % PACE_WINDOW != 0 {
            return;
        }
        let Some(since) = self.paced_at.replace(time) else { return };
        let steps = step as f64 + PACE_WINDOW as f64 * (end - time) / (time - since);
        let expected = sight.scenario.time.steps as f64;
        if steps > FAR_BEHIND * expected && step as f64 > expected {
            warnings.add("pace", format!(
                "the run is far behind its estimate of {} steps: after {step} it is at t = {} of {}, and at this pace it \
                 takes {}. If nothing should still move, shorten the run; otherwise raise time.tolerance",
                significant(expected, 2),
                short(time),
                short(end),
                significant(steps, 2)
            ));
        }
    }

    fn check_energy(&mut self, sight: Sight, fields: FieldView, warnings: &mut Warnings) {
        if self.cosines != fields.cosines {
            self.cosines = fields.cosines.to_vec();
            self.least_energy = None;
        }
        let energy = sight.row.energy();
        let least = *self.least_energy.insert(self.least_energy.unwrap_or(energy).min(energy));
        let gain = (energy - least) / sight.row.interface_energy;
        let timing = &sight.scenario.time;
        // `paper` keeps an energy inequality. What it seems to gain is liquid that its added mobility lifts.
        if gain > ENERGY_GAIN && timing.scheme != Scheme::Paper && !fields.model.is_driven() {
            let remedy = match timing.scheme {
                Scheme::Coupled => timing.remedy().into(),
                _ => format!("{USE_COUPLED}, or raise time.steps"),
            };
            warnings.add("energy", format!(
                "the closed system gains energy, {} of the interface's by t = {}, so its motion is not physical; {remedy}",
                percent(gain),
                short(sight.tick.time)
            ));
        }
    }

    /// Whether the mobility carries the liquid as a whole where no flow does.
    fn check_seepage(&mut self, sight: Sight, warnings: &mut Warnings) {
        let Sight { scenario, tick, row, census, .. } = sight;
        let Some(centroid) = row.centroid(scenario.follows_gas()) else { return };
        let velocity = row.velocity(scenario.follows_gas());
        let Some(last) = self.carried else {
            self.carried = Some(Carried { centroid, velocity, path: 0.0 });
            return;
        };
        // The first velocity is that of the start, which a pump or a viscous fluid leaves at once.
        let mean = if tick.step == 1 { velocity } else { (last.velocity + velocity) * 0.5 };
        let travel = mean * (tick.time - tick.last_time);
        let now = *self.carried.insert(Carried {
            centroid: last.centroid + travel,
            velocity,
            path: last.path + travel.length(),
        });
        let astray = (now.centroid - centroid).length();
        let is_whole = row.outflow.abs() < EXCHANGE * scenario.physics.drop_volume
            && census.drops.iter().all(|drop| !drop.was_open);
        if tick.is_last() && is_whole && astray > SEEPAGE * now.path.max(scenario.scales.length) {
            warnings.add(
                "seepage",
                format!(
                    "the fluids seep through each other: the drops end {} from where the flow has carried them; {}",
                    significant(astray, 2),
                    remedy_for_seepage(scenario)
                ),
            );
        }
    }

    fn check_line_speed(&mut self, tick: Tick, fields: FieldView, warnings: &mut Warnings) {
        let Some(speed) = fields.state.tally.runaway_speed else { return };
        let distance = if speed > 0.0 { &mut self.advanced } else { &mut self.receded };
        *distance += speed.abs() * (tick.time - tick.last_time);
        if *distance > RUNAWAY * fields.model.physics.thickness {
            let motion = if speed > 0.0 { "advances" } else { "recedes" };
            let result = if speed > 0.0 { "trap air, or whatever the gas is" } else { "leave a film behind" };
            warnings.add(motion, format!(
                "at t = {} a contact line {motion} at {}, faster than the viscous wedge allows. A real one would {result}, which this run does not show",
                short(tick.time),
                significant(speed.abs(), 2)
            ));
        }
    }
}

fn remedy_for_seepage(scenario: &Scenario) -> String {
    if scenario.physics.mobility_at_rest == 1.0 {
        format!("set interface.mobility_at_rest to {MOBILITY_AT_REST}, or the version to 4")
    } else {
        "lower interface.mobility_at_rest or interface.mobility".into()
    }
}

/// Whether the mobility carries liquid from drop to drop.
fn check_exchange(sight: Sight, warnings: &mut Warnings) {
    let gain = |drop: &Counted| drop.now.volume - drop.first_volume;
    let closed = || sight.census.drops.iter().filter(|drop| !drop.was_open);
    let gained: f64 = closed().map(|drop| gain(drop).max(0.0)).sum();
    // A speck of a drop always dissolves.
    let allowed = |drop: &Counted| EXCHANGE * drop.first_volume.max(sight.scenario.physics.drop_volume / 2.0);
    if let Some(drop) = closed().find(|drop| -gain(drop) > allowed(drop) && gained > allowed(drop) / 2.0) {
        warnings.add("seepage", format!(
            "drops exchange liquid without touching: by t = {}, drop {} has lost over {} of its volume to the others; {}",
            short(sight.tick.time),
            drop.number,
            percent(EXCHANGE),
            remedy_for_seepage(sight.scenario)
        ));
    }
}

impl Warnings {
    /// Whether the interface is where the mesh resolves it and the walls are meant for it.
    pub fn check_whereabouts(&mut self, scenario: &Scenario, fields: FieldView, time: f64) {
        let model = fields.model;
        let phi = fields.state.phi();
        self.check_sides(model, phi, time);
        let Some((size, centre)) = largest_cut_cell(&model.grid.mesh, phi) else { return };
        let cells = INTERFACE_WIDTH * model.physics.thickness / size;
        if cells < SLACK_ON_THE_WAY * fewest_cells_per_interface(scenario) {
            self.add("resolution", format!(
                "the interface is not resolved where it goes: at t = {} it meets cells of {} near {}, larger than its \
                 thickness {}. They may pin the drop; refine the mesh along its path",
                short(time),
                significant(size, 2),
                place(centre.coordinates(model.grid.dimension()), |x| significant(x, 3)),
                short(model.physics.thickness)
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::tiny;
    use crate::{Options, Problem};

    #[test]
    fn a_run_that_falls_far_behind_its_estimate_says_so() {
        let scenario = tiny(&[]);
        let mut problem = Problem::new(&scenario, &Options::default()).unwrap();
        let row = &problem.simulate(&problem.zero_control()).unwrap()[0];
        let mut watch = Watch::default();
        let mut warnings = Warnings::default();
        for step in 0..=PACE_WINDOW {
            assert!(warnings.raised.is_empty());
            let time = 1e-5 * step as f64;
            let tick = Tick { step, time, last_time: time - 1e-5, end: 0.6, equal_steps: None };
            watch.check_pace(
                Sight { scenario: &scenario, tick, row, census: &Census::default(), fields: None },
                &mut warnings,
            );
        }
        assert!(warnings.messages()[0].contains("far behind its estimate of 12 steps"), "{warnings:?}");
    }
}
