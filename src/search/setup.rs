//! What the paper's setup and the tuned one tell IPOPT.

use super::curvature::HISTORY;
use super::stopping::has_room_for_two_solves;
use crate::ipopt::{FeasibleSet, Value};
use crate::scenario::Tuning;

/// The tuned setup scales the first objective to this, which makes first steps about as long as the
/// bounds are wide.
const SCALED_OBJECTIVE: f64 = 40.0;
/// The distance from the bounds, the least multiplier and the first barrier with which the paper's setup is resumed.
const RESUMED_PUSH: f64 = 1e-4;
/// A barrier that keeps nothing measurably off its bound.
const NO_BARRIER: f64 = 1e-11;
/// A step that is still too long after so many halvings has met a kink or a jump, and the model takes over.
const MOST_COLD_TRIALS: usize = 10;
const MOST_WARM_TRIALS: usize = 6;
/// A start that is already where its barrier wants it is moved no farther from the bounds than this.
const NO_PUSH: f64 = 1e-12;
/// With no barrier, a multiplier times its variable's distance from the bound has to end below this.
const COMPLEMENTARITY: f64 = 1e-6;

type Options = Vec<(String, Value)>;

/// The constraints of a solve, beside the bounds.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    None,
    Linear,
    Nonlinear,
}

impl Rows {
    pub fn of(feasible: &FeasibleSet, limits: usize) -> Self {
        match (feasible.constraints(), limits) {
            (0, 0) => Self::None,
            (_, 0) => Self::Linear,
            _ => Self::Nonlinear,
        }
    }
}

/// Where a solve begins.
#[derive(Clone, Copy)]
pub enum Stage {
    Cold,
    /// Where a solve of the paper's setup was interrupted.
    Resumed,
    /// At the model's minimum under this barrier.
    Warm {
        barrier: f64,
    },
    /// With no barrier. IPOPT has converged once no descent is steeper than this.
    Finish {
        steepest: f64,
    },
}

/// The factor by which the scenario's setup scales an objective that starts at `first`.
pub(crate) fn objective_scale(tuning: &Tuning, first: f64) -> f64 {
    if tuning.is_tuned && first > 0.0 { SCALED_OBJECTIVE / first } else { 1.0 }
}

pub fn may_hand_curvature(tuning: &Tuning) -> bool {
    let is_of_hessian = |name: &str| name.starts_with("limited_memory") || name.starts_with("hessian");
    tuning.is_tuned && !tuning.ipopt.iter().any(|(name, _)| is_of_hessian(name))
}

fn number(name: &str, value: f64) -> (String, Value) {
    (name.into(), Value::Number(value))
}

fn text(name: &str, value: &str) -> (String, Value) {
    (name.into(), Value::Text(value.into()))
}

fn scaled(scale: f64) -> Options {
    vec![
        number("obj_scaling_factor", scale),
        text("nlp_scaling_method", "none"),
        // With linear constraints, a second-order correction only repeats the trial.
        number("max_soc", 0.0),
        number("limited_memory_max_history", HISTORY as f64),
        // By default two skipped updates erase the history, and dozens of tiny steps follow.
        number("limited_memory_max_skipping", HISTORY as f64),
    ]
}

fn warm(barrier: f64, push: f64) -> Options {
    vec![
        text("warm_start_init_point", "yes"),
        number("warm_start_bound_push", push),
        number("warm_start_slack_bound_push", push),
        number("warm_start_mult_bound_push", push),
        number("mu_init", barrier),
    ]
}

/// The adaptive barrier, the default with a limited-memory Hessian, ignores mu_init and starts by leaving the optimum.
fn monotone() -> (String, Value) {
    text("mu_strategy", "monotone")
}

impl Stage {
    /// Ours first, so that the scenario's own have the last word.
    pub fn options(self, tuning: &Tuning, scale: f64, rows: Rows, iterations: Option<usize>) -> Options {
        let mut options = if tuning.is_tuned { scaled(scale) } else { Vec::new() };
        options.extend((rows != Rows::None).then(|| number("bound_relax_factor", 0.0)));
        options.extend((rows == Rows::Linear).then(|| text("jac_d_constant", "yes")));
        match self {
            Self::Cold => {}
            Self::Resumed => options.extend(warm(RESUMED_PUSH, RESUMED_PUSH)),
            Self::Warm { barrier } => options.extend(warm(barrier, NO_PUSH).into_iter().chain([monotone()])),
            Self::Finish { steepest } => {
                options.extend(warm(NO_BARRIER, NO_PUSH));
                options.extend([monotone(), number("acceptable_iter", 0.0)]);
                options.push(number("tol", (scale * steepest).max(NO_BARRIER)));
                options.push(number("dual_inf_tol", steepest.max(f64::MIN_POSITIVE)));
                // A nonlinear constraint is only met about as closely as the gradient is.
                let of_constraints = if rows == Rows::Nonlinear { steepest } else { 0.0 };
                options.push(number("compl_inf_tol", of_constraints.max(COMPLEMENTARITY / scale.abs())));
            }
        }
        options.extend(tuning.ipopt.iter().cloned());
        options.extend(iterations.map(|left| number("max_iter", left as f64)));
        options
    }

    /// In one line search.
    pub fn most_trials(self, tuning: &Tuning) -> usize {
        match self {
            Self::Warm { .. } | Self::Finish { .. } if tuning.min_improvement != Some(0.0) => MOST_WARM_TRIALS,
            Self::Cold if has_room_for_two_solves(tuning) => MOST_COLD_TRIALS,
            _ => usize::MAX,
        }
    }
}

/// For a quadratic model, which is solved to the last digits.
pub fn for_model(scale: f64, barrier: f64) -> Options {
    let mut options = scaled(scale);
    options.extend([monotone(), number("mu_target", barrier), number("bound_relax_factor", 0.0)]);
    options.extend([number("tol", (1e-3 * barrier).max(1e-14)), number("max_iter", 300.0)]);
    options
}
