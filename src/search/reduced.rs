//! The problem as IPOPT sees it, with the memory that IPOPT lacks: the best control so far, and
//! the true reason for stopping.

use super::curvature::Curvature;
use super::progress::{Best, Logbook};
use super::stopping::Stopping;
use super::{Objective, Outcome, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::forward::Evaluation;
use crate::ipopt::{Code, Iterate, Row, Tnlp};
use crate::scenario::Tuning;

/// IPOPT relaxes the bounds by 1e-8.
const BOUND_SLACK: f64 = 1e-7;
const LIMIT_SLACK: f64 = 1e-9;

pub struct Reduced<'a> {
    objective: &'a mut dyn Objective,
    tuning: &'a Tuning,
    pub logbook: Logbook<'a>,
    stopping: Stopping,
    /// The relative error that the solvers may leave.
    noise: Option<f64>,
    curvature: &'a mut Curvature,
    /// Whether IPOPT is given that curvature, in place of its own.
    hands_curvature: bool,
    last_gradient: Option<Slope>,
    pub best: Option<Best>,
    /// Why we ended the solve.
    stopped: Option<Status>,
    /// What ended it, or else the failure of a simulation since the last iteration.
    error: Option<Error>,
}

/// The gradient at a point.
struct Slope {
    x: Vec<f64>,
    gradient: Vec<f64>,
}

impl<'a> Reduced<'a> {
    pub fn new(
        objective: &'a mut dyn Objective,
        tuning: &'a Tuning,
        logbook: Logbook<'a>,
        stopping: Stopping,
        curvature: &'a mut Curvature,
    ) -> Self {
        curvature.change_level();
        let sets_hessian_itself =
            tuning.ipopt.iter().any(|(name, _)| name.starts_with("limited_memory") || name.starts_with("hessian"));
        Self {
            objective,
            tuning,
            logbook,
            noise: stopping.allowed_noise(),
            stopping,
            hands_curvature: !sets_hessian_itself && curvature.has_pair(),
            curvature,
            last_gradient: None,
            best: None,
            stopped: None,
            error: None,
        }
    }

    /// The objective at `x`, which becomes the best control if it is feasible and better.
    pub fn weigh(&mut self, x: &[f64]) -> Option<f64> {
        if self.stopped.is_some() || !x.iter().all(|u| u.is_finite()) {
            return None;
        }
        let evaluation = self.objective.value(x, self.noise).map_err(|error| self.note(error)).ok()?;
        self.consider(x, evaluation);
        Some(evaluation.objective)
    }

    /// IPOPT's iterates lie outside the region if the user relaxes its bounds. The nearest point inside counts then.
    pub fn weigh_inside(&mut self, x: &[f64]) {
        if !self.is_inside(x) {
            let mut inside = x.to_vec();
            self.objective.feasible().pull_inside(&mut inside);
            if self.is_inside(&inside) {
                self.weigh(&inside);
            }
        }
    }

    fn is_inside(&self, x: &[f64]) -> bool {
        let [outside_bounds, outside_limits] = self.objective.feasible().violations(x);
        outside_bounds <= BOUND_SLACK && outside_limits <= LIMIT_SLACK
    }

    /// A resumed run has lost IPOPT's multipliers. Those of the bounds follow from the gradient.
    pub fn estimate_multipliers(&mut self, iterate: &mut Iterate) {
        let mut gradient = vec![0.0; iterate.x.len()];
        self.gradient(&iterate.x, &mut gradient);
        (iterate.z_lower, iterate.z_upper) = gradient.iter().map(|g| (g.max(0.0), (-g).max(0.0))).unzip();
    }

    /// How the solve ended, given IPOPT's own word if it ran.
    pub fn conclude(mut self, code: Option<Code>) -> Result<Outcome> {
        self.logbook.record(self.best.as_ref());
        let status = match (self.stopped, &self.error, &self.best) {
            (_, Some(error), _) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Output) => {
                return Err(error.clone());
            }
            (Some(status), ..) => status,
            (None, None, None) => Status::Infeasible,
            _ => code.map_or(Status::Failed, Status::of),
        };
        Ok(self.logbook.state.outcome(status, self.best.map(|best| best.evaluation), self.error))
    }

    fn note(&mut self, error: Error) {
        match error.kind() {
            ErrorKind::Interrupted => self.stopped = Some(Status::Interrupted),
            ErrorKind::Computation => log::info!("a trial control failed, so IPOPT steps back: {error}"),
            ErrorKind::Input | ErrorKind::Output | ErrorKind::Callback => self.stopped = Some(Status::Failed),
        }
        self.error = Some(error);
    }

    /// `x` becomes the best if it is feasible and better.
    fn consider(&mut self, x: &[f64], evaluation: Evaluation) {
        let is_better = self.best.as_ref().is_none_or(|best| evaluation.objective < best.evaluation.objective);
        if is_better && self.is_inside(x) {
            let mut x = x.to_vec();
            self.objective.feasible().clamp(&mut x);
            self.best = Some(Best { schedule: self.objective.schedule(&x), evaluation });
        }
    }

    fn differentiate(&mut self, x: &[f64]) -> Option<Slope> {
        self.weigh(x)?;
        let gradient = self.objective.gradient(x, self.noise).map_err(|error| self.note(error)).ok()?;
        self.curvature.record(x, &gradient);
        Some(Slope { x: x.to_vec(), gradient })
    }

    fn reason_to_stop(&self) -> Option<Status> {
        let best = self.best.as_ref()?.evaluation;
        if self.tuning.stop_at_misfit.is_some_and(|enough| best.final_misfit < enough) {
            return Some(Status::OnTarget);
        }
        let first = self.logbook.state.first_objective.unwrap_or(0.0);
        self.stopping.is_due(best.objective, first).then_some(Status::NoMoreImprovement)
    }
}

impl Tnlp for Reduced<'_> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        self.weigh(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        if self.last_gradient.as_ref().is_none_or(|slope| slope.x != x) {
            self.last_gradient = self.differentiate(x);
        }
        self.last_gradient.as_ref().map(|slope| gradient.copy_from_slice(&slope.gradient)).is_some()
    }

    fn hessian(&self) -> Option<Vec<f64>> {
        self.hands_curvature.then(|| self.curvature.hessian())?
    }

    fn iteration(&mut self, row: &Row) -> bool {
        if self.stopped.is_some() {
            return false;
        }
        if row.restoration == 0 {
            self.error = None;
            self.stopping.record(row.objective);
            // The last gradient was that of the accepted iterate.
            if let Some(accepted) = self.last_gradient.as_ref().map(|slope| slope.x.clone()) {
                self.weigh_inside(&accepted);
            }
        }
        match self.logbook.announce(row, self.best.as_ref()) {
            Ok(flow) if flow.is_break() => self.stopped = Some(Status::Interrupted),
            Ok(_) => self.stopped = self.stopped.or(self.reason_to_stop()),
            Err(error) => self.note(error),
        }
        self.stopped.is_none()
    }
}
