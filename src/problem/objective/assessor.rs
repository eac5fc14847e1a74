//! What one scenario makes of each state of a run, and the derivatives of that.

use std::sync::{Arc, Weak};

use super::misfit::Misfit;
use super::{Goal, Target, own_term};
use crate::error::Result;
use crate::fem::Grid;
use crate::model::{Model, Sampled, State};
use crate::problem::Device;
use crate::problem::stepping::StepOf;
use crate::scenario::{Constraint, Quantity};

pub struct Assessor {
    pub device: Arc<Device>,
    pub goal: Option<Goal>,
    /// For each constraint that has a region: how deep the vertices of the latest grid lie in that.
    depths: Vec<Option<Vec<f64>>>,
    grid: Weak<Grid>,
}

/// The state after a step, or the start.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    pub step: StepOf<'a>,
    pub model: &'a Model,
    pub state: &'a State,
    /// At the wall's sites during the step.
    pub cosines: &'a [f64],
}

impl Assessor {
    pub fn new(device: &Arc<Device>, targets: Vec<Target>) -> Self {
        Self {
            goal: Goal::new(&device.scenario, targets),
            device: device.clone(),
            depths: Vec::new(),
            grid: Weak::new(),
        }
    }

    pub fn targets(&self) -> &[Target] {
        self.goal.as_ref().map_or(&[], |goal| &goal.targets)
    }

    /// Whether the objective depends on them.
    pub fn judges_states(&self) -> bool {
        let scenario = &self.device.scenario;
        scenario.sought().is_none() && (self.goal.is_some() || scenario.own_objective.is_some())
    }

    /// All that a state adds to the objective.
    pub fn share(&mut self, Seen { step, model, state, .. }: Seen) -> Result<f64> {
        if !self.judges_states() {
            return Ok(0.0);
        }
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

    /// The quantity of the constraint `index`.
    pub fn reading(&mut self, index: usize, seen: Seen) -> f64 {
        match self.device.scenario.constraints[index].quantity {
            Quantity::Integral(integral) => self.sampled(index, seen).value(integral),
            Quantity::Misfit => self.misfit(seen).value(seen.model, seen.state.phi()),
        }
    }

    /// Adds `weight` times the derivative of that to `load`. Gives the same by the cosines, if it depends on them.
    pub fn add_derivative_of_reading(
        &mut self,
        index: usize,
        seen: Seen,
        weight: f64,
        load: &mut State,
    ) -> Option<Vec<f64>> {
        let Quantity::Integral(integral) = self.device.scenario.constraints[index].quantity else {
            self.misfit(seen).add_derivative(seen.model, seen.state.phi(), weight, load.phi_mut());
            return None;
        };
        let sampled = self.sampled(index, seen);
        sampled.add_derivative(integral, weight, load);
        sampled.by_cosine(integral, weight)
    }

    fn misfit<'a>(&'a mut self, seen: Seen<'a>) -> &'a Misfit {
        self.goal.as_mut().expect("a constraint on the misfit needs a target").misfit_after(seen.step, seen.model)
    }

    fn sampled<'a>(&'a mut self, index: usize, Seen { model, state, cosines, .. }: Seen<'a>) -> Sampled<'a> {
        if self.grid.as_ptr() != Arc::as_ptr(&model.grid) {
            let mesh = &model.grid.mesh;
            let [low, high] = mesh.bounds();
            // A region that fills the domain has no edge, and is infinitely deep.
            let finite = |depth: f64| depth.clamp(-(high - low).length(), (high - low).length());
            let depths = |constraint: &Constraint| {
                Some(constraint.within.as_ref()?.depths(mesh).into_iter().map(finite).collect())
            };
            self.depths = self.device.scenario.constraints.iter().map(depths).collect();
            self.grid = Arc::downgrade(&model.grid);
        }
        Sampled { model, state, cosines, depths: self.depths[index].as_deref() }
    }
}
