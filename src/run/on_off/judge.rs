//! How good a programme is, when it is run as a user would run it.

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Evaluation, Verdict};
use crate::problem::Problem;

/// How near to its target a run ends, from the best to the worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Arrival {
    Reaches,
    /// Every drop is in its place.
    MissesVolumes,
    Misses,
}

#[derive(Clone, Copy)]
pub struct Merit {
    pub arrival: Arrival,
    pub evaluation: Evaluation,
}

impl Merit {
    pub fn of(programme: &Schedule, problem: &mut Problem) -> Result<Self> {
        let judged = problem.judge(programme)?;
        Ok(Self::new(judged.evaluation, judged.verdict.as_ref()))
    }

    pub fn new(evaluation: Evaluation, verdict: Option<&Verdict>) -> Self {
        let arrival = match verdict {
            Some(verdict) if !verdict.is_in_place => Arrival::Misses,
            Some(verdict) if !verdict.reached => Arrival::MissesVolumes,
            _ => Arrival::Reaches,
        };
        Self { arrival, evaluation }
    }

    pub fn is_better_than(self, other: Self) -> bool {
        (self.arrival, self.evaluation.objective) < (other.arrival, other.evaluation.objective)
    }
}

impl std::fmt::Display for Merit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let arrival = match self.arrival {
            Arrival::Reaches => "reaches the target",
            Arrival::MissesVolumes => "misses the target's volumes",
            Arrival::Misses => "misses the target",
        };
        write!(formatter, "{arrival}, with the objective {:.7e}", self.evaluation.objective)
    }
}
