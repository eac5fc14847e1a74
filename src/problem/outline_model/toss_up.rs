//! Whether a slightly different wall would give other drops by the end of a frame.

use std::collections::BTreeSet;

use super::frames::Player;
use crate::error::Result;
use crate::forward::{Drop, TossUp};
use crate::outlines::{Setting, Swarm};
use crate::time::Intervals;

/// Two drops are the same if their volumes differ by less than this share.
const SAME_VOLUME: f64 = 0.1;
/// As a share of the scenario's smallest drop: a satellite, which comes and goes with any change.
const SATELLITE: f64 = 0.1;

pub struct Trial<'a> {
    pub player: &'a Player<'a>,
    pub intervals: &'a Intervals,
    pub setting: &'a Setting,
    /// With a wall that holds a little more, and with one that holds a little less.
    pub others: &'a [Setting; 2],
    pub smallest_drop: f64,
}

impl Trial<'_> {
    /// `before` and `after` are the drops at the start and at the end of the frame. A replay that fails tells nothing.
    pub fn toss_up(&self, frame: usize, before: &Swarm, after: &Swarm) -> Option<TossUp> {
        self.others.iter().find_map(|setting| {
            let other = self.through(frame, before.clone().on_other_wall(), setting).ok()?;
            let found = self.difference(after, &other)?;
            // A cut that only slips into the next frame changes nothing.
            if frame + 1 < self.intervals.count() {
                let played = self.through(frame + 1, after.clone(), self.setting).ok()?;
                self.difference(&played, &self.through(frame + 1, other, setting).ok()?)?;
            }
            Some(found)
        })
    }

    fn through(&self, frame: usize, mut swarm: Swarm, setting: &Setting) -> Result<Swarm> {
        let end = self.intervals.span(frame).end;
        swarm.switch(self.player.pulls(frame), setting);
        while swarm.time < end {
            swarm.advance(setting, end, end)?;
        }
        Ok(swarm)
    }

    fn difference(&self, played: &Swarm, other: &Swarm) -> Option<TossUp> {
        let [played, other] = [played, other].map(|swarm| swarm.drops().list);
        let least = SATELLITE * self.smallest_drop;
        let drops = changed(&played, &other, least);
        let other_volumes: Vec<f64> =
            changed(&other, &played, least).into_iter().map(|index| other[index].volume).collect();
        (!drops.is_empty() && !other_volumes.is_empty()).then_some(TossUp { drops, other_volumes })
    }
}

/// The indices of the `drops` that have no twin among `others`, or are nearest to one of those that has none.
fn changed(drops: &[Drop], others: &[Drop], least_volume: f64) -> Vec<usize> {
    let nearest = |drop: &Drop, among: &[Drop]| {
        let distance = |index: &usize| (among[*index].centroid - drop.centroid).length();
        let candidates = (0..among.len()).filter(|&index| among[index].volume > least_volume / 2.0);
        candidates.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let lacks_twin = |drop: &Drop, among: &[Drop]| {
        let differs = |twin: usize| (among[twin].volume / drop.volume - 1.0).abs() > SAME_VOLUME;
        drop.volume > least_volume && nearest(drop, among).is_none_or(differs)
    };
    let mut found: BTreeSet<usize> = (0..drops.len()).filter(|&index| lacks_twin(&drops[index], others)).collect();
    found.extend(others.iter().filter(|other| lacks_twin(other, drops)).filter_map(|other| nearest(other, drops)));
    found.into_iter().collect()
}
