//! Keeps a search's checkpoint up to date, and tells its observer.

use std::time::Instant;

use super::level::{Level, Slope};
use super::optimality::project;

use super::{Checkpoint, Hierarchy, Iteration, Objective, objective_scale};
use crate::error::{Error, Result};
use crate::ipopt::Row;
use crate::scenario::Tuning;

/// A search under way.
pub struct Logbook<'a, H> {
    pub tuning: &'a Tuning,
    pub hierarchy: &'a mut H,
    pub state: &'a mut Checkpoint,
    /// The failure of a simulation since the last iteration, which may be why IPOPT gives up.
    pub failure: Option<Error>,
    /// The level, the number and the objective of the latest row.
    announced: Option<(usize, usize, f64)>,
    clock: Instant,
}

impl<'a, H: Hierarchy> Logbook<'a, H> {
    pub fn new(tuning: &'a Tuning, hierarchy: &'a mut H, state: &'a mut Checkpoint) -> Self {
        Self { tuning, hierarchy, state, failure: None, announced: None, clock: Instant::now() }
    }

    /// The time that this takes is not the search's.
    pub fn build(&mut self, level: usize) -> Result<Level<H::Level>> {
        self.count_time();
        let objective = self.hierarchy.objective_on(level)?;
        self.clock = Instant::now();
        let level = Level::new(objective);
        let experience = &mut self.state.experience;
        experience.curvature.keep_for(level.objective.feasible().variables(), level.allowed.len());
        experience.multipliers.resize(level.allowed.len(), 0.0);
        experience.first_objective = level.objective.usual_size().or(experience.first_objective);
        Ok(level)
    }

    pub fn count_time(&mut self) {
        self.state.seconds += std::mem::replace(&mut self.clock, Instant::now()).elapsed().as_secs_f64();
    }

    /// The factor between the objective and what IPOPT sees of it.
    pub fn scale(&self) -> f64 {
        let usual = objective_scale(self.tuning, self.state.experience.first_objective.unwrap_or(0.0));
        self.tuning.ipopt_number("obj_scaling_factor").unwrap_or(usual)
    }

    pub fn first_objective(&self) -> f64 {
        self.state.experience.first_objective.unwrap_or(0.0).abs()
    }

    pub fn is_on_last_level(&self) -> bool {
        self.state.level == self.hierarchy.levels()
    }

    /// Makes `objective` the one that gains are measured by, unless there is one.
    pub fn note_first_objective(&mut self, objective: f64) {
        self.state.experience.first_objective.get_or_insert(objective);
    }

    /// The same for the steepest descent from `x`.
    pub fn note_first_gradient(&mut self, level: &Level<H::Level>, x: &[f64], gradient: &[f64]) -> Result<()> {
        if self.state.experience.first_gradient.is_none() {
            let steepest = project(x, gradient, level.objective.feasible())?.steepest;
            self.state.experience.first_gradient =
                Some(level.objective.usual_size().filter(|_| steepest == 0.0).unwrap_or(steepest));
        }
        Ok(())
    }

    /// The steepest descent, as a share of that at the start.
    pub fn optimality(&self, level: &Level<H::Level>, slope: &Slope) -> Result<f64> {
        let steepest = project(&slope.trial.x, &slope.gradient, &level.linearised(slope))?.steepest;
        let first = self.state.experience.first_gradient.filter(|&first| first > 0.0).unwrap_or(steepest);
        Ok(if steepest > 0.0 { steepest / first } else { 0.0 })
    }

    /// How many more iterations `ipopt.max_iter` allows on this level.
    pub fn iterations_left(&self) -> Option<usize> {
        Some((self.tuning.ipopt_number("max_iter")? as usize).saturating_sub(self.state.iterations_on_level))
    }

    pub fn count_iteration(&mut self) {
        self.state.iterations_on_level += 1;
        self.state.iterations += 1;
    }

    /// Takes over the level's best control.
    pub fn keep_best(&mut self, level: &Level<H::Level>) {
        self.count_time();
        let Some(best) = &level.best else { return };
        let mut x = best.x.clone();
        level.objective.feasible().clamp(&mut x);
        let schedule = level.objective.schedule(&x);
        self.state.is_finished &= schedule.control == self.state.best.control;
        self.state.violation = best.violation;
        self.state.best = schedule;
        self.state.objective = Some(best.objective());
    }

    /// A solve that starts from the latest row does not repeat it. An observer that asks to stop interrupts the search.
    pub fn announce(&mut self, level: &Level<H::Level>, row: &Row) -> Result<()> {
        self.keep_best(level);
        let now = (self.state.level, self.state.iterations_on_level, row.objective);
        if self.announced.replace(now) == Some(now) {
            return Ok(());
        }
        let iteration = Iteration {
            number: self.state.iterations_on_level,
            level: self.state.level,
            levels: self.hierarchy.levels(),
            objective: row.objective,
            optimality: row.inf_du,
            violation: (!level.allowed.is_empty()).then_some(row.inf_pr),
            control: self.state.best.control.clone(),
            row: *row,
            checkpoint: self.state.clone(),
        };
        if self.hierarchy.observe(&iteration)?.is_break() { Err(Error::interrupted()) } else { Ok(()) }
    }
}
