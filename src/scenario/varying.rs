//! A scenario with other values of some keys, and all its numerical settings as they were chosen.

use super::assemble::with_keys;
use super::{Key, Scenario};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::model::{Physics, Side, Surface};

/// A scenario that differs from another in one key, by next to nothing.
pub struct Nudged {
    pub scenario: Scenario,
    pub change: f64,
}

impl Scenario {
    /// `purpose` is the flag or the key that has named them.
    pub(crate) fn keys(&self, names: &[&str], purpose: &str) -> Result<Vec<Key>> {
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let root = self.to_value();
        let mut keys: Vec<Key> = Vec::new();
        for name in names {
            let refuse = |reason: &str| Error::input(format!("{purpose} {name:?}: {reason}"));
            let key = Key::new(name, &root, &self.scales, self.physics.thickness).map_err(|reason| refuse(&reason))?;
            if self.spec.ensemble.is_some() {
                return Err(refuse("the members of an ensemble set keys of their own; leave the ensemble out"));
            }
            if let Some(same) = keys.iter().find(|other| other.path == key.path || other.twins.contains(&key.path)) {
                return Err(refuse(&format!("it is the same number as {:?}", same.name)));
            }
            keys.push(key);
        }
        Ok(keys)
    }

    /// The control's intervals and the waypoints stretch with the end time.
    pub(crate) fn with_numbers<'a>(&self, numbers: impl IntoIterator<Item = (&'a Key, f64)>) -> Result<Self> {
        let mut changes = Vec::new();
        let mut choices = self.choices.clone();
        for (key, value) in numbers {
            changes.extend(key.twins.iter().chain([&key.path]).map(|path| format!("{path}={value:e}")));
            choices.retain(|choice| choice.key != key.path);
            if key.is_end() {
                changes.extend(self.times_stretched_to(value));
            }
        }
        let mut varied = with_keys(self, &changes.iter().map(String::as_str).collect::<Vec<_>>())?;
        varied.choices = choices;
        varied.physics.softening = self.physics.softening;
        varied.constraints.clone_from(&self.constraints);
        Ok(varied)
    }

    pub(super) fn times_stretched_to(&self, end: f64) -> Vec<String> {
        let stretched = |time: f64| time * (end / self.time.end);
        let mut changes = Vec::new();
        if let Some(control) = &self.spec.control {
            for (index, &time) in control.switch_times.iter().flatten().enumerate() {
                changes.push(format!("control.switch_times.{index}={:e}", stretched(time)));
            }
            changes.extend(control.frame_time.map(|time| format!("control.frame_time={:e}", stretched(time))));
        }
        for (index, waypoint) in self.spec.target.iter().flat_map(|target| &target.waypoints).flatten().enumerate() {
            changes.push(format!("target.waypoints.{index}.until={:e}", stretched(waypoint.until)));
        }
        changes
    }

    /// With `key`, which is `value` here, changed by `change`; or the other way, if only that is allowed.
    pub(crate) fn nudged(&self, key: &Key, value: f64, change: f64) -> Result<Nudged> {
        let nudge = |change: f64| Ok(Nudged { scenario: self.with_numbers([(key, value + change)])?, change });
        let nudged = nudge(change).or_else(|_: Error| nudge(-change));
        nudged.map_err(|error| error.within(format!("{} cannot move either way", key.name)))
    }

    /// Whether its targets have the phase fields of those of `other`, after any relaxation.
    pub(crate) fn has_targets_of(&self, other: &Self) -> bool {
        let relaxes = self.tracking.as_ref().is_some_and(|tracking| tracking.relax.is_some());
        self.target_shapes().eq(other.target_shapes())
            && self.physics.thickness == other.physics.thickness
            && (!relaxes || self.settles_as(other))
    }

    /// On a level plate of a given angle.
    fn settles_as(&self, other: &Self) -> bool {
        let fluids = |scenario: &Self| Physics { gravity: Point::zero(), ..scenario.physics };
        let drag = |surface: &Surface| [surface.relaxation, surface.slip_length, surface.wedge_logarithm];
        let drags = |scenario: &Self| scenario.enclosure.walls().flat_map(Side::surfaces).map(drag).collect::<Vec<_>>();
        fluids(self) == fluids(other)
            && self.gravity_magnitude() == other.gravity_magnitude()
            && drags(self) == drags(other)
    }

    /// Whether the objective makes the same of a run's states as that of `other`.
    pub(crate) fn judges_as(&self, other: &Self) -> bool {
        let target = |scenario: &Self| serde_json::json!(scenario.spec.target);
        self.has_targets_of(other) && self.time.end == other.time.end && target(self) == target(other)
    }
}
