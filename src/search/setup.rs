//! What the paper's setup and the tuned one tell IPOPT.

use crate::ipopt::{FeasibleSet, Value};
use crate::scenario::Tuning;

/// The tuned setup scales the first objective to this, which makes first steps about as long as the
/// bounds are wide.
const SCALED_OBJECTIVE: f64 = 40.0;
pub const TUNED_HISTORY: i32 = 50;
/// The distance from the bounds, the least multiplier and the first barrier of a warm start.
const WARM_PUSH: f64 = 1e-4;

/// The factor by which the scenario's setup scales an objective that starts at `first`.
pub(crate) fn objective_scale(tuning: &Tuning, first: f64) -> f64 {
    if tuning.is_tuned && first > 0.0 { SCALED_OBJECTIVE / first } else { 1.0 }
}

/// Ours first, so that the scenario's own have the last word.
pub fn ipopt_options(
    tuning: &Tuning,
    scale: f64,
    feasible: &FeasibleSet,
    is_warm: bool,
    iterations_done: usize,
) -> Vec<(String, Value)> {
    let text = |text: &str| Value::Text(text.into());
    let mut options = Vec::new();
    if tuning.is_tuned {
        options.extend([
            ("obj_scaling_factor", Value::Number(scale)),
            ("nlp_scaling_method", text("none")),
            ("limited_memory_max_history", Value::Integer(TUNED_HISTORY)),
            // By default two skipped updates erase the history, and dozens of tiny steps follow.
            ("limited_memory_max_skipping", Value::Integer(TUNED_HISTORY)),
        ]);
    }
    if feasible.constraints() > 0 {
        options.extend([("bound_relax_factor", Value::Number(0.0)), ("jac_d_constant", text("yes"))]);
    }
    if is_warm {
        options.push(("warm_start_init_point", text("yes")));
        if tuning.is_tuned {
            // The adaptive barrier, the default with a limited-memory Hessian, ignores mu_init and starts by leaving the optimum.
            options.push(("mu_strategy", text("monotone")));
        }
        let pushes = ["warm_start_bound_push", "warm_start_slack_bound_push", "warm_start_mult_bound_push", "mu_init"];
        options.extend(pushes.map(|name| (name, Value::Number(WARM_PUSH))));
    }
    let remaining = |(name, value): (String, Value)| match (name.as_str(), value) {
        ("max_iter", Value::Integer(most)) => (name, Value::Integer((most - iterations_done as i32).max(0))),
        ("max_iter", Value::Number(most)) => (name, Value::Number((most - iterations_done as f64).max(0.0))),
        (_, value) => (name, value),
    };
    options
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .chain(tuning.ipopt.iter().cloned().map(remaining))
        .collect()
}
