//! Leads several drops at once: it has their routes found, plays them, and learns from those that a drop fails to keep.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::causes::{Refusal, voltage_that_would_do};
use super::draft::Draft;
use super::floor::Pads;
use super::lab::Lab;
use super::path::{self, Leg, Wish};
use super::right_of_way::{Junction, Routes, Wishes, arrival, end_of};
use super::traveller::{ARRIVED, Traveller};
use crate::chip::recipe::Name;
use crate::outlines::Swarm;

/// In hops: a detour that is longer is worth asking other drops to give way.
const DETOUR: usize = 4;
const SLOWEST_PACE: usize = 400;
/// A drop that has failed at so many hops is stuck.
const MOST_BARRED: usize = 4;

/// A drop after its legs, in one world.
struct Journey {
    swarm: Swarm,
    way: f64,
}

/// Why a drop has not kept to its legs.
enum Lapse {
    /// It needs so many frames for a hop.
    Slow(usize),
    /// At the leg with this index.
    Stuck(usize),
}

impl Draft<'_> {
    /// Leads drops to what they wish. All others that can move get off the `needed` electrodes, and give way.
    pub fn route(&mut self, wishes: &Wishes, needed: &Pads) -> Result<(), Refusal> {
        loop {
            let mut routes = self.routes(wishes, needed)?;
            routes.retain(|(_, legs)| !legs.is_empty());
            let played: Vec<_> =
                routes.par_iter().map(|(name, legs)| travel(self.lab, &self.drops[name], legs)).collect();
            if played.iter().all(Result::is_ok) {
                for ((name, legs), journeys) in routes.iter().zip(played.into_iter().flatten()) {
                    let traveller = &self.drops[name];
                    self.claims.extend(path::claims(self.lab, traveller, legs, false));
                    let way = journeys.iter().map(|journey| journey.way).fold(f64::MAX, f64::min);
                    let swarms = journeys.into_iter().map(|journey| journey.swarm).collect();
                    let mut later = traveller.later(self.lab.floor, swarms, arrival(legs));
                    later.way += way;
                    self.drops.insert(name.clone(), later);
                }
                return Ok(());
            }
            for ((name, legs), lapse) in routes.iter().zip(played) {
                lapse.err().map_or(Ok(()), |lapse| self.learn(name, legs, lapse))?;
            }
        }
    }

    fn learn(&mut self, name: &Name, legs: &[Leg], lapse: Lapse) -> Result<(), Refusal> {
        let traveller = self.drops.get_mut(name).expect("it has been routed");
        match lapse {
            Lapse::Slow(frames) => traveller.pace = frames,
            Lapse::Stuck(index) => {
                let before = index.checked_sub(1).map_or(&traveller.body, |before| &legs[before].body);
                let front = legs[index].body[0];
                let known = traveller.barred.len();
                let failed: Vec<[usize; 2]> = before.iter().map(|&from| [from, front]).collect();
                traveller.barred.extend(failed);
                traveller
                    .failed_legs
                    .get_or_insert_with(|| legs[..=index].iter().map(|leg| leg.body.clone()).collect());
                if traveller.barred.len() == known || known >= MOST_BARRED * traveller.length {
                    return Err(self.immobility(name));
                }
            }
        }
        Ok(())
    }

    /// Why a drop has got stuck, on the first way that it has tried.
    fn immobility(&self, name: &Name) -> Refusal {
        let lab = self.lab;
        let traveller = &self.drops[name];
        let bodies = traveller.failed_legs.iter().flatten();
        let leg = |body| Leg { frames: 0..SLOWEST_PACE, body: Clone::clone(body), is_hop: true };
        let legs: Vec<Leg> = bodies.map(leg).collect();
        let goal = lab.brief.words.channels(legs.last().map(|leg| leg.body[0]));
        let chip = lab.floor.chip;
        let last_reached = legs.iter().rev().nth(1).map(|leg| leg.body[0]).or(traveller.drop.home());
        let covering = last_reached.map_or(chip.usual_volume(), |pad| chip.pads[pad].area * chip.gap);
        let why = match voltage_that_would_do(lab, |lab| travel(lab, traveller, &legs).is_ok()) {
            Some(voltage) => format!("hysteresis holds it {voltage}"),
            None if traveller.drop.volume < covering => {
                let needed = lab.brief.words.volume(covering);
                format!("it has too little liquid to reach that electrode; about {needed} cover the one before")
            }
            None => "it does not reach that electrode, or is held too firmly for any voltage".into(),
        };
        Refusal::new(format!("{} does not move to {goal}: {why}", self.told(name))).about(name)
    }

    fn routes(&self, wishes: &Wishes, needed: &Pads) -> Result<Routes, Refusal> {
        let floor = self.lab.floor;
        let shuns = floor.around(needed);
        let mut all = Wishes::new();
        for (name, traveller) in
            self.drops.iter().filter(|(name, one)| wishes.contains_key(*name) || one.is_mobile(floor))
        {
            let to = traveller.goal.as_ref().map(|goal| goal.pad(floor.chip)).filter(|goal| !shuns.contains(goal));
            let mut wish = wishes.get(name).cloned().unwrap_or(Wish { to, shuns: shuns.clone(), ..Wish::default() });
            wish.excused.extend(self.too_near(&[name]));
            all.insert(name.clone(), wish);
        }
        let is_concerned = |name: &Name| wishes.contains_key(name) || !self.drops[name].under.is_disjoint(&shuns);
        let (mut first, others): (Vec<&Name>, Vec<&Name>) = all.keys().partition(|name| is_concerned(name));

        let alone = self.traffic(|name, _| !all.contains_key(name));
        let mut soonest = BTreeMap::new();
        for &name in &first {
            let legs = path::find(self.lab, &alone, &self.drops[name], &all[name], 0);
            let legs = legs.ok_or_else(|| self.blame(name, &all[name]))?;
            soonest.insert(name, arrival(&legs));
        }
        first.sort_by_key(|name| std::cmp::Reverse(soonest[name]));
        let soonest = soonest.into_values().max().unwrap_or(0);

        let junction = Junction { draft: self, wishes: &all, soonest };
        let undisturbed = junction.routes(first.clone());
        let pace = first.iter().map(|name| self.drops[*name].pace).max().unwrap_or(1);
        if others.is_empty() || undisturbed.as_ref().is_ok_and(|routes| end_of(routes) <= soonest + DETOUR * pace) {
            return undisturbed.map_err(|name| self.blame(name, &all[name]));
        }
        match (undisturbed, junction.routes([first, others].concat())) {
            (Ok(routes), Ok(giving_way)) if end_of(&routes) <= end_of(&giving_way) => Ok(routes),
            (_, Ok(routes)) | (Ok(routes), _) => Ok(routes),
            (Err(name), Err(_)) => Err(self.blame(name, &all[name])),
        }
    }

    fn blame(&self, name: &Name, wish: &Wish) -> Refusal {
        let traveller = &self.drops[name];
        let unbarred = Traveller { barred: [].into(), ..traveller.clone() };
        let traffic = self.traffic(|_, _| false);
        let has_path = |traveller: &Traveller| path::find(self.lab, &traffic, traveller, wish, 0).is_some();
        if !has_path(traveller) && has_path(&unbarred) { self.immobility(name) } else { self.lack_of_path(name, wish) }
    }
}

/// Plays a drop along its legs, in each world.
fn travel(lab: &Lab, traveller: &Traveller, legs: &[Leg]) -> Result<Vec<Journey>, Lapse> {
    // The other electrodes of its body are full, and the front gets the rest.
    let rest = lab.floor.size(traveller.drop.volume) - (traveller.length - 1) as f64;
    let enough = ARRIVED * if traveller.length > 1 { rest.min(1.0) } else { 1.0 };
    let in_world = |(world, swarm): (usize, &Swarm)| {
        let mut swarm = swarm.clone();
        let mut way = 0.0;
        for (index, leg) in legs.iter().enumerate() {
            let before = swarm.drops().list[0].centroid;
            let on = leg.on(lab);
            let has_arrived = |swarm: &Swarm| lab.floor.cover(&swarm.drops().list[0], leg.body[0]) > enough;
            let mut frames = leg.frames.len();
            let mut is_whole = lab.play(world, &mut swarm, &on, frames) && swarm.count() == 1 && swarm.splits == 0;
            while is_whole && leg.is_hop && !has_arrived(&swarm) {
                frames += 1;
                let is_on_its_way = !swarm.is_at_rest() && frames <= SLOWEST_PACE;
                is_whole =
                    is_on_its_way && lab.play(world, &mut swarm, &on, 1) && swarm.count() == 1 && swarm.splits == 0;
            }
            if !is_whole || frames > leg.frames.len() {
                return Err(if is_whole { Lapse::Slow(frames) } else { Lapse::Stuck(index) });
            }
            way += (swarm.drops().list[0].centroid - before).length();
        }
        Ok(Journey { swarm, way })
    };
    let played: Vec<_> = traveller.swarms.par_iter().enumerate().map(in_world).collect();
    played.into_iter().collect()
}
