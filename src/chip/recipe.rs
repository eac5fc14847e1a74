//! What is to be done with the drops of a chip, operation by operation.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Chip;
use crate::forward::Drop;
use crate::mesh::Point;

/// A drop is at a place once this share of the smaller of the two lies on it.
const AT_PLACE: f64 = 0.6;
/// A dispensed drop may be off by this share of its volume, and a part of a split also by the second of the whole.
const OF_PART: f64 = 0.05;
const OF_WHOLE: f64 = 0.03;
/// In the volumes of an electrode: a drop that is dispensed without a volume, and how far it may be off.
const USUAL_DROP: f64 = 1.2;
const OF_USUAL_DROP: f64 = 0.25;
/// Two parts that are to differ by less than this share of the whole are told apart by their places.
const ALIKE: f64 = 0.08;

/// In widths of an electrode: the way that counts as a hop in stirring, since a long drop cuts corners.
const HOP: f64 = 0.55;

pub type Name = Arc<str>;

#[derive(Clone, Debug)]
pub struct Operation {
    /// Such as `recipe[2] (mix "a" and "b")`.
    pub label: String,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub enum Action {
    Cut(Cut),
    Merge {
        drops: [Name; 2],
        name: Name,
    },
    Stir {
        drop: Name,
        hops: usize,
    },
    Move {
        drop: Name,
        to: Place,
    },
    Wait {
        drop: Name,
        at: Option<Place>,
        time: f64,
    },
    /// All drops wait for `time`, and at least `until` then.
    Pause {
        time: f64,
        until: f64,
    },
}

/// A split, or dispensing.
#[derive(Clone, Debug)]
pub struct Cut {
    pub drop: Name,
    pub kept: Name,
    pub taken: Name,
    pub amount: Amount,
}

/// Of the part that is taken.
#[derive(Clone, Copy, Debug)]
pub enum Amount {
    Volume(f64),
    Share(f64),
    /// What an electrode usually carries.
    Usual,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub centre: Point,
    pub pads: BTreeSet<usize>,
}

impl Chip {
    pub fn way_of_hop(&self) -> f64 {
        HOP * self.usual_area().sqrt()
    }
}

impl Action {
    /// Of the drops that it takes, and of those that it leaves.
    pub fn names(&self) -> Vec<&Name> {
        match self {
            Self::Cut(cut) => vec![&cut.drop, &cut.kept, &cut.taken],
            Self::Merge { drops: [first, second], name } => vec![first, second, name],
            Self::Stir { drop, .. } | Self::Move { drop, .. } | Self::Wait { drop, .. } => vec![drop],
            Self::Pause { .. } => Vec::new(),
        }
    }

    /// Whether drops are led to a place for it.
    pub fn is_journey(&self) -> bool {
        matches!(self, Self::Move { .. } | Self::Merge { .. })
    }

    pub fn is_pause(&self) -> bool {
        matches!(self, Self::Pause { .. })
    }
}

/// The indices of the operations that are not done, and wait for no earlier one.
pub fn ready(operations: &[Operation], is_done: &[bool]) -> Vec<usize> {
    let mut busy: BTreeSet<&Name> = BTreeSet::new();
    let mut found = Vec::new();
    for (index, Operation { action, .. }) in operations.iter().enumerate().filter(|(index, _)| !is_done[*index]) {
        if action.is_pause() {
            found.extend(busy.is_empty().then_some(index));
            break;
        }
        found.extend(action.names().iter().all(|name| !busy.contains(name)).then_some(index));
        busy.extend(action.names());
    }
    found
}

impl Cut {
    /// Whether it takes a volume, rather than a share.
    pub fn dispenses(&self) -> bool {
        !matches!(self.amount, Amount::Share(_))
    }

    /// The volume that is to be taken from a drop of the volume `whole`.
    pub fn wanted(&self, whole: f64, chip: &Chip) -> f64 {
        match self.amount {
            Amount::Volume(volume) => volume,
            Amount::Share(share) => share * whole,
            Amount::Usual => USUAL_DROP * chip.usual_volume(),
        }
    }

    /// How far that may be off.
    pub fn tolerance(&self, whole: f64, chip: &Chip) -> f64 {
        let wanted = self.wanted(whole, chip);
        match self.amount {
            Amount::Volume(_) => OF_PART * wanted,
            Amount::Share(_) => (OF_PART * wanted.min(whole - wanted)).max(OF_WHOLE * whole),
            Amount::Usual => OF_USUAL_DROP * chip.usual_volume(),
        }
    }

    /// Whether the volumes of the parts cannot tell which is which.
    pub fn is_even(&self, whole: f64, chip: &Chip) -> bool {
        (2.0 * self.wanted(whole, chip) / whole - 1.0).abs() < ALIKE
    }

    /// Whether `part` is the one that is taken, rather than `other`.
    pub fn takes(&self, part: &Drop, other: &Drop, chip: &Chip) -> bool {
        let whole = part.volume + other.volume;
        match self.is_even(whole, chip) {
            true => comes_after(part.centroid, other.centroid),
            false => (part.volume < other.volume) == (self.wanted(whole, chip) < whole / 2.0),
        }
    }
}

/// Whether it lies to the right of `other`, or below. The line between the two cases is no board's axis.
pub fn comes_after(point: Point, other: Point) -> bool {
    (point - other).dot(Point::new(1.0, -0.8)) > 0.0
}

impl Place {
    /// That of a round drop, which the electrodes under its inner part hold.
    pub fn of_disc(centre: Point, radius: f64, chip: &Chip) -> Self {
        let distance = |pad: &usize| (chip.pads[*pad].centroid - centre).length();
        let nearest = (0..chip.pads.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        Self { centre, pads: (0..chip.pads.len()).filter(|pad| distance(pad) < 0.7 * radius).chain(nearest).collect() }
    }

    /// The electrode that is nearest to its centre.
    pub fn pad(&self, chip: &Chip) -> usize {
        let distance = |pad: &&usize| (chip.pads[**pad].centroid - self.centre).length();
        *self.pads.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a place has electrodes")
    }

    pub fn holds(&self, drop: &Drop, chip: &Chip) -> bool {
        let area: f64 = self.pads.iter().map(|&pad| chip.pads[pad].area).sum();
        self.pads.iter().map(|&pad| drop.area_on(pad)).sum::<f64>() >= AT_PLACE * area.min(drop.volume / chip.gap)
    }
}
