//! How good a programme is, when it is run as a user would run it.

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::Evaluation;
use crate::problem::Problem;

/// How near to its target a run ends, from the best to the worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Fate {
    Reaches,
    /// Every drop is in its place.
    MissesVolumes,
    Misses,
}

#[derive(Clone, Copy)]
pub struct Merit {
    pub fate: Fate,
    pub evaluation: Evaluation,
}

impl Merit {
    pub fn of(programme: &Schedule, problem: &mut Problem) -> Result<Self> {
        let judged = problem.judge(programme)?;
        let fate = match &judged.verdict {
            Some(verdict) if !verdict.is_in_place => Fate::Misses,
            Some(verdict) if !verdict.reached => Fate::MissesVolumes,
            _ => Fate::Reaches,
        };
        Ok(Self { fate, evaluation: judged.evaluation })
    }

    pub fn is_better_than(self, other: Self) -> bool {
        (self.fate, self.evaluation.objective) < (other.fate, other.evaluation.objective)
    }
}

impl std::fmt::Display for Merit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let fate = match self.fate {
            Fate::Reaches => "reaches the target",
            Fate::MissesVolumes => "misses the target's volumes",
            Fate::Misses => "misses the target",
        };
        write!(formatter, "{fate}, with the objective {:.7e}", self.evaluation.objective)
    }
}
