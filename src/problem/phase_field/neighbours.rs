//! The scenarios that differ from a run's in one key each, by next to nothing.
//!
//! What one of them makes of the run's own states, less what the run's does, is a derivative by that key. It takes no
//! solve, unless the key moves a target that relaxes.

use std::sync::Arc;

use super::PhaseField;
use super::solver::Tape;
use crate::error::Result;
use crate::model::{Past, State};
use crate::problem::Device;
use crate::problem::objective::{Assessor, Target};
use crate::problem::stepping::{Record, Variant};
use crate::scenario::{Key, Scenario};

/// A relaxation is only solved to a tolerance, so its differences are taken over this many nudges.
const NUDGES_OF_RELAXATION: f64 = 100.0;

/// A key to differentiate by, with the value that it has in the run.
pub type By<'a> = (&'a Key, f64);

pub struct Neighbour {
    /// The index of its key, and the factor from its difference to the derivative by that.
    pub key: usize,
    pub factor: f64,
    pub assessor: Assessor,
    /// Whether its objective makes the same of each state as the run's.
    pub judges_alike: bool,
    /// The run's, at its own times.
    pub record: Arc<Record>,
    pub start: State,
}

/// A start as the first step of `record` sees it.
pub fn on_first_mesh(record: &Record, start: &State) -> State {
    record.step(1).carried(Past::both(start)).last.unwrap_or_else(|| start.clone())
}

impl PhaseField {
    /// The neighbours of all keys; and the variants of the run's own scenario and of each of those.
    pub(super) fn neighbours(&self, tape: &Tape, keys: &[By]) -> Result<(Vec<Neighbour>, Vec<Variant>)> {
        let scenario = &self.device.scenario;
        let variant = |device: &Device, schedule| -> Result<Variant> {
            Ok(Variant::new(device.discretisation()?.model.clone(), schedule, scenario.time.scheme, scenario.time.end))
        };
        let mut neighbours = Vec::new();
        let mut variants =
            Vec::from_iter((!keys.is_empty()).then(|| variant(&self.device, tape.schedule.clone())).transpose()?);
        let sides = |index: usize| {
            // At a kink, the derivative is the mean of both sides'.
            let is_at_kink = keys[index].0.path.ends_with("viscosity") && scenario.physics.has_viscosities_at_kink();
            if is_at_kink { vec![(index, 0.5), (index, -0.5)] } else { vec![(index, 1.0_f64)] }
        };
        for (index, side) in (0..keys.len()).flat_map(sides) {
            let (key, value) = keys[index];
            let nudged = scenario.nudged(key, value, side * key.nudge_at(value))?;
            let device = self.device.varied(nudged.scenario)?;
            let schedule = self.device.translated(&tape.schedule, &device);
            let targets = match device.scenario.has_targets_of(scenario) {
                true => self.assessor.targets().to_vec(),
                false => self.shifted_targets((key, value), nudged.change)?,
            };
            neighbours.push(Neighbour {
                key: index,
                factor: side.abs() / nudged.change,
                assessor: Assessor::new(&device, targets),
                judges_alike: device.scenario.judges_as(scenario),
                record: tape.record.stretched_to(&schedule.intervals).map_or_else(|| tape.record.clone(), Arc::new),
                start: device.discretisation()?.origin().state,
            });
            variants.push(variant(&device, schedule)?);
        }
        Ok((neighbours, variants))
    }

    /// After a key's `change`, by a central difference where the scenario allows one.
    fn shifted_targets(&self, (key, value): By, change: f64) -> Result<Vec<Target>> {
        let scenario = &self.device.scenario;
        let own = self.assessor.targets();
        let settle = |scenario: Scenario| {
            let device = self.device.varied(scenario)?;
            Target::all_along(&device.scenario, &mut device.discretisation()?.origin(), &self.options, own)
        };
        let relaxes = scenario.tracking.as_ref().is_some_and(|tracking| tracking.relax.is_some());
        let ahead = scenario.nudged(key, value, if relaxes { NUDGES_OF_RELAXATION * change } else { change })?;
        let (behind, span) = match scenario.with_numbers([(key, value - ahead.change)]) {
            Ok(behind) => (behind, 2.0 * ahead.change),
            Err(_) => (scenario.clone(), ahead.change),
        };
        let from = settle(behind)?;
        let to = settle(ahead.scenario)?;
        Ok((0..own.len()).map(|index| own[index].shifted(&from[index], &to[index], change / span)).collect())
    }
}
