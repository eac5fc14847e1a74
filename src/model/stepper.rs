//! One time step of any scheme.

use super::state::Predictors;
use super::{Model, Physics, State, Step, coupled, forms, segregated};
use crate::fem::WallTerm;
use crate::linalg::{self, Newton, NotSolved};
use crate::simd::Dual;

/// Everything that defines one step, given the states before it.
#[derive(Clone, Copy)]
pub struct StepContext<'a> {
    pub model: &'a Model,
    pub physics: &'a Physics,
    pub step: &'a Step,
    /// The cosine at each quadrature point of the wall.
    pub cosines: &'a [f64],
    /// The states m − 1 and m − 2.
    pub past: [&'a State; 2],
}

/// What the wall's integrand is differentiated by.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WallVariable {
    /// So many steps back.
    Phi(usize),
    Cosine,
}

impl StepContext<'_> {
    /// The weighted wall integrand at wall point `index`, given the new φ.
    pub(super) fn wall_integrand(&self, index: usize, phi: &[f64], by: WallVariable) -> Dual<f64> {
        let (wall, point) = (&self.model.wall, &self.model.wall.points[index].at);
        let levels = [phi, self.past[0].phi(), self.past[1].phi()];
        let phi = [0, 1, 2].map(|back| Dual::seeded(point.sample(levels[back]), by == WallVariable::Phi(back)));
        let cos = Dual::seeded(self.cosines[index], by == WallVariable::Cosine);
        forms::wall(self.physics, self.step, wall.surface(&wall.points[index]).relaxation, cos, phi) * point.weight
    }

    /// Where φ begins among the unknowns of a coupled element.
    pub(super) fn first_phi(&self) -> usize {
        self.model.grid.dimension() * (self.model.grid.dimension() + 1)
    }

    /// The wall's share of the equation of φ.
    pub(super) fn wall_terms(&self, phi: &[f64]) -> impl Iterator<Item = WallTerm> {
        self.model.wall.points.iter().enumerate().map(move |(index, point)| WallTerm {
            at: point.at,
            integrand: self.wall_integrand(index, phi, WallVariable::Phi(0)),
        })
    }
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum StepFailure {
    #[error("the phase system has no solution that could be found: {0}")]
    Phase(NotSolved),
    #[error("the flow system has no solution that could be found: {0}")]
    Flow(NotSolved),
    #[error("the coupled system has no solution that could be found: {0}")]
    Coupled(NotSolved),
}

pub(super) enum Solvers {
    Segregated(Box<segregated::Solvers>),
    Coupled(Box<dyn coupled::Steps>),
}

/// The solvers and the scratch space of a time loop. Nothing is allocated after the first step.
pub struct Stepper {
    pub(super) solvers: Solvers,
    predictors: Predictors,
    last_step: Option<Step>,
    /// A factor on the tolerances.
    pub looseness: f64,
    /// On other meshes.
    earlier_effort: linalg::Effort,
}

impl Stepper {
    pub fn new(model: &Model) -> Self {
        let solvers = if model.physics.is_coupled {
            Solvers::Coupled(coupled::steps(model))
        } else {
            Solvers::Segregated(segregated::Solvers::new(model).into())
        };
        Self {
            solvers,
            predictors: Predictors::new(model),
            last_step: None,
            looseness: 1.0,
            earlier_effort: Default::default(),
        }
    }

    /// Goes on on another mesh.
    pub fn move_to(&mut self, model: &Model) {
        *self = Self { looseness: self.looseness, earlier_effort: self.effort(), ..Self::new(model) };
    }

    /// About the relative error that the solvers leave in an objective, at a looseness of one.
    pub fn usual_error(&self) -> f64 {
        match self.solvers {
            Solvers::Segregated(_) => 0.3 * segregated::FLOW_TOLERANCE,
            Solvers::Coupled(_) => 2.0 * coupled::TOLERANCE,
        }
    }

    fn linear_solvers(&mut self) -> impl Iterator<Item = &mut Newton> {
        let solvers = match &mut self.solvers {
            Solvers::Segregated(segregated) => [Some(&mut segregated.phase.solver), Some(&mut segregated.flow.solver)],
            Solvers::Coupled(coupled) => [Some(coupled.solver()), None],
        };
        solvers.into_iter().flatten()
    }

    /// Goes on from `states`, the earliest first, and forgets all other steps, so that results do not depend on them.
    pub fn start(&mut self, states: &[&State]) {
        self.predictors.restart(states[0]);
        states[1..].iter().for_each(|state| self.predictors.record(state));
        self.linear_solvers().for_each(Newton::reset);
    }

    pub fn forget_factors(&mut self) {
        self.linear_solvers().for_each(|solver| solver.renewal.discard_factors());
    }

    /// Factors of a step with other coefficients are not worth trying.
    pub(super) fn enter(&mut self, context: &StepContext) {
        if self.last_step.replace(*context.step) != Some(*context.step) {
            self.forget_factors();
        }
    }

    /// Unless it is the `last_resort`, a coupled step gives up early, since two halves cost less.
    pub fn advance(&mut self, context: StepContext, next: &mut State, last_resort: bool) -> Result<(), StepFailure> {
        self.enter(&context);
        self.predictors.predict(next);
        match &mut self.solvers {
            Solvers::Segregated(segregated) => segregated.advance(context, next, self.looseness)?,
            Solvers::Coupled(coupled) => coupled.advance(context, next, self.looseness, last_resort)?,
        }
        next.level_pressure(context.model);
        self.predictors.record(next);
        Ok(())
    }

    /// The work of all its solvers so far.
    pub fn effort(&self) -> linalg::Effort {
        match &self.solvers {
            Solvers::Segregated(segregated) => segregated.phase.solver.effort + segregated.flow.solver.effort,
            Solvers::Coupled(coupled) => self.earlier_effort + coupled.effort(),
        }
    }

    #[cfg(test)]
    pub(super) fn segregated(&mut self) -> &mut segregated::Solvers {
        let Solvers::Segregated(segregated) = &mut self.solvers else { panic!("the scheme is coupled") };
        segregated
    }
}
