//! The steps of a search with limits: how each is judged, and when they end.
//!
//! A step is judged by its merit: the objective, and a weight times what each limit is missed by. Missing is cheap at
//! first, so that a drop sets out even if a limit is in its way. It gets dearer whenever the steps do little about it.

use super::Rigour;
use super::Status;
use super::elastic::Proposal;
use super::level::{Slope, Trial};
use crate::forward::Allowed;

/// How far a variable may move in the first step of a search and of a later level, at the most, and at the least.
pub const FIRST_RADIUS: f64 = 0.2;
pub const LATER_RADIUS: f64 = 0.1;
const LARGEST_RADIUS: f64 = 0.5;
pub const SMALLEST_RADIUS: f64 = 1e-4;
/// Over a shorter step, the jumps where a run changes its steps or meshes hide any gain.
const SHORT: f64 = 0.01;
/// The shares of the expected gain with which a step stands, and with which the next may be longer.
pub const ENOUGH: f64 = 0.05;
pub const GOOD: f64 = 0.6;
/// The fewest iterations that gains are judged over.
pub const WINDOW: usize = 3;
/// The limits are out of reach once that many iterations have removed less than this share of what they are missed by.
const HOPELESS: f64 = 0.02;
/// How many times its multiplier a limit weighs in the merit.
const MARGIN: f64 = 1.5;
/// Of missing a limit by one, in first objectives: at first, at the most, and the factor from one to the next.
const FIRST_PRICE: f64 = 1.0;
pub const HIGHEST_PRICE: f64 = 100.0;
const PRICE_RISE: f64 = 4.0;
/// The price rises once a step of the first length would gain less than this share of what is paid.
const WORTHWHILE: f64 = 0.1;

pub struct Descent {
    pub slope: Slope,
    pub radius: f64,
    pub rigour: Rigour,
    /// That of steps that are not short.
    usual_rigour: Rigour,
    pub price: f64,
    /// Of each limit, in the merit.
    weights: Vec<f64>,
    /// Those of the level, as it is anchored at the slope.
    pub allowed: Vec<Allowed>,
    /// The iterates at this price.
    history: Vec<Trial>,
    pub steps: usize,
}

impl Descent {
    /// `multiplier` is the largest that is known, in first objectives.
    pub fn new(slope: Slope, radius: f64, rigour: Rigour, multiplier: f64) -> Self {
        Self {
            weights: vec![0.0; slope.jacobian.len()],
            history: vec![slope.trial.clone()],
            price: (PRICE_RISE * multiplier).clamp(FIRST_PRICE, HIGHEST_PRICE),
            allowed: Vec::new(),
            steps: 0,
            usual_rigour: rigour,
            slope,
            radius,
            rigour,
        }
    }

    fn violations(&self, limits: &[f64]) -> impl Iterator<Item = f64> {
        self.allowed.iter().zip(limits).map(|(range, &value)| range.violation(value))
    }

    fn weighted(&self, misses: impl Iterator<Item = f64>) -> f64 {
        misses.zip(&self.weights).map(|(miss, weight)| miss * weight).sum()
    }

    fn penalty(&self, limits: &[f64]) -> f64 {
        self.weighted(self.violations(limits))
    }

    /// Powell's rule: a weight rises at once, and falls slowly.
    pub fn weigh_by(&mut self, multipliers: &[f64]) {
        for (weight, multiplier) in self.weights.iter_mut().zip(multipliers) {
            let needed = MARGIN * multiplier.abs();
            *weight = needed.max((needed + *weight) / 2.0);
        }
    }

    pub fn expected_gain(&self, proposal: &Proposal) -> f64 {
        self.penalty(&self.slope.trial.limits) - self.penalty(&proposal.limits) - proposal.change
    }

    /// What `trial` has gained, as a share of what `proposal` expects.
    pub fn share(&self, trial: &Trial, proposal: &Proposal) -> f64 {
        let merit = |trial: &Trial| trial.objective() + self.penalty(&trial.limits);
        (merit(&self.slope.trial) - merit(trial)) / self.expected_gain(proposal).max(f64::MIN_POSITIVE)
    }

    /// After a step to `proposal` has failed.
    pub fn shorten(&mut self, proposal: &Proposal) {
        self.radius = proposal.length.min(self.radius) / 3.0;
    }

    /// Gives whether the slope has to be computed again, along the record that all trials then keep.
    pub fn freeze_if_short(&mut self) -> bool {
        self.radius < SHORT && std::mem::replace(&mut self.rigour, Rigour::Frozen) != Rigour::Frozen
    }

    /// To the `slope` that a step to `proposal` has led to.
    pub fn advance(&mut self, slope: Slope, proposal: &Proposal) {
        let share = self.share(&slope.trial, proposal);
        if share > GOOD {
            self.radius = self.radius.max(2.0 * proposal.length).min(LARGEST_RADIUS);
        } else if share < GOOD / 2.0 {
            self.radius = 0.7 * proposal.length;
        }
        if self.radius > 4.0 * SHORT {
            self.rigour = self.usual_rigour;
        }
        self.history.push(slope.trial.clone());
        self.slope = slope;
        self.steps += 1;
    }

    /// Gives whether it has risen.
    pub fn raise_price_if_idle(&mut self, proposal: &Proposal) -> bool {
        let now = &self.slope.trial;
        let reach = (self.radius / FIRST_RADIUS).min(1.0);
        let is_idle = self.expected_gain(proposal) < WORTHWHILE * reach * self.penalty(&now.limits)
            || self.radius < SMALLEST_RADIUS;
        if now.keeps_limits() || self.price >= HIGHEST_PRICE || !is_idle {
            return false;
        }
        self.price = (PRICE_RISE * self.price).min(HIGHEST_PRICE);
        self.history = vec![now.clone()];
        self.radius = self.radius.max(10.0 * SMALLEST_RADIUS);
        true
    }

    /// The iterate before the last third of the steps, once there are enough.
    fn earlier(&self) -> Option<&Trial> {
        let steps = self.history.len() - 1;
        self.history.get(steps.checked_sub(WINDOW.max(steps / 3))?)
    }

    /// `negligible` is a gain that is not worth going on for.
    pub fn reason_to_stop(&self, proposal: &Proposal, negligible: f64) -> Option<Status> {
        let now = &self.slope.trial;
        if !now.keeps_limits() {
            return (self.price >= HIGHEST_PRICE && self.is_hopeless(proposal)).then_some(Status::Infeasible);
        }
        let merit = |trial: &Trial| trial.objective() + self.weighted(trial.misses.iter().copied());
        let is_stalled = self.earlier().is_some_and(|earlier| (merit(earlier) - merit(now)).abs() < negligible);
        let is_spent = self.expected_gain(proposal) < negligible / 10.0;
        (is_stalled || is_spent || self.radius < SMALLEST_RADIUS).then_some(Status::NoMoreImprovement)
    }

    fn is_hopeless(&self, proposal: &Proposal) -> bool {
        let missed = |trial: &Trial| trial.misses.iter().sum::<f64>();
        let now = missed(&self.slope.trial);
        let next: f64 = self.violations(&proposal.limits).sum();
        let is_stalled = self
            .earlier()
            .is_some_and(|earlier| !earlier.keeps_limits() && (now / missed(earlier) - 1.0).abs() < HOPELESS);
        self.radius < SMALLEST_RADIUS || next > (1.0 - HOPELESS / 10.0) * now || (is_stalled && next > now / 2.0)
    }
}
