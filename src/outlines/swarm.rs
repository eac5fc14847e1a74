//! All drops of a chip, from one moment to the next.
//!
//! Each drop steps by its own clock, so in air it moves the same whatever the others do, until it meets one. Moments
//! follow each other as closely as the busiest drop's steps, and the others are shown part of the way through theirs.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::body::{Body, Outlook, Trouble};
use super::liquids::Pull;
use super::setting::Setting;
use super::start::{self, Seed};
use super::totals::Totals;
use super::{ambient, surgery};
use crate::error::{Error, Result};
use crate::forward::{Descent, Drops, Picture};
use crate::model::Leftover;
use crate::text::{place, short};

/// In spacings: the distances at which drops touch, nearly touch, and are watched.
const TOUCHING: f64 = 0.05;
const CLOSE: f64 = 0.5;
const NEAR: f64 = 1.5;
/// Between two switches. With more, the jets are no accidents of a split.
const MOST_TANGLES: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
pub struct Swarm {
    pub time: f64,
    /// The volume that has left through openings.
    pub outflow: f64,
    bodies: Vec<Body>,
    /// By channel.
    pulls: Vec<Pull>,
    /// For each body, those of the last moment that it was made of, unless it is the same bodies.
    sources: Option<Vec<Vec<usize>>>,
    /// No two drops can touch before this.
    next_contact: f64,
    /// Whether drops have split or merged since the latest switch, or have come close to it.
    pub is_eventful: bool,
    /// Since the latest switch.
    tangles: usize,
    /// The steps of all drops so far.
    pub steps: usize,
    pub splits: usize,
}

/// What a body has done between two moments.
#[derive(Default)]
struct Progress {
    steps: usize,
    lost_area: f64,
}

impl Swarm {
    pub fn new(seeds: &[Seed], bubbles: &[Seed], setting: &Setting) -> Self {
        Self::of(start::bodies(seeds, bubbles, setting), setting.chip.channels.count())
    }

    pub fn of_leftovers(drops: &[Leftover], setting: &Setting) -> Self {
        Self::of(
            drops.iter().enumerate().map(|(shape, drop)| start::leftover(drop, shape, setting)).collect(),
            setting.chip.channels.count(),
        )
    }

    /// One of its drops alone, on a clock that begins now. That has to be the end of a frame.
    pub fn only(&self, index: usize) -> Self {
        Self::of(vec![self.bodies[index].restarted()], self.pulls.len())
    }

    /// The drops of several, in the same way.
    pub fn together<'a>(swarms: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let channels = swarms.clone().next().map_or(0, |swarm| swarm.pulls.len());
        Self::of(swarms.flat_map(|swarm| &swarm.bodies).map(Body::restarted).collect(), channels)
    }

    fn of(bodies: Vec<Body>, channels: usize) -> Self {
        Self {
            time: 0.0,
            outflow: 0.0,
            bodies,
            pulls: vec![Pull::default(); channels],
            sources: None,
            next_contact: f64::MAX,
            is_eventful: false,
            tangles: 0,
            steps: 0,
            splits: 0,
        }
    }

    /// Gives the channels new pulls from now on, and wakes the drops that can feel the change.
    pub fn switch(&mut self, pulls: Vec<Pull>, setting: &Setting) {
        for body in &mut self.bodies {
            body.rewind(self.time);
            let mut near = setting.patches.within(body.view.outlines[0].bounds, setting.blur());
            if near.any(|patch| pulls[patch.channel] != self.pulls[patch.channel]) {
                body.wake(self.time, setting);
            }
        }
        self.pulls = pulls;
        self.is_eventful = false;
        self.tangles = 0;
    }

    /// For a run in a setting that has [another wall](Setting::with_other_walls).
    pub fn on_other_wall(mut self) -> Self {
        self.bodies.iter_mut().for_each(Body::forget_mixture);
        self
    }

    /// Goes on to the next moment, which is at `next_switch` at the latest. The run lasts until `end` at most.
    pub fn advance(&mut self, setting: &Setting, next_switch: f64, end: f64) -> Result<()> {
        ambient::update(&mut self.bodies, setting, self.time, next_switch);
        let now = self.time;
        let pulls = std::mem::take(&mut self.pulls);
        let outlook = Outlook { setting, pulls: &pulls, next_switch, end };
        let mut moving: Vec<&mut Body> =
            self.bodies.iter_mut().filter(|body| !body.is_asleep || body.time > now).collect();

        let first = in_parallel(&mut moving, |body| step_while(body, outlook, |time| time <= now));
        // A drop that waits for surgery, or has come to rest, is shown just when it does.
        let due =
            |body: &&mut Body| if body.can_step() { body.time.max(now + body.latest.duration) } else { body.time };
        let next = moving.iter().map(due).fold(f64::MAX, f64::min);
        let next = next.min(next_switch).min(self.next_contact).max(now.next_up());
        let rest = in_parallel(&mut moving, |body| {
            let progress = step_while(body, outlook, |time| time < next);
            body.show_at(next, setting);
            progress
        });
        let is_any_moving = !moving.is_empty();
        self.pulls = pulls;
        for progress in first.into_iter().chain(rest) {
            let progress = progress.map_err(explain)?;
            self.steps += progress.steps;
            self.outflow += progress.lost_area * setting.chip.gap;
        }
        self.time = next;
        self.sources = None;
        self.next_contact = f64::MAX;
        if is_any_moving {
            self.is_eventful |= self.bodies.iter().any(|body| !body.is_asleep && body.narrow.is_some());
            self.let_leave(setting);
            self.operate(setting).map_err(explain)?;
            self.merge(setting);
        }
        Ok(())
    }

    /// Puts `new` in the place of the bodies with these indices.
    fn replace(&mut self, old: &[usize], new: Vec<Body>) {
        let sources = self.sources.get_or_insert_with(|| (0..self.bodies.len()).map(|index| vec![index]).collect());
        let mut of_old = Vec::new();
        for &index in old.iter().rev() {
            self.bodies.remove(index);
            of_old.extend(sources.remove(index));
        }
        sources.extend(new.iter().map(|_| of_old.clone()));
        self.bodies.extend(new);
    }

    /// The last speck of a drop that drains through an opening goes with the rest.
    fn let_leave(&mut self, setting: &Setting) {
        while let Some(index) =
            self.bodies.iter().position(|body| body.latest.is_open && body.area < setting.speck_area())
        {
            self.outflow += self.bodies[index].area * setting.chip.gap;
            self.replace(&[index], Vec::new());
        }
    }

    fn operate(&mut self, setting: &Setting) -> std::result::Result<(), Trouble> {
        while let Some(index) = self.bodies.iter().position(|body| body.needs_surgery() && body.time <= self.time) {
            let body = &self.bodies[index];
            self.tangles += usize::from(body.is_tangled);
            if self.tangles > MOST_TANGLES {
                return Err(body.trouble("its outline changes faster than any step can follow"));
            }
            let parts = match body.narrow.filter(|_| !body.is_tangled) {
                Some(narrow) => surgery::operate(body, narrow, setting),
                None => surgery::untangle(body, setting),
            };
            self.splits += parts.len().saturating_sub(1);
            self.replace(&[index], parts);
        }
        Ok(())
    }

    /// Drops that have just been made wait for the next moment, so that each event can be told by itself.
    fn merge(&mut self, setting: &Setting) {
        let spacing = setting.spacing();
        let is_new = |body: &Body| body.latest.curves.is_empty() && !body.is_asleep;
        let mut first = 0;
        'bodies: while first < self.bodies.len() {
            for second in first + 1..self.bodies.len() {
                let pair = [&self.bodies[first], &self.bodies[second]];
                if pair.iter().all(|body| body.is_asleep) || pair.iter().any(|body| is_new(body)) {
                    continue;
                }
                let Some(approach) = surgery::approach(pair[0], pair[1], NEAR * spacing) else { continue };
                self.is_eventful |= approach.distance < CLOSE * spacing;
                if approach.distance > TOUCHING * spacing {
                    let speed: f64 = pair.iter().map(|body| body.latest.fastest).sum();
                    let way = approach.distance.max(2.0 * TOUCHING * spacing);
                    self.next_contact = self.next_contact.min(self.time + way / speed);
                    continue;
                }
                for index in [first, second] {
                    self.bodies[index].rewind(self.time);
                    self.bodies[index].time = self.time;
                }
                let merged = surgery::merge([&self.bodies[first], &self.bodies[second]], approach.place, setting);
                self.replace(&[first, second], merged);
                continue 'bodies;
            }
            first += 1;
        }
    }

    /// To a time since the moment before, unless a drop has come or gone in between.
    pub fn go_back_to(&mut self, time: f64, setting: &Setting) {
        if self.sources.is_none() {
            self.time = time;
            self.bodies.iter_mut().filter(|body| body.time > time).for_each(|body| body.show_at(time, setting));
        }
    }

    /// Of the channels that are on.
    pub fn wetted_area(&self, is_on: impl Fn(usize) -> bool) -> f64 {
        let covered = self.bodies.iter().flat_map(|body| &body.view.channels);
        covered.filter(|(channel, _)| is_on(*channel)).map(|(_, area)| area).sum()
    }

    pub fn drops(&self) -> Drops {
        Drops {
            list: self.bodies.iter().map(|body| body.view.drop.clone()).collect(),
            descent: self.sources.clone().map_or(Descent::Same, Descent::Known),
        }
    }

    pub fn picture(&self, setting: &Setting) -> Picture {
        let liquid = self.bodies.iter().flat_map(|body| body.view.lines(setting)).cloned().collect();
        Picture { time: self.time, liquid, body: None }
    }

    pub fn is_at_rest(&self) -> bool {
        self.bodies.iter().all(|body| body.is_asleep)
    }

    pub fn count(&self) -> usize {
        self.bodies.len()
    }

    pub fn totals(&self, setting: &Setting) -> Totals {
        let mut totals = Totals::default();
        self.bodies.iter().for_each(|body| totals.add(body, setting, &self.pulls));
        totals
    }
}

/// Steps a body for as long as its time `is_behind`.
fn step_while(
    body: &mut Body,
    outlook: Outlook,
    is_behind: impl Fn(f64) -> bool,
) -> std::result::Result<Progress, Trouble> {
    let mut progress = Progress::default();
    while body.can_step() && is_behind(body.time) {
        progress.lost_area += body.step(outlook)?;
        progress.steps += 1;
    }
    Ok(progress)
}

fn in_parallel<T: Send>(bodies: &mut [&mut Body], work: impl Fn(&mut Body) -> T + Sync) -> Vec<T> {
    match bodies {
        [only] => vec![work(only)],
        _ => bodies.par_iter_mut().map(|body| work(body)).collect(),
    }
}

fn explain(trouble: Trouble) -> Error {
    Error::computation(format!(
        "at t = {}, the drop near {} cannot be followed: {}; set model to \"phase-field\"",
        short(trouble.time),
        place(trouble.place.coordinates(2), short),
        trouble.cause
    ))
}
