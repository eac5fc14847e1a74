//! What a search sees of its problem.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::Iteration;
use crate::control::Schedule;
use crate::error::Result;
use crate::forward::Evaluation;
use crate::ipopt::FeasibleSet;

/// A function of some variables, each set of which stands for a control with its times.
pub trait Objective {
    fn feasible(&self) -> &FeasibleSet;
    fn variables(&self, schedule: &Schedule) -> Vec<f64>;
    fn schedule(&self, x: &[f64]) -> Schedule;
    /// With `noise`, that relative error is allowed, as long as it varies smoothly with the variables.
    fn value(&mut self, x: &[f64], noise: Option<f64>) -> Result<Evaluation>;
    fn gradient(&mut self, x: &[f64], noise: Option<f64>) -> Result<Vec<f64>>;
}

/// Approximations of one objective, from the coarsest, level 1, to the objective itself.
pub trait Hierarchy {
    type Level: Objective;
    fn levels(&self) -> usize;
    fn objective_on(&mut self, level: usize) -> Result<Self::Level>;
    /// Where IPOPT's log of a level goes.
    fn log(&self, level: usize) -> Result<Option<PathBuf>>;
    /// Told of every iteration; may end the search.
    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>>;
}
