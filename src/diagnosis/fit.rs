//! The warnings about a fit.

use super::Warnings;
use super::warnings::percent;
use crate::fit::{Ending, Estimate, Measured};
use crate::scenario::Key;
use crate::text::{short, significant};

/// Two keys cannot be told apart if their errors are as correlated as this; or as that, if one is also this share of
/// its value.
const INSEPARABLE: f64 = 0.99;
const ENTANGLED: f64 = 0.95;
const LOOSE: f64 = 0.25;
/// A key whose error is this share of a large change is not known.
const UNKNOWN: f64 = 1.0;
/// A fit is poor if its misses form a pattern, and their rms is this share of the data's range.
const POOR: f64 = 0.05;

impl Warnings {
    /// `bounds` are those of the estimate's variables.
    pub fn check_fit(&mut self, keys: &[Key], bounds: &[[f64; 2]], estimate: &Estimate, ending: Ending) {
        match ending {
            Ending::Converged => {}
            Ending::Stuck => self.add("fit", "the fit is stuck short of a minimum, so its values and errors are not to be trusted; start from other values".into()),
            Ending::OutOfIterations => self.add("fit", "the fit has not converged; go on from its folder".into()),
        }
        let errors = estimate.errors();
        let value = |index: usize| keys[index].value_at(estimate.x[index]);
        let is_loose = |index: usize| errors[index] * keys[index].slope_at(value(index)) > LOOSE * value(index).abs();
        for (index, key) in keys.iter().enumerate() {
            let is_twin = |&other: &usize| {
                let least = if is_loose(index) || is_loose(other) { ENTANGLED } else { INSEPARABLE };
                other != index && estimate.correlation(index, other).abs() > least
            };
            let twins: Vec<usize> = (0..keys.len()).filter(is_twin).collect();
            for &other in twins.iter().filter(|&&other| other > index) {
                self.add("", format!(
                    "the data cannot tell {} and {} apart: their errors have a correlation of {}. Fix one of them, or add data",
                    key.name,
                    keys[other].name,
                    significant(estimate.correlation(index, other), 3)
                ));
            }
            if errors[index] > UNKNOWN && twins.is_empty() {
                self.add(
                    "",
                    format!(
                        "the data hardly determine {}; fix it, or start from a value at which it matters",
                        key.name
                    ),
                );
            }
            if bounds[index].contains(&estimate.x[index]) {
                self.add(
                    "",
                    format!(
                        "{} ends on its bound {}, so the data ask for more than it can give",
                        key.name,
                        short(value(index))
                    ),
                );
            }
        }
    }

    pub fn check_agreement(&mut self, columns: &[Measured], estimate: &Estimate) {
        for (measured, agreement) in columns.iter().zip(&estimate.agreements).filter(|(_, one)| one.redundancy > 1.0) {
            let share = agreement.rms / measured.range().max(f64::MIN_POSITIVE);
            if share > POOR {
                self.add("", format!(
                    "the fit misses {} by {} of its range, and not at random; check the data's units, its zero of time, and the keys that were not varied",
                    measured.column,
                    percent(share)
                ));
            }
            self.note("pattern", "The misses form a pattern, so the errors are widened as for fewer points.".into());
        }
    }
}
