//! What has gone wrong by the end of a frame, judged by what its electrodes were evidently meant to do.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Chip, Words};
use crate::forward::{Counted, Drop};

/// An electrode has its drop once this share of the smaller of the two lies on it.
const ARRIVED: f64 = 0.5;
/// A drop that is this many times as large as an electrode is a reservoir, from which any liquid drawn will do.
const RESERVOIR: f64 = 2.5;
const DRAWN: f64 = ARRIVED / 3.0;
/// The shares of an electrode that a drop covers if it touches it, lies partly on it, and lies on it.
const TOUCHED: f64 = 0.01;
const PARTLY_COVERED: f64 = 0.1;
const COVERED: f64 = 0.3;
/// In its own widths: an electrode that switches on so near a parked drop is meant for it.
const WITHIN_CALL: f64 = 3.0;
/// A part of a split that is smaller than this share of its electrode is a satellite, which no programme is meant for.
const SATELLITE: f64 = 0.15;

type Pads = BTreeSet<usize>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Mishap {
    /// Its own electrode is off, and this one beside it is on and still dry.
    StaysBehind { goal: usize },
    /// The programme goes on at this electrode, which is not beside it.
    IsLost { goal: usize },
    /// These electrodes, which lie apart, have pulled on it, and it is still one.
    DoesNotSplit { pulling: Pads },
}

impl Mishap {
    /// The electrodes that could still put it right, if they stay on.
    pub fn remedy(&self) -> Option<Pads> {
        match self {
            Self::StaysBehind { goal } => Some([*goal].into()),
            Self::IsLost { .. } => None,
            Self::DoesNotSplit { pulling } => Some(pulling.clone()),
        }
    }

    pub fn describe(&self, words: Words, drop: &Counted) -> String {
        let name = words.drop(drop);
        let pads = words.chip.place_of(&drop.now);
        let place = words.channels(pads.iter().copied());
        match *self {
            Self::StaysBehind { goal } => {
                let percent = 100.0 * drop.now.area_on(goal) / words.chip.pads[goal].area;
                let home = words.channels(drop.now.home());
                format!("{name} stays behind on {home}: it covers {percent:.0} % of {}", words.channels([goal]))
            }
            Self::IsLost { goal } => {
                format!(
                    "{name} is lost: it stays on {place}, and {}, which is on, is not next to it",
                    words.channels([goal])
                )
            }
            Self::DoesNotSplit { ref pulling } => {
                let verb = if pads.len() > 1 { "lies over" } else { "is on" };
                format!("{name} does not split between {}: it {verb} {place}", words.channels(pulling.iter().copied()))
            }
        }
    }
}

/// What is remembered from the start of a frame.
#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    /// The electrodes that each drop touched, by its number.
    touched: BTreeMap<usize, Pads>,
    /// The drops that no electrode held or called, and those among them that were lost.
    parked: BTreeSet<usize>,
    lost: BTreeSet<usize>,
    /// The electrodes that were on with no drop near any of their channel.
    idle: Pads,
}

/// The chip at the end of a frame.
pub struct FrameEnd<'a> {
    pub chip: &'a Chip,
    /// By channel.
    pub on: &'a [bool],
    pub drops: &'a [&'a Counted],
}

impl Chip {
    /// The electrodes of which a drop covers more than this share, or which hold more than this share of it.
    fn under(&self, drop: &Drop, share: f64) -> Pads {
        let is_under =
            |(pad, area): &(&usize, &f64)| **area > share * self.pads[**pad].area.min(drop.volume / self.gap);
        drop.cover.iter().filter(is_under).map(|(&pad, _)| pad).collect()
    }

    pub fn touched_by(&self, drop: &Drop) -> Pads {
        self.under(drop, TOUCHED)
    }

    /// The electrode that a drop is on, or all that it lies over if it is not mainly on one.
    pub fn place_of(&self, drop: &Drop) -> Pads {
        match self.under(drop, COVERED).len() {
            0 | 1 => drop.home().into_iter().collect(),
            _ => self.under(drop, PARTLY_COVERED),
        }
    }

    /// The electrodes that a drop touches, or is next to.
    pub fn within_reach(&self, drop: &Drop) -> Pads {
        let beside = self.place_of(drop).into_iter().flat_map(|pad| self.neighbours(pad));
        beside.copied().chain(self.touched_by(drop)).collect()
    }

    /// In the areas of the electrode that it is on.
    fn size_of(&self, drop: &Drop) -> Option<f64> {
        Some(drop.volume / self.gap / self.pads[drop.home()?].area)
    }

    pub fn is_satellite(&self, drop: &Counted) -> bool {
        drop.born > 0.0 && self.size_of(&drop.now).map_or(self.is_small(drop.now.volume), |size| size < SATELLITE)
    }

    /// The electrodes that are on, in groups that lie together.
    pub fn active_groups(&self, on: &[bool]) -> Vec<Pads> {
        self.groups((0..self.pads.len()).filter(|&pad| on[self.pads[pad].channel]))
    }
}

impl Memory {
    pub fn at_start(chip: &Chip, drops: &[&Counted]) -> Self {
        Self {
            touched: drops.iter().map(|drop| (drop.number, chip.touched_by(&drop.now))).collect(),
            ..Self::default()
        }
    }
}

impl FrameEnd<'_> {
    /// The mishaps by the numbers of their drops. `memory` passes from the start of the frame to that of the next.
    pub fn mishaps(&self, memory: &mut Memory) -> BTreeMap<usize, Mishap> {
        let groups = self.chip.active_groups(self.on);
        let mut mishaps = BTreeMap::new();
        let mut unattended = Vec::new();
        for &drop in self.drops {
            if let Some(pulling) = self.pulling_apart(drop, &groups, memory) {
                mishaps.insert(drop.number, Mishap::DoesNotSplit { pulling });
            } else if self.is_held(&drop.now) {
                continue;
            } else if let Some(goal) = self.waiting_beside(&drop.now) {
                mishaps.insert(drop.number, Mishap::StaysBehind { goal });
            } else {
                unattended.push(drop);
            }
        }

        let idle = self.idle_pads();
        // A programme that has lost its drop moves on without it.
        let is_new = |&&pad: &&usize| !memory.idle.contains(&pad) && memory.idle.is_disjoint(self.chip.neighbours(pad));
        for &goal in idle.iter().filter(is_new) {
            let distance = |drop: &Counted| (drop.now.centroid - self.chip.pads[goal].centroid).length();
            let may_be_meant = |drop: &&&Counted| {
                let is_near = distance(drop) < WITHIN_CALL * self.chip.pads[goal].width();
                !memory.lost.contains(&drop.number) && (is_near || !memory.parked.contains(&drop.number))
            };
            if let Some(drop) =
                unattended.iter().filter(may_be_meant).min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                mishaps.insert(drop.number, Mishap::IsLost { goal });
                memory.lost.insert(drop.number);
            }
        }

        let parked: BTreeSet<usize> = unattended.iter().map(|drop| drop.number).collect();
        let lost = &memory.lost & &parked;
        *memory = Memory { parked, lost, idle, ..Memory::at_start(self.chip, self.drops) };
        mishaps
    }

    pub fn is_on(&self, pad: usize) -> bool {
        self.on[self.chip.pads[pad].channel]
    }

    /// Whether a part of a split is left where nothing holds it. The rest of a reservoir may be.
    pub fn is_torn_off(&self, part: &Counted) -> bool {
        let is_reservoir = self.chip.size_of(&part.now).is_some_and(|size| size > RESERVOIR);
        !self.chip.is_satellite(part)
            && !is_reservoir
            && !self.chip.touched_by(&part.now).into_iter().any(|pad| self.is_on(pad))
    }

    fn is_held(&self, drop: &Drop) -> bool {
        drop.home().is_some_and(|home| self.is_on(home))
    }

    pub fn has_its_drop(&self, pad: usize, drop: &Drop) -> bool {
        let wet: f64 = self.drops.iter().map(|drop| drop.now.area_on(pad)).sum();
        let area = self.chip.pads[pad].area;
        let footprint = drop.volume / self.chip.gap;
        wet >= if footprint > RESERVOIR * area { DRAWN } else { ARRIVED } * area.min(footprint)
    }

    fn waiting_beside(&self, drop: &Drop) -> Option<usize> {
        let distance = |pad: usize| (self.chip.pads[pad].centroid - drop.centroid).length();
        let waiting =
            self.chip.within_reach(drop).into_iter().filter(|&pad| self.is_on(pad) && !self.has_its_drop(pad, drop));
        waiting.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }

    /// The active electrodes that a drop has touched in this frame, if they lie in several groups.
    fn pulling_apart(&self, drop: &Counted, groups: &[Pads], memory: &Memory) -> Option<Pads> {
        // One that was made in this frame has just split or merged.
        let touched = memory.touched.get(&drop.number)? | &self.chip.touched_by(&drop.now);
        let is_another_drops = |group: &&Pads| {
            let others = self.drops.iter().filter(|other| other.number != drop.number);
            others.filter_map(|other| other.now.home()).any(|home| group.contains(&home))
        };
        let pulling: Vec<&Pads> =
            groups.iter().filter(|group| !group.is_disjoint(&touched) && !is_another_drops(group)).collect();
        (pulling.len() > 1).then(|| pulling.into_iter().flat_map(|group| group & &touched).collect())
    }

    fn idle_pads(&self) -> Pads {
        let reached: Pads = self.drops.iter().flat_map(|drop| self.chip.within_reach(&drop.now)).collect();
        let groups = self.chip.active_groups(self.on);
        let at_work = groups.iter().filter(|group| !group.is_disjoint(&reached)).flatten();
        let channels_at_work: BTreeSet<usize> = at_work.map(|&pad| self.chip.pads[pad].channel).collect();
        groups
            .iter()
            .flatten()
            .copied()
            .filter(|&pad| !channels_at_work.contains(&self.chip.pads[pad].channel))
            .collect()
    }
}
