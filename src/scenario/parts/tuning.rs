//! How to search.

use crate::ipopt;
use crate::scenario::format::spec::{IpoptValue, Setup, Spec};

const TUNED_LEVELS: usize = 4;

#[derive(Clone, Debug)]
pub struct Tuning {
    /// Otherwise IPOPT runs at its defaults, as in the paper.
    pub is_tuned: bool,
    pub is_on_off: bool,
    /// Whether its result is cleared of the barrier's traces. That of an on-off search is rounded instead.
    pub finishes: bool,
    /// The most grids to use.
    pub levels: usize,
    /// The share of the objective by which recent iterations must improve it, if the setup is not to decide.
    pub min_improvement: Option<f64>,
    pub stop_at_misfit: Option<f64>,
    /// The share of the first projected gradient at which the search has converged.
    pub optimality: Option<f64>,
    pub ipopt: Vec<(String, ipopt::Value)>,
}

impl Tuning {
    pub fn is_on_target(&self, final_misfit: f64) -> bool {
        self.stop_at_misfit.is_some_and(|enough| final_misfit < enough)
    }

    pub fn ipopt_option(&self, name: &str) -> Option<&ipopt::Value> {
        self.ipopt.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    pub fn ipopt_number(&self, name: &str) -> Option<f64> {
        match *self.ipopt_option(name)? {
            ipopt::Value::Integer(whole) => Some(whole.into()),
            ipopt::Value::Number(number) => Some(number),
            ipopt::Value::Text(_) => None,
        }
    }
}

impl Spec {
    pub fn tuning(&self) -> Tuning {
        let optimizer = &self.optimizer;
        let is_tuned = optimizer.setup == Some(Setup::Tuned);
        Tuning {
            is_tuned,
            is_on_off: self.is_on_off(),
            finishes: is_tuned && !self.is_on_off(),
            levels: if is_tuned { optimizer.levels.unwrap_or(TUNED_LEVELS) } else { 1 },
            min_improvement: optimizer.min_improvement,
            stop_at_misfit: optimizer.stop_at_misfit,
            optimality: optimizer.optimality,
            ipopt: self.ipopt_options(),
        }
    }

    pub fn ipopt_options(&self) -> Vec<(String, ipopt::Value)> {
        let convert = |value: &IpoptValue| match value {
            IpoptValue::Text(text) => ipopt::Value::Text(text.clone()),
            IpoptValue::Switch(on) => ipopt::Value::Text(if *on { "yes" } else { "no" }.into()),
            IpoptValue::Number(number) => match number.as_i64().and_then(|whole| whole.try_into().ok()) {
                Some(whole) => ipopt::Value::Integer(whole),
                None => ipopt::Value::Number(number.as_f64().unwrap_or_default()),
            },
        };
        self.ipopt.iter().map(|(name, value)| (name.clone(), convert(value))).collect()
    }
}
