//! One solve: the problem as IPOPT sees it, and the true reason for stopping.

use super::level::{Level, Slope, Trial};
use super::logbook::Logbook;
use super::setup::{self, Rows, Stage};
use super::{Hierarchy, Objective, Rigour, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::{Iterate, Row, Tnlp, Turn};

/// Sees each accepted iterate, and may end the solve.
pub type Rule<'a, H> =
    &'a mut dyn FnMut(&mut Logbook<H>, &mut Level<<H as Hierarchy>::Level>, Accepted) -> Result<Option<Status>>;

#[derive(Clone, Copy)]
pub struct Accepted<'a> {
    pub row: &'a Row,
    pub slope: &'a Slope,
}

/// What is to be solved, and how.
pub struct Solve {
    pub stage: Stage,
    pub start: Iterate,
    pub rigour: Rigour,
}

struct Reduced<'a, 'b, H: Hierarchy> {
    logbook: &'a mut Logbook<'b, H>,
    level: &'a mut Level<H::Level>,
    rule: Rule<'a, H>,
    rigour: Rigour,
    /// Whether IPOPT is given the search's curvature, in place of its own.
    hands_curvature: bool,
    /// The gradient that IPOPT asked for last, which is that of the iterate that it has accepted.
    slope: Option<Slope>,
    /// The number of IPOPT's latest row.
    iterations: usize,
    /// The trials that were computed since that row.
    trials: usize,
    most_trials: usize,
    /// Why we ended the solve.
    ended: Option<Result<Status>>,
}

impl Solve {
    pub fn run<H: Hierarchy>(
        self,
        logbook: &mut Logbook<H>,
        level: &mut Level<H::Level>,
        rule: Rule<H>,
    ) -> Result<Status> {
        let Self { stage, mut start, rigour } = self;
        let feasible = level.objective.feasible().clone();
        let tuning = logbook.tuning;
        let options =
            stage.options(tuning, logbook.scale(), Rows::of(&feasible, level.allowed.len()), logbook.iterations_left());
        let log = logbook.hierarchy.log(logbook.state.level)?;
        let hands_curvature = setup::may_hand_curvature(tuning) && logbook.hessian(level).is_some();
        let most_trials = stage.most_trials(tuning);
        let mut reduced = Reduced {
            logbook,
            level,
            rule,
            rigour,
            hands_curvature,
            slope: None,
            iterations: 0,
            trials: 0,
            most_trials,
            ended: None,
        };
        let code = Turn::take()
            .and_then(|turn| turn.solve(&mut reduced, &feasible, &mut start, &options, log.as_deref()))
            .map_err(Error::input)?;
        if feasible.is_point() {
            reduced.objective(&start.x);
        }
        let Reduced { logbook, level, ended, .. } = reduced;
        logbook.keep_best(level);
        let has_no_feasible_point = level.best.is_none() && logbook.failure.is_none();
        ended.unwrap_or(Ok(if has_no_feasible_point { Status::Infeasible } else { Status::of(code) }))
    }
}

impl<H: Hierarchy> Reduced<'_, '_, H> {
    /// The point that stands for `x`, if it is worth computing.
    fn admit(&self, x: &[f64]) -> Option<Vec<f64>> {
        let is_wanted = self.ended.is_none() && x.iter().all(|u| u.is_finite());
        is_wanted.then(|| if self.logbook.tuning.is_tuned { self.level.snapped(x) } else { x.to_vec() })
    }

    fn trial(&mut self, x: &[f64]) -> Option<Trial> {
        let trial = self.level.weigh(&self.admit(x)?, self.rigour, self.logbook.state);
        self.survive(trial)
    }

    fn slope(&mut self, x: &[f64]) -> Option<&Slope> {
        let slope = self.level.slope(&self.admit(x)?, self.rigour, self.logbook.state);
        self.slope = self.survive(slope);
        self.slope.as_ref()
    }

    /// A simulation that fails makes IPOPT shorten its step. Any other error ends the solve.
    fn survive<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(error) if error.kind() == ErrorKind::Computation => {
                log::info!("a trial control failed, so IPOPT steps back: {error}");
                self.logbook.failure = Some(error);
            }
            Err(error) => self.ended = Some(Err(error)),
        }
        None
    }

    fn accept(&mut self, row: &Row) -> Result<Option<Status>> {
        self.trials = 0;
        if row.iteration > std::mem::replace(&mut self.iterations, row.iteration) {
            self.logbook.count_iteration();
        }
        let Some(slope) = self.slope.clone().filter(|_| row.restoration == 0) else {
            return self.logbook.announce(self.level, row).map(|()| None);
        };
        self.logbook.failure = None;
        let inside = self.level.weigh_inside(&slope.trial.x, self.rigour, self.logbook.state);
        self.survive(inside);
        self.logbook.announce(self.level, row)?;
        (self.rule)(self.logbook, self.level, Accepted { row, slope: &slope })
    }
}

impl<H: Hierarchy> Tnlp for Reduced<'_, '_, H> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        if self.trials >= self.most_trials {
            self.ended.get_or_insert(Ok(Status::StepTooSmall));
        }
        let trial = self.trial(x)?;
        self.trials += 1;
        Some(trial.objective())
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        self.slope(x).map(|slope| gradient.copy_from_slice(&slope.gradient)).is_some()
    }

    fn nonlinear_bounds(&self) -> Vec<[f64; 2]> {
        self.level.allowed.iter().map(|range| [range.lower, range.upper]).collect()
    }

    fn nonlinear_values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        Some(self.trial(x)?.limits)
    }

    fn nonlinear_gradients(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        Some(self.slope(x)?.jacobian.concat())
    }

    fn hessian(&self) -> Option<Vec<f64>> {
        self.hands_curvature.then(|| self.logbook.hessian(self.level)?.lower_triangle())?
    }

    fn iteration(&mut self, row: &Row) -> bool {
        if self.ended.is_none() {
            let verdict = self.accept(row).transpose();
            self.ended = self.ended.take().or(verdict);
        }
        self.ended.is_none()
    }
}
