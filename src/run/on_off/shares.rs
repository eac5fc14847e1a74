//! Channels that may be partly on, as the variables of a search.

use crate::control::Frames;
use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Evaluation, Value};
use crate::ipopt::FeasibleSet;
use crate::problem::{Basis, Cost, Problem};
use crate::run::coefficients::request_of_search;
use crate::search::{Gradients, Objective, Rigour};

/// The shares at which channels begin that are off, and that are on. Below its threshold, a channel has no gradient.
const FROM_OFF: f64 = 0.3;
const FROM_ON: f64 = 0.9;

/// A coefficient of the control that varies.
#[derive(Clone, Copy)]
pub struct Free {
    index: usize,
    /// Its value when it is on.
    most: f64,
}

/// Some coefficients of a programme, each as a share of its value when it is on.
pub struct Shares<'a> {
    problem: &'a mut Problem,
    base: Schedule,
    free: &'a [Free],
    /// For each unit of x (1 − x).
    price: f64,
    feasible: FeasibleSet,
}

/// Those that `may_vary` and can be switched on at all.
pub fn free_coefficients(basis: &Basis, may_vary: &Frames) -> Vec<Free> {
    let all = may_vary.iter().flat_map(|frame| frame.iter().zip(&basis.channels)).enumerate();
    all.filter(|(_, (may_vary, _))| **may_vary)
        .map(|(index, (_, channel))| Free { index, most: channel.bounds[1] })
        .filter(|free| free.most > 0.0)
        .collect()
}

/// A programme with its `free` coefficients moved off their bounds.
pub fn loosened(programme: &Schedule, free: &[Free]) -> Schedule {
    let mut values = programme.control.values().to_vec();
    for &Free { index, most } in free {
        values[index] = most * if values[index] > most / 2.0 { FROM_ON } else { FROM_OFF };
    }
    programme.with_values(&values)
}

impl<'a> Shares<'a> {
    /// It costs `price` to have all of them halfway.
    pub fn new(problem: &'a mut Problem, base: Schedule, free: &'a [Free], price: f64) -> Self {
        let feasible = FeasibleSet::new(free.iter().map(|_| [0.0, 1.0]));
        Self { problem, base, free, price: 4.0 * price / free.len() as f64, feasible }
    }
}

impl Objective for Shares<'_> {
    fn feasible(&self) -> &FeasibleSet {
        &self.feasible
    }

    fn variables(&self, schedule: &Schedule) -> Vec<f64> {
        self.free.iter().map(|free| schedule.control.values()[free.index] / free.most).collect()
    }

    fn schedule(&self, x: &[f64]) -> Schedule {
        let mut values = self.base.control.values().to_vec();
        for (free, share) in self.free.iter().zip(x) {
            values[free.index] = free.most * share;
        }
        self.base.with_values(&values)
    }

    fn value(&mut self, x: &[f64], rigour: Rigour) -> Result<Value> {
        let evaluation = self.problem.value_as(&self.schedule(x), request_of_search(self.problem, rigour))?.evaluation;
        let between: f64 = x.iter().map(|x| x * (1.0 - x)).sum();
        Ok(Evaluation { objective: evaluation.objective + self.price * between, ..evaluation }.into())
    }

    fn gradient(&mut self, x: &[f64], rigour: Rigour) -> Result<Gradients> {
        let gradient = self.problem.gradient_as(&self.schedule(x), request_of_search(self.problem, rigour))?;
        let slopes = gradient.objective.by_control.values();
        Ok(self
            .free
            .iter()
            .zip(x)
            .map(|(free, x)| slopes[free.index] * free.most + self.price * (1.0 - 2.0 * x))
            .collect::<Vec<_>>()
            .into())
    }

    fn cost_curvatures(&self) -> Vec<f64> {
        let costs: Vec<Cost> = Cost::of_each(&self.problem.device, &self.base.intervals).collect();
        self.free.iter().map(|free| costs[free.index].curvature * free.most * free.most).collect()
    }
}
