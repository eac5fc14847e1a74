//! A programme as a person would write it, which the search starts from.
//!
//! A drop hops along the shortest path of electrodes that keeps clear of the others. One that has to divide is first
//! stretched over the paths of its parts, and then the electrodes between those go off.

use std::collections::BTreeSet;

use super::Chip;
use crate::control::Frames;
use crate::mesh::Point;
use crate::model::Disc;

/// Less than this share of the smaller of two drops is not worth sending from one to the other.
const NEGLIGIBLE: f64 = 0.15;
/// The room that a drop leaves to others, in its radii.
const CLEARANCE: f64 = 0.6;
/// How many radii of way are worth going to avoid one risky hop.
const DETOUR: f64 = 100.0;
/// A drop is held by the electrodes whose middles lie within this share of its radius.
const HOLDING: f64 = 0.9;
/// Parts that all leave are cut off so many of the drop's radii from its middle.
const CUT_FROM_MIDDLE: f64 = 0.8;
/// A part that leaves a reservoir is cut off so many of its own radii from the reservoir's rim.
const CUT_FROM_RIM: f64 = 2.2;

type Pads = BTreeSet<usize>;

/// Drops that are to be in place by the end of a frame.
pub struct Station<'a> {
    pub drops: &'a [Disc],
    /// How many frames have passed by then.
    pub frames: usize,
}

pub struct Plan {
    pub frames: Frames,
    /// Whether each frame only shifts a drop a little before it divides, which takes less time than a hop.
    pub is_nudge: Vec<bool>,
    pub divides: bool,
}

#[derive(Clone, Default)]
struct Move {
    on: Pads,
    is_nudge: bool,
}

/// Liquid that one drop of a station gives to one of the next.
#[derive(Clone, Copy)]
struct Transfer {
    source: usize,
    goal: usize,
}

/// The way of such liquid.
struct Way {
    goal: Disc,
    path: Vec<usize>,
}

struct Planner<'a> {
    chip: &'a Chip,
    may_nudge: bool,
}

impl Plan {
    /// The last station ends the plan. It `may_nudge` if frames can be made short.
    pub fn new<'a>(chip: &Chip, start: &'a [Disc], stations: &[Station<'a>], may_nudge: bool) -> Self {
        let planner = Planner { chip, may_nudge };
        let mut moves: Vec<Move> = Vec::new();
        let mut divides = false;
        let mut drops = start;
        for station in stations {
            moves.extend(planner.leg(drops, station.drops));
            let wait = Move { on: moves.last().map(|last| last.on.clone()).unwrap_or_default(), is_nudge: false };
            moves.resize(moves.len().max(station.frames), wait);
            divides |= station.drops.len() > drops.len();
            drops = station.drops;
        }
        moves.truncate(stations.last().map_or(0, |last| last.frames));
        let frame = |step: &Move| {
            let mut frame = vec![false; chip.channels.count()];
            step.on.iter().for_each(|&pad| frame[chip.pads[pad].channel] = true);
            frame
        };
        Self {
            frames: moves.iter().map(frame).collect(),
            is_nudge: moves.iter().map(|step| step.is_nudge).collect(),
            divides,
        }
    }
}

impl Chip {
    /// For each frame, the channels that are on in it or in the frames beside it, or lie next to one that is on in it.
    pub fn channels_near(&self, frames: &Frames) -> Frames {
        let pairs = self.neighbouring_channels();
        let near = |index: usize| {
            let around = &frames[index.saturating_sub(1)..(index + 2).min(frames.len())];
            let mut near: Vec<bool> =
                (0..self.channels.count()).map(|channel| around.iter().any(|on| on[channel])).collect();
            pairs.iter().filter(|[channel, _]| frames[index][*channel]).for_each(|&[_, other]| near[other] = true);
            near
        };
        (0..frames.len()).map(near).collect()
    }
}

/// Which drop gives liquid to which, the nearest first.
fn transfers(from: &[Disc], to: &[Disc]) -> Vec<Transfer> {
    let areas = |drops: &[Disc]| drops.iter().map(|drop| drop.radius.powi(2)).collect::<Vec<_>>();
    let distance = |transfer: &Transfer| (from[transfer.source].centre - to[transfer.goal].centre).length();
    let mut transfers: Vec<Transfer> =
        (0..from.len()).flat_map(|source| (0..to.len()).map(move |goal| Transfer { source, goal })).collect();
    transfers.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let mut spare = areas(from);
    let mut lacking = areas(to);
    transfers.retain(|&Transfer { source, goal }| {
        let sent = spare[source].min(lacking[goal]);
        spare[source] -= sent;
        lacking[goal] -= sent;
        sent > NEGLIGIBLE * from[source].radius.min(to[goal].radius).powi(2)
    });
    transfers
}

impl Planner<'_> {
    fn pads(&self) -> std::ops::Range<usize> {
        0..self.chip.pads.len()
    }

    fn distance(&self, pad: usize, point: Point) -> f64 {
        (self.chip.pads[pad].centroid - point).length()
    }

    /// The electrode at a point, or else the nearest.
    fn home(&self, point: Point) -> usize {
        let nearest = self.pads().min_by(|&a, &b| self.distance(a, point).total_cmp(&self.distance(b, point)));
        self.chip.pad_at(point).or(nearest).unwrap_or(0)
    }

    /// The electrodes that hold a drop of this radius there.
    fn under(&self, centre: Point, radius: f64) -> Pads {
        self.pads().filter(|&pad| self.distance(pad, centre) < HOLDING * radius).chain([self.home(centre)]).collect()
    }

    /// Whether the channel of `next` would hold a drop where it is, or pull it two ways.
    fn is_ambiguous(&self, pad: usize, next: usize) -> bool {
        let has_same_channel =
            |&other: &usize| other != next && self.chip.pads[other].channel == self.chip.pads[next].channel;
        self.chip.neighbours(pad).iter().chain([&pad]).any(has_same_channel)
    }

    /// By Dijkstra's method, from any electrode under `from`. It is just the goal if nothing leads there.
    fn path(&self, from: &Disc, to: &Disc, others: &[&Disc]) -> Vec<usize> {
        let radius = from.radius.min(to.radius);
        let is_crowded = |pad: usize| {
            others.iter().any(|other| self.distance(pad, other.centre) < other.radius + (1.0 + CLEARANCE) * radius)
        };
        let mut lengths = vec![f64::INFINITY; self.chip.pads.len()];
        let mut previous = vec![None; self.chip.pads.len()];
        self.under(from.centre, from.radius).into_iter().for_each(|pad| lengths[pad] = 0.0);
        let mut open: Pads = self.pads().collect();
        while let Some(&pad) = open.iter().min_by(|&&a, &&b| lengths[a].total_cmp(&lengths[b])) {
            open.remove(&pad);
            for &next in self.chip.neighbours(pad) {
                let penalty = if is_crowded(next) || self.is_ambiguous(pad, next) { DETOUR * radius } else { 0.0 };
                let length = lengths[pad] + self.distance(next, self.chip.pads[pad].centroid) + penalty;
                if length < lengths[next] {
                    lengths[next] = length;
                    previous[next] = Some(pad);
                }
            }
        }
        let mut path: Vec<usize> = std::iter::successors(Some(self.home(to.centre)), |&pad| previous[pad]).collect();
        path.reverse();
        path
    }

    /// The moves from one set of drops to the next. All drops move at once, and each waits at its end.
    fn leg(&self, from: &[Disc], to: &[Disc]) -> Vec<Move> {
        let transfers = transfers(from, to);
        let way = |&Transfer { source, goal }: &Transfer| {
            let strangers = transfers.iter().filter(|other| other.source != source && other.goal != goal);
            let others: Vec<&Disc> = strangers.flat_map(|other| [&from[other.source], &to[other.goal]]).collect();
            Way { goal: to[goal], path: self.path(&from[source], &to[goal], &others) }
        };
        let of_drop = |source: usize| {
            let ways: Vec<Way> = transfers.iter().filter(|transfer| transfer.source == source).map(way).collect();
            self.moves(&from[source], &ways)
        };
        let by_drop: Vec<Vec<Move>> = (0..from.len()).map(of_drop).collect();
        let together = |index: usize| {
            let moves = || by_drop.iter().filter_map(|moves| moves.get(index).or(moves.last()));
            Move { on: moves().flat_map(|step| step.on.clone()).collect(), is_nudge: moves().any(|step| step.is_nudge) }
        };
        (0..by_drop.iter().map(Vec::len).max().unwrap_or(0)).map(together).collect()
    }

    /// The moves of one drop. Its `ways` are the nearest first.
    fn moves(&self, drop: &Disc, ways: &[Way]) -> Vec<Move> {
        let hop = |on: Pads| Move { on, is_nudge: false };
        let all_leave = ways.iter().all(|way| way.path.len() > 1);
        let cut = |way: &Way| {
            let reach =
                if all_leave { CUT_FROM_MIDDLE * drop.radius } else { drop.radius + CUT_FROM_RIM * way.goal.radius };
            way.path.iter().position(|&pad| self.distance(pad, drop.centre) >= reach).unwrap_or(way.path.len() - 1)
        };
        let mut moves = Vec::new();
        if let [_, .., farthest] = ways {
            if all_leave && self.may_nudge {
                moves.push(Move { on: farthest.path[..2].iter().copied().collect(), is_nudge: true });
            }
            // A reservoir that is on keeps its liquid, so its own electrode stays off.
            let first = usize::from(!all_leave);
            let leaving = || ways.iter().filter(|way| way.path.len() > 1);
            for step in 1..=ways.iter().map(cut).max().unwrap_or(0) {
                moves.push(hop(leaving().flat_map(|way| &way.path[first..=step.min(cut(way))]).copied().collect()));
            }
        }
        let first = |way: &Way| if ways.len() > 1 { cut(way) } else { 1 };
        let place = |way: &Way, step: usize| match &way.path[(first(way) + step).min(way.path.len() - 1)..] {
            [pad, _, ..] => self.under(self.chip.pads[*pad].centroid, way.goal.radius.min(drop.radius)),
            _ => self.under(way.goal.centre, way.goal.radius),
        };
        let steps = ways.iter().map(|way| way.path.len().saturating_sub(first(way))).fold(1, usize::max);
        moves.extend((0..steps).map(|step| hop(ways.iter().flat_map(|way| place(way, step)).collect())));
        moves
    }
}
