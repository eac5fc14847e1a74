//! Ticks off a recipe's operations as a run does them, and gives the drops the recipe's names.
//!
//! It sees only the drops, so it judges any programme, whoever has written it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Words;
use super::recipe::{Action, Cut, Name, Operation, ready};
use crate::forward::{Census, Counted, Verdict};
use crate::mesh::Point;
use crate::text::{listed, significant};

/// In widths of an electrode: a drop that goes farther is not waiting.
const STILL: f64 = 0.5;

#[derive(Default, Serialize, Deserialize)]
pub struct Checklist {
    is_done: Vec<bool>,
    /// For the operations that are under way.
    begun: BTreeMap<usize, Beginning>,
    misses: Vec<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Beginning {
    time: f64,
    centroid: Point,
    way: f64,
}

fn named<'a>(census: &'a Census, name: &Name) -> Option<&'a Counted> {
    let drops = census.drops.iter().filter(|drop| drop.now.name.as_ref() == Some(name));
    drops.max_by(|a, b| a.now.volume.total_cmp(&b.now.volume))
}

impl Checklist {
    /// To be called at the start, and after each step that ends a frame or in which drops `have_changed`.
    pub fn follow(&mut self, recipe: &[Operation], words: Words, census: &mut Census, have_changed: bool) {
        self.is_done.resize(recipe.len(), false);
        if have_changed && census.time() > 0.0 {
            let mut names = self.tick_cuts(recipe, words, census);
            names.extend(self.tick_mergers(recipe, words, census));
            for drop in &mut census.drops {
                drop.now.name = names.remove(&drop.number).or(drop.now.name.take());
            }
        }
        while let Some(index) =
            ready(recipe, &self.is_done).into_iter().find(|&index| self.is_over(index, &recipe[index], words, census))
        {
            self.is_done[index] = true;
        }
    }

    /// Gives the new names, by the drops' numbers.
    fn tick_cuts(&mut self, recipe: &[Operation], words: Words, census: &Census) -> BTreeMap<usize, Name> {
        let mut names = BTreeMap::new();
        for (earlier, source) in census.earlier.iter().enumerate() {
            let mut parts = census.parts_of(earlier);
            parts.retain(|part| !words.chip.is_satellite(part));
            let asked = |index: usize| match &recipe[index].action {
                Action::Cut(cut) if source.now.name.as_ref() == Some(&cut.drop) => Some((index, cut)),
                _ => None,
            };
            match (&parts[..], ready(recipe, &self.is_done).into_iter().find_map(asked)) {
                ([] | [_], _) => {}
                (&[first, second], Some((index, cut))) => {
                    let is_first_taken = cut.takes(&first.now, &second.now, words.chip);
                    let [taken, kept] = if is_first_taken { [first, second] } else { [second, first] };
                    names.extend([(taken.number, cut.taken.clone()), (kept.number, cut.kept.clone())]);
                    let miss = miss_of_cut(cut, taken, source, words);
                    self.misses.extend(miss.map(|miss| format!("{} {miss}", recipe[index].label)));
                    self.is_done[index] = true;
                }
                _ => self.misses.push(format!("{} splits in a way that the recipe does not ask", words.name(source))),
            }
        }
        names
    }

    fn tick_mergers(&mut self, recipe: &[Operation], words: Words, census: &Census) -> BTreeMap<usize, Name> {
        let mut names = BTreeMap::new();
        for (present, merged) in census.drops.iter().enumerate() {
            let mut sources = census.sources_of(present);
            sources.retain(|source| !words.chip.is_satellite(source));
            let is_source = |name: &Name| sources.iter().any(|source| source.now.name.as_ref() == Some(name));
            let asked = |index: usize| match &recipe[index].action {
                Action::Merge { drops, name } if drops.iter().all(is_source) => Some((index, name)),
                _ => None,
            };
            match (sources.len(), ready(recipe, &self.is_done).into_iter().find_map(asked)) {
                (0 | 1, _) => {}
                (2, Some((index, name))) => {
                    names.insert(merged.number, name.clone());
                    self.is_done[index] = true;
                }
                _ => {
                    let sources = listed(sources.iter().map(|source| words.name(source)));
                    self.misses.push(format!("{sources} merge, which the recipe does not ask"));
                }
            }
        }
        names
    }

    fn is_over(&mut self, index: usize, operation: &Operation, words: Words, census: &Census) -> bool {
        let time = census.time();
        let width = words.chip.usual_area().sqrt();
        let drop = operation.action.names().first().and_then(|name| named(census, name));
        let now = Beginning {
            time,
            centroid: drop.map_or(Point::zero(), |drop| drop.now.centroid),
            way: drop.map_or(0.0, |drop| drop.way),
        };
        let begun = self.begun.entry(index).or_insert(now);
        let has_lasted = |begun: &Beginning, duration: f64| !crate::time::is_after(begun.time + duration, time);
        match (&operation.action, drop) {
            (Action::Pause { time: duration, .. }, _) => has_lasted(begun, *duration),
            (Action::Stir { hops, .. }, Some(_)) => now.way - begun.way >= words.chip.way_of_hop() * *hops as f64,
            (Action::Move { to, .. }, Some(drop)) => to.holds(&drop.now, words.chip),
            (Action::Wait { at, time: duration, .. }, Some(drop)) => {
                let is_there = at.as_ref().is_none_or(|place| place.holds(&drop.now, words.chip));
                if !is_there || (now.centroid - begun.centroid).length() > STILL * width {
                    *begun = now;
                }
                has_lasted(begun, *duration)
            }
            _ => false,
        }
    }

    /// At the end of the run.
    pub fn verdict(&self, recipe: &[Operation], words: Words, census: &Census) -> Verdict {
        let mut misses = self.misses.clone();
        for index in ready(recipe, &self.is_done) {
            misses.push(format!("{} is not done", recipe[index].label));
        }
        let mut seen: Vec<&Name> = Vec::new();
        for (operation, _) in recipe.iter().zip(&self.is_done).rev().filter(|(_, is_done)| **is_done) {
            if let Action::Move { drop, to: place } | Action::Wait { drop, at: Some(place), .. } = &operation.action
                && !seen.contains(&drop)
                && !self.is_done.contains(&false)
                && !named(census, drop).is_some_and(|drop| place.holds(&drop.now, words.chip))
            {
                misses.push(format!("after {} the drop does not stay", operation.label));
            }
            seen.extend(operation.action.names());
        }
        Verdict::of_recipe(misses)
    }
}

fn miss_of_cut(cut: &Cut, taken: &Counted, source: &Counted, words: Words) -> Option<String> {
    let wanted = cut.wanted(source.now.volume, words.chip);
    let error = taken.now.volume - wanted;
    (error.abs() > cut.tolerance(source.now.volume, words.chip)).then(|| {
        let percent = significant(100.0 * error.abs() / wanted, 2);
        format!(
            "gives {} in place of {}, which is {percent} % off",
            words.volume(taken.now.volume),
            words.volume(wanted)
        )
    })
}
