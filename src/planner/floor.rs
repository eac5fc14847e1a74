//! A chip's electrodes, as the places that drops go between.

use std::collections::{BTreeSet, VecDeque};

use crate::chip::{Chip, Pad};
use crate::forward::Drop;
use crate::mesh::{Point, boxes_meet, distance_to_segment};

/// In widths of a usual electrode: drops on two electrodes that are closer than this may touch.
const CLEARANCE: f64 = 0.3;
/// Of an electrode's corners, no more are compared with another's sides.
const MOST_CORNERS: usize = 64;
/// A drop cannot cross an electrode that is this many times as large as itself and as a usual one.
const TOO_LARGE: f64 = 2.5;
/// A drop that covers this share of an electrode reaches all its edges.
const FILLED: f64 = 0.8;

/// The distance to where no path leads.
pub const FAR: usize = 1_000_000;

pub type Pads = BTreeSet<usize>;

pub struct Floor<'a> {
    pub chip: &'a Chip,
    /// By electrode: whether it switches on, those too near for another drop, and the others of its channel.
    pub is_live: Vec<bool>,
    pub near: Vec<Vec<usize>>,
    pub twins: Vec<Vec<usize>>,
}

impl<'a> Floor<'a> {
    pub fn new(chip: &'a Chip, is_live: impl Fn(usize) -> bool) -> Self {
        let clearance = CLEARANCE * chip.usual_area().sqrt();
        let all = || 0..chip.pads.len();
        let near = |pad: usize| {
            let is_near = |&other: &usize| {
                other == pad
                    || chip.neighbours(pad).contains(&other)
                    || are_within(&chip.pads[pad], &chip.pads[other], clearance)
            };
            all().filter(is_near).collect()
        };
        let twins = |pad: usize| {
            all().filter(|&other| other != pad && chip.pads[other].channel == chip.pads[pad].channel).collect()
        };
        Self {
            chip,
            is_live: chip.pads.iter().map(|pad| is_live(pad.channel)).collect(),
            near: all().map(near).collect(),
            twins: all().map(twins).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.chip.pads.len()
    }

    pub fn neighbours(&self, pad: usize) -> impl Iterator<Item = usize> + use<'a> {
        self.chip.neighbours(pad).iter().copied()
    }

    pub fn centre(&self, pad: usize) -> Point {
        self.chip.pads[pad].centroid
    }

    /// These electrodes, and all that are too near them for another drop.
    pub fn around<'b>(&self, pads: impl IntoIterator<Item = &'b usize>) -> Pads {
        pads.into_iter().flat_map(|&pad| &self.near[pad]).copied().collect()
    }

    /// In the volumes of a usual electrode.
    pub fn size(&self, volume: f64) -> f64 {
        volume / self.chip.usual_volume()
    }

    /// The share of an electrode that a drop covers, or of the drop if that is smaller.
    pub fn cover(&self, drop: &Drop, pad: usize) -> f64 {
        drop.area_on(pad) / self.chip.pads[pad].area.min(drop.volume / self.chip.gap)
    }

    /// The electrodes under a drop, and those beside any that it fills.
    pub fn touched_by(&self, drop: &Drop) -> Pads {
        let filled = drop.cover.keys().filter(|&&pad| self.cover(drop, pad) > FILLED);
        filled.flat_map(|&pad| self.neighbours(pad)).chain(drop.cover.keys().copied()).collect()
    }

    /// Whether a drop of this volume can hop onto an electrode, and off it again.
    pub fn is_passable(&self, pad: usize, volume: f64) -> bool {
        self.is_live[pad] && self.chip.pads[pad].area * self.chip.gap < TOO_LARGE * volume.max(self.chip.usual_volume())
    }

    /// The hops from the nearest of `starts` to each electrode. Only those that are `open` are crossed.
    pub fn distances<'b>(
        &self,
        starts: impl IntoIterator<Item = &'b usize>,
        is_open: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let mut distances = vec![FAR; self.count()];
        let mut front: VecDeque<usize> = starts.into_iter().copied().collect();
        front.iter().for_each(|&pad| distances[pad] = 0);
        while let Some(pad) = front.pop_front() {
            for next in self.neighbours(pad) {
                if distances[next] == FAR {
                    distances[next] = distances[pad] + 1;
                    front.extend(is_open(next).then_some(next));
                }
            }
        }
        distances
    }

    /// The same over all electrodes that are live.
    pub fn hops_from<'b>(&self, starts: impl IntoIterator<Item = &'b usize>) -> Vec<usize> {
        self.distances(starts, |pad| self.is_live[pad])
    }

    /// Each three electrodes in a row whose middle one is live, in both directions. Drops on the ends are clear of each
    /// other.
    pub fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for middle in (0..self.count()).filter(|&pad| self.is_live[pad]) {
            for first in self.neighbours(middle) {
                let apart = self.neighbours(middle).filter(|last| !self.near[first].contains(last));
                rows.extend(apart.map(|last| Row { ends: [first, last], middle }));
            }
        }
        rows
    }
}

#[derive(Clone, Copy)]
pub struct Row {
    pub ends: [usize; 2],
    pub middle: usize,
}

impl Row {
    pub fn pads(self) -> Pads {
        [self.ends[0], self.middle, self.ends[1]].into()
    }
}

fn are_within(first: &Pad, second: &Pad, distance: f64) -> bool {
    let margin = Point::new(distance, distance);
    let reaches = |pad: &Pad, other: &Pad| {
        let corners = &pad.outlines[0].corners;
        let is_near =
            |&corner: &Point| other.outlines[0].sides().any(|side| distance_to_segment(corner, side) < distance);
        corners.iter().step_by(corners.len().div_ceil(MOST_CORNERS)).any(is_near)
    };
    let [low, high] = first.bounds();
    boxes_meet([low - margin, high + margin], second.bounds()) && (reaches(first, second) || reaches(second, first))
}
