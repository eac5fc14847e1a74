//! The Taylor test: if g is the gradient, |J(u + h d) − J(u) − h g·d| falls as h².

use serde::{Deserialize, Serialize};

use super::{Accuracy, Guide, Problem, Request};
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::time::Intervals;

/// A gradient that shows less in every attempt is wrong.
pub const LEAST_ORDER: f64 = 1.9;
/// Small enough for the quadratic term to lead, and large enough to stay above the solvers' errors.
const STEP_SIZES: [f64; 4] = [0.008, 0.004, 0.002, 0.001];
/// The factors on those in each attempt. A right gradient misses the order if the steps straddle a kink, such as
/// that of a contact line which just comes loose, or if the objective hardly curves in their direction.
const ATTEMPTS: [f64; 5] = [1.0, 0.25, 1.0, 0.25, 0.0625];

/// A remainder shows an order only if it is well above what the solvers' errors leave in the objective,
/// and in its first-order change. These are ten times those errors.
const OBJECTIVE_NOISE: f64 = 1e-10;
const SLOPE_NOISE: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Taylor {
    pub step_sizes: Vec<f64>,
    pub remainders: Vec<f64>,
    /// Between neighbouring step sizes, as long as the remainders are above the solvers' noise.
    pub orders: Vec<f64>,
    /// The worst of them. Absent if the gradient leaves nothing but that noise.
    pub order: Option<f64>,
}

impl Taylor {
    fn drop_longest_step(&mut self) {
        for list in [&mut self.step_sizes, &mut self.remainders, &mut self.orders] {
            list.remove(0);
        }
        self.order = self.orders.iter().copied().reduce(f64::min);
    }

    /// For people.
    pub fn verdict(&self) -> String {
        self.order.map_or_else(
            || "none: the gradient explains the objective's change down to the solvers' noise".into(),
            |order| format!("{order:.3} at worst; 2 is right"),
        )
    }
}

/// A request that follows the record of the latest run exactly.
fn along_latest(problem: &Problem) -> Request {
    let guide = problem.record().map_or(Guide::None, Guide::Exactly);
    Request { accuracy: Accuracy::ForDifferences, guide, is_for_adjoint: false }
}

/// Tests the `gradient` of the latest run on that run's record, along random directions within the rows that `is_varied`.
pub fn test(
    problem: &mut Problem,
    schedule: &Schedule,
    gradient: &Control,
    is_varied: impl Fn(usize) -> bool,
) -> Result<Taylor> {
    let request = along_latest(problem);
    let value = |control: &Control| {
        Ok(problem.value_as(&schedule.with_values(control.values()), request.clone())?.evaluation.objective)
    };
    order_of(value, &schedule.control, gradient, is_varied)
}

/// The same for the `gradient` of one of the limits that stand for the constraints.
pub fn test_limit(problem: &mut Problem, schedule: &Schedule, limit: usize, gradient: &Control) -> Result<Taylor> {
    let request = along_latest(problem);
    let value = |control: &Control| {
        Ok(problem.value_as(&schedule.with_values(control.values()), request.clone())?.limits[limit].smooth)
    };
    order_of(value, &schedule.control, gradient, |_| true)
}

/// The same for the gradient by the switching times, each in the unit of the shortest interval.
pub fn test_switch_times(problem: &mut Problem, schedule: &Schedule, gradient: &[f64]) -> Result<Taylor> {
    let request = along_latest(problem);
    let unit = schedule.intervals.shortest();
    let value = |shifts: &Control| {
        let switches =
            schedule.intervals.switches().iter().zip(shifts.values()).map(|(time, shift)| time + unit * shift);
        let moved = Schedule::new(schedule.control.clone(), Intervals::new(switches, schedule.intervals.end()));
        Ok(problem.value_as(&moved, request.clone())?.evaluation.objective)
    };
    let gradient = Control::from_fn((1, gradient.len()), |_, switch| unit * gradient[switch]);
    order_of(value, &gradient.scaled(0.0), &gradient, |_| true)
}

fn order_of(
    mut value: impl FnMut(&Control) -> Result<f64>,
    control: &Control,
    gradient: &Control,
    is_varied: impl Fn(usize) -> bool,
) -> Result<Taylor> {
    let start = value(control)?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut attempt = |index: usize| {
        // At first of one sign, since with mixed signs the slope and the curvature could both cancel.
        let lowest = if index < 2 { 0.0 } else { -1.0 };
        let direction = Control::from_fn(control.shape(), |row, _| {
            (lowest + (1.0 - lowest) * random.f64()) * f64::from(is_varied(row))
        });
        along(&mut value, control, start, gradient, &direction, STEP_SIZES.map(|h| h * ATTEMPTS[index]))
    };
    let mut best = attempt(0)?;
    for index in 1..ATTEMPTS.len() {
        if best.order.is_some_and(|order| order < LEAST_ORDER) {
            best =
                Some(attempt(index)?).filter(|next| next.orders.len() > 1 && next.order > best.order).unwrap_or(best);
        }
    }
    // A wrong gradient shows in the shortest steps, and a cubic term in the longest.
    if best.order.is_some_and(|order| order < LEAST_ORDER) && best.orders.len() > 2 {
        best.drop_longest_step();
    }
    Ok(best)
}

fn along(
    value: &mut impl FnMut(&Control) -> Result<f64>,
    control: &Control,
    start: f64,
    gradient: &Control,
    direction: &Control,
    step_sizes: [f64; 4],
) -> Result<Taylor> {
    let slope: f64 = gradient.values().iter().zip(direction.values()).map(|(g, d)| g * d).sum();
    let remainder = |&h: &f64| {
        let mut moved = control.clone();
        moved.values_mut().iter_mut().zip(direction.values()).for_each(|(u, d)| *u += h * d);
        Ok((value(&moved)? - start - h * slope).abs())
    };
    let remainders = step_sizes.iter().map(remainder).collect::<Result<Vec<f64>>>()?;
    let is_signal =
        |(remainder, h): &(&f64, f64)| **remainder > OBJECTIVE_NOISE * start.abs() + SLOPE_NOISE * (h * slope).abs();
    let signal = remainders.iter().zip(step_sizes).take_while(is_signal).count();
    let orders: Vec<f64> = remainders[..signal].windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect();
    Ok(Taylor { step_sizes: step_sizes.into(), remainders, order: orders.iter().copied().reduce(f64::min), orders })
}
