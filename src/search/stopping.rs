//! When more iterations on a level are no longer worth their cost.

use crate::scenario::{TUNED_MIN_IMPROVEMENT, Tuning};

/// Iterations over which `optimizer.min_improvement` counts, and the fewer that the tuned setup extrapolates from.
const WINDOW: usize = 10;
const SHORT_WINDOW: usize = 4;
/// The share of a level's own error that an iteration has to gain.
const WORTH: f64 = 0.02;
/// The relative errors that a coarse level and the last are taken to have, until two levels can be compared.
const COARSE_ERROR: f64 = 0.04;
const FINE_ERROR: f64 = 0.015;
/// The share of the least worthwhile gain that the solvers' errors may amount to.
const NOISE: f64 = 0.05;

pub struct Stopping {
    min_improvement: f64,
    is_tuned: bool,
    /// How far this level's objective is from the true one, relatively. Zero if that is no reason to stop.
    error: f64,
    /// Whether the level starts near its optimum.
    is_prepared: bool,
    /// The objective after each iteration.
    history: Vec<f64>,
}

impl Stopping {
    pub fn new(tuning: &Tuning, level: usize, levels: usize) -> Self {
        let error = match () {
            () if level < levels => COARSE_ERROR,
            // Whoever asks for more digits than by default gets them.
            () if levels == 1 || tuning.min_improvement < TUNED_MIN_IMPROVEMENT => 0.0,
            () => FINE_ERROR,
        };
        Self {
            min_improvement: tuning.min_improvement,
            is_tuned: tuning.is_tuned,
            error,
            is_prepared: false,
            history: Vec::new(),
        }
    }

    /// From the objectives of one control on the level before and on this. Errors fall by four from level to level.
    pub fn compare(&mut self, coarser: f64, own: f64) {
        if self.error > 0.0 {
            self.error = ((coarser / own - 1.0).abs() / 3.0).min(COARSE_ERROR);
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
        let short = if self.is_prepared { iterations.div_ceil(2).clamp(1, SHORT_WINDOW) } else { SHORT_WINDOW };
        let (enough, least) = (self.min_improvement * best, short as f64 * self.least_gain() * best);
        let climb = if iterations >= 3 * WINDOW { f64::INFINITY } else { 10.0 * enough };
        self.is_stalled(WINDOW, [enough, climb], best) || (self.is_tuned && self.is_stalled(short, [least; 2], best))
    }

    /// Judged on the iterates themselves, which may climb for a while when the barrier grows.
    fn is_stalled(&self, window: usize, [enough, climb]: [f64; 2], best: f64) -> bool {
        let Some(first) = self.history.len().checked_sub(window + 1) else { return false };
        let highest = self.history[first..].iter().copied().fold(f64::MIN, f64::max);
        let earlier_best = self.history[..=first].iter().copied().fold(f64::MAX, f64::min);
        enough > 0.0 && earlier_best - best < enough && highest - best < climb
    }
}
