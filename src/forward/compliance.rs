//! Whether a run meets a constraint.

use serde::{Deserialize, Serialize};

use crate::text::{listed, short};

/// How a run has fared with one of the scenario's constraints. It serialises as an item of `constraints` in
/// `summary.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compliance {
    /// The constraint, in words.
    pub constraint: String,
    /// Its quantity. For a constraint that holds throughout, this is the worst value.
    pub value: f64,
    /// When the quantity has that value.
    pub time: f64,
    /// Whether the value is within the bounds, or beyond them by at most 1 % of the constraint's scale.
    pub met: bool,
}

impl Compliance {
    /// A clause that names those of `all` that are not met, if there are any.
    pub(crate) fn failures(all: &[Self]) -> Option<String> {
        let failure = |(index, one): (usize, &Self)| {
            let Self { constraint, value, time, .. } = one;
            format!("constraints[{index}] ({constraint}), which is {} at t = {}", short(*value), short(*time))
        };
        let failures: Vec<String> = all.iter().enumerate().filter(|(_, one)| !one.met).map(failure).collect();
        (!failures.is_empty()).then(|| listed(failures))
    }
}

/// The range that a search has to keep one function of the run in. The function's usual changes are about one.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub lower: f64,
    pub upper: f64,
    /// By how much it may be missed.
    pub tolerance: f64,
}

impl Allowed {
    /// How far `value` lies inside. It is negative outside.
    pub fn margin(self, value: f64) -> f64 {
        (value - self.lower).min(self.upper - value)
    }

    /// How far `value` lies outside, or zero.
    pub fn violation(self, value: f64) -> f64 {
        (-self.margin(value)).max(0.0)
    }
}
