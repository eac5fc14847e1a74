//! Which drop goes first. Each in turn takes its quickest path around those before it.
//!
//! Orders are tried until all drops get through. Then a few at a time are led anew around all the others, for as long as
//! that may shorten the whole.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::draft::Draft;
use super::path::{self, Leg, Wish};
use crate::chip::recipe::Name;

/// Few drops have few ways to take turns. Many drops on many electrodes are limited by the product of both and the tries.
const TRIES_PER_PAIR: usize = 40;
const EFFORT: usize = 10_000_000;
/// So many drops are led anew at once, at most.
const MOST_ANEW: usize = 8;
/// In hops: the longest wait with which a drop lets others go first.
const LONGEST_DELAY: usize = 8;

pub type Wishes = BTreeMap<Name, Wish>;

/// The legs of each drop.
pub type Routes = Vec<(Name, Vec<Leg>)>;

/// The frames for which drops wait before they set off.
type Delays<'n> = BTreeMap<&'n Name, usize>;

pub struct Junction<'a> {
    pub draft: &'a Draft<'a>,
    pub wishes: &'a Wishes,
    /// The frame before which the drops cannot all have arrived.
    pub soonest: usize,
}

pub fn arrival(legs: &[Leg]) -> usize {
    legs.last().map_or(0, |leg| leg.frames.end)
}

pub fn end_of(routes: &Routes) -> usize {
    routes.iter().map(|(_, legs)| arrival(legs)).max().unwrap_or(0)
}

/// The end counts first. Then late drops count more than early ones, since they leave the last one no room.
fn cost(routes: &Routes) -> (usize, usize, usize) {
    let lateness = routes.iter().map(|(_, legs)| arrival(legs).pow(2)).sum();
    let hops = routes.iter().flat_map(|(_, legs)| legs).filter(|leg| leg.is_hop).count();
    (end_of(routes), lateness, hops)
}

impl Junction<'_> {
    /// Only the drops in `order` move. If they cannot, it gives one that finds no path.
    pub fn routes<'n>(&self, order: Vec<&'n Name>) -> Result<Routes, &'n Name> {
        let mut random = Rng::with_seed(1);
        let first = self.any_routes(order.clone(), &mut random)?;
        Ok(self.shortened(first, order, &mut random))
    }

    fn tries(&self, drops: usize) -> impl Iterator<Item = usize> {
        let affordable = EFFORT / (drops * self.draft.lab.floor.count()).max(1);
        let count = (TRIES_PER_PAIR * drops * drops.saturating_sub(1)).min(affordable) + 1;
        (0..count).take_while(|&tried| tried == 0 || !(self.draft.lab.brief.is_stopped)())
    }

    fn any_routes<'n>(&self, mut order: Vec<&'n Name>, random: &mut Rng) -> Result<Routes, &'n Name> {
        let mut delays = Delays::new();
        let mut first_failure = None;
        for tried in self.tries(order.len()) {
            let failed = match self.in_order(Routes::new(), &order, &delays) {
                Ok(routes) => return Ok(routes),
                Err(index) => index,
            };
            first_failure.get_or_insert(order[failed]);
            order[..=failed].rotate_right(1);
            // Putting the one that has failed first goes round in circles sooner or later.
            if (tried + 1) % (order.len() + 1) == 0 {
                random.shuffle(&mut order);
                // A drop that is behind may have to wait until the others can give way.
                let earliest = if random.bool() { self.draft.end() } else { 0 };
                delays = self.delays(&order, earliest, random);
            }
        }
        Err(first_failure.expect("there is at least one try"))
    }

    fn shortened(&self, mut best: Routes, mut names: Vec<&Name>, random: &mut Rng) -> Routes {
        for _ in self.tries(names.len()) {
            let end = end_of(&best);
            if end <= self.soonest || names.len() == 1 {
                break;
            }
            let is_last = |name: &&Name| best.iter().any(|(other, legs)| other == *name && arrival(legs) == end);
            random.shuffle(&mut names);
            if let Some(last) = names.iter().position(is_last) {
                names.swap(0, last);
            }
            let anew = &names[..random.usize(2..=names.len().min(MOST_ANEW))];
            let kept = best.iter().filter(|(name, _)| !anew.contains(&name)).cloned().collect();
            let delays = if random.bool() { self.delays(anew, 0, random) } else { Delays::new() };
            if let Ok(routes) = self.in_order(kept, anew, &delays)
                && cost(&routes) <= cost(&best)
            {
                best = routes;
            }
        }
        best
    }

    /// Half of the drops wait, and then set off no sooner than the `earliest` frame.
    fn delays<'n>(&self, names: &[&'n Name], earliest: usize, random: &mut Rng) -> Delays<'n> {
        let longest = random.usize(..=LONGEST_DELAY);
        let delay = |&name: &&'n Name| {
            let traveller = &self.draft.drops[name];
            let frames = earliest.saturating_sub(traveller.frame) + traveller.pace * random.usize(..=longest);
            random.bool().then_some((name, frames))
        };
        names.iter().filter_map(delay).collect()
    }

    /// Adds to the `routes` of other drops. It gives the index of a drop that finds no path.
    fn in_order(&self, mut routes: Routes, order: &[&Name], delays: &Delays) -> Result<Routes, usize> {
        let Draft { lab, drops, .. } = self.draft;
        let moves = |name: &Name| order.contains(&name) || routes.iter().any(|(other, _)| other == name);
        let mut traffic = self.draft.traffic(|name, _| !moves(name));
        for (name, legs) in &routes {
            traffic.add(&path::claims(lab, &drops[name], legs, true));
        }
        for (index, &name) in order.iter().enumerate() {
            let mut with_waiting = traffic.clone();
            for other in order[index + 1..].iter().map(|other| &drops[*other]) {
                for &pad in &other.under {
                    with_waiting.add_presence(pad, other.frame..other.frame + other.pace);
                }
            }
            let delay = delays.get(name).copied().unwrap_or(0);
            let legs = path::find(lab, &with_waiting, &drops[name], &self.wishes[name], delay).ok_or(index)?;
            traffic.add(&path::claims(lab, &drops[name], &legs, true));
            routes.push((name.clone(), legs));
        }
        Ok(routes)
    }
}
