//! One moment of outlines, as an observer sees it.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::frames::Player;
use super::toss_up::Trial;
use crate::forward::{Drops, Moment, Observation, Picture, Tick, TossUp};
use crate::outlines::{Setting, Swarm};
use crate::problem::outline_setting::first_swarm;
use crate::scenario::Scenario;
use crate::time::Intervals;

/// All that a run needs to go on, also in another process.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunState {
    pub swarm: Swarm,
    /// The frames that are over have their true times, and the others their longest.
    pub intervals: Intervals,
    /// That of the next step.
    pub frame: usize,
    pub step: usize,
    pub last_time: f64,
    /// As it was when the frame of the latest step began.
    pub at_switch: Swarm,
}

pub struct OutlineMoment<'a> {
    pub scenario: &'a Scenario,
    pub setting: &'a Setting,
    pub state: &'a RunState,
    /// Unless only the start is looked at.
    pub player: Option<&'a Player<'a>>,
    pub other_walls: &'a OnceLock<[Setting; 2]>,
}

impl RunState {
    pub fn new(scenario: &Scenario, setting: &Setting, intervals: &Intervals) -> Self {
        let swarm = first_swarm(scenario, setting);
        Self { at_switch: swarm.clone(), swarm, intervals: intervals.clone(), frame: 0, step: 0, last_time: 0.0 }
    }

    /// That of the latest step, or at the start the first.
    fn latest_frame(&self) -> usize {
        self.frame - usize::from(self.is_between_frames())
    }

    fn is_between_frames(&self) -> bool {
        self.frame > 0 && self.swarm.time == self.intervals.times()[self.frame]
    }
}

pub fn at_start<T>(scenario: &Scenario, setting: &Setting, observer: impl FnOnce(&dyn Moment) -> T) -> T {
    let state = &RunState::new(scenario, setting, &scenario.intervals);
    observer(&OutlineMoment { scenario, setting, state, player: None, other_walls: &OnceLock::new() })
}

impl Moment for OutlineMoment<'_> {
    fn tick(&self) -> Tick {
        let RunState { swarm, intervals, step, last_time, .. } = self.state;
        Tick { step: *step, time: swarm.time, last_time: *last_time, end: intervals.end(), equal_steps: None }
    }

    fn intervals(&self) -> Option<&Intervals> {
        Some(&self.state.intervals)
    }

    fn observation(&self) -> Observation {
        let swarm = &self.state.swarm;
        let totals = swarm.totals(self.setting);
        let centroid = totals.moment * totals.volume.recip();
        let velocity = totals.flow * totals.volume.max(f64::MIN_POSITIVE).recip();
        let gap = self.setting.chip.gap;
        let gas_volume = self.setting.area * gap - totals.volume;
        let gas_centroid = (self.setting.moment * gap - totals.moment) * gas_volume.recip();
        let per_length = |length: f64| (totals.perimeter > 0.0).then(|| length / totals.perimeter);
        Observation {
            time: swarm.time,
            mass: totals.volume - gas_volume,
            volume: totals.volume,
            centroid_x: centroid.x,
            centroid_y: centroid.y,
            kinetic_energy: totals.kinetic_energy,
            interface_energy: totals.interface_energy,
            wall_energy: totals.wall_energy,
            potential_energy: totals.potential_energy,
            dissipation: totals.dissipation,
            gravity_power: totals.gravity_power,
            velocity_x: velocity.x,
            velocity_y: velocity.y,
            circularity: per_length(totals.least_perimeter),
            drops: swarm.count(),
            height: totals.top,
            gas_volume,
            gas_centroid_x: gas_centroid.x,
            gas_centroid_y: gas_centroid.y,
            gas_velocity_x: f64::NAN,
            gas_velocity_y: f64::NAN,
            outflow: swarm.outflow,
            pinned_share: per_length(totals.pinned_length).filter(|_| self.scenario.enclosure.pins()),
            wetted_area: totals.volume / gap,
            capacitance: self.player.and_then(|player| player.capacitance(self.state.latest_frame(), swarm)),
            ..Observation::default()
        }
    }

    fn drops(&self) -> Drops {
        self.state.swarm.drops()
    }

    fn outlines(&self) -> Picture {
        self.state.swarm.picture(self.setting)
    }

    fn toss_up(&self) -> Option<TossUp> {
        let state = self.state;
        let player = self.player.filter(|_| state.is_between_frames() && state.swarm.is_eventful)?;
        let trial = Trial {
            player,
            intervals: &state.intervals,
            setting: self.setting,
            others: self.other_walls.get_or_init(|| self.setting.with_other_walls()),
            smallest_drop: self.scenario.physics.drop_volume,
        };
        trial.toss_up(state.latest_frame(), &state.at_switch, &state.swarm)
    }

    fn bookmark(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self.state, &mut bytes).expect("writing into memory cannot fail");
        bytes
    }
}
