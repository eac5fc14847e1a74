//! What a search sees of its levels, and of those who follow it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::{Iteration, Objective};
use crate::error::Result;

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
