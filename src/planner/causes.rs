//! Why something cannot be done.

use super::draft::Draft;
use super::floor::FAR;
use super::lab::Lab;
use super::path::{self, Wish};
use super::traffic::{FOREVER, Traffic};
use crate::chip::recipe::Name;
use crate::text::{significant, some_listed};

/// Factors on the voltage that are tried in turn, and how often the step to the first that does is halved.
const HIGHER: [f64; 4] = [1.15, 1.4, 2.0, 10.0];
const HALVINGS: usize = 3;
const MOST_NAMED: usize = 6;

#[derive(Clone, Debug)]
pub struct Refusal {
    pub cause: String,
    /// The drop that it is about, among several.
    pub(super) drop: Option<Name>,
}

impl Refusal {
    pub fn new(cause: String) -> Self {
        Self { cause, drop: None }
    }

    pub(super) fn about(self, drop: &Name) -> Self {
        Self { drop: Some(drop.clone()), ..self }
    }
}

/// Such as "at 120 V; 150 V would do". Nothing if no voltage makes it `work`, as the angle saturates.
pub fn voltage_that_would_do(lab: &Lab, works: impl Fn(&Lab) -> bool) -> Option<String> {
    let volts = lab.brief.voltage?;
    let does = |factor: f64| works(&lab.stronger(factor * factor));
    let highest = HIGHER[HIGHER.len() - 1];
    let can_rise = lab.worlds.iter().any(|world| !world.is_saturated());
    let mut enough = (can_rise && does(highest)).then(|| HIGHER.into_iter().find(|&factor| does(factor)))??;
    let mut too_low = HIGHER.into_iter().rfind(|&factor| factor < enough).unwrap_or(1.0);
    for _ in 0..HALVINGS {
        let between = (enough * too_low).sqrt();
        *(if does(between) { &mut enough } else { &mut too_low }) = between;
    }
    Some(format!("at {} V; {} V would do", significant(volts, 3), (volts * enough / 5.0).ceil() * 5.0))
}

impl Draft<'_> {
    /// Such as `"sample" (1.8 µl)`.
    pub fn told(&self, name: &Name) -> String {
        format!("{name:?} ({})", self.lab.brief.words.volume(self.drops[name].drop.volume))
    }

    /// Why a drop has found no way to what it wishes.
    pub fn lack_of_path(&self, name: &Name, wish: &Wish) -> Refusal {
        let floor = self.lab.floor;
        let words = self.lab.brief.words;
        let traveller = &self.drops[name];
        let from = words.channels(traveller.body.iter().copied());
        let to = wish.to.map_or("out of the way".into(), |goal| format!("to {}", words.channels([goal])));
        let lack = |why: String| Refusal::new(format!("no path leads {} from {from} {to}{why}", self.told(name)));
        let has_path = |traffic: &Traffic| path::find(self.lab, traffic, traveller, wish, 0).is_some();
        let is_reached = |is_open: &dyn Fn(usize) -> bool| {
            wish.to.is_none_or(|goal| floor.distances(&traveller.under, is_open)[goal] < FAR && is_open(goal))
        };

        let refusal = if !is_reached(&|_| true) {
            lack(": no electrodes connect the two".into())
        } else if wish.to.is_some_and(|goal| !floor.is_live[goal]) {
            lack(", since that is dead".into())
        } else if !is_reached(&|pad| floor.is_live[pad]) {
            let distances = floor.hops_from(&traveller.under);
            let mut dead: Vec<usize> =
                (0..floor.count()).filter(|&pad| !floor.is_live[pad] && distances[pad] < FAR).collect();
            let from_goal = floor.hops_from(&wish.to);
            // Those that both sides reach lie between them.
            dead.sort_by_key(|&pad| from_goal[pad] + distances[pad]);
            dead.truncate(dead.iter().filter(|&&pad| from_goal[pad] < FAR).count().max(1));
            let names = some_listed(dead.iter().map(|&pad| floor.chip.name_of(pad).into()).collect(), MOST_NAMED);
            lack(format!(" past the dead channels {names}"))
        } else if !has_path(&Traffic::new(floor)) {
            lack(": each has a dead end, an electrode too large to cross, or a channel that pulls two ways".into())
        } else {
            let is_in_the_way = |other: &&Name| {
                let mut traffic = Traffic::new(floor);
                traffic.add(&self.drops[*other].waiting(self.lab, FOREVER));
                *other != name && !has_path(&traffic)
            };
            let fixed = self.drops.keys().filter(|other| !self.drops[*other].is_mobile(floor));
            match fixed.into_iter().find(is_in_the_way) {
                Some(other) => lack(format!(" and keeps clear of {}, which cannot give way", self.told(other))),
                None => Refusal::new(format!(
                    "no path was found that leads {} {to} and keeps an electrode between it and the other drops",
                    self.told(name)
                )),
            }
        };
        refusal.about(name)
    }
}
