//! Leads a drop about to stir it, and brings one that has arrived to the very middle of its place.

use super::causes::Refusal;
use super::draft::Draft;
use super::floor::Pads;
use super::mutation::Repertoire;
use super::path::Wish;
use super::search::{Mark, Search};
use super::seeds;
use crate::chip::recipe::{Name, Place};
use crate::forward::Drop;
use crate::outlines::Swarm;

/// In its own radii: a drop that is so near is in its place. A verdict allows a quarter.
const IN_PLACE: f64 = 0.2;
const EFFORT: f64 = 3e4;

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

    /// As far as a few frames can.
    pub fn centre(&mut self, name: &Name, place: &Place) {
        let lab = self.lab;
        let floor = lab.floor;
        let error =
            |drop: &Drop| (drop.centroid - place.centre).length() / (IN_PLACE * floor.chip.radius_of(drop.volume));
        let worst = |swarms: &[Swarm]| swarms.iter().map(|swarm| error(&swarm.drops().list[0])).fold(0.0, f64::max);
        let before = worst(&self.drops[name].swarms);
        if before <= 1.0 {
            return;
        }
        let pad = place.pad(floor.chip);
        let mut draft = self.clone();
        let Some(stage) = draft.stage(&[name], &[pad].into()) else { return };

        let alone = Pads::from([pad]);
        let beside: Vec<usize> = floor.neighbours(pad).collect();
        let mut sequences = vec![vec![&place.pads & &stage.usable], vec![alone.clone()]];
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

        let centred = draft.perform(&stage, &found.steps, &[pad]).swap_remove(0);
        if worst(&centred.swarms) < before.min(1.0).max(0.8 * before) {
            let later = self.drops[name].later(floor, centred.swarms, centred.frame);
            draft.drops.insert(name.clone(), later);
            *self = draft;
        }
    }
}
