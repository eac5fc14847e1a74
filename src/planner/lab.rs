//! Where frames are tried out: the chip as it is given, and as the margin and any ensemble vary it.

use std::sync::Arc;

use super::floor::{Floor, Pads};
use crate::chip::Words;
use crate::outlines::{Pull, Setting, Swarm};

/// In frames: how far ahead a drop has to look to know that it is at rest.
const HORIZON: f64 = 50.0;
/// In widths of an electrode: drops that drift so far in that time have to be held while they wait.
const DRIFT: f64 = 0.15;
/// A replay warns if the volume of a part is in doubt by a little more than this share.
const TOSS_UP: f64 = 0.09;

/// One variant of the chip.
#[derive(Clone)]
pub struct World {
    pub setting: Arc<Setting>,
    /// Of each channel, when it is on.
    pub pulls: Vec<Pull>,
    pub start: Swarm,
}

impl World {
    pub fn with_setting(&self, setting: Setting) -> Self {
        Self { setting: setting.into(), ..self.clone() }
    }

    fn largest_tension(&self) -> f64 {
        self.setting.liquids.iter().map(|liquid| liquid.physics.surface_tension).fold(0.0, f64::max)
    }

    /// The share of its pull beyond which a channel saturates, if it does.
    pub fn share_that_saturates(&self) -> f64 {
        let tension = self.largest_tension();
        let live = self.pulls.iter().filter(|pull| pull.force > 0.0);
        live.map(|pull| tension * pull.saturation / pull.force).fold(0.0, f64::max).min(1.0)
    }

    /// Whether a higher voltage would do nothing.
    pub fn is_saturated(&self) -> bool {
        let tension = self.largest_tension();
        self.pulls.iter().all(|pull| pull.force == 0.0 || pull.force >= 0.999 * tension * pull.saturation)
    }
}

/// All that a plan is made for, but its operations.
pub struct Brief<'a> {
    pub words: Words<'a>,
    /// The first is the chip as it is given.
    pub worlds: Vec<World>,
    pub frame_time: f64,
    /// A guess of how long a hop takes.
    pub hop_time: f64,
    /// How many frames there may be.
    pub deadline: Option<usize>,
    /// That of a channel that is on, if it is known.
    pub voltage: Option<f64>,
    /// Whether the frames of a cut may be shorter, down to this, and whether they may have lower voltages.
    pub shortest_frame: Option<f64>,
    pub varies_voltage: bool,
    /// A replay of a recipe tells the halves of a split apart by their places, and its mixtures matter more than volumes.
    pub is_recipe: bool,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}

/// How long a frame lasts, and the share of their full pull that its channels have.
#[derive(Clone, Copy)]
pub struct Dose {
    pub frame_time: f64,
    pub gain: f64,
}

impl Brief<'_> {
    pub fn usual_dose(&self) -> Dose {
        Dose { frame_time: self.frame_time, gain: 1.0 }
    }

    pub fn tunes_cuts(&self) -> bool {
        self.shortest_frame.is_some() || self.varies_voltage
    }
}

pub struct Lab<'a> {
    pub brief: &'a Brief<'a>,
    pub floor: &'a Floor<'a>,
    pub worlds: Vec<World>,
    /// The first world, with the walls on which a replay looks for toss-ups.
    other_walls: [World; 2],
    /// Whether the electrodes under a drop stay on while it waits.
    pub holds: bool,
}

impl<'a> Lab<'a> {
    pub fn new(brief: &'a Brief<'a>, floor: &'a Floor<'a>) -> Self {
        let first = &brief.worlds[0];
        let other_walls = first.setting.with_other_walls().map(|setting| first.with_setting(setting));
        let lab = Self { brief, floor, worlds: brief.worlds.clone(), other_walls, holds: false };
        Self { holds: (0..lab.worlds.len()).any(|world| lab.drifts(world)), ..lab }
    }

    fn drifts(&self, world: usize) -> bool {
        let before = self.worlds[world].start.drops().list;
        let mut swarm = self.worlds[world].start.clone();
        let is_followed = self.play(world, &mut swarm, &Pads::new(), HORIZON as usize);
        let after = swarm.drops().list;
        let farthest = DRIFT * self.floor.chip.usual_area().sqrt();
        !is_followed
            || after.len() != before.len()
            || before.iter().zip(&after).any(|(before, after)| (after.centroid - before.centroid).length() > farthest)
    }

    /// With every channel pulling so many times as hard, as far as the angle does not saturate.
    pub fn stronger(&self, gain: f64) -> Self {
        let mut lab = Self { worlds: self.worlds.clone(), other_walls: self.other_walls.clone(), ..*self };
        let worlds = lab.worlds.iter_mut().chain(&mut lab.other_walls);
        worlds.flat_map(|world| &mut world.pulls).for_each(|pull| pull.force *= gain);
        lab
    }

    /// Whether these frames would leave other drops of the first world, if its wall were slightly different.
    pub fn is_toss_up(&self, swarm: &Swarm, on: &Pads, frames: usize) -> bool {
        let smallest_part = |world: &World| {
            let mut swarm = swarm.clone().on_other_wall();
            self.play_in(world, &mut swarm, on, frames, self.brief.usual_dose());
            swarm.drops().list.iter().map(|drop| drop.volume).fold(f64::MAX, f64::min)
        };
        let usual = smallest_part(&self.worlds[0]);
        self.other_walls.iter().any(|world| (smallest_part(world) / usual - 1.0).abs() > TOSS_UP)
    }

    /// Switches on the channels of these electrodes alone. Says whether the drops could be followed.
    pub fn play(&self, world: usize, swarm: &mut Swarm, on: &Pads, frames: usize) -> bool {
        self.play_with(world, swarm, on, frames, self.brief.usual_dose())
    }

    pub fn play_with(&self, world: usize, swarm: &mut Swarm, on: &Pads, frames: usize, dose: Dose) -> bool {
        self.play_in(&self.worlds[world], swarm, on, frames, dose)
    }

    fn play_in(&self, world: &World, swarm: &mut Swarm, on: &Pads, frames: usize, dose: Dose) -> bool {
        let World { setting, pulls, .. } = world;
        let mut switched: Vec<Pull> = pulls.iter().map(|&pull| Pull { force: 0.0, ..pull }).collect();
        for &pad in on {
            let channel = self.floor.chip.pads[pad].channel;
            switched[channel].force = dose.gain * pulls[channel].force;
        }
        swarm.switch(switched, setting);
        let end = swarm.time + frames as f64 * dose.frame_time;
        while swarm.time < end {
            if swarm.advance(setting, end, end + HORIZON * self.brief.frame_time).is_err() {
                return false;
            }
        }
        true
    }

    /// The fewest frames that last so long.
    pub fn frames_for(&self, time: f64) -> usize {
        (time / self.brief.frame_time * (1.0 - 1e-9)).ceil() as usize
    }
}
