//! A drop, as far as its way has been planned.

use std::collections::BTreeSet;
use std::ops::Range;

use tinyvec::TinyVec;

use super::floor::{Floor, Pads};
use super::lab::Lab;
use super::traffic::Claim;
use crate::chip::recipe::Place;
use crate::forward::Drop;
use crate::outlines::Swarm;

/// The shares of an electrode that a drop covers if it claims it, is held by it, and has arrived on it.
pub const CLAIMED: f64 = 0.35;
const HELD: f64 = 0.5;
pub const ARRIVED: f64 = 0.7;
/// In the volumes of an electrode: smaller drops touch no second one, and larger ones are reservoirs.
const MOBILE: Range<f64> = 0.75..4.5;

/// The electrodes that are on under a drop that moves, from its front to its rear.
pub type Body = TinyVec<[usize; 4]>;

#[derive(Clone)]
pub struct Traveller {
    /// The drop alone, in each world.
    pub swarms: Vec<Swarm>,
    /// The same in the first.
    pub drop: Drop,
    /// The first frame that is not planned.
    pub frame: usize,
    /// The electrodes that it claims while it waits.
    pub under: Pads,
    pub body: Body,
    /// How many electrodes carry it.
    pub length: usize,
    /// Otherwise it lies between electrodes, and has to be drawn onto one before it can hop.
    pub is_seated: bool,
    /// How far its middle has gone in its hops, at least.
    pub way: f64,
    /// The frames that a hop takes.
    pub pace: usize,
    /// Hops that it has failed to make, from one electrode to another.
    pub barred: BTreeSet<[usize; 2]>,
    /// Its bodies along the first way on which it has got stuck.
    pub failed_legs: Option<Vec<Body>>,
    /// Where it has to end. It may give way, but then returns.
    pub goal: Option<Place>,
    /// Where it lay before it first gave liquid. Such a reservoir is not moved for another's sake.
    pub basin: Option<Pads>,
}

/// The electrodes that any of these drops claims.
pub fn claimed_by<'a>(floor: &Floor, drops: impl IntoIterator<Item = &'a Drop>) -> Pads {
    let of_drop = |drop: &'a Drop| {
        let covered = drop.cover.keys().copied().filter(|&pad| floor.cover(drop, pad) > CLAIMED);
        covered.chain(drop.home()).collect::<Vec<_>>()
    };
    drops.into_iter().flat_map(of_drop).collect()
}

impl Traveller {
    pub fn new(floor: &Floor, swarms: Vec<Swarm>, frame: usize, pace: usize) -> Self {
        let drops: Vec<Drop> = swarms.iter().map(|swarm| swarm.drops().list.swap_remove(0)).collect();
        let drop = drops[0].clone();
        let least_cover = |pad: usize| drops.iter().map(|drop| floor.cover(drop, pad)).fold(f64::MAX, f64::min);
        let length = (floor.size(drop.volume).round() as usize).max(1);
        let mut body: Vec<usize> = drop.cover.keys().copied().collect();
        body.sort_by(|&a, &b| least_cover(b).total_cmp(&least_cover(a)));
        let is_seated = length > 1 || body.first().is_some_and(|&pad| least_cover(pad) > ARRIVED);
        body.truncate(body.iter().filter(|&&pad| least_cover(pad) > HELD).count().clamp(1, length));
        // From one of its ends to the other.
        let distance = |pad: usize, from| (floor.centre(pad) - from).length();
        body.sort_by(|&a, &b| distance(b, drop.centroid).total_cmp(&distance(a, drop.centroid)));
        if let Some(&end) = body.first() {
            body.sort_by(|&a, &b| distance(a, floor.centre(end)).total_cmp(&distance(b, floor.centre(end))));
        }
        Self {
            under: claimed_by(floor, &drops).into_iter().chain(body.iter().copied()).collect(),
            body: body.into_iter().collect(),
            barred: BTreeSet::new(),
            way: 0.0,
            failed_legs: None,
            goal: None,
            basin: None,
            swarms,
            drop,
            frame,
            length,
            is_seated,
            pace,
        }
    }

    /// The same drop, as it is at the start of a later `frame`.
    pub fn later(&self, floor: &Floor, swarms: Vec<Swarm>, frame: usize) -> Self {
        Self {
            way: self.way,
            goal: self.goal.clone(),
            basin: self.basin.clone(),
            ..Self::new(floor, swarms, frame, self.pace)
        }
    }

    pub fn is_mobile(&self, floor: &Floor) -> bool {
        self.basin.is_none() && !self.body.is_empty() && is_mobile(floor, self.drop.volume)
    }

    /// The electrodes that are on while it waits.
    pub fn holding(&self, lab: &Lab) -> Pads {
        self.body.iter().copied().filter(|&pad| lab.holds && lab.floor.is_live[pad]).collect()
    }

    /// What it claims if it waits `until` that frame.
    pub fn waiting(&self, lab: &Lab, until: usize) -> Vec<Claim> {
        let on = self.holding(lab);
        let claim = |&pad: &usize| Claim { pad, frames: self.frame..until, is_on: on.contains(&pad), is_left: false };
        self.under.iter().map(claim).collect()
    }
}

/// Whether a drop of this volume can be expected to hop.
pub fn is_mobile(floor: &Floor, volume: f64) -> bool {
    MOBILE.contains(&floor.size(volume))
}
