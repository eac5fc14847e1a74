//! Time steps of any scheme, one after the other, each with a guess and with factors from those before it.

use super::guesses::Predictors;
use super::step_solver::{Attempt, StepSolver};
use super::{Physics, State, StepContext, StepFailure, coupled, segregated};
use crate::linalg::Effort;
use crate::mesh::Point;

/// Factors are not worth trying on a step whose length differs from theirs by more than this share.
const SAME_STEP: f64 = 1e-6;

/// The solvers and the scratch space of a time loop. Nothing is allocated after the first step.
pub struct Stepper {
    /// Made for the first step on its mesh, when that of the mesh before is gone.
    solver: Option<Box<dyn StepSolver>>,
    predictors: Predictors,
    /// The [scale](super::Step::scale) of the latest step.
    last_scale: f64,
    /// On other meshes.
    earlier_effort: Effort,
}

impl Stepper {
    pub fn new(physics: &Physics) -> Self {
        Self {
            solver: None,
            predictors: Predictors::of_states(physics),
            last_scale: 0.0,
            earlier_effort: Effort::default(),
        }
    }

    /// Lets go of all that belongs to its mesh.
    pub fn leave_mesh(&mut self, physics: &Physics) {
        *self = Self { earlier_effort: self.effort(), ..Self::new(physics) };
    }

    /// About the relative error that the usual tolerances leave in an objective.
    pub fn usual_error(physics: &Physics) -> f64 {
        if physics.is_coupled { coupled::USUAL_ERROR } else { segregated::USUAL_ERROR }
    }

    /// Goes on from `first` and the step of some length after it. All others are forgotten, so no result depends on them.
    pub fn start(&mut self, first: &State, step: Option<(f64, &State)>) {
        self.predictors.restart(first);
        step.into_iter().for_each(|(length, state)| self.predictors.record(length, state));
        self.solver.iter_mut().for_each(|solver| solver.for_each_newton(&mut |newton| newton.reset()));
    }

    pub fn discard_factors(&mut self) {
        self.solver
            .iter_mut()
            .for_each(|solver| solver.for_each_newton(&mut |newton| newton.renewal.discard_factors()));
    }

    pub(super) fn solver_for(&mut self, context: &StepContext) -> &mut dyn StepSolver {
        if (std::mem::replace(&mut self.last_scale, context.step.scale) / context.step.scale - 1.0).abs() > SAME_STEP {
            self.discard_factors();
        }
        &mut **self.solver.get_or_insert_with(|| match context.physics.is_coupled {
            true => coupled::solver(context.model),
            false => Box::new(segregated::Solvers::new(context.model)),
        })
    }

    /// That of the latest step.
    pub(super) fn solver(&mut self) -> &mut dyn StepSolver {
        self.solver.as_deref_mut().expect("a step has been taken on this mesh")
    }

    pub fn advance(&mut self, context: StepContext, next: &mut State, attempt: Attempt) -> Result<(), StepFailure> {
        if !next.suits(context.model) {
            next.assign(context.past.last);
        }
        self.predictors.predict(context.step.length, next);
        self.solver_for(&context).advance(context, next, attempt)?;
        next.level_pressure(context.model);
        self.predictors.record(context.step.length, next);
        Ok(())
    }

    /// See [`StepSolver::wall_pulls`].
    pub fn wall_pulls(&self) -> &[Point] {
        self.solver.as_ref().map_or(&[], |solver| solver.wall_pulls())
    }

    /// The work of all its solvers so far.
    pub fn effort(&self) -> Effort {
        self.solver.iter().fold(self.earlier_effort, |earlier, solver| earlier + solver.effort())
    }
}
