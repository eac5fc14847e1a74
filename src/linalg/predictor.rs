//! Starting guesses by polynomial extrapolation in time.

use rayon::prelude::*;

use crate::simd::{WIDTH, vectorized};

const LEVELS: usize = 8;
/// Unknowns that a thread takes at a time.
const PIECE: usize = 8192;

type Table = [[f64; WIDTH]; LEVELS];

/// Newton's backward differences of the solutions so far.
///
/// Difference k + 1 is the error that extrapolation of order k made in the last step, so the
/// order adapts: high while the motion is smooth, low just after the control has switched.
pub struct Predictor {
    differences: Vec<Table>,
    /// The size of each difference within each piece.
    sizes: Vec<[f64; LEVELS]>,
    /// The order is judged on this many leading unknowns, which share a unit.
    judged: usize,
    known: usize,
    order: usize,
}

impl Predictor {
    pub fn new(unknowns: usize, judged: usize) -> Self {
        Self {
            differences: vec![Default::default(); unknowns.div_ceil(WIDTH)],
            sizes: vec![[0.0; LEVELS]; unknowns.div_ceil(PIECE)],
            judged,
            known: 0,
            order: 0,
        }
    }

    /// Forgets all but `solution`.
    pub fn restart(&mut self, solution: &[f64]) {
        self.known = 0;
        self.record(solution);
    }

    pub fn record(&mut self, solution: &[f64]) {
        let pieces =
            self.differences.par_chunks_mut(PIECE / WIDTH).zip(solution.par_chunks(PIECE)).zip(&mut self.sizes);
        pieces.enumerate().for_each(|(index, ((tables, values), sizes))| {
            let judged = self.judged.saturating_sub(index * PIECE);
            *sizes = vectorized!(_L => shift_in(tables, values, judged));
        });
        let sizes: [f64; LEVELS] = std::array::from_fn(|level| self.sizes.iter().map(|piece| piece[level]).sum());
        self.known = (self.known + 1).min(LEVELS);
        self.order = (1..self.known).min_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).map_or(0, |best| best - 1);
        // While the table fills, the newest order is untested; trust it if the last one was best.
        if self.known < LEVELS && self.order + 2 == self.known {
            self.order += 1;
        }
    }

    pub fn predict(&self, guess: &mut [f64]) {
        self.differences.par_iter().zip(guess.par_chunks_mut(WIDTH)).with_min_len(PIECE / WIDTH / 4).for_each(
            |(table, values)| {
                let mut sum = table[0];
                for difference in &table[1..=self.order] {
                    sum = std::array::from_fn(|lane| sum[lane] + difference[lane]);
                }
                values.iter_mut().zip(sum).for_each(|(value, sum)| *value = sum);
            },
        );
    }
}

#[inline(always)]
fn shift_in(tables: &mut [Table], solution: &[f64], judged: usize) -> [f64; LEVELS] {
    let mut sizes = [[0.0; WIDTH]; LEVELS];
    for (index, (table, values)) in tables.iter_mut().zip(solution.chunks(WIDTH)).enumerate() {
        let mut difference = values.try_into().unwrap_or_else(|_| padded(values));
        let counts = if (index + 1) * WIDTH <= judged { 1.0 } else { 0.0 };
        for (old, size) in table.iter_mut().zip(&mut sizes) {
            let previous = std::mem::replace(old, difference);
            for lane in 0..WIDTH {
                size[lane] += counts * difference[lane].abs();
                difference[lane] -= previous[lane];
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
        let (mut predictor, mut guess) = (Predictor::new(11, 11), [0.0; 11]);
        predictor.restart(&at(0.0));
        (1..7).for_each(|t| predictor.record(&at(f64::from(t))));
        predictor.predict(&mut guess);
        assert_eq!(guess, at(7.0));
    }
}
