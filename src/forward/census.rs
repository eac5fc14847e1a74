//! Follows each drop from step to step. A drop keeps its number until it splits or merges.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::drops::Locator;
use super::{Descent, Drop, Drops, Labels};
use crate::mesh::Point;

/// A row of `drops.csv`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DropRow {
    pub time: f64,
    /// Counted from 1.
    pub drop: usize,
    pub volume: f64,
    pub centroid_x: f64,
    pub centroid_y: f64,
    pub centroid_z: f64,
}

/// A drop that has a number.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counted {
    /// Counted from 1: first the scenario's drops in its order, and then those that appear, from left to right.
    pub number: usize,
    pub now: Drop,
    /// The time, the volume and the centroid with which it got its number.
    pub born: f64,
    pub first_volume: f64,
    pub first_centroid: Point,
    /// Whether it has reached an opening or an inlet since.
    pub was_open: bool,
    /// Its volume before that.
    pub whole_volume: f64,
    /// The length of its centroid's path.
    #[serde(default)]
    pub way: f64,
}

/// Liquid of one of the earlier drops is now in one of the present ones. Both are given by their indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    earlier: usize,
    present: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Census {
    /// In the model's order.
    pub drops: Vec<Counted>,
    time: f64,
    numbers_given: usize,
    /// Places that are closer than this count as the same when drops are put in order.
    grain: f64,
    #[serde(default)]
    labels: Labels,
    /// The drops of the step before, if any has come or gone since.
    #[serde(skip)]
    pub earlier: Vec<Counted>,
    #[serde(skip)]
    links: BTreeSet<Link>,
    #[serde(skip)]
    locate: Option<Locator>,
}

impl Census {
    pub fn new(grain: f64, labels: Labels) -> Self {
        Self { grain, labels, ..Self::default() }
    }

    /// After it has been read from a file, takes up the drops that it had counted last.
    pub fn take_up(&mut self, drops: Drops) {
        if let Descent::Located(locate) = drops.descent {
            self.locate = Some(locate);
        }
    }

    /// Takes in the next step, and says whether a drop has come or gone.
    pub fn count(&mut self, time: f64, drops: Drops) -> bool {
        self.time = time;
        let present = drops.list;
        if matches!(drops.descent, Descent::Same) && self.numbers_given > 0 {
            self.drops.iter_mut().zip(present).for_each(|(counted, now)| counted.follow_to(now));
            return false;
        }
        self.earlier = std::mem::take(&mut self.drops);
        self.link(&present, drops.descent);

        let predecessors: Vec<Option<usize>> =
            (0..present.len()).map(|drop| self.predecessor(drop, present.len())).collect();
        let mut newcomers: Vec<usize> = (0..present.len()).filter(|&drop| predecessors[drop].is_none()).collect();
        newcomers.sort_by_key(|&drop| {
            (present[drop].shape, present[drop].centroid.into_array().map(|x| (x / self.grain).round() as i64))
        });
        for (index, mut now) in present.into_iter().enumerate() {
            let counted = match predecessors[index] {
                Some(earlier) => {
                    let mut counted = self.earlier[earlier].clone();
                    counted.follow_to(now);
                    counted
                }
                None => {
                    let number = self.numbers_given + newcomers.iter().take_while(|&&other| other != index).count() + 1;
                    let sources: Vec<&Drop> = self.sources_of(index).into_iter().map(|source| &source.now).collect();
                    self.labels.give(&mut now, number, &sources);
                    Counted::new(number, time, now)
                }
            };
            self.drops.push(counted);
        }
        self.numbers_given += newcomers.len();
        !newcomers.is_empty() || self.drops.len() != self.earlier.len()
    }

    fn link(&mut self, present: &[Drop], descent: Descent) {
        self.links.clear();
        match descent {
            Descent::Same => {}
            Descent::Known(sources) => {
                for (present, sources) in sources.into_iter().enumerate() {
                    self.links.extend(sources.into_iter().map(|earlier| Link { earlier, present }));
                }
            }
            // An earlier and a present drop are linked if the core of either lies in the other.
            Descent::Located(locate) => {
                let forwards =
                    |(earlier, drop): (usize, &Counted)| Some(Link { earlier, present: locate(drop.now.core)? });
                let backwards = |(present, drop): (usize, &Drop)| {
                    Some(Link { earlier: self.locate.as_ref()?(drop.core)?, present })
                };
                self.links.extend(self.earlier.iter().enumerate().filter_map(forwards));
                self.links.extend(present.iter().enumerate().filter_map(backwards));
                self.locate = Some(locate);
            }
        }
    }

    /// The earlier drop that one of so many present ones is, unless it has split or merged.
    fn predecessor(&self, present: usize, count: usize) -> Option<usize> {
        if self.earlier.len() == 1 && count == 1 {
            return Some(0);
        }
        let earlier = self.links.iter().find(|link| link.present == present)?.earlier;
        self.links.iter().all(|link| (link.earlier == earlier) == (link.present == present)).then_some(earlier)
    }

    /// The present drops that an earlier one has become, by their numbers.
    pub fn parts_of(&self, earlier: usize) -> Vec<&Counted> {
        by_number(self.links.iter().filter(|link| link.earlier == earlier).map(|link| &self.drops[link.present]))
    }

    /// The earlier drops that a present one was made of, by their numbers.
    pub fn sources_of(&self, present: usize) -> Vec<&Counted> {
        by_number(self.links.iter().filter(|link| link.present == present).map(|link| &self.earlier[link.earlier]))
    }

    /// That of the latest count.
    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn in_order(&self) -> Vec<&Counted> {
        by_number(self.drops.iter())
    }

    pub fn rows(&self) -> Vec<DropRow> {
        let row = |drop: &Counted| {
            let Point { x: centroid_x, y: centroid_y, z: centroid_z } = drop.now.centroid;
            DropRow { time: self.time, drop: drop.number, volume: drop.now.volume, centroid_x, centroid_y, centroid_z }
        };
        self.in_order().into_iter().map(row).collect()
    }
}

fn by_number<'a>(drops: impl Iterator<Item = &'a Counted>) -> Vec<&'a Counted> {
    let mut drops: Vec<&Counted> = drops.collect();
    drops.sort_by_key(|drop| drop.number);
    drops
}

impl Counted {
    fn new(number: usize, born: f64, now: Drop) -> Self {
        Self {
            number,
            born,
            first_volume: now.volume,
            first_centroid: now.centroid,
            was_open: now.is_open,
            whole_volume: now.volume,
            way: 0.0,
            now,
        }
    }

    fn follow_to(&mut self, now: Drop) {
        self.was_open |= now.is_open;
        // The outer part of its interface leaves before it is seen to be open.
        if !self.was_open {
            self.whole_volume = self.whole_volume.max(now.volume);
        }
        self.way += (now.centroid - self.now.centroid).length();
        self.now = Drop { name: self.now.name.take(), shares: self.now.shares.take(), ..now };
    }
}
