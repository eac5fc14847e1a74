//! A programme as a person would write it, which the search starts from.
//!
//! A drop hops along the shortest path of electrodes that keeps clear of the others. One that has to divide is first
//! stretched over the paths of its parts, and then the electrodes between those go off.

use std::collections::BTreeSet;

use super::is_after;
use crate::mesh::{Outline, Point};
use crate::model::Disc;
use crate::scenario::{Frames, Pad, Scenario};

/// Less than this share of the smaller of two drops is not worth sending from one to the other.
const NEGLIGIBLE: f64 = 0.15;
/// In radii of a drop: how much room it leaves to others, and how many a step without that room counts for.
const CLEARANCE: f64 = 0.6;
const CROWDING: f64 = 100.0;
/// In radii of the smallest drop: electrodes are neighbours if they are this near, along this length.
const TOUCHING: [f64; 2] = [0.3, 0.5];
/// Where the parts of a drop are cut off. In its own radii from its middle if they all leave, and otherwise in theirs
/// from its rim.
const CUT: [f64; 2] = [0.8, 2.2];

type Channels = BTreeSet<usize>;

pub struct Plan {
    pub frames: Frames,
    /// Whether each frame only shifts a drop a little before it divides, which takes less time than a hop.
    pub is_nudge: Vec<bool>,
    pub divides: bool,
}

struct Planner {
    pads: Vec<Pad>,
    neighbours: Vec<Vec<usize>>,
    may_nudge: bool,
}

/// The way of some liquid from one drop to another.
struct Way {
    goal: Disc,
    path: Vec<usize>,
}

impl Plan {
    /// If the scenario is a chip whose start and targets are drops.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let (targets, switches) = (&scenario.tracking.as_ref()?.targets, &scenario.time.switches);
        let mut all = targets.iter().map(|(_, shapes)| shapes).chain([&scenario.initial]);
        if scenario.physics.gap.is_none()
            || all.any(|shapes| shapes.discs.is_empty() || shapes.drops() > shapes.discs.len())
        {
            return None;
        }
        let (planner, mut drops) = (Planner::new(scenario), &scenario.initial.discs);
        let (mut frames, mut divides) = (Vec::<(Channels, bool)>::new(), false);
        for (until, shapes) in targets {
            frames.extend(planner.leg(drops, &shapes.discs));
            let due = switches.partition_point(|&switch| is_after(*until, switch));
            frames.resize(frames.len().max(due), (frames.last()?.0.clone(), false));
            (divides, drops) = (divides || shapes.discs.len() > drops.len(), &shapes.discs);
        }
        frames.truncate(switches.len() - 1);
        let row = |(on, _): &(Channels, bool)| (0..planner.pads.len()).map(|channel| on.contains(&channel)).collect();
        Some(Self {
            frames: frames.iter().map(row).collect(),
            is_nudge: frames.iter().map(|frame| frame.1).collect(),
            divides,
        })
    }
}

/// For each frame, whether each channel is on in it or the frames beside it, or else next to one that is on in it.
pub fn near(scenario: &Scenario, frames: &Frames) -> Frames {
    let planner = Planner::new(scenario);
    let row = |frame: usize| {
        let is_near = |(channel, neighbours): (usize, &Vec<usize>)| {
            frames.iter().take(frame + 2).skip(frame.saturating_sub(1)).any(|on| on[channel])
                || neighbours.iter().any(|&other| frames[frame][other])
        };
        planner.neighbours.iter().enumerate().map(is_near).collect()
    };
    (0..frames.len()).map(row).collect()
}

/// Which drop gives liquid to which, the nearest first.
fn pairs(from: &[Disc], to: &[Disc]) -> Vec<(usize, usize)> {
    let areas = |drops: &[Disc]| drops.iter().map(|drop| drop.radius.powi(2)).collect::<Vec<_>>();
    let mut pairs: Vec<(usize, usize)> = (0..from.len()).flat_map(|a| (0..to.len()).map(move |b| (a, b))).collect();
    let distance = |&(a, b): &(usize, usize)| (from[a].centre - to[b].centre).length();
    pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let (mut spare, mut lacking) = (areas(from), areas(to));
    pairs.retain(|&(a, b)| {
        let sent = spare[a].min(lacking[b]);
        (spare[a], lacking[b]) = (spare[a] - sent, lacking[b] - sent);
        sent > NEGLIGIBLE * from[a].radius.min(to[b].radius).powi(2)
    });
    pairs
}

impl Planner {
    fn new(scenario: &Scenario) -> Self {
        let (pads, [near, along]) = (scenario.pads(), TOUCHING.map(|share| share * scenario.scales.length));
        let boxes: Vec<[Point; 2]> = pads.iter().map(|pad| Outline::bounds_of(&pad.outlines)).collect();
        let touch = |a: usize, b: usize| {
            let [x, y] =
                [0, 1].map(|axis| boxes[a][1][axis].min(boxes[b][1][axis]) - boxes[a][0][axis].max(boxes[b][0][axis]));
            a != b && x.min(y) > -near && x.max(y) > along
        };
        let neighbours = (0..pads.len()).map(|a| (0..pads.len()).filter(|&b| touch(a, b)).collect()).collect();
        Self { pads, neighbours, may_nudge: scenario.shortest_interval().is_some() }
    }

    fn distance(&self, channel: usize, point: Point) -> f64 {
        (self.pads[channel].centroid - point).length()
    }

    fn home(&self, point: Point) -> usize {
        let nearest = (0..self.pads.len()).min_by(|&a, &b| self.distance(a, point).total_cmp(&self.distance(b, point)));
        self.pads.iter().position(|pad| pad.contains(point)).or(nearest).unwrap_or(0)
    }

    /// Those that hold a drop of this radius there.
    fn under(&self, centre: Point, radius: f64) -> Channels {
        (0..self.pads.len())
            .filter(|&channel| self.distance(channel, centre) < 0.9 * radius)
            .chain([self.home(centre)])
            .collect()
    }

    /// By Dijkstra's method, from any channel under `from`. It is just the goal if nothing leads there.
    fn path(&self, from: &Disc, to: &Disc, others: &[&Disc]) -> Vec<usize> {
        let (radius, mut best) = (from.radius.min(to.radius), vec![(f64::INFINITY, None); self.pads.len()]);
        self.under(from.centre, from.radius).into_iter().for_each(|channel| best[channel].0 = 0.0);
        let mut open: Channels = (0..self.pads.len()).collect();
        while let Some(&channel) = open.iter().min_by(|&&a, &&b| best[a].0.total_cmp(&best[b].0)) {
            open.remove(&channel);
            for &next in &self.neighbours[channel] {
                let is_crowded = others
                    .iter()
                    .any(|other| self.distance(next, other.centre) < other.radius + (1.0 + CLEARANCE) * radius);
                let length = best[channel].0
                    + self.distance(next, self.pads[channel].centroid)
                    + f64::from(is_crowded) * CROWDING * radius;
                if length < best[next].0 {
                    best[next] = (length, Some(channel));
                }
            }
        }
        let mut path: Vec<usize> =
            std::iter::successors(Some(self.home(to.centre)), |&channel| best[channel].1).collect();
        path.reverse();
        path
    }

    /// The frames from one set of drops to the next, each with whether it is a nudge.
    fn leg(&self, from: &[Disc], to: &[Disc]) -> Vec<(Channels, bool)> {
        let pairs = pairs(from, to);
        let of_drop = |source: usize| {
            let way = |&(_, goal): &(usize, usize)| {
                let strangers = pairs.iter().filter(|pair| pair.0 != source && pair.1 != goal);
                let others: Vec<&Disc> = strangers.flat_map(|&(a, b)| [&from[a], &to[b]]).collect();
                Way { goal: to[goal], path: self.path(&from[source], &to[goal], &others) }
            };
            self.frames(&from[source], &pairs.iter().filter(|pair| pair.0 == source).map(way).collect::<Vec<_>>())
        };
        let all: Vec<_> = (0..from.len()).map(of_drop).collect();
        let frame = |index: usize| {
            let own = || all.iter().filter_map(|frames| frames.get(index).or(frames.last()));
            (own().flat_map(|(on, _)| on.clone()).collect(), own().any(|frame| frame.1))
        };
        (0..all.iter().map(Vec::len).max().unwrap_or(0)).map(frame).collect()
    }

    /// Those of one drop. Its `ways` are the nearest first.
    fn frames(&self, drop: &Disc, ways: &[Way]) -> Vec<(Channels, bool)> {
        let all_leave = ways.iter().all(|way| way.path.len() > 1);
        let cut = |way: &Way| {
            let reach = if all_leave { CUT[0] * drop.radius } else { drop.radius + CUT[1] * way.goal.radius };
            way.path
                .iter()
                .position(|&channel| self.distance(channel, drop.centre) >= reach)
                .unwrap_or(way.path.len() - 1)
        };
        let mut frames = Vec::new();
        if let [_, .., farthest] = ways {
            frames.extend((all_leave && self.may_nudge).then(|| (farthest.path[..2].iter().copied().collect(), true)));
            // A reservoir that is on keeps its liquid.
            let stretched = |step: usize| {
                ways.iter()
                    .filter(|way| way.path.len() > 1)
                    .flat_map(|way| &way.path[usize::from(!all_leave)..=step.min(cut(way))])
                    .copied()
                    .collect()
            };
            frames.extend((1..=ways.iter().map(cut).max().unwrap_or(0)).map(|step| (stretched(step), false)));
        }
        let first = |way: &Way| if ways.len() > 1 { cut(way) } else { 1 };
        let place = |way: &Way, step: usize| match &way.path[(first(way) + step).min(way.path.len() - 1)..] {
            [channel, _, ..] => self.under(self.pads[*channel].centroid, way.goal.radius.min(drop.radius)),
            _ => self.under(way.goal.centre, way.goal.radius),
        };
        let steps = ways.iter().map(|way| way.path.len().saturating_sub(first(way))).fold(1, usize::max);
        frames.extend((0..steps).map(|step| (ways.iter().flat_map(|way| place(way, step)).collect(), false)));
        frames
    }
}
