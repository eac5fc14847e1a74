//! Why a run ended.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ipopt::Code;

/// Why an optimisation or another run ended. It displays as the word that `summary.json` uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// IPOPT met its tolerance.
    Converged,
    /// IPOPT met its looser, acceptable tolerance for many iterations in a row.
    Acceptable,
    /// The objective stopped improving.
    NoMoreImprovement,
    /// The final misfit fell below `optimizer.stop_at_misfit`.
    OnTarget,
    /// IPOPT's steps became too small to change the control.
    StepTooSmall,
    /// IPOPT reached `max_iter`.
    IterationLimit,
    /// IPOPT reached `max_cpu_time` or `max_wall_time`.
    TimeLimit,
    /// The stop flag was set, or the callback asked to stop.
    Interrupted,
    /// IPOPT found no step that lowers the objective.
    LineSearchFailed,
    /// No control was found that satisfies the bounds, the hardware limits and the constraints together.
    Infeasible,
    /// A simulation failed where IPOPT could not step back, or IPOPT itself failed.
    Failed,
    /// A simulation or a gradient is complete.
    Done,
    /// The run is still at work, or was killed.
    #[default]
    Running,
}

impl Status {
    pub(crate) fn of(code: Code) -> Self {
        match code.0 {
            0 | 6 => Self::Converged,
            1 => Self::Acceptable,
            2 => Self::Infeasible,
            3 => Self::StepTooSmall,
            5 => Self::Interrupted,
            -1 => Self::IterationLimit,
            -2 => Self::LineSearchFailed,
            -4 | -5 => Self::TimeLimit,
            _ => Self::Failed,
        }
    }

    /// Whether the optimisation broke down, rather than finished or was stopped.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::LineSearchFailed | Self::Infeasible | Self::Failed)
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Converged => ("converged", "IPOPT met its tolerance"),
            Self::Acceptable => ("acceptable", "IPOPT met its acceptable tolerance"),
            Self::NoMoreImprovement => ("no_more_improvement", "the objective stopped improving"),
            Self::OnTarget => ("on_target", "the final misfit fell below optimizer.stop_at_misfit"),
            Self::StepTooSmall => ("step_too_small", "IPOPT's steps became too small to matter"),
            Self::IterationLimit => {
                ("iteration_limit", "IPOPT reached its maximum number of iterations, ipopt.max_iter")
            }
            Self::TimeLimit => ("time_limit", "IPOPT reached its time limit"),
            Self::Interrupted => ("interrupted", "it was interrupted; --resume goes on"),
            Self::LineSearchFailed => (
                "line_search_failed",
                "IPOPT found no step that lowers the objective; if the log shows it had settled, raise ipopt.tol",
            ),
            Self::Infeasible => (
                "infeasible",
                "no control was found that satisfies the bounds, the hardware limits and any constraints together",
            ),
            Self::Failed => ("failed", "IPOPT could not go on; see ipopt.log"),
            Self::Done => ("done", "it is complete"),
            Self::Running => ("running", "it is still at work, or was killed"),
        }
    }

    pub(crate) fn explanation(self) -> &'static str {
        self.words().1
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.words().0)
    }
}
