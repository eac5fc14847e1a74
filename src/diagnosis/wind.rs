//! The warning that a stream of gas has pushed a drop too far.
//!
//! A trace of liquid makes a gas many times as viscous. So the gas flows around the outer part of the interface too,
//! and pushes harder than it would at the drop alone.

use serde::{Deserialize, Serialize};

use super::Warnings;
use super::warnings::{FALSE_TRAVEL, percent};
use crate::forward::{Census, Counted, Observation, Tick};
use crate::mesh::Point;
use crate::scenario::Scenario;

/// The false share of the push in a narrow channel, in units of ε/R: from the cells, and from a viscosity that changes
/// over the whole interface.
const EXCESS_OF_CELLS: f64 = 2.5;
const EXCESS_OF_VISCOSITY: f64 = 4.5;
/// How many times as hard a stream may push in such a channel as in the open.
const BLOCKAGE: f64 = 30.0;
/// A drop that has this share of the gas's speed is carried along, as a plug is.
const CARRIED: f64 = 0.5;

#[derive(Default, Serialize, Deserialize)]
pub struct Wind {
    /// How far the gas has moved.
    travel: Point,
}

impl Wind {
    /// To be called after every step.
    pub fn check(
        &mut self,
        scenario: &Scenario,
        tick: Tick,
        row: &Observation,
        census: &Census,
        warnings: &mut Warnings,
    ) {
        self.travel = self.travel + row.velocity(true) * (tick.time - tick.last_time);
        if !tick.is_last() || !has_wind(scenario) {
            return;
        }
        for drop in census.drops.iter().filter(|drop| !drop.was_open) {
            let way = (drop.now.centroid - drop.first_centroid).length();
            let error = self.false_travel(scenario, drop, way);
            let is_passed = way < CARRIED * self.travel.length();
            if is_passed && error > FALSE_TRAVEL * way.max(scenario.shortest_way()) {
                warnings.add("wind", format!(
                    "the gas that flows past drop {} feels it larger than it is, and pushes it too hard: up to {} of \
                     its travel may be false; half the interface.thickness halves that",
                    drop.number,
                    percent(error / way)
                ));
            }
        }
    }

    /// Of a drop that has gone this `way`.
    fn false_travel(&self, scenario: &Scenario, drop: &Counted, way: f64) -> f64 {
        let physics = &scenario.physics;
        let resistance = scenario.resistance(drop.now.volume);
        let blown = way.min(BLOCKAGE * self.travel.length() * resistance.flow_drag / resistance.drag);
        let excess = EXCESS_OF_CELLS + EXCESS_OF_VISCOSITY / physics.viscosity_steepness;
        blown * (excess * physics.thickness / scenario.geometry.drop_radius(drop.now.volume)).min(1.0)
    }
}

fn has_wind(scenario: &Scenario) -> bool {
    let physics = &scenario.physics;
    let is_in_gas = physics.has_free_surface && !scenario.follows_gas() && physics.gap.is_none();
    is_in_gas && scenario.enclosure.sides.iter().any(|side| side.is_passage())
}
