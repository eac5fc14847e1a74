//! A constraint as a search sees it: one smooth function of its quantity's readings, with a range.
//!
//! One that holds throughout is a smooth maximum or minimum over the steps, which errs on the safe side.

use serde::{Deserialize, Serialize};

use crate::forward::{Allowed, Compliance};
use crate::scenario::{Constraint, When};
use crate::time::is_after;

/// In tolerances: the readings that are this near the worst count about as much in a smooth extreme.
const BLUR: f64 = 0.5;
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
struct Gauge {
    usual: f64,
    /// If the root is taken: what is added first, which keeps it smooth at zero.
    floor: Option<f64>,
}

impl Gauge {
    fn new(constraint: &Constraint) -> Self {
        let max = constraint.max.filter(|_| constraint.quantity.is_square());
        Self { usual: constraint.usual, floor: max.map(|max| max.max(0.0) / 2.0 + constraint.tolerance(max)) }
    }

    fn of(self, value: f64) -> f64 {
        match self.floor {
            Some(floor) if value > 0.0 => ((value + floor) / self.usual).sqrt(),
            Some(floor) => (floor / self.usual).sqrt() + value * self.slope(0.0),
            None => value / self.usual,
        }
    }

    fn slope(self, value: f64) -> f64 {
        self.floor.map_or(self.usual, |floor| 2.0 * ((value.max(0.0) + floor) * self.usual).sqrt()).recip()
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
                    let extreme = |bound: f64, side: f64| Reduction::Extreme { blur: side * BLUR * tolerance(bound) };
                    constraint.min.into_iter().for_each(|min| add(Some(min), None, extreme(min, -1.0)));
                    constraint.max.into_iter().for_each(|max| add(None, Some(max), extreme(max, 1.0)));
                }
            }
        }
        limits
    }

    pub fn value(&self, readings: &[Reading]) -> f64 {
        match self.reduction {
            Reduction::At(time) => self.gauge.of(value_at(readings, time)),
            Reduction::Extreme { blur } => {
                let scaled = || readings.iter().skip(1).map(|reading| self.gauge.of(reading.value) / blur);
                let worst = scaled().fold(f64::MIN, f64::max);
                blur * (worst + scaled().map(|value| (value - worst).exp()).sum::<f64>().ln())
            }
        }
    }

    /// Each step that it depends on, with the derivative by the reading there.
    pub fn weights(&self, readings: &[Reading]) -> Vec<(usize, f64)> {
        let shares: Vec<(&Reading, f64, f64)> = match self.reduction {
            Reduction::At(time) => {
                let value = value_at(readings, time);
                around(readings, time).map(|(reading, share)| (reading, share, value)).into()
            }
            Reduction::Extreme { blur } => {
                let extreme = self.value(readings);
                let share = |reading: &Reading| ((self.gauge.of(reading.value) - extreme) / blur).exp();
                readings.iter().skip(1).map(|reading| (reading, share(reading), reading.value)).collect()
            }
        };
        let counted = shares.into_iter().filter(|&(_, share, _)| share > LEAST_WEIGHT);
        counted.map(|(reading, share, value)| (reading.step, share * self.gauge.slope(value))).collect()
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
