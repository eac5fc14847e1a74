//! The problem as IPOPT sees it, with the memory that IPOPT lacks: the best control so far, and
//! the true reason for stopping.

use super::{Control, Evaluation, Problem, Status};
use crate::error::{Error, ErrorKind};
use crate::ipopt::{Row, Tnlp};

/// IPOPT relaxes the bounds by 1e-8.
const BOUND_SLACK: f64 = 1e-7;
const LIMIT_SLACK: f64 = 1e-9;
/// Iterations over which improvement is judged.
const WINDOW: usize = 10;

/// Told of each iteration and of the best control so far; may give a reason to stop.
pub type Listener<'a> = &'a mut dyn FnMut(&Row, Option<&(Control, Evaluation)>) -> Result<Option<Status>, Error>;

pub struct Reduced<'a> {
    problem: &'a mut Problem,
    listener: Listener<'a>,
    min_improvement: f64,
    /// The objective after each iteration.
    history: Vec<f64>,
    last_gradient: Option<(Control, Control)>,
    /// The feasible control with the least objective.
    pub best: Option<(Control, Evaluation)>,
    /// Why we ended the solve.
    pub stopped: Option<Status>,
    /// What ended it, or else the failure of a simulation since the last iteration.
    pub error: Option<Error>,
}

impl<'a> Reduced<'a> {
    pub fn new(problem: &'a mut Problem, min_improvement: f64, listener: Listener<'a>) -> Self {
        Self {
            problem,
            listener,
            min_improvement,
            history: Vec::new(),
            last_gradient: None,
            best: None,
            stopped: None,
            error: None,
        }
    }

    fn note(&mut self, error: Error) {
        match error.kind() {
            ErrorKind::Interrupted => self.stopped = Some(Status::Interrupted),
            ErrorKind::Computation => log::info!("a trial control failed, so IPOPT steps back: {error}"),
            ErrorKind::Input | ErrorKind::Output => self.stopped = Some(Status::Failed),
        }
        self.error = Some(error);
    }

    fn consider(&mut self, mut control: Control, evaluation: Evaluation) {
        let region = &self.problem.basis.region;
        let [outside_bounds, outside_limits] = region.violations(control.values());
        let is_better = self.best.as_ref().is_none_or(|(_, best)| evaluation.objective < best.objective);
        if is_better && outside_bounds <= BOUND_SLACK && outside_limits <= LIMIT_SLACK {
            region.clamp(control.values_mut());
            self.best = Some((control, evaluation));
        }
    }

    fn reason_to_stop(&self) -> Option<Status> {
        let (_, best) = self.best.as_ref()?;
        if self.problem.scenario.tuning.stop_at_misfit.is_some_and(|enough| best.final_misfit < enough) {
            return Some(Status::OnTarget);
        }
        // Judged on the iterates themselves, which may climb for a while when the barrier grows.
        let recent = self.history.last_chunk::<{ WINDOW + 1 }>()?;
        let highest = recent.iter().copied().fold(f64::MIN, f64::max);
        let earlier_best = self.history[..self.history.len() - WINDOW].iter().copied().fold(f64::MAX, f64::min);
        let enough = self.min_improvement * best.objective;
        let is_stalled = earlier_best - best.objective < enough
            && (highest - best.objective < 10.0 * enough || self.history.len() > 3 * WINDOW);
        (self.min_improvement > 0.0 && is_stalled).then_some(Status::NoMoreImprovement)
    }
}

impl Tnlp for Reduced<'_> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        if self.stopped.is_some() {
            return None;
        }
        let control = self.problem.zero_control().with_values(x);
        let evaluation = self.problem.value(&control).map_err(|error| self.note(error)).ok()?;
        self.consider(control, evaluation);
        Some(evaluation.objective)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        let control = self.problem.zero_control().with_values(x);
        if self.last_gradient.as_ref().is_none_or(|(at, _)| *at != control) {
            self.last_gradient = self
                .objective(x)
                .and_then(|_| self.problem.gradient(&control).map_err(|error| self.note(error)).ok())
                .map(|(_, found)| (control, found));
        }
        self.last_gradient.as_ref().map(|(_, found)| gradient.copy_from_slice(found.values())).is_some()
    }

    fn iteration(&mut self, row: &Row) -> bool {
        if self.stopped.is_some() {
            return false;
        }
        if !row.restoration {
            self.error = None;
            self.history.push(row.objective);
        }
        match (self.listener)(row, self.best.as_ref()) {
            Ok(reason) => self.stopped = reason.or_else(|| self.reason_to_stop()),
            Err(error) => self.note(error),
        }
        self.stopped.is_none()
    }
}
