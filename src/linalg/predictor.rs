//! Starting guesses by polynomial extrapolation in time.

use rayon::prelude::*;

use crate::simd::{WIDTH, vectorized};

const LEVELS: usize = 8;
/// Unknowns that a thread takes at a time.
const PIECE: usize = 8192;

type Table = [[f64; WIDTH]; LEVELS];

/// Newton's backward differences of the solutions so far, in Krogh's form for steps of any length.
///
/// Difference k + 1 is the error that extrapolation of order k made in the last step, so the
/// order adapts: high while the motion is smooth, low just after the control has switched.
#[derive(Default)]
pub struct Predictor {
    differences: Vec<Table>,
    /// The size of each difference within each piece.
    sizes: Vec<[f64; LEVELS]>,
    /// The order is judged on this many leading unknowns, which share a unit.
    judged: usize,
    known: usize,
    /// The lengths of the steps so far, the latest first.
    steps: [f64; LEVELS],
}

impl Predictor {
    /// Forgets all but `solution`, by whose first `judged` unknowns the order is chosen.
    pub fn restart(&mut self, solution: &[f64], judged: usize) {
        self.differences.resize(solution.len().div_ceil(WIDTH), Table::default());
        self.sizes.resize(solution.len().div_ceil(PIECE), [0.0; LEVELS]);
        (self.judged, self.known) = (judged, 0);
        self.record(0.0, solution);
    }

    /// What each difference counts for over a step of this length. With equal steps, all count once.
    fn weights(&self, step: f64) -> [f64; LEVELS] {
        let mut weights = [0.0; LEVELS];
        let mut elapsed = 0.0;
        weights[0] = 1.0;
        for level in 1..self.known {
            weights[level] = weights[level - 1] * (step + elapsed) / (self.steps[level - 1] + elapsed);
            elapsed += self.steps[level - 1];
        }
        weights
    }

    /// `solution` is that after a further step of this length.
    pub fn record(&mut self, step: f64, solution: &[f64]) {
        let weights = self.weights(step);
        let pieces =
            self.differences.par_chunks_mut(PIECE / WIDTH).zip(solution.par_chunks(PIECE)).zip(&mut self.sizes);
        pieces.enumerate().for_each(|(index, ((tables, values), sizes))| {
            let judged = self.judged.saturating_sub(index * PIECE);
            *sizes = vectorized!(_L => shift_in(tables, weights, values, judged));
        });
        self.known = (self.known + 1).min(LEVELS);
        self.steps.rotate_right(1);
        self.steps[0] = step;
    }

    pub fn predict(&self, step: f64, guess: &mut [f64]) {
        let weights = self.weights(step);
        let size = |level: usize| weights[level] * self.sizes.iter().map(|piece| piece[level]).sum::<f64>();
        let order = (1..self.known).min_by(|&a, &b| size(a).total_cmp(&size(b))).map_or(0, |best| best - 1);
        // While the table fills, the newest order is untested; trust it if the last one was best.
        let order = order + usize::from(self.known < LEVELS && order + 2 == self.known);
        self.differences.par_iter().zip(guess.par_chunks_mut(WIDTH)).with_min_len(PIECE / WIDTH / 4).for_each(
            |(table, values)| {
                let mut sum = table[0];
                for (difference, weight) in table[1..=order].iter().zip(&weights[1..]) {
                    sum = std::array::from_fn(|lane| sum[lane] + weight * difference[lane]);
                }
                values.iter_mut().zip(sum).for_each(|(value, sum)| *value = sum);
            },
        );
    }
}

#[inline(always)]
fn shift_in(tables: &mut [Table], weights: [f64; LEVELS], solution: &[f64], judged: usize) -> [f64; LEVELS] {
    let mut sizes = [[0.0; WIDTH]; LEVELS];
    for (index, (table, values)) in tables.iter_mut().zip(solution.chunks(WIDTH)).enumerate() {
        let mut difference = values.try_into().unwrap_or_else(|_| padded(values));
        let counts = if (index + 1) * WIDTH <= judged { 1.0 } else { 0.0 };
        for ((old, size), weight) in table.iter_mut().zip(&mut sizes).zip(weights) {
            let previous = std::mem::replace(old, difference);
            for lane in 0..WIDTH {
                size[lane] += counts * difference[lane].abs();
                difference[lane] -= weight * previous[lane];
            }
        }
    }
    sizes.map(|size| size.iter().sum())
}

fn padded(values: &[f64]) -> [f64; WIDTH] {
    std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_predicted_exactly() {
        let at = |t: f64| [t * t * t - 2.0 * t; 11];
        let (mut predictor, mut guess) = (Predictor::default(), [0.0; 11]);
        predictor.restart(&at(0.0), 11);
        (1..7).for_each(|t| predictor.record(1.0, &at(f64::from(t))));
        predictor.predict(1.0, &mut guess);
        assert_eq!(guess, at(7.0));
        predictor.record(0.25, &at(6.25));
        predictor.predict(3.0, &mut guess);
        assert!((guess[0] - at(9.25)[0]).abs() < 1e-9);
    }
}
