//! Leads a drop about to stir it, brings one to the very middle of its place, and gathers a reservoir that has spread.

use super::causes::Refusal;
use super::draft::Draft;
use super::floor::Pads;
use super::mutation::Repertoire;
use super::path::Wish;
use super::search::{Mark, Search};
use super::seeds;
use super::traveller::CLAIMED;
use crate::chip::recipe::{Name, Place};
use crate::forward::Drop;
use crate::outlines::Swarm;

/// In its own radii: a drop that is so near is in its place. A verdict allows a quarter.
const IN_PLACE: f64 = 0.2;
const EFFORT: f64 = 3e4;
/// In electrodes.
const LONGEST_TONGUE: usize = 4;

/// A drop that has hardly moved after so many rounds of stirring is left to the verdict.
const MOST_ROUNDS: usize = 4;

impl Draft<'_> {
    /// For so many hops, and on until it has gone their way.
    pub fn stir(&mut self, name: &Name, hops: usize) -> Result<(), Refusal> {
        let floor = self.lab.floor;
        let hop = floor.chip.way_of_hop();
        let goal = self.drops[name].way + hop * hops as f64;
        for _ in 0..MOST_ROUNDS {
            let traveller = &self.drops[name];
            if traveller.way >= goal {
                break;
            }
            let hops = (((goal - traveller.way) / hop).ceil() as usize).min(hops);
            let to = traveller.body.iter().copied().find(|&pad| floor.is_live[pad]);
            self.route(&[(name.clone(), Wish { to, hops, ..Wish::default() })].into(), &Pads::new())?;
        }
        Ok(())
    }

    pub fn centre(&mut self, name: &Name, place: &Place) {
        let chip = self.lab.floor.chip;
        let error = |drop: &Drop| (drop.centroid - place.centre).length() / (IN_PLACE * chip.radius_of(drop.volume));
        self.settle(name, place.pad(chip), vec![vec![place.pads.clone()]], error);
    }

    /// Draws a reservoir back into its basin, and off the electrodes that others have `needed`.
    pub fn gather(&mut self, name: &Name, needed: &Pads) {
        let floor = self.lab.floor;
        let reservoir = &self.drops[name];
        let basin = reservoir.basin.as_ref().map_or_else(Pads::new, |basin| basin - needed);
        let Some(home) = reservoir.drop.home().filter(|home| basin.contains(home)).or(basin.first().copied()) else {
            return;
        };
        let overflow = |drop: &Drop| {
            let outside = drop.cover.keys().filter(|pad| !basin.contains(pad));
            outside.map(|&pad| floor.cover(drop, pad) / CLAIMED).filter(|&share| share > 1.0).sum()
        };
        // A long tongue tears if it is let go at once.
        let distances = floor.hops_from(&basin);
        let within =
            |hops: usize| &basin | &reservoir.under.iter().copied().filter(|&pad| distances[pad] <= hops).collect();
        let guesses = (0..LONGEST_TONGUE).map(|hops| (0..=hops).rev().map(within).collect()).collect();
        self.settle(name, home, guesses, overflow);
    }

    /// Brings an `error` down to 1, as far as a few frames around `pad` can. Each of the `guesses` is a sequence of them.
    fn settle(&mut self, name: &Name, pad: usize, guesses: Vec<Vec<Pads>>, error: impl Fn(&Drop) -> f64 + Sync) {
        let lab = self.lab;
        let floor = lab.floor;
        let worst = |swarms: &[Swarm]| swarms.iter().map(|swarm| error(&swarm.drops().list[0])).fold(0.0, f64::max);
        let before = worst(&self.drops[name].swarms);
        if before <= 1.0 {
            return;
        }
        let mut draft = self.clone();
        let Some(stage) = draft.stage(&[name], &[pad].into()) else { return };

        let alone = Pads::from([pad]);
        let beside: Vec<usize> = floor.neighbours(pad).collect();
        let usable_part = |guess: Vec<Pads>| guess.iter().map(|on| on & &stage.usable).collect();
        let mut sequences: Vec<Vec<Pads>> = guesses.into_iter().map(usable_part).collect();
        sequences.push(vec![alone.clone()]);
        for (index, &first) in beside.iter().enumerate() {
            for &second in &beside[index..] {
                sequences.push(vec![[first, pad, second].into()]);
                sequences.push(vec![[first, pad, second].into(), alone.clone()]);
            }
        }
        sequences.sort_by_key(Vec::len);
        let judge = |_, drops: &[Drop]| match drops {
            // Nearer than that is no better.
            [drop] if error(drop) <= 1.0 => Some(Mark { error: 0.0, is_final: true }),
            [drop] => Some(Mark { error: error(drop), is_final: false }),
            _ => None,
        };
        let repertoire = Repertoire { floor, usable: &stage.usable, anchors: &[pad], pace: stage.pace };
        let search =
            Search { lab, start: &stage.swarms, repertoire, judge: &judge, most_frames: usize::MAX, effort: EFFORT };
        let Some(found) = search.run(seeds::at_paces(&sequences, &[stage.pace])) else { return };

        let settled = draft.perform(&stage, &found.steps, &[pad]).swap_remove(0);
        if worst(&settled.swarms) < before.min(1.0).max(0.8 * before) {
            let later = self.drops[name].later(floor, settled.swarms, settled.frame);
            draft.drops.insert(name.clone(), later);
            *self = draft;
        }
    }
}
