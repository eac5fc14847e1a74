//! How good a programme is, when it is run as a user would run it.

use crate::error::Result;
use crate::mesh::positive_regions;
use crate::problem::{Census, Control, Device, Evaluation, Problem, Request};

/// A programme misses its target if it leaves more than this share of the misfit that the start has.
const MISSED: f64 = 0.5;
/// As a share of the smallest drop. What is less is a satellite, and does not count.
const SATELLITE: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Verdict {
    pub evaluation: Evaluation,
    /// Whether it ends far from its target, or with another number of drops.
    pub misses: bool,
}

impl Verdict {
    pub fn new(problem: &mut Problem, control: &Control) -> Result<Self> {
        let (device, mut census) = (problem.device.clone(), Census::default());
        let Device { scenario, model, .. } = &*device;
        let nominal = problem.observe(control, Request::default(), &mut |snapshot| {
            if snapshot.is_last() {
                census.count(snapshot);
            }
            Ok(())
        })?;
        let drops = census.drops.iter().filter(|drop| drop.now.volume > SATELLITE * model.physics.drop_volume).count();
        let misses =
            scenario.tracking.as_ref().and_then(|tracking| tracking.targets.last()).is_some_and(|(_, target)| {
                let [start, goal] = [&scenario.initial, target]
                    .map(|shapes| shapes.phase_field(&model.grid.mesh, model.physics.thickness));
                let first_misfit = model.grid.integral(|vertex| (start[vertex] - goal[vertex]).powi(2) / 2.0);
                nominal.final_misfit > MISSED * first_misfit.max(model.physics.drop_volume)
                    || (!scenario.follows_gas() && drops != positive_regions(&model.grid.mesh, &goal))
            });
        Ok(Self { evaluation: problem.value(control)?, misses })
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.misses, self.evaluation.objective) < (other.misses, other.evaluation.objective)
    }
}
