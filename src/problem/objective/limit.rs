//! A constraint as a search sees it: one smooth function of its quantity's readings, with a range.
//!
//! One that holds throughout is a mean over time in which the worst readings count most. A search shifts the range by
//! the gap between that mean and the worst reading itself.

use serde::{Deserialize, Serialize};

use crate::forward::{Allowed, Compliance, LimitValue};
use crate::scenario::{Constraint, When};
use crate::time::is_after;

/// In tolerances: the readings that are this near the worst count about as much. Less leaves kinks that stop a search.
const BLUR: f64 = 4.0;
/// The same under a logarithm, as a share of the quantity.
const RELATIVE_BLUR: f64 = 0.2;
/// What a factor of e counts for under a logarithm.
const E_FOLD: f64 = 0.1;
/// A reading with less than this share in a smooth extreme gets no derivative.
const LEAST_WEIGHT: f64 = 1e-12;

/// A constraint's quantity after a step.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reading {
    pub step: usize,
    pub time: f64,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub struct Limit {
    /// The index of its constraint.
    pub constraint: usize,
    pub allowed: Allowed,
    reduction: Reduction,
    gauge: Gauge,
}

#[derive(Clone, Copy)]
enum Reduction {
    At(f64),
    /// The highest, or with a negative `blur` the lowest.
    Extreme {
        blur: f64,
    },
}

/// Makes a quantity about one in size, and about linear in the control.
#[derive(Clone, Copy)]
enum Gauge {
    Linear {
        usual: f64,
    },
    /// For the upper bound of a square. The `floor` is added first, which keeps it smooth at zero.
    Root {
        usual: f64,
        floor: f64,
    },
    /// For one that holds throughout. What a drop leaves in a region that it avoids falls exponentially with its distance.
    Logarithm {
        floor: f64,
    },
}

impl Gauge {
    fn new(constraint: &Constraint) -> Self {
        let usual = constraint.usual;
        let Some(max) = constraint.max.filter(|_| constraint.quantity.is_square()) else {
            return Self::Linear { usual };
        };
        let floor = |share: f64| share * max.max(0.0) + constraint.tolerance(max);
        match constraint.when {
            When::Throughout => Self::Logarithm { floor: floor(0.1) },
            When::At(_) | When::End => Self::Root { usual, floor: floor(0.5) },
        }
    }

    fn of(self, value: f64) -> f64 {
        match self {
            Self::Linear { usual } => value / usual,
            // Rounding and the diffuse interface may make a square a little negative.
            _ if value < 0.0 => self.of(0.0) + value * self.slope(0.0),
            Self::Root { usual, floor } => ((value + floor) / usual).sqrt(),
            Self::Logarithm { floor } => E_FOLD * (value / floor).ln_1p(),
        }
    }

    fn slope(self, value: f64) -> f64 {
        match self {
            Self::Linear { usual } => usual.recip(),
            Self::Root { usual, floor } => 0.5 / ((value.max(0.0) + floor) * usual).sqrt(),
            Self::Logarithm { floor } => E_FOLD / (value.max(0.0) + floor),
        }
    }
}

impl Limit {
    /// A constraint that holds throughout has one for each of its bounds.
    pub fn all(constraints: &[Constraint]) -> Vec<Self> {
        let mut limits = Vec::new();
        for (index, constraint) in constraints.iter().enumerate() {
            let gauge = Gauge::new(constraint);
            let tolerance = |bound: f64| constraint.tolerance(bound) * gauge.slope(bound);
            let mut add = |min: Option<f64>, max: Option<f64>, reduction: Reduction| {
                let allowed = Allowed {
                    lower: min.map_or(f64::NEG_INFINITY, |min| gauge.of(min)),
                    upper: max.map_or(f64::INFINITY, |max| gauge.of(max)),
                    tolerance: min.into_iter().chain(max).map(tolerance).fold(f64::INFINITY, f64::min),
                };
                limits.push(Self { constraint: index, allowed, reduction, gauge });
            };
            match constraint.when {
                When::At(time) => add(constraint.min, constraint.max, Reduction::At(time)),
                When::End => add(constraint.min, constraint.max, Reduction::At(f64::INFINITY)),
                When::Throughout => {
                    let blur = |bound: f64| match gauge {
                        Gauge::Logarithm { .. } => RELATIVE_BLUR * E_FOLD,
                        _ => BLUR * tolerance(bound),
                    };
                    let extreme = |bound: f64, side: f64| Reduction::Extreme { blur: side * blur(bound) };
                    constraint.min.into_iter().for_each(|min| add(Some(min), None, extreme(min, -1.0)));
                    constraint.max.into_iter().for_each(|max| add(None, Some(max), extreme(max, 1.0)));
                }
            }
        }
        limits
    }

    pub fn value(&self, readings: &[Reading]) -> LimitValue {
        match self.reduction {
            Reduction::At(time) => {
                let value = self.gauge.of(value_at(readings, time));
                LimitValue { smooth: value, exact: value }
            }
            Reduction::Extreme { blur } => {
                let worst = self.blurs(readings, blur).map(|(_, _, blurs)| blurs).fold(f64::MIN, f64::max);
                let mean: f64 = self.blurs(readings, blur).map(|(_, share, blurs)| share * (blurs - worst).exp()).sum();
                LimitValue { smooth: blur * (worst + mean.ln()), exact: blur * worst }
            }
        }
    }

    /// The reading after each step, with the step's share of the run and its gauged value in blurs.
    fn blurs<'a>(&self, readings: &'a [Reading], blur: f64) -> impl Iterator<Item = (&'a Reading, f64, f64)> {
        let gauge = self.gauge;
        let end = readings.last().map_or(1.0, |last| last.time);
        readings
            .iter()
            .zip(&readings[1..])
            .map(move |(before, reading)| (reading, (reading.time - before.time) / end, gauge.of(reading.value) / blur))
    }

    /// Each step that its smooth value depends on, with the derivative by the reading there.
    pub fn weights(&self, readings: &[Reading]) -> Vec<(usize, f64)> {
        let gauge = self.gauge;
        match self.reduction {
            Reduction::At(time) => {
                let slope = gauge.slope(value_at(readings, time));
                let counted = around(readings, time).into_iter().filter(|&(_, share)| share > LEAST_WEIGHT);
                counted.map(|(reading, share)| (reading.step, share * slope)).collect()
            }
            Reduction::Extreme { blur } => {
                let smooth = self.value(readings).smooth;
                let weight = |(reading, share, blurs): (&Reading, f64, f64)| {
                    let share = share * (blurs - smooth / blur).exp();
                    (share > LEAST_WEIGHT).then(|| (reading.step, share * gauge.slope(reading.value)))
                };
                self.blurs(readings, blur).filter_map(weight).collect()
            }
        }
    }
}

/// Whether the step from `start` leads to a state that `constraint` needs.
pub fn is_read(constraint: &Constraint, start: f64, is_last: bool) -> bool {
    match constraint.when {
        When::Throughout => true,
        When::At(time) => !is_after(start, time),
        When::End => is_last,
    }
}

/// The readings before and after a time, with their shares in the value then.
fn around(readings: &[Reading], time: f64) -> [(&Reading, f64); 2] {
    let next = readings.partition_point(|reading| is_after(time, reading.time)).min(readings.len() - 1);
    let [before, after] = [next.saturating_sub(1), next].map(|index| &readings[index]);
    let is_between = is_after(after.time, time) && next > 0;
    let share = if is_between { (time - before.time) / (after.time - before.time) } else { 1.0 };
    [(before, 1.0 - share), (after, share)]
}

fn value_at(readings: &[Reading], time: f64) -> f64 {
    around(readings, time).iter().map(|(reading, share)| share * reading.value).sum()
}

/// By the readings themselves, with nothing smoothed.
pub fn compliance(constraint: &Constraint, readings: &[Reading]) -> Compliance {
    let (time, value) = match constraint.when {
        When::At(time) => (time, value_at(readings, time)),
        When::Throughout | When::End => {
            let worst =
                readings.iter().max_by(|a, b| constraint.excess(a.value).total_cmp(&constraint.excess(b.value)));
            worst.map_or((0.0, f64::NAN), |worst| (worst.time, worst.value))
        }
    };
    Compliance {
        constraint: constraint.to_string(),
        value,
        time,
        met: value.is_finite() && constraint.excess(value) <= 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Quantity;

    #[test]
    fn a_smooth_extreme_has_its_weights_as_derivatives_and_knows_the_worst_reading() {
        for (column, min, max) in [("volume", Some(0.1), Some(0.5)), ("velocity_x", Some(-0.2), Some(0.5))] {
            let (column, quantity) = Quantity::named(column).unwrap();
            let constraint =
                Constraint { column, quantity, when: When::Throughout, within: None, min, max, usual: 2.0 };
            let values = [0.3, 0.31, 0.52, 0.55, 0.3];
            let readings: Vec<Reading> =
                (0..5).map(|step| Reading { step, time: (step * step) as f64, value: values[step] }).collect();
            for (limit, worst) in Limit::all(&[constraint]).iter().zip([0.3, 0.55]) {
                let value = limit.value(&readings);
                assert!((value.exact - limit.gauge.of(worst)).abs() < 1e-12);
                for (step, weight) in limit.weights(&readings) {
                    let mut moved = readings.clone();
                    moved[step].value += 1e-8;
                    assert!(((limit.value(&moved).smooth - value.smooth) / 1e-8 - weight).abs() < 1e-5);
                }
            }
        }
    }
}
