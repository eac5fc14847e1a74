//! Which electrodes are taken in which frames.
//!
//! A drop claims each electrode that it lies on at any time of a frame. No other may then be on one near it.

use std::ops::Range;

use super::floor::{Floor, Pads};

/// The last frame of a drop that stays.
pub const FOREVER: usize = usize::MAX / 4;

#[derive(Clone)]
pub struct Claim {
    pub pad: usize,
    pub frames: Range<usize>,
    pub is_on: bool,
    /// Whether the drop is leaving it.
    pub is_left: bool,
}

/// What an electrode has to do with another in some frames.
#[derive(Clone)]
struct Influence {
    frames: Range<usize>,
    source: usize,
}

/// Claims, by the electrodes that they bear on.
#[derive(Clone)]
pub struct Traffic<'a> {
    floor: &'a Floor<'a>,
    /// A drop lies near it.
    crowded: Vec<Vec<Influence>>,
    /// It would pull at a drop if it were on.
    must_be_off: Vec<Vec<Influence>>,
    /// An electrode would pull at a drop on it, since its channel is on for the sake of another.
    pulled: Vec<Vec<Influence>>,
    /// From this frame on, nothing changes.
    pub horizon: usize,
}

fn during<'a>(all: &'a [Influence], frames: &'a Range<usize>) -> impl Iterator<Item = usize> {
    all.iter().filter(|one| one.frames.start < frames.end && frames.start < one.frames.end).map(|one| one.source)
}

impl<'a> Traffic<'a> {
    pub fn new(floor: &'a Floor<'a>) -> Self {
        let none = vec![Vec::new(); floor.count()];
        Self { floor, crowded: none.clone(), must_be_off: none.clone(), pulled: none, horizon: 0 }
    }

    pub fn add(&mut self, claims: &[Claim]) {
        let floor = self.floor;
        for Claim { pad, frames, is_on, is_left } in claims.iter().filter(|claim| !claim.frames.is_empty()) {
            self.add_presence(*pad, frames.clone());
            let influence = |source: usize| Influence { frames: frames.clone(), source };
            let disturbing = floor.neighbours(*pad).chain(is_left.then_some(*pad));
            for other in disturbing.filter(|&other| !floor.twins[other].is_empty()) {
                self.must_be_off[other].push(influence(*pad));
            }
            for &twin in floor.twins[*pad].iter().filter(|_| *is_on) {
                floor.neighbours(twin).chain([twin]).for_each(|other| self.pulled[other].push(influence(twin)));
            }
        }
    }

    /// Of a drop whose way is not planned yet, and which may go along with a channel that is shared.
    pub fn add_presence(&mut self, pad: usize, frames: Range<usize>) {
        self.horizon = self.horizon.max(if frames.end == FOREVER { frames.start } else { frames.end });
        for &other in &self.floor.near[pad] {
            self.crowded[other].push(Influence { frames: frames.clone(), source: pad });
        }
    }

    /// Whether a drop may be on `pad` while it goes to, or stays on, `ends_on`. It need not keep clear of `excused`.
    pub fn may_lie(&self, pad: usize, frames: &Range<usize>, ends_on: &[usize], excused: &Pads) -> bool {
        during(&self.crowded[pad], frames).all(|source| excused.contains(&source))
            && during(&self.pulled[pad], frames).all(|source| ends_on.contains(&source))
    }

    /// Whether the other electrodes of its channel leave all drops alone.
    pub fn may_switch(&self, pad: usize, frames: &Range<usize>) -> bool {
        self.floor.twins[pad].iter().all(|&twin| during(&self.must_be_off[twin], frames).next().is_none())
    }

    /// The frame from which a drop may lie on it for good.
    pub fn free_from(&self, pad: usize, excused: &Pads) -> usize {
        let crowding = self.crowded[pad].iter().filter(|one| !excused.contains(&one.source));
        let pulling = self.pulled[pad].iter().filter(|one| one.source != pad);
        crowding.chain(pulling).map(|one| one.frames.end).max().unwrap_or(0)
    }

    /// The frame from which it may also be switched at will.
    pub fn usable_from(&self, pad: usize, excused: &Pads) -> usize {
        let of_twins = self.floor.twins[pad].iter().flat_map(|&twin| &self.must_be_off[twin]);
        of_twins.map(|one| one.frames.end).fold(self.free_from(pad, excused), usize::max)
    }
}
