//! How exactly the steps are solved.

use serde::{Deserialize, Serialize};

use crate::model::{Attempt, Physics, Stepper};
use crate::scenario::Scenario;

/// How many times the usual error a step may keep under [`Accuracy::OfTheSteps`].
const LEEWAY: f64 = 3000.0;
/// That error is a force, and grows with the step. So it has to fall twice over with a drive that is weaker than this
/// share of the tension.
const STRONG_DRIVE: f64 = 0.15;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Accuracy {
    #[default]
    Usual,
    /// About this relative error may be left in the objective.
    Within(f64),
    /// Each step is solved to a small share of its own error in time. That is too rough to differentiate.
    OfTheSteps { leeway: f64 },
    /// A hundredth of the usual error.
    ForDifferences,
}

impl Accuracy {
    /// What it comes to in a scenario. One whose steps or mesh adapt is no smooth function of its data in any case, and
    /// without an objective nothing else has to be.
    pub fn in_scenario(self, scenario: &Scenario) -> Self {
        let adapts = scenario.time.rule.is_some() || scenario.resolution.is_adaptive;
        let strength = scenario.weakest_drive.map_or(1.0, |drive| drive / STRONG_DRIVE);
        let leeway = (LEEWAY * strength * strength).clamp(1.0, LEEWAY);
        if self == Self::Usual && adapts && !scenario.has_objective() { Self::OfTheSteps { leeway } } else { self }
    }

    pub fn attempt(self, physics: &Physics) -> Attempt {
        let leeway = if let Self::OfTheSteps { leeway } = self { leeway } else { 1.0 };
        Attempt { leeway, ..Attempt::thorough(self.tolerance_factor(physics)) }
    }

    pub fn tolerance_factor(self, physics: &Physics) -> f64 {
        match self {
            Self::Usual | Self::OfTheSteps { .. } => 1.0,
            Self::Within(error) => (error / Stepper::usual_error(physics)).max(1.0),
            Self::ForDifferences => 0.01,
        }
    }
}
