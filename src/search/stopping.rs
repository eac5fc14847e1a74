//! When more iterations on a level are no longer worth their cost.
//!
//! Any setup stops when ten iterations gain less than `min_improvement`. The tuned one does not wait for ten: it takes
//! the pace of the last few for theirs. It also stops once an iteration gains less than a small share of the level's
//! own error, which the difference from the level before shows. A `min_improvement` below the default turns that off
//! on the last level.

use crate::scenario::{TUNED_MIN_IMPROVEMENT, Tuning};

/// Iterations over which `optimizer.min_improvement` counts.
const WINDOW: usize = 10;
/// The fewer that the tuned setup extrapolates from, on the last level and on those before, where they are cheap.
const SHORT_WINDOWS: [usize; 2] = [3, 4];
/// The share of a level's own error that an iteration has to gain.
const WORTH: f64 = 0.01;
/// The relative errors that a coarse level and the last are taken to have, until two levels can be compared.
/// The first is taken to be worse while its barrier is still large.
const ROUGH_ERROR: f64 = 0.2;
const COARSE_ERROR: f64 = 0.04;
const FINE_ERROR: f64 = 0.015;
/// The share of the least worthwhile gain that the solvers' errors may amount to.
const NOISE: f64 = 0.05;

pub struct Stopping {
    min_improvement: f64,
    is_tuned: bool,
    short_window: usize,
    /// How far this level's objective is from the true one, relatively. Zero if that is no reason to stop.
    error: f64,
    /// Whether the same level is solved again afterwards.
    is_rough: bool,
    /// Whether the level starts near its optimum.
    is_prepared: bool,
    /// The objective after each iteration.
    history: Vec<f64>,
}

impl Stopping {
    pub fn new(tuning: &Tuning, level: usize, levels: usize, is_rough: bool) -> Self {
        let error = match () {
            () if is_rough => ROUGH_ERROR,
            () if level < levels => COARSE_ERROR,
            // Whoever asks for more digits than by default gets them.
            () if levels == 1 || tuning.min_improvement < TUNED_MIN_IMPROVEMENT => 0.0,
            () => FINE_ERROR,
        };
        Self {
            min_improvement: tuning.min_improvement,
            is_tuned: tuning.is_tuned,
            short_window: SHORT_WINDOWS[usize::from(level < levels)],
            error,
            is_rough,
            is_prepared: false,
            history: Vec::new(),
        }
    }

    /// From the objectives of one control on the level before and on this. Errors fall by four from level to level.
    pub fn compare(&mut self, coarser: f64, own: f64) {
        if self.error > 0.0 {
            self.error = ((coarser / own - 1.0).abs() / 3.0).min(ROUGH_ERROR);
            self.is_prepared = true;
        }
    }

    /// The least relative gain for which an iteration is made.
    fn least_gain(&self) -> f64 {
        (self.min_improvement / WINDOW as f64).max(WORTH * self.error)
    }

    /// The relative error that the solvers may leave in the objective, if it is not their usual one.
    pub fn allowed_noise(&self) -> Option<f64> {
        self.is_tuned.then(|| NOISE * self.least_gain())
    }

    pub fn record(&mut self, objective: f64) {
        self.history.push(objective);
    }

    /// `best` is the least objective so far.
    pub fn is_due(&self, best: f64) -> bool {
        let iterations = self.history.len().saturating_sub(1);
        let short =
            if self.is_prepared { iterations.div_ceil(2).clamp(1, self.short_window) } else { self.short_window };
        let (enough, least) = (self.min_improvement * best, short as f64 * self.least_gain() * best);
        // By a barrier that has grown, and will fall again.
        let is_held_up =
            !self.is_prepared && !self.is_rough && self.history.last().is_some_and(|last| last - best > least / 4.0);
        let climb = if iterations >= 3 * WINDOW { f64::INFINITY } else { 10.0 * enough };
        self.is_stalled(WINDOW, [enough, climb], best)
            || (self.is_tuned && iterations > 1 && !is_held_up && self.is_stalled(short, [least; 2], best))
    }

    /// Judged on the iterates themselves, which may climb for a while when the barrier grows.
    fn is_stalled(&self, window: usize, [enough, climb]: [f64; 2], best: f64) -> bool {
        let Some(first) = self.history.len().checked_sub(window + 1) else { return false };
        let highest = self.history[first..].iter().copied().fold(f64::MIN, f64::max);
        let earlier_best = self.history[..=first].iter().copied().fold(f64::MAX, f64::min);
        enough > 0.0 && earlier_best - best < enough && highest - best < climb
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::tiny;

    /// The iteration at which it stops.
    fn stop(optimizer: &str, [level, levels]: [usize; 2], coarser: Option<f64>, objectives: &[f64]) -> Option<usize> {
        let (mut stopping, mut best) = (Stopping::new(&tiny(&[optimizer]).tuning, level, levels, false), f64::MAX);
        coarser.into_iter().for_each(|coarser| stopping.compare(coarser, objectives[0]));
        objectives.iter().position(|&objective| {
            best = best.min(objective);
            stopping.record(objective);
            stopping.is_due(best)
        })
    }

    #[test]
    fn a_level_ends_at_its_own_accuracy_unless_more_digits_are_asked_for() {
        let crawl: Vec<f64> = (0..20).map(|iteration| 1.0 - 1e-4 * f64::from(iteration)).collect();
        assert_eq!(stop("optimizer={setup: 'tuned'}", [1, 2], None, &crawl), Some(4));
        assert_eq!(stop("optimizer={setup: 'tuned'}", [2, 2], Some(0.9), &crawl), Some(2));
        assert_eq!(stop("optimizer={setup: 'tuned'}", [2, 2], Some(0.999), &crawl), None);
        assert_eq!(stop("optimizer={setup: 'tuned', min_improvement: 1e-5}", [2, 2], Some(0.9), &crawl), None);
        assert_eq!(stop("optimizer={min_improvement: 0.01}", [1, 1], None, &crawl), Some(10));
    }

    #[test]
    fn iterates_that_a_barrier_holds_up_are_no_reason_to_stop() {
        let held = [2.0, 1.0, 1.002, 1.002, 1.002, 1.002, 1.002];
        assert_eq!(stop("optimizer={setup: 'tuned'}", [1, 2], None, &held), None);
    }
}
