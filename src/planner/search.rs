//! The search for a few frames that do one thing well in every world.
//!
//! What a cut gives jumps from one programme to the next, so there is no gradient to follow. The best trials so far are
//! changed at random instead. Work is counted and not timed, so the result is the same on any number of threads.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::lab::Lab;
pub use super::mutation::Step;
use super::mutation::{Repertoire, simplified};
use crate::forward::Drop;
use crate::outlines::Swarm;

const PARENTS: usize = 12;
const BATCH: usize = 16;
/// In tolerances: an error that is good enough at once, and one that is once half of all effort is spent.
const AIM: f64 = 0.25;
const ENOUGH: f64 = 0.95;
/// The error of a trial that fails, and the share of the effort after which a search that has only those gives up.
const FAILED: f64 = 1e3;
const PATIENCE: f64 = 0.05;
/// In tolerances: a search that is still so far off after the second share of its effort gives up too.
pub const HOPELESS: f64 = 1.8;
const HOPE: f64 = 0.25;
/// In tolerances: the price of a step, and of an electrode that is on in one.
const PRICE_OF_STEP: f64 = 0.02;
const PRICE_OF_PAD: f64 = 1e-4;
/// Trials whose errors differ by less are the same but for what does nothing.
const SAME_ERROR: f64 = 2e-3;
/// In paces: how long the last step may take.
const LONGEST_ENDING: usize = 10;
/// The work of a trial besides its time steps, in time steps.
const OVERHEAD: f64 = 20.0;
/// A step has to bring the drop this far onto one of its electrodes.
const GRIP: f64 = 0.5;

/// How the drops of one world have come out.
pub struct Mark {
    /// In tolerances.
    pub error: f64,
    /// Otherwise another frame may lower it.
    pub is_final: bool,
}

pub struct Search<'a> {
    pub lab: &'a Lab<'a>,
    /// The drops, in each world.
    pub start: &'a [Swarm],
    pub repertoire: Repertoire<'a>,
    /// Nothing while the thing is not done.
    pub judge: &'a (dyn Fn(&[Drop]) -> Option<Mark> + Sync),
    pub most_frames: usize,
    /// In time steps of a drop that covers one electrode.
    pub effort: f64,
}

pub struct Found {
    pub steps: Vec<Step>,
    /// The worst of all worlds, in tolerances.
    pub error: f64,
}

#[derive(Clone)]
struct Trial {
    steps: Vec<Step>,
    /// For each world, the drops after each step but the last.
    states: Vec<Vec<Arc<Swarm>>>,
    last_frames: usize,
    error: f64,
    cost: f64,
    work: f64,
}

impl Search<'_> {
    /// The last step of each seed has no frames.
    pub fn run(&self, mut seeds: Vec<Vec<Step>>) -> Option<Found> {
        let mut seen = BTreeSet::new();
        seeds.retain(|steps| self.repertoire.allows(steps) && seen.insert(steps.clone()));
        let mut parents: Vec<Trial> = Vec::new();
        let mut work = 0.0;
        for batch in seeds.chunks(BATCH / 2) {
            let trials = batch.par_iter().map(|steps| self.trial(steps, None, bound(&parents))).collect();
            work += admit(&mut parents, trials);
            if parents[0].error <= AIM {
                break;
            }
        }
        let mut random = fastrand::Rng::with_seed(1);
        while !self.is_over(parents.first()?, work / self.effort) {
            let mut child = || {
                let parent = &parents[random.usize(..parents.len()).min(random.usize(..parents.len()))];
                let steps = self.repertoire.mutated(&parent.steps, &mut random);
                (self.repertoire.allows(&steps) && seen.insert(steps.clone())).then_some((steps, parent))
            };
            let batch: Vec<(Vec<Step>, &Trial)> = (0..100 * BATCH).filter_map(|_| child()).take(BATCH).collect();
            if batch.is_empty() {
                break;
            }
            let bound = bound(&parents);
            let trials = batch.par_iter().map(|(steps, parent)| self.trial(steps, Some(parent), bound)).collect();
            work += admit(&mut parents, trials);
        }
        log::debug!("{} trials and {work:.0} steps leave {:.2} tolerances", seen.len(), parents[0].error);
        let Trial { mut steps, last_frames, error, .. } =
            self.pruned(parents.into_iter().next().filter(|best| best.error < FAILED)?);
        steps.last_mut()?.frames = last_frames;
        Some(Found { steps, error })
    }

    /// The longer it has taken, the less it asks.
    fn is_over(&self, best: &Trial, spent: f64) -> bool {
        best.error <= (AIM + 2.0 * spent * (ENOUGH - AIM)).min(ENOUGH)
            || (spent >= PATIENCE && best.error == FAILED)
            || (spent >= HOPE && best.error > HOPELESS)
            || spent >= 1.0
            || (self.lab.brief.is_stopped)()
    }

    /// Without all that does nothing.
    fn pruned(&self, mut best: Trial) -> Trial {
        let allowed = best.error.max(AIM) + SAME_ERROR;
        let mut tried = 0;
        while let Some(steps) = simplified(&best.steps).get(tried) {
            let trial =
                self.repertoire.allows(steps).then(|| self.trial(steps, Some(&best), allowed + price(steps, 1)));
            match trial.filter(|trial| trial.error <= allowed && trial.frames() <= best.frames()) {
                Some(trial) => best = trial,
                None => tried += 1,
            }
        }
        best
    }

    /// It is given up once it costs more than `bound`. The steps that it shares with its `parent` are not played again.
    fn trial(&self, steps: &[Step], parent: Option<&Trial>, bound: f64) -> Trial {
        let mut states = vec![Vec::new(); self.start.len()];
        if let Some(parent) = parent {
            let shared = steps.iter().zip(&parent.steps).take_while(|(own, other)| own == other).count();
            states = parent.states.iter().map(|after| after[..shared.min(after.len())].to_vec()).collect();
        }
        let mut trial = Trial { steps: steps.to_vec(), states, last_frames: 1, error: 0.0, cost: 0.0, work: OVERHEAD };
        // The worlds at the edge of the margin come last in the list, and are the likeliest to fail.
        for world in (0..self.start.len()).rev() {
            trial.error = trial.error.max(self.error_in(world, &mut trial).unwrap_or(FAILED));
            trial.cost = trial.error + price(steps, trial.frames().div_ceil(self.repertoire.pace));
            if trial.error > bound || trial.error == FAILED {
                trial.error = FAILED;
                trial.cost += FAILED;
                break;
            }
        }
        trial
    }

    fn error_in(&self, world: usize, trial: &mut Trial) -> Option<f64> {
        let floor = self.lab.floor;
        let (last, others) = trial.steps.split_last()?;
        let frames_left = self.most_frames.checked_sub(others.iter().map(|step| step.frames).sum())?;
        let states = &mut trial.states[world];
        let mut swarm = states.last().map_or(&self.start[world], |state| state).clone();
        let size = floor.size(swarm.drops().list.iter().map(|drop| drop.volume).sum()).max(1.0);
        let mut play = |swarm: &mut Swarm, step: &Step, frames: usize| {
            let before = swarm.steps;
            let is_followed = self.lab.play(world, swarm, &step.on, frames);
            trial.work += size * (swarm.steps - before) as f64;
            is_followed.then(|| swarm.drops().list)
        };
        for step in &others[states.len()..] {
            let drops = play(&mut swarm, step, step.frames)?;
            let has_grip = drops.iter().any(|drop| step.on.iter().any(|&pad| floor.cover(drop, pad) > GRIP));
            (has_grip && swarm.splits == 0).then_some(())?;
            states.push(Arc::new(swarm.clone()));
        }
        let mut error = None;
        for frames in 1..=frames_left.min(LONGEST_ENDING * self.repertoire.pace) {
            let mark = (self.judge)(&play(&mut swarm, last, 1)?);
            (swarm.splits < self.repertoire.anchors.len()).then_some(())?;
            if let Some(mark) = mark.as_ref().filter(|mark| error.is_none_or(|error| mark.error < error - AIM / 2.0)) {
                error = Some(mark.error);
                trial.last_frames = trial.last_frames.max(frames);
            }
            if swarm.is_at_rest() || mark.is_some_and(|mark| mark.is_final) {
                break;
            }
        }
        error
    }
}

impl Trial {
    fn frames(&self) -> usize {
        self.last_frames + self.steps.iter().map(|step| step.frames).sum::<usize>()
    }
}

fn price(steps: &[Step], paces: usize) -> f64 {
    PRICE_OF_STEP * paces as f64 + PRICE_OF_PAD * steps.iter().map(|step| step.on.len()).sum::<usize>() as f64
}

/// A trial with a larger error is not worth playing in all worlds.
fn bound(parents: &[Trial]) -> f64 {
    let beside_best = parents.first().map_or(FAILED, |best| 2.0 * best.error + 1.0);
    parents.get(PARENTS - 1).map_or(FAILED, |worst| worst.error).min(beside_best)
}

/// Keeps the best that differ from each other, and gives the work of the new ones.
fn admit(parents: &mut Vec<Trial>, trials: Vec<Trial>) -> f64 {
    let work = trials.iter().map(|trial| trial.work).sum();
    let mut all = std::mem::take(parents);
    all.extend(trials);
    all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    for trial in all {
        let is_known =
            trial.error < FAILED && parents.iter().any(|known| (known.error - trial.error).abs() < SAME_ERROR);
        let is_useless = trial.error == FAILED && parents.first().is_some_and(|best| best.error < FAILED);
        if parents.len() < PARENTS && !is_known && !is_useless {
            parents.push(trial);
        }
    }
    work
}
