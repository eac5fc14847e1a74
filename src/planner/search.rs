//! The search for a few frames that do one thing well in every world.
//!
//! What a cut gives jumps from one programme to the next, so there is no gradient to follow. The best trials so far are
//! changed at random instead. Work is counted and not timed, so the result is the same on any number of threads.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::floor::Pads;
use super::lab::{Dose, Lab};
pub use super::mutation::Step;
use super::mutation::{Repertoire, simplified};
use crate::forward::Drop;
use crate::outlines::Swarm;

const PARENTS: usize = 8;
const BATCH: usize = 16;
/// In tolerances: an error that is good enough at once, and one that is once half of all effort is spent.
const AIM: f64 = 0.25;
const ENOUGH: f64 = 0.95;
/// A cut that is a toss-up counts as at least so far off: it will do, but only if nothing better is found.
const IN_DOUBT: f64 = 0.96;
/// The error of a trial that fails, and the share of the effort after which a search that has only those gives up.
const FAILED: f64 = 1e3;
const PATIENCE: f64 = 0.05;
/// In tolerances: a search that is still so far off after it has spent the second share on changes gives up too.
pub const HOPELESS: f64 = 1.8;
const HOPE: f64 = 0.25;
/// A trial is of no use if it has more than so many times the best one's error, and so many tolerances more.
const RIVAL: f64 = 1.5;
const LEEWAY: f64 = 0.5;
/// In tolerances: the price of a step, and of an electrode that is on in one.
const PRICE_OF_STEP: f64 = 0.02;
const PRICE_OF_PAD: f64 = 1e-4;
/// Trials whose errors differ by less are the same but for what does nothing.
const SAME_ERROR: f64 = 2e-3;
/// A trial that ends as a known one does, and comes out so alike in its first world, is not played in the others.
const SAME_OUTCOME: f64 = 0.05;
/// In paces: how long the last step may take.
const LONGEST_ENDING: usize = 10;
/// The work of a trial besides its time steps, in time steps.
const OVERHEAD: f64 = 20.0;
/// A step has to bring the drop this far onto one of its electrodes.
const GRIP: f64 = 0.5;

/// How the drops of one world have come out.
pub struct Mark {
    /// In tolerances, and negative if there is too little of something.
    pub error: f64,
    /// Otherwise another frame may lower it.
    pub is_final: bool,
}

/// Of the drops in the world with this index. Nothing while the thing is not done.
pub type Judge<'a> = &'a (dyn Fn(usize, &[Drop]) -> Option<Mark> + Sync);

pub struct Search<'a> {
    pub lab: &'a Lab<'a>,
    /// The drops, in each world.
    pub start: &'a [Swarm],
    pub repertoire: Repertoire<'a>,
    pub judge: Judge<'a>,
    pub most_frames: usize,
    /// In time steps of a drop that covers one electrode.
    pub effort: f64,
}

pub struct Found {
    pub steps: Vec<Step>,
    /// For each step.
    pub doses: Vec<Dose>,
    /// The worst of all worlds, in tolerances.
    pub error: f64,
}

#[derive(Clone)]
struct Trial {
    steps: Vec<Step>,
    /// For each world, the drops after each step but the last.
    states: Vec<Vec<Arc<Swarm>>>,
    /// For each step, the electrodes that a drop touches or may touch in it.
    reach: Vec<Pads>,
    last_frames: usize,
    /// For each world that it has been played in, and the largest of them.
    errors: Vec<Option<f64>>,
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
            let trials = batch.par_iter().map(|steps| self.new_trial(steps, &parents)).collect();
            work += admit(&mut parents, trials);
            if parents[0].error <= AIM {
                break;
            }
        }
        let mut random = fastrand::Rng::with_seed(1);
        let on_seeds = work / self.effort;
        while !self.is_over(parents.first()?, work / self.effort, on_seeds) {
            let mut child = || {
                let parent = &parents[random.usize(..parents.len()).min(random.usize(..parents.len()))];
                let steps = self.repertoire.mutated(&parent.steps, &parent.reach, &mut random);
                (self.repertoire.allows(&steps) && seen.insert(steps.clone())).then_some(steps)
            };
            let batch: Vec<Vec<Step>> = (0..100 * BATCH).filter_map(|_| child()).take(BATCH).collect();
            if batch.is_empty() {
                break;
            }
            let trials = batch.par_iter().map(|steps| self.new_trial(steps, &parents)).collect();
            work += admit(&mut parents, trials);
        }
        log::debug!("{} trials and {work:.0} steps leave {:.2} tolerances", seen.len(), parents[0].error);
        let Trial { mut steps, last_frames, error, .. } =
            self.pruned(parents.into_iter().next().filter(|best| best.error < FAILED)?);
        steps.last_mut()?.frames = last_frames;
        Some(Found { doses: vec![self.lab.brief.usual_dose(); steps.len()], steps, error })
    }

    /// The longer it has taken, the less it asks. It has `spent` a share of its effort, and part of that `on_seeds`.
    fn is_over(&self, best: &Trial, spent: f64, on_seeds: f64) -> bool {
        best.error <= (AIM + 2.0 * spent * (ENOUGH - AIM)).min(ENOUGH)
            || (spent >= PATIENCE && best.error == FAILED)
            || (spent - on_seeds >= HOPE && best.error > HOPELESS)
            || spent >= 1.0
            || (self.lab.brief.is_stopped)()
    }

    /// Without all that does nothing.
    fn pruned(&self, mut best: Trial) -> Trial {
        let allowed = best.error.max(AIM) + SAME_ERROR;
        let mut tried = 0;
        while let Some(steps) = simplified(&best.steps).get(tried) {
            let is_allowed = self.repertoire.allows(steps);
            let trial = is_allowed.then(|| self.trial(steps, Some(&best), |trial| trial.error <= allowed));
            match trial.filter(|trial| trial.error <= allowed && trial.frames() <= best.frames()) {
                Some(trial) => best = trial,
                None => tried += 1,
            }
        }
        best
    }

    /// It is given up once it cannot be among the best that are `known`, or turns out to be one of them.
    fn new_trial(&self, steps: &[Step], known: &[Trial]) -> Trial {
        let bound = bound(known);
        let relative = known.iter().rev().max_by_key(|other| other.shared_steps(steps));
        self.trial(steps, relative, |trial| trial.error <= bound && !known.iter().any(|other| trial.repeats(other)))
    }

    /// It fails unless it stays `promising` from world to world. What it shares with a `relative` is not played again.
    fn trial(&self, steps: &[Step], relative: Option<&Trial>, promising: impl Fn(&Trial) -> bool) -> Trial {
        let worlds = self.start.len();
        let mut trial = Trial {
            steps: steps.to_vec(),
            states: relative.map_or_else(|| vec![Vec::new(); worlds], |relative| relative.states_for(steps)),
            reach: Vec::new(),
            last_frames: 1,
            errors: vec![None; worlds],
            error: 0.0,
            cost: 0.0,
            work: OVERHEAD,
        };
        for world in likeliest_to_fail(relative, worlds) {
            trial.errors[world] = self.error_in(world, &mut trial);
            trial.error = trial.error.max(trial.errors[world].map_or(FAILED, f64::abs));
            trial.cost = trial.error + price(steps, trial.frames().div_ceil(self.repertoire.pace));
            if trial.error == FAILED || !promising(&trial) {
                trial.error = FAILED;
                trial.cost += FAILED;
                break;
            }
        }
        if trial.error < 1.0 && self.has_toss_up(&trial) {
            let doubtful = IN_DOUBT + (1.0 - IN_DOUBT) * trial.error;
            trial.cost += doubtful - trial.error;
            trial.error = doubtful;
        }
        trial.reach = self.reach(&trial);
        trial
    }

    /// In its first world: the drops before each step.
    fn states_before<'t>(&'t self, trial: &'t Trial) -> impl Iterator<Item = &'t Swarm> {
        [&self.start[0]].into_iter().chain(trial.states[0].iter().map(Arc::as_ref))
    }

    /// Only a cut can have one.
    fn has_toss_up(&self, trial: &Trial) -> bool {
        let frames_of = |step: &Step| if step.frames == 0 { trial.last_frames } else { step.frames };
        let is_toss_up = |(before, step): (&Swarm, &Step)| self.lab.is_toss_up(before, &step.on, frames_of(step));
        self.repertoire.anchors.len() > 1 && self.states_before(trial).zip(&trial.steps).any(is_toss_up)
    }

    /// A trial that has failed may need any electrode.
    fn reach(&self, trial: &Trial) -> Vec<Pads> {
        if trial.error == FAILED {
            return vec![self.repertoire.usable.clone(); trial.steps.len()];
        }
        let floor = self.lab.floor;
        let touched = |swarm: &Swarm| swarm.drops().list.iter().flat_map(|drop| floor.touched_by(drop)).collect();
        let before: Vec<Pads> = self.states_before(trial).map(touched).collect();
        (0..before.len()).map(|step| &before[step] | before.get(step + 1).unwrap_or(&before[step])).collect()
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
        let mut error: Option<f64> = None;
        for frames in 1..=frames_left.min(LONGEST_ENDING * self.repertoire.pace) {
            let mark = (self.judge)(world, &play(&mut swarm, last, 1)?);
            (swarm.splits < self.repertoire.anchors.len()).then_some(())?;
            let is_better = |mark: &&Mark| error.is_none_or(|error| mark.error.abs() < error.abs() - AIM / 2.0);
            if let Some(mark) = mark.as_ref().filter(is_better) {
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

    fn shared_steps(&self, steps: &[Step]) -> usize {
        self.steps.iter().zip(steps).take_while(|(own, other)| own == other).count()
    }

    /// Those of its states that a trial of these `steps` passes through too.
    fn states_for(&self, steps: &[Step]) -> Vec<Vec<Arc<Swarm>>> {
        let shared = self.shared_steps(steps);
        self.states.iter().map(|after| after[..shared.min(after.len())].to_vec()).collect()
    }

    /// As far as it has been played. A drop soon forgets how it has come to lie on its electrodes.
    fn repeats(&self, other: &Self) -> bool {
        let difference = if self.steps.last() == other.steps.last() { SAME_OUTCOME } else { 2.0 * SAME_ERROR };
        let is_alike = |(own, other): (&Option<f64>, &Option<f64>)| {
            own.is_none_or(|own| other.is_some_and(|other| (own - other).abs() < difference))
        };
        self.errors.iter().zip(&other.errors).all(is_alike)
    }
}

/// The indices of the worlds, beginning with those in which a `relative` has come out the most unusually.
fn likeliest_to_fail(relative: Option<&Trial>, worlds: usize) -> Vec<usize> {
    // Those at the edge of the margin come last in the list.
    let mut order: Vec<usize> = (0..worlds).rev().collect();
    if let Some(errors) = relative.and_then(|relative| relative.errors.iter().copied().collect::<Option<Vec<f64>>>()) {
        let mean = errors.iter().sum::<f64>() / worlds as f64;
        order.sort_by(|&a, &b| (errors[b] - mean).abs().total_cmp(&(errors[a] - mean).abs()));
    }
    order
}

fn price(steps: &[Step], paces: usize) -> f64 {
    PRICE_OF_STEP * paces as f64 + PRICE_OF_PAD * steps.iter().map(|step| step.on.len()).sum::<usize>() as f64
}

/// A trial with a larger error is not worth playing in all worlds.
fn bound(parents: &[Trial]) -> f64 {
    let beside_best = parents.first().map_or(FAILED, |best| RIVAL * best.error + LEEWAY);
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
