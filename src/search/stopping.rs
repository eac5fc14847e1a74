//! When more iterations on a level are no longer worth their cost.
//!
//! The tuned setup stops when the last third of a level's iterations has gained next to nothing of the objective that the
//! search began with. The longer a search has taken, the longer it thus waits, so a pause in its progress seldom ends it.
//! A `min_improvement` takes the place of that rule on the last level, and may end the others sooner.

use super::Rigour;
use crate::scenario::Tuning;

/// The share of the first objective that is next to nothing. Three times as many iterations gain up to three times that.
pub const NEGLIGIBLE: f64 = 3e-4;
/// Iterations over which `optimizer.min_improvement` counts.
const WINDOW: usize = 10;
/// The fewest iterations that the tuned setup judges by, on the first level and on one that starts near its optimum.
const FIRST_SHORT_WINDOW: usize = 5;
const LATER_SHORT_WINDOW: usize = 2;
/// Iterates climb for a while when the barrier grows, and fall again with it. So a window in which they climb is no
/// reason to stop, until a solve has taken this many iterations.
const PATIENCE: usize = 3 * WINDOW;
/// The `min_improvement` of a solve that is followed by another of the same level, and what is next to nothing there.
const ROUGH_IMPROVEMENT: f64 = 0.02;
const ROUGHLY_NEGLIGIBLE: f64 = 10.0 * NEGLIGIBLE;
/// The share of the least worthwhile gain that the solvers' errors may amount to.
const NOISE: f64 = 0.05;

/// A rule for stopping: the last so many iterations have gained less than `enough`.
#[derive(Clone, Copy)]
struct Stall {
    window: usize,
    enough: f64,
    /// How far above the best they may have been.
    climb: f64,
}

pub struct Stopping {
    min_improvement: Option<f64>,
    is_tuned: bool,
    /// Whether it judges by the first objective.
    is_automatic: bool,
    /// Whether the same level is solved again afterwards.
    is_rough: bool,
    is_first: bool,
    short_window: usize,
    /// The objective after each iteration.
    history: Vec<f64>,
}

/// Whether a rough solve would leave anything for a second to do.
pub fn has_room_for_two_solves(tuning: &Tuning) -> bool {
    tuning.is_tuned
        && tuning.min_improvement.is_none_or(|improvement| improvement < ROUGH_IMPROVEMENT)
        && tuning.ipopt_number("max_iter").is_none_or(|most| most > WINDOW as f64)
}

impl Stopping {
    /// `is_first` on the level on which the search began cold.
    pub fn new(tuning: &Tuning, is_first: bool, is_coarse: bool, is_rough: bool) -> Self {
        let given = tuning.min_improvement;
        Self {
            min_improvement: if is_rough { Some(ROUGH_IMPROVEMENT) } else { given },
            is_tuned: tuning.is_tuned,
            is_automatic: tuning.is_tuned && (given.is_none() || is_coarse),
            is_rough,
            is_first,
            short_window: if is_first { FIRST_SHORT_WINDOW } else { LATER_SHORT_WINDOW },
            history: Vec::new(),
        }
    }

    /// The tuned setup lets the solvers leave errors that are small beside the gains that it looks for.
    pub fn rigour(&self) -> Rigour {
        let least_gain = self.min_improvement.unwrap_or(0.0) / WINDOW as f64;
        let noise = NOISE * least_gain.max(if self.is_automatic { NEGLIGIBLE } else { 0.0 });
        if self.is_tuned { Rigour::Within(noise) } else { Rigour::Replay }
    }

    /// Whether a `gain` that the model expects is too small to go on for. The first level has learnt too little to say.
    pub fn is_not_worth(&self, gain: f64, best: f64, first: f64) -> bool {
        let negligible = if self.is_automatic { NEGLIGIBLE * first } else { 0.0 };
        let enough = negligible.max(self.min_improvement.unwrap_or(0.0) * best.abs() / WINDOW as f64);
        self.is_tuned && !self.is_first && gain < enough
    }

    pub fn record(&mut self, objective: f64) {
        self.history.push(objective);
    }

    /// `best` is the least objective so far, and `first` that at the search's start.
    pub fn is_due(&self, best: f64, first: f64) -> bool {
        let enough = self.min_improvement.unwrap_or(0.0) * best.abs();
        let usual = Stall { window: WINDOW, enough, climb: 10.0 * enough };

        let at_that_pace = enough * self.short_window as f64 / WINDOW as f64;
        let early = Stall { window: self.short_window, enough: at_that_pace, climb: at_that_pace };

        let negligible = first * if self.is_rough { ROUGHLY_NEGLIGIBLE } else { NEGLIGIBLE };
        let last_third =
            Stall { window: self.short_window.max(self.iterations() / 3), enough: negligible, climb: negligible };

        self.is_stalled(usual, best)
            || (self.is_tuned && self.is_stalled(early, best))
            || (self.is_automatic && self.is_stalled(last_third, best))
    }

    fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }

    fn is_stalled(&self, Stall { window, enough, climb }: Stall, best: f64) -> bool {
        let Some(first) = self.iterations().checked_sub(window) else { return false };
        let highest = self.history[first..].iter().copied().fold(f64::MIN, f64::max);
        let earlier_best = self.history[..=first].iter().copied().fold(f64::MAX, f64::min);
        let is_out_of_patience = window >= WINDOW && self.iterations() >= PATIENCE;
        enough > 0.0 && earlier_best - best < enough && (highest - best < climb || is_out_of_patience)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::tiny;

    /// The iteration at which it stops, in a search that began with the objective one.
    fn stop(optimizer: &str, [level, levels]: [usize; 2], objectives: &[f64]) -> Option<usize> {
        let (mut stopping, mut best) =
            (Stopping::new(&tiny(&[optimizer]).tuning, level == 1, level < levels, false), f64::MAX);
        objectives.iter().position(|&objective| {
            best = best.min(objective);
            stopping.record(objective);
            stopping.is_due(best, 1.0)
        })
    }

    #[test]
    fn three_times_as_many_iterations_would_gain_less_than_a_thousandth() {
        for (floor, power) in [(0.4, 1.0), (0.4, 2.0), (0.001, 1.0), (0.001, 3.0)] {
            let objectives: Vec<f64> = (1..4000).map(|count| floor + 0.05 * f64::from(count).powf(-power)).collect();
            let end = stop("optimizer={setup: 'tuned'}", [1, 1], &objectives).unwrap();
            let [left, earlier] = [end, end / 3].map(|end| objectives[end] - objectives[3 * end]);
            assert!(left < 1e-3 && earlier > NEGLIGIBLE, "{floor} {power}: {end}");
        }
    }

    #[test]
    fn a_rule_of_ones_own_has_the_last_word_on_the_last_level() {
        let crawl: Vec<f64> = (0..20).map(|iteration| 1.0 - 1e-5 * f64::from(iteration)).collect();
        assert_eq!(stop("optimizer={setup: 'tuned'}", [2, 2], &crawl), Some(2));
        assert_eq!(stop("optimizer={setup: 'tuned', min_improvement: 1e-5}", [1, 2], &crawl), Some(5));
        assert_eq!(stop("optimizer={setup: 'tuned', min_improvement: 1e-5}", [2, 2], &crawl), None);
        assert_eq!(stop("optimizer={min_improvement: 0.01}", [1, 1], &crawl), Some(10));
        assert_eq!(stop("optimizer={}", [1, 1], &crawl), None);
    }

    #[test]
    fn a_rough_solve_does_not_chase_the_last_thousandth_of_an_objective_that_tends_to_zero() {
        let mut stopping = Stopping::new(&tiny(&["optimizer={setup: 'tuned'}"]).tuning, true, false, true);
        let end = (0..40).map(|iteration| 0.5_f64.powi(iteration)).position(|objective| {
            stopping.record(objective);
            stopping.is_due(objective, 1.0)
        });
        assert_eq!(end, Some(14));
    }

    #[test]
    fn the_papers_setup_and_a_quick_look_solve_only_once() {
        let twice = |keys: &[&str]| has_room_for_two_solves(&tiny(keys).tuning);
        assert!(twice(&["optimizer={setup: 'tuned'}", "ipopt.max_iter=50"]));
        assert!(!twice(&["optimizer={}", "ipopt.max_iter=50"]));
        assert!(!twice(&["optimizer={setup: 'tuned', min_improvement: 0.05}", "ipopt.max_iter=50"]));
        assert!(!twice(&["optimizer={setup: 'tuned'}", "ipopt.max_iter=6"]));
    }

    #[test]
    fn iterates_that_a_barrier_holds_up_are_no_reason_to_stop() {
        let held = [2.0, 1.0, 1.002, 1.002, 1.002, 1.002, 1.002, 1.002];
        assert_eq!(stop("optimizer={setup: 'tuned'}", [1, 2], &held), None);
    }
}
