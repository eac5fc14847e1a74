//! The objective as a function of a control's coefficients, at the scenario's own times.

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::Evaluation;
use crate::ipopt::FeasibleSet;
use crate::problem::{Accuracy, Guide, Problem, Request};
use crate::search::Objective;

impl Objective for Problem {
    fn feasible(&self) -> &FeasibleSet {
        &self.device.basis.feasible
    }

    fn variables(&self, schedule: &Schedule) -> Vec<f64> {
        schedule.control.values().to_vec()
    }

    fn schedule(&self, x: &[f64]) -> Schedule {
        self.device.schedule(self.zero_control().with_values(x))
    }

    fn value(&mut self, x: &[f64], noise: Option<f64>) -> Result<Evaluation> {
        let schedule = self.schedule(x);
        let request = request_of_search(self, noise);
        if self.device.scenario.members.is_empty() {
            return self.value_as(&schedule, request);
        }
        // Most trial points are accepted, and a worker that is asked for the gradient later may not have the states.
        Ok(self.gradient_as(&schedule, request)?.evaluation)
    }

    fn gradient(&mut self, x: &[f64], noise: Option<f64>) -> Result<Vec<f64>> {
        let gradient = self.gradient_as(&self.schedule(x), request_of_search(self, noise))?;
        Ok(gradient.by_control.values().to_vec())
    }
}

/// A search that allows noise follows its latest record, which keeps the objective from jumping.
pub fn request_of_search(problem: &Problem, noise: Option<f64>) -> Request {
    Request {
        accuracy: noise.map_or(Accuracy::Usual, Accuracy::Within),
        guide: noise.and(problem.record()).map_or(Guide::None, Guide::WhileItFits),
        is_for_adjoint: true,
    }
}
