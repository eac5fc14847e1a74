//! Splits a drop on a row of electrodes, or draws one from a reservoir where that lies.

use rayon::prelude::*;

use super::causes::{Refusal, voltage_that_would_do};
use super::draft::{Draft, Precedent, Stage, index_on};
use super::lab::Lab;
use super::mutation::{Repertoire, Step};
use super::path::Wish;
use super::right_of_way::Wishes;
use super::search::{Found, HOPELESS, Mark, Search};
use super::seeds;
use super::sites::{Site, way_out};
use super::traveller::claimed_by;
use super::tuning::Tuning;
use crate::chip::recipe::{Amount, Cut};
use crate::forward::Drop;

const EFFORT: f64 = 6e5;
/// So many sites are tried, and so many of them searched to the end.
const MOST_SITES: usize = 6;
const MOST_SEARCHES: usize = 2;
/// The error that a search aims at is judged against this share of the smaller part.
const TOLERANCE: f64 = 0.05;
/// The same for a drop that is to be like an earlier one. Their mixture's shares are off by at most half of this.
const LIKENESS: f64 = 0.034;
/// Of the verdict's tolerance: a drop that is further off is a failure, however like another it is.
const SAFE: f64 = 0.97;
/// So many plain cuts are tried with a step that is cut short, and one is taken if it is within so many tolerances.
const MOST_TIMED: usize = 10;
const WELL_TIMED: f64 = 0.4;
/// A part has to cover this share of its electrode.
const SEATED: f64 = 0.6;
/// In the volumes of an electrode: a drop that has less cannot span three.
const TOO_SMALL: f64 = 1.4;
const FEWEST_FRAMES: usize = 2;

/// What follows a cut.
pub struct Sequel {
    /// The electrodes that the kept and the taken part go to next.
    pub goals: [Option<usize>; 2],
    /// This cut and all after it.
    pub cuts_left: usize,
    /// Whether a recipe mixes the taken part with another drop.
    pub is_mixed: bool,
}

/// A drop that lies ready to be cut.
struct Attempt<'a> {
    draft: Draft<'a>,
    cut: &'a Cut,
    site: Site,
    stage: Stage,
    /// Whether the kept and the taken part have to end on their anchors, and not only near them.
    are_seated: [bool; 2],
    /// In each world: the volume of an earlier drop that the taken part is to be like.
    model: Option<Vec<f64>>,
    /// Of the taken part, before the cut has spread the reservoir.
    way_out: usize,
    /// Cuts as a person would write them.
    seeds: Vec<Vec<Step>>,
}

impl<'a> Draft<'a> {
    /// If the best that it has found is far off, it says so and goes on.
    pub fn cut(&mut self, cut: &'a Cut, sequel: &Sequel) -> Result<Option<String>, Refusal> {
        let words = self.lab.brief.words;
        let whole = self.drops[&cut.drop].drop.volume;
        let wanted = cut.wanted(whole, words.chip);
        if wanted >= 0.95 * whole && cut.dispenses() {
            let (drop, wanted) = (self.told(&cut.drop), words.volume(wanted));
            return Err(Refusal::new(format!("{drop} has too little liquid to give {wanted}")));
        }
        let mut best: Option<(Attempt, Found)> = None;
        let mut uncut = None;
        let mut refusal = None;
        let mut searches = 0;
        for site in self.sites(cut, sequel.goals).into_iter().take(MOST_SITES) {
            let attempt = match self.attempt(cut, site, sequel) {
                Ok(attempt) => attempt,
                Err(unready) => {
                    refusal.get_or_insert(unready);
                    continue;
                }
            };
            let Some(found) = attempt.search_in_time(sequel) else {
                uncut.get_or_insert(attempt);
                continue;
            };
            searches += usize::from(found.error <= HOPELESS);
            if best.as_ref().is_none_or(|(_, best)| found.error < best.error) {
                best = Some((attempt, found));
            }
            let is_good = best.as_ref().is_some_and(|(attempt, best)| attempt.is_tolerable(best));
            if is_good || searches == MOST_SEARCHES {
                break;
            }
        }
        let Some((attempt, found)) = best else {
            let lack =
                || format!("{} finds no row of working electrodes that is clear of other drops", self.told(&cut.drop));
            return Err(uncut.map(|attempt| attempt.refusal()).or(refusal).unwrap_or_else(|| Refusal::new(lack())));
        };
        *self = attempt.perform(&found);
        let is_far_off = found.error > HOPELESS && !attempt.is_tolerable(&found);
        let miss = || {
            format!("the best cut that was found gives {} in place of {}", self.told(&cut.taken), words.volume(wanted))
        };
        Ok(is_far_off.then(miss))
    }

    /// Brings the drop to a site, and clears that of all others.
    fn attempt(&self, cut: &'a Cut, site: Site, sequel: &Sequel) -> Result<Attempt<'a>, Refusal> {
        let floor = self.lab.floor;
        let mut draft = self.clone();
        let to = if let Site::Row(row) = &site { Some(row.middle) } else { None };
        let mut wishes = Wishes::new();
        wishes.extend(to.map(|_| (cut.drop.clone(), Wish { to, ..Wish::default() })));
        let whole = &self.drops[&cut.drop];
        let basin = to.is_none().then(|| whole.basin.as_ref().unwrap_or(&whole.under).clone());
        draft.drops.entry(cut.drop.clone()).and_modify(|traveller| traveller.basin = basin);
        draft.route(&wishes, &site.pads())?;
        // A frame's time and voltage are those of all drops, so the others wait while a cut is tuned.
        if self.lab.brief.tunes_cuts() {
            draft.wait_all(draft.end());
        }
        let crowded = || Refusal::new(format!("other drops leave {} no room", self.told(&cut.drop)));
        let stage = draft.stage(&[&cut.drop], &site.pads()).ok_or_else(crowded)?;
        let are_seated = [to.is_some() && sequel.goals[0] == Some(site.anchors()[0]), true];
        // A mixture's shares are right if its drops are equally far off.
        let wanted = cut.wanted(whole.drop.volume, floor.chip);
        let model = self.precedents.iter().find(|earlier| earlier.is_dispensed && earlier.wanted == wanted);
        let model = model.filter(|_| sequel.is_mixed && cut.dispenses()).map(|model| model.volumes.clone());
        let way_out = way_out(floor, site.anchors()[1], &draft.drops[&cut.drop].under);
        let seeds = draft.plain_cuts(cut, &site, &stage);
        Ok(Attempt { draft, cut, site, stage, are_seated, model, way_out, seeds })
    }

    fn plain_cuts(&self, cut: &Cut, site: &Site, stage: &Stage) -> Vec<Vec<Step>> {
        let Stage { usable, pace, .. } = stage;
        let floor = self.lab.floor;
        let whole = &self.drops[&cut.drop];
        let taken = cut.wanted(whole.drop.volume, floor.chip);
        let sequences = match site {
            Site::Row(row) => seeds::splits(floor, usable, *row, [whole.drop.volume - taken, taken]),
            Site::Path(path) => seeds::draws(floor, usable, whole, path, taken),
        };
        let is_slow = sequences.first().is_some_and(|sequence| stage.is_too_quick_for(self.lab, sequence));
        seeds::at_paces(&sequences, &if is_slow { vec![*pace, 2 * pace, 4 * pace] } else { vec![*pace] })
    }
}

impl<'a> Attempt<'a> {
    fn whole(&self) -> f64 {
        self.draft.drops[&self.cut.drop].drop.volume
    }

    /// The volume that counts as one tolerance.
    fn scale(&self, whole: f64) -> f64 {
        let chip = self.draft.lab.floor.chip;
        let wanted = self.cut.wanted(whole, chip);
        match self.cut.amount {
            _ if self.model.is_some() => LIKENESS * wanted,
            Amount::Usual => self.cut.tolerance(whole, chip),
            _ => TOLERANCE * wanted.min(whole - wanted),
        }
    }

    fn is_tolerable(&self, found: &Found) -> bool {
        let tolerance = self.cut.tolerance(self.whole(), self.draft.lab.floor.chip);
        found.error <= if self.model.is_some() { 1.0 } else { tolerance / self.scale(self.whole()) }
    }

    /// In tolerances, for a part that is `taken` from a drop of the volume `whole`.
    fn error(&self, world: usize, taken: f64, whole: f64) -> f64 {
        let chip = self.draft.lab.floor.chip;
        let excess = taken - self.cut.wanted(whole, chip);
        match &self.model {
            Some(model) if excess.abs() < SAFE * self.cut.tolerance(whole, chip) => {
                (taken - model[world]) / self.scale(whole)
            }
            _ => excess / self.scale(whole),
        }
    }

    fn mark(&self, world: usize, drops: &[Drop]) -> Option<Mark> {
        let floor = self.draft.lab.floor;
        let anchors = self.site.anchors();
        let [kept, taken] = anchors.map(|anchor| &drops[index_on(drops, anchor)]);
        let is_seated = |(end, part): (usize, &Drop)| {
            floor.cover(part, anchors[end]) > if self.are_seated[end] { SEATED } else { 0.0 }
        };
        let is_cut =
            drops.len() == 2 && !std::ptr::eq(kept, taken) && [kept, taken].into_iter().enumerate().all(is_seated);
        let can_leave = || match &self.site {
            Site::Row(_) => true,
            Site::Path(path) => 2 * way_out(floor, path[path.len() - 1], &claimed_by(floor, [kept])) >= self.way_out,
        };
        let error = self.error(world, taken.volume, kept.volume + taken.volume);
        (is_cut && can_leave()).then_some(Mark { error, is_final: true })
    }

    fn search(&self, lab: &Lab, most_frames: usize, effort: f64) -> Option<Found> {
        let Stage { usable, swarms, pace, .. } = &self.stage;
        let repertoire = Repertoire { floor: lab.floor, usable, anchors: &self.site.anchors(), pace: *pace };
        let judge = |world: usize, drops: &[Drop]| self.mark(world, drops);
        let learnt = self.draft.precedents.iter().rev().map(|earlier| earlier.seed.clone());
        let seeds = learnt.chain(self.seeds.iter().cloned()).collect();
        Search { lab, start: swarms, repertoire, judge: &judge, most_frames, effort }.run(seeds)
    }

    /// A plain cut whose volumes the duration of one step sets. That also gives a later search a handle on them.
    fn timed(&self, most_frames: usize) -> Option<Found> {
        let lab = self.draft.lab;
        lab.brief.shortest_frame?;
        let judge = |world: usize, drops: &[Drop]| self.mark(world, drops);
        let mut seeds = self.seeds.clone();
        let mut seen = std::collections::BTreeSet::new();
        seeds.iter_mut().filter_map(|steps| steps.last_mut()).for_each(|last| last.frames = self.stage.pace);
        seeds.retain(|steps| {
            steps.iter().map(|step| step.frames).sum::<usize>() <= most_frames && seen.insert(steps.clone())
        });
        seeds.truncate(MOST_TIMED);
        seeds.par_iter().find_map_first(|steps| {
            let tuning = Tuning { lab, start: &self.stage.swarms, steps, judge: &judge };
            (0..steps.len() - 1).filter_map(|index| tuning.timed(index)).find(|found| found.error <= WELL_TIMED)
        })
    }

    /// Within its share of the frames that are left, if that is possible.
    fn search_in_time(&self, sequel: &Sequel) -> Option<Found> {
        let lab = self.draft.lab;
        let ways = self
            .site
            .anchors()
            .into_iter()
            .zip(sequel.goals)
            .filter_map(|(anchor, goal)| Some(lab.floor.hops_from(&[goal?])[anchor] * self.stage.pace));
        let taken = self.stage.frame + ways.max().unwrap_or(0);
        let share = lab.brief.deadline.map(|deadline| deadline.saturating_sub(taken) / sequel.cuts_left);
        let within = |frames: usize| self.timed(frames).or_else(|| self.search(lab, frames, EFFORT));
        share.and_then(|frames| within(frames.max(FEWEST_FRAMES))).or_else(|| within(usize::MAX))
    }

    fn perform(&self, found: &Found) -> Draft<'a> {
        let mut draft = self.draft.clone();
        let lab = draft.lab;
        if lab.brief.tunes_cuts() {
            let judge = |world: usize, drops: &[Drop]| self.mark(world, drops);
            let tuned = Tuning { lab, start: &self.stage.swarms, steps: &found.steps, judge: &judge }.run(&found.doses);
            let by_frame = found.steps.iter().zip(tuned.doses).flat_map(|(step, dose)| vec![dose; step.frames]);
            draft.doses.extend((self.stage.frame..).zip(by_frame));
            draft.iterations += tuned.iterations;
        }
        let mut parts = draft.perform(&self.stage, &found.steps, &self.site.anchors());
        parts[0].basin = self.draft.drops[&self.cut.drop].basin.clone();
        let mut seed = found.steps.clone();
        seed.last_mut().into_iter().for_each(|last| last.frames = 0);
        draft.precedents.push(Precedent {
            seed,
            wanted: self.cut.wanted(self.whole(), lab.floor.chip),
            volumes: parts[1].swarms.iter().map(|swarm| swarm.drops().list[0].volume).collect(),
            is_dispensed: self.cut.dispenses(),
        });
        draft.drops.remove(&self.cut.drop);
        draft.drops.extend([self.cut.kept.clone(), self.cut.taken.clone()].into_iter().zip(parts));
        if lab.brief.tunes_cuts() {
            draft.wait_all(draft.end());
        }
        draft
    }

    /// Why no frames have cut the drop.
    fn refusal(&self) -> Refusal {
        let lab = self.draft.lab;
        let drop = self.draft.told(&self.cut.drop);
        match voltage_that_would_do(lab, |lab| self.search(lab, usize::MAX, f64::MIN_POSITIVE).is_some()) {
            Some(voltage) => Refusal::new(format!("the gap is too wide to cut {drop} {voltage}")),
            None if lab.floor.size(self.whole()) < TOO_SMALL => {
                let needed = lab.brief.words.volume(2.0 * lab.floor.chip.usual_volume());
                Refusal::new(format!("{drop} has too little liquid to be cut; about {needed} cover two electrodes"))
            }
            None if !self.reaches_site() => Refusal::new(format!(
                "{drop} has too little liquid to reach the electrode that would draw it out; give it more, or a center \
                 that is nearer to that"
            )),
            None => Refusal::new(format!(
                "no frames were found that cut {drop}, at any voltage up to saturation; the gap may be too wide for \
                 these electrodes, or the wall may hold too firmly"
            )),
        }
    }

    fn reaches_site(&self) -> bool {
        let Site::Path(path) = &self.site else { return true };
        let lab = self.draft.lab;
        let mut swarm = self.stage.swarms[0].clone();
        for &pad in &path[..2] {
            lab.stronger(100.0).play(0, &mut swarm, &[pad].into(), 10 * self.stage.pace);
        }
        swarm.drops().list.iter().any(|drop| lab.floor.cover(drop, path[1]) > SEATED)
    }
}
