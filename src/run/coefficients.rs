//! The objective as a function of a control's coefficients, at the scenario's own times.
//!
//! The price of |u| has a kink at zero. IPOPT therefore gets such a coefficient as the difference of two variables that
//! are not negative, and each pays for itself. At a minimum one of them is zero, so they cost what u does.

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Allowed, Value};
use crate::ipopt::FeasibleSet;
use crate::problem::{Accuracy, Cost, Guide, Problem, Request, Slopes};
use crate::search::{Gradients, Objective, Rigour};

const ERROR_OF_GLANCE: f64 = 1e-4;
const USUAL_CONTROL: f64 = 0.3;

pub struct Coefficients {
    pub problem: Problem,
    costs: Vec<Cost>,
    /// The coefficients that are split. Their negative parts are the last variables.
    split: Vec<usize>,
    feasible: FeasibleSet,
}

impl Coefficients {
    pub fn new(problem: Problem) -> Self {
        let device = &problem.device;
        let costs: Vec<Cost> = Cost::of_each(device, &device.scenario.intervals).collect();
        let split: Vec<usize> = (0..costs.len()).filter(|&index| costs[index].has_kink()).collect();
        Self { feasible: device.basis.feasible.split(&split), problem, costs, split }
    }

    /// The two variables of each coefficient that is split.
    fn parts(&self) -> impl Iterator<Item = (usize, usize)> {
        self.split.iter().copied().zip(self.costs.len()..)
    }
}

impl Objective for Coefficients {
    fn feasible(&self) -> &FeasibleSet {
        &self.feasible
    }

    fn variables(&self, schedule: &Schedule) -> Vec<f64> {
        let mut x = schedule.control.values().to_vec();
        for &index in &self.split {
            x.push((-x[index]).max(0.0));
            x[index] = x[index].max(0.0);
        }
        x
    }

    fn schedule(&self, x: &[f64]) -> Schedule {
        let mut values = x[..self.costs.len()].to_vec();
        self.parts().for_each(|(positive, negative)| values[positive] -= x[negative]);
        self.problem.device.schedule(self.problem.zero_control().with_values(&values))
    }

    fn value(&mut self, x: &[f64], rigour: Rigour) -> Result<Value> {
        let schedule = self.schedule(x);
        let request = request_of_search(&self.problem, rigour);
        // Most trial points are accepted, and a worker that is asked for the gradient later may not have the states.
        let mut value = match self.problem.device.scenario.members.is_empty() || rigour == Rigour::Glance {
            true => self.problem.value_as(&schedule, request)?,
            false => self.problem.gradient_as(&schedule, request)?.value,
        };
        for (positive, negative) in self.parts() {
            let cost = self.costs[positive];
            let of_parts = |part: f64| (cost.curvature / 2.0 * part + cost.price) * part;
            value.evaluation.objective +=
                of_parts(x[positive]) + of_parts(x[negative]) - cost.value(x[positive] - x[negative]);
        }
        Ok(value)
    }

    fn gradient(&mut self, x: &[f64], rigour: Rigour) -> Result<Gradients> {
        let gradient = self.problem.gradient_as(&self.schedule(x), request_of_search(&self.problem, rigour))?;
        let mut slopes = gradient.objective.by_control.values().to_vec();
        for (positive, negative) in self.parts() {
            let cost = self.costs[positive];
            let of_tracking = slopes[positive] - cost.slope(x[positive] - x[negative]);
            slopes[positive] = cost.curvature * x[positive] + cost.price + of_tracking;
            slopes.push(cost.curvature * x[negative] + cost.price - of_tracking);
        }
        let of_limit = |limit: &Slopes| {
            let slopes = limit.by_control.values();
            slopes.iter().copied().chain(self.split.iter().map(|&index| -slopes[index])).collect()
        };
        Ok(Gradients { objective: slopes, limits: gradient.limits.iter().map(of_limit).collect() })
    }

    fn allowed(&self) -> Vec<Allowed> {
        self.problem.allowed()
    }

    /// With constraints, a search may begin at no cost and with no miss.
    fn usual_size(&self) -> Option<f64> {
        let scenario = &self.problem.device.scenario;
        let of_control: f64 = self.costs.iter().map(|cost| cost.value(USUAL_CONTROL)).sum();
        let size = if scenario.tracking.is_some() { scenario.objective_of_miss() } else { of_control };
        (!scenario.constraints.is_empty() && scenario.own_objective.is_none()).then_some(if size > 0.0 {
            size
        } else {
            1.0
        })
    }

    fn cost_curvatures(&self) -> Vec<f64> {
        (0..self.costs.len()).chain(self.split.iter().copied()).map(|index| self.costs[index].curvature).collect()
    }
}

pub fn request_of_search(problem: &Problem, rigour: Rigour) -> Request {
    let follow = |guide: fn(_) -> Guide| problem.record().map_or(Guide::None, guide);
    let (accuracy, guide) = match rigour {
        Rigour::Replay => (Accuracy::Usual, Guide::None),
        Rigour::Frozen => (Accuracy::Usual, follow(Guide::Exactly)),
        Rigour::Within(noise) => (Accuracy::Within(noise), follow(Guide::WhileItFits)),
        Rigour::Glance => (Accuracy::Within(ERROR_OF_GLANCE), Guide::None),
    };
    Request { accuracy, guide, is_for_adjoint: rigour != Rigour::Glance }
}
