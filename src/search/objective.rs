//! What a search sees of one level of its problem.

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Allowed, Value};
use crate::ipopt::FeasibleSet;

/// How a value is to be computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rigour {
    /// Just as in a replay of the control, which chooses its own steps and meshes. The objective jumps where they change.
    Replay,
    /// As exactly, but with the steps and meshes of the latest value, whatever the variables.
    Frozen,
    /// This relative error is allowed, as long as it varies smoothly with the variables.
    Within(f64),
    /// Roughly, and with no gradient to follow.
    Glance,
}

pub struct Gradients {
    pub objective: Vec<f64>,
    pub limits: Vec<Vec<f64>>,
}

impl From<Vec<f64>> for Gradients {
    fn from(objective: Vec<f64>) -> Self {
        Self { objective, limits: Vec::new() }
    }
}

/// A function of some variables, each set of which stands for a control with its times.
pub trait Objective {
    fn feasible(&self) -> &FeasibleSet;
    fn variables(&self, schedule: &Schedule) -> Vec<f64>;
    fn schedule(&self, x: &[f64]) -> Schedule;
    fn value(&mut self, x: &[f64], rigour: Rigour) -> Result<Value>;
    fn gradient(&mut self, x: &[f64], rigour: Rigour) -> Result<Gradients>;
    /// The range of each of the limits that a value has.
    fn allowed(&self) -> Vec<Allowed> {
        Vec::new()
    }
    /// A large change of the objective, if its value at the start says nothing of that.
    fn usual_size(&self) -> Option<f64> {
        None
    }
    /// The second derivative of each variable's own cost, which need not be learnt.
    fn cost_curvatures(&self) -> Vec<f64> {
        vec![0.0; self.feasible().variables()]
    }
}
