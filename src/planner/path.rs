//! The quickest way of one drop through the traffic of the others, by A* in space and time.

use std::ops::Range;

use pathfinding::directed::astar::astar;

use super::floor::{FAR, Pads};
use super::lab::Lab;
use super::traffic::{Claim, FOREVER, Traffic};
use super::traveller::{Body, Traveller};

/// The costs of a frame, of a hop, and of one that turns a drop back on its own track, which hardly stirs it.
const FRAME: usize = 1_000;
const HOP: usize = 1;
const REVERSAL: usize = 4;
/// In hops: how far a drop strays while it is stirred.
const STIRRING_ROOM: usize = 2;

/// Where a drop is to go. It may stay there for good.
#[derive(Clone, Default)]
pub struct Wish {
    /// Without one, any electrode will do.
    pub to: Option<usize>,
    /// Those that it may not end on.
    pub shuns: Pads,
    /// The fewest hops on the way.
    pub hops: usize,
    /// The electrodes of other drops that start or end too near it.
    pub excused: Pads,
}

/// A hop, or a wait.
#[derive(Clone)]
pub struct Leg {
    pub frames: Range<usize>,
    /// At its end.
    pub body: Body,
    pub is_hop: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    body: Body,
    /// It stops at the horizon, after which all frames are alike.
    frame: usize,
    hops_left: usize,
    has_moved: bool,
}

struct Finder<'a> {
    lab: &'a Lab<'a>,
    traffic: &'a Traffic<'a>,
    traveller: &'a Traveller,
    wish: &'a Wish,
    /// To the goal, by electrode.
    distances: Vec<usize>,
    /// It sets off no sooner than the first of these frames, and cannot stay at its goal before the second.
    departure: usize,
    arrival: usize,
}

/// The drop waits for at least `delay` frames before it sets off. A drop that may stay where it is has no legs.
pub fn find(lab: &Lab, traffic: &Traffic, traveller: &Traveller, wish: &Wish, delay: usize) -> Option<Vec<Leg>> {
    let floor = lab.floor;
    let is_open = |pad: usize| floor.is_passable(pad, traveller.drop.volume);
    let finder = Finder {
        distances: wish.to.map_or_else(|| vec![0; floor.count()], |goal| floor.distances(&[goal], is_open)),
        departure: traveller.frame + delay,
        arrival: wish.to.map_or(0, |goal| traffic.free_from(goal, &wish.excused)),
        lab,
        traffic,
        traveller,
        wish,
    };
    let start = Node { body: traveller.body.clone(), frame: traveller.frame, hops_left: wish.hops, has_moved: false };
    if finder.arrival == FOREVER || finder.distance(&start) >= FAR {
        return None;
    }
    let (nodes, _) = astar(&start, |node| finder.next(node), |node| finder.estimate(node), |node| finder.ends(node))?;
    let mut legs: Vec<Leg> = Vec::new();
    for pair in nodes.windows(2) {
        let is_hop = pair[0].body != pair[1].body || pair[0].has_moved != pair[1].has_moved;
        let first = legs.last().map_or(traveller.frame, |leg| leg.frames.end);
        match legs.last_mut() {
            Some(wait) if !is_hop && !wait.is_hop => wait.frames.end += 1,
            _ => {
                let frames = first..first + if is_hop { traveller.pace } else { 1 };
                legs.push(Leg { frames, body: pair[1].body.clone(), is_hop });
            }
        }
    }
    Some(legs)
}

impl Leg {
    pub fn on(&self, lab: &Lab) -> Pads {
        self.body.iter().copied().filter(|&pad| (self.is_hop || lab.holds) && lab.floor.is_live[pad]).collect()
    }
}

/// What a drop claims along its `legs`, and if it `stays` at their end.
pub fn claims(lab: &Lab, traveller: &Traveller, legs: &[Leg], stays: bool) -> Vec<Claim> {
    let frames = legs.last().map_or(traveller.frame, |leg| leg.frames.end)..FOREVER;
    let body = legs.last().map_or(&traveller.body, |leg| &leg.body).clone();
    let stay = stays.then_some(Leg { frames, body, is_hop: false });
    let mut claims = Vec::new();
    let mut before = traveller.under.clone();
    for leg in legs.iter().chain(&stay) {
        let after = if leg.is_hop { leg.body.iter().copied().collect() } else { before.clone() };
        let on = leg.on(lab);
        for &pad in before.union(&after) {
            claims.push(Claim {
                pad,
                frames: leg.frames.clone(),
                is_on: on.contains(&pad),
                is_left: !after.contains(&pad),
            });
        }
        before = after;
    }
    claims
}

impl Finder<'_> {
    fn distance(&self, node: &Node) -> usize {
        node.body.iter().map(|&pad| self.distances[pad]).min().unwrap_or(0)
    }

    fn estimate(&self, node: &Node) -> usize {
        let hops = self.distance(node).max(node.hops_left);
        FRAME * (hops * self.traveller.pace).max(self.arrival.saturating_sub(node.frame)) + HOP * hops
    }

    fn under(&self, node: &Node) -> Body {
        if node.has_moved { node.body.clone() } else { self.traveller.under.iter().copied().collect() }
    }

    fn may_lie(&self, pads: &[usize], frames: &Range<usize>, ends_on: &[usize]) -> bool {
        pads.iter().all(|&pad| {
            let is_excused = self.traveller.under.contains(&pad) || self.wish.to == Some(pad);
            self.traffic.may_lie(
                pad,
                frames,
                ends_on,
                if is_excused { &self.wish.excused } else { const { &Pads::new() } },
            )
        })
    }

    fn may_wait(&self, node: &Node, frames: &Range<usize>) -> bool {
        let under = self.under(node);
        self.may_lie(&under, frames, &under)
            && (!self.lab.holds || node.body.iter().all(|&pad| self.traffic.may_switch(pad, frames)))
    }

    fn ends(&self, node: &Node) -> bool {
        node.hops_left == 0
            && self.wish.to.is_none_or(|goal| node.body.contains(&goal))
            && self.under(node).iter().all(|pad| !self.wish.shuns.contains(pad))
            && self.may_wait(node, &(node.frame..FOREVER))
    }

    fn next(&self, node: &Node) -> Vec<(Node, usize)> {
        let last_frame = self.traffic.horizon.max(self.departure);
        let later = |frames: usize| (node.frame + frames).min(last_frame);
        let mut next = Vec::new();
        if node.frame < last_frame && self.may_wait(node, &(node.frame..node.frame + 1)) {
            next.push((Node { frame: later(1), ..node.clone() }, FRAME));
        }
        let pace = self.traveller.pace;
        for (body, cost) in self.hops(node).into_iter().filter(|_| node.frame >= self.departure) {
            if self.may_hop(node, &body, &(node.frame..node.frame + pace)) {
                let hops_left = node.hops_left.saturating_sub(1);
                next.push((Node { body, frame: later(pace), hops_left, has_moved: true }, FRAME * pace + cost));
            }
        }
        next
    }

    /// The bodies that a hop from either end leads to, each with its cost.
    fn hops(&self, node: &Node) -> Vec<(Body, usize)> {
        let Traveller { length, under, is_seated, barred, .. } = self.traveller;
        if !node.has_moved && !is_seated {
            return under.iter().map(|&pad| (Body::from_iter([pad]), HOP)).collect();
        }
        let reversed: Body = node.body.iter().rev().copied().collect();
        let ways = [(&node.body, HOP), (&reversed, if self.wish.hops > 0 { REVERSAL } else { HOP })];
        let mut hops = Vec::new();
        for (body, cost) in ways.into_iter().take(node.body.len()) {
            // A long drop that bites its own tail fills the loop, and is not stirred.
            let must_uncurl = self.wish.hops > 0 && body.len() > 2 && node.has_moved;
            let curls = |pad: usize| must_uncurl && self.lab.floor.chip.neighbours(pad).contains(&body[body.len() - 1]);
            let is_new = |&pad: &usize| !body.contains(&pad) && !barred.contains(&[body[0], pad]) && !curls(pad);
            for pad in self.lab.floor.neighbours(body[0]).filter(is_new) {
                hops.push(([pad].into_iter().chain(body.iter().copied()).take(*length).collect(), cost));
            }
        }
        hops
    }

    fn may_hop(&self, node: &Node, body: &Body, frames: &Range<usize>) -> bool {
        let floor = self.lab.floor;
        let front = body[0];
        let is_open = floor.is_passable(front, self.traveller.drop.volume)
            || (floor.is_live[front] && self.wish.to == Some(front));
        let under = self.under(node);
        // Another electrode of the same channel would hold the drop back, or pull it two ways.
        let is_in_the_way = |twin: &usize| {
            let touches = |pad: &usize| pad == twin || floor.chip.neighbours(*pad).contains(twin);
            !body.contains(twin) && under.iter().chain(body).any(touches)
        };
        let may_switch =
            |&pad: &usize| self.traffic.may_switch(pad, frames) && !floor.twins[pad].iter().any(is_in_the_way);
        // Only a corner can be excused, since a drop that is drawn beside another would merge with it.
        let is_beside_excused = floor.neighbours(front).any(|pad| self.wish.excused.contains(&pad));
        is_open
            && (!is_beside_excused || self.traffic.may_lie(front, frames, body, &Pads::new()))
            && (self.wish.hops == 0 || self.distances[front] <= STIRRING_ROOM.max(self.traveller.length))
            && self.may_lie(&under, frames, body)
            && self.may_lie(&[front], frames, body)
            && body.iter().all(may_switch)
    }
}
