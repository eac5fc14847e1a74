//! What one scenario makes of each state of a run, and the derivatives of that.

use std::sync::Arc;

use super::{Goal, Target, own_term};
use crate::error::Result;
use crate::model::{Model, State};
use crate::problem::Device;
use crate::problem::stepping::StepOf;

pub struct Assessor {
    pub device: Arc<Device>,
    pub goal: Option<Goal>,
}

/// The state after a step, or the start.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    pub step: StepOf<'a>,
    pub model: &'a Model,
    pub state: &'a State,
}

impl Assessor {
    pub fn new(device: &Arc<Device>, targets: Vec<Target>) -> Self {
        Self { goal: Goal::new(&device.scenario, targets), device: device.clone() }
    }

    pub fn targets(&self) -> &[Target] {
        self.goal.as_ref().map_or(&[], |goal| &goal.targets)
    }

    /// All that a state adds to the objective.
    pub fn share(&mut self, Seen { step, model, state, .. }: Seen) -> Result<f64> {
        let of_goal = self.goal.as_mut().map_or(0.0, |goal| goal.share(step, model, state.phi()));
        Ok(of_goal + own_term(&self.device.scenario, step, model, state.phi())?.map_or(0.0, |(value, _)| value))
    }

    /// Adds the derivative of that to `load`.
    pub fn add_derivative(&mut self, Seen { step, model, state, .. }: Seen, load: &mut State) -> Result<()> {
        if let Some(goal) = &mut self.goal {
            goal.add_derivative(step, model, state.phi(), load.phi_mut());
        }
        if let Some((_, slopes)) = own_term(&self.device.scenario, step, model, state.phi())? {
            load.phi_mut().iter_mut().zip(slopes).for_each(|(load, slope)| *load += slope);
        }
        Ok(())
    }
}
