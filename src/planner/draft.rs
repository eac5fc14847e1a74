//! A plan under way: the drops, and all that they have claimed so far.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::floor::Pads;
use super::lab::{Dose, Lab};
use super::search::Step;
use super::traffic::{Claim, FOREVER, Traffic};
use super::traveller::{Traveller, claimed_by};
use crate::chip::recipe::Name;
use crate::control::Frames;
use crate::forward::Drop;
use crate::outlines::Swarm;

/// In hops: how far from the electrodes that it needs a manoeuvre may use others.
const ELBOW_ROOM: usize = 2;
/// In widths of an electrode: a drop that moves less in a step is at rest.
const AT_REST: f64 = 0.003;

#[derive(Clone)]
pub struct Draft<'a> {
    pub lab: &'a Lab<'a>,
    pub drops: BTreeMap<Name, Traveller>,
    /// Of the frames that are planned. After those, each drop claims the place where it is.
    pub claims: Vec<Claim>,
    /// Of the frames that IPOPT has tuned, with the iterations that it has taken.
    pub doses: BTreeMap<usize, Dose>,
    pub iterations: usize,
    pub precedents: Vec<Precedent>,
}

/// A cut that has been planned.
#[derive(Clone)]
pub struct Precedent {
    /// A reservoir's next drop is best drawn as its last was.
    pub seed: Vec<Step>,
    /// Of the part that it has taken: the volume that was asked, and that in each world.
    pub wanted: f64,
    pub volumes: Vec<f64>,
    pub is_dispensed: bool,
}

/// Where and when a few frames are searched for some drops.
pub struct Stage {
    pub frame: usize,
    /// The electrodes that it may switch.
    pub usable: Pads,
    /// The drops, in each world.
    pub swarms: Vec<Swarm>,
    /// The frames for which a step lasts, as a first guess.
    pub pace: usize,
}

impl Stage {
    /// Whether its drop would still be on the move at the end of a step of this sequence, in any world.
    pub fn is_too_quick_for(&self, lab: &Lab, sequence: &[Pads]) -> bool {
        let farthest = AT_REST * lab.floor.chip.usual_area().sqrt();
        self.swarms.iter().enumerate().any(|(world, start)| {
            let mut swarm = start.clone();
            let mut place_after = |on: &Pads| {
                lab.play(world, &mut swarm, on, self.pace);
                swarm.drops().list.first().map(|drop| drop.centroid)
            };
            sequence[..sequence.len() - 1].iter().any(|on| {
                place_after(on).zip(place_after(on)).is_some_and(|(first, then)| (then - first).length() > farthest)
            })
        })
    }
}

impl<'a> Draft<'a> {
    /// As it is if the drops that `stay` never move again, and the others vanish.
    pub fn traffic(&self, stays: impl Fn(&Name, &Traveller) -> bool) -> Traffic<'a> {
        let mut traffic = Traffic::new(self.lab.floor);
        traffic.add(&self.claims);
        for (_, traveller) in self.drops.iter().filter(|(name, traveller)| stays(name, traveller)) {
            traffic.add(&traveller.waiting(self.lab, FOREVER));
        }
        traffic
    }

    /// The electrodes of other drops that these are too near already, now or while they wait.
    pub fn too_near(&self, names: &[&Name]) -> Pads {
        let around = self.lab.floor.around(names.iter().flat_map(|name| &self.drops[*name].under));
        let others = self.drops.iter().filter(|(name, _)| !names.contains(name));
        let since = names.iter().map(|name| self.drops[*name].frame).max().unwrap_or(0);
        let claimed = self.claims.iter().filter(|claim| claim.frames.end > since).map(|claim| &claim.pad);
        others.flat_map(|(_, other)| &other.under).chain(claimed).filter(|pad| around.contains(pad)).copied().collect()
    }

    pub fn wait(&mut self, name: &Name, until: usize) {
        let lab = self.lab;
        let traveller = self.drops.get_mut(name).expect("a recipe's names are checked");
        if until > traveller.frame {
            self.claims.extend(traveller.waiting(lab, until));
            let on = traveller.holding(lab);
            for (world, swarm) in traveller.swarms.iter_mut().enumerate() {
                let mut later = swarm.clone();
                // The last replay tells of a drop that does not outlast its wait.
                if lab.play(world, &mut later, &on, until - traveller.frame) && later.count() == 1 {
                    *swarm = later;
                }
            }
            traveller.frame = until;
        }
    }

    pub fn wait_all(&mut self, until: usize) {
        self.drops.keys().cloned().collect::<Vec<_>>().iter().for_each(|name| self.wait(name, until));
    }

    /// Lets these drops wait until all others have left the `needed` electrodes. Nothing if they never do.
    pub fn stage(&mut self, names: &[&Name], needed: &Pads) -> Option<Stage> {
        let floor = self.lab.floor;
        let traffic = self.traffic(|name, _| !names.contains(&name));
        let excused = self.too_near(names);
        let ready = names.iter().map(|name| self.drops[*name].frame);
        let frame = needed.iter().map(|&pad| traffic.usable_from(pad, &excused)).chain(ready).max()?;
        if frame == FOREVER {
            return None;
        }
        names.iter().for_each(|name| self.wait(name, frame));

        let travellers: Vec<&Traveller> = names.iter().map(|name| &self.drops[*name]).collect();
        let distances = floor.distances(needed, |_| true);
        let is_usable = |&pad: &usize| {
            let is_free = needed.contains(&pad) || traffic.usable_from(pad, &Pads::new()) <= frame;
            distances[pad] <= ELBOW_ROOM && floor.is_live[pad] && is_free
        };
        let together = |world: usize| Swarm::together(travellers.iter().map(|one| &one.swarms[world]));
        let guess = (self.lab.brief.hop_time / self.lab.brief.frame_time) as usize;
        Some(Stage {
            frame,
            usable: (0..floor.count()).filter(is_usable).collect(),
            swarms: (0..self.lab.worlds.len()).map(together).collect(),
            pace: travellers.iter().map(|one| one.pace).fold(guess, usize::max),
        })
    }

    /// Plays `steps` on a stage, and claims what they take. Gives the drops that end on each of the `anchors`.
    pub fn perform(&mut self, stage: &Stage, steps: &[Step], anchors: &[usize]) -> Vec<Traveller> {
        let lab = self.lab;
        let claimed = |swarms: &[Swarm]| {
            claimed_by(lab.floor, &swarms.iter().flat_map(|swarm| swarm.drops().list).collect::<Vec<_>>())
        };
        let mut swarms = stage.swarms.clone();
        let mut frame = stage.frame;
        for Step { on, frames } in steps {
            let before = claimed(&swarms);
            let dose = self.doses.get(&frame).copied().unwrap_or(lab.brief.usual_dose());
            swarms
                .par_iter_mut()
                .enumerate()
                .for_each(|(world, swarm)| _ = lab.play_with(world, swarm, on, *frames, dose));
            for pad in &(&before | on) | &claimed(&swarms) {
                self.claims.push(Claim { pad, frames: frame..frame + frames, is_on: on.contains(&pad), is_left: true });
            }
            frame += frames;
        }
        let traveller = |&anchor: &usize| {
            let alone = |swarm: &Swarm| swarm.only(index_on(&swarm.drops().list, anchor));
            Traveller::new(lab.floor, swarms.iter().map(alone).collect(), frame, 1)
        };
        anchors.iter().map(traveller).collect()
    }

    /// How many frames are planned.
    pub fn end(&self) -> usize {
        self.drops.values().map(|traveller| traveller.frame).max().unwrap_or(0)
    }

    /// The first so many.
    pub fn frames(&self, count: usize) -> Frames {
        let chip = self.lab.floor.chip;
        let mut frames = vec![vec![false; chip.channels.count()]; count];
        let waiting: Vec<Claim> = self.drops.values().flat_map(|one| one.waiting(self.lab, count)).collect();
        for claim in self.claims.iter().chain(&waiting).filter(|claim| claim.is_on) {
            for frame in claim.frames.start..claim.frames.end.min(count) {
                frames[frame][chip.pads[claim.pad].channel] = true;
            }
        }
        frames
    }
}

/// That of the drop which covers the most of an electrode.
pub fn index_on(drops: &[Drop], pad: usize) -> usize {
    (0..drops.len()).max_by(|&a, &b| drops[a].area_on(pad).total_cmp(&drops[b].area_on(pad))).unwrap_or(0)
}
