//! How to search.

use crate::ipopt;
use crate::scenario::format::spec::{IpoptValue, Setup, Spec};

const TUNED_LEVELS: usize = 4;
/// Rounding a programme loses more than a stage of its search could gain below this.
const ON_OFF_IMPROVEMENT: f64 = 0.03;

#[derive(Clone, Debug)]
pub struct Tuning {
    /// Otherwise IPOPT runs at its defaults, as in the paper.
    pub is_tuned: bool,
    /// The most grids to use.
    pub levels: usize,
    /// The share of the objective by which recent iterations must improve it, if the setup is not to decide.
    pub min_improvement: Option<f64>,
    pub stop_at_misfit: Option<f64>,
    pub ipopt: Vec<(String, ipopt::Value)>,
}

impl Tuning {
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
            levels: if is_tuned { optimizer.levels.unwrap_or(TUNED_LEVELS) } else { 1 },
            min_improvement: optimizer.min_improvement.or((is_tuned && self.is_on_off()).then_some(ON_OFF_IMPROVEMENT)),
            stop_at_misfit: optimizer.stop_at_misfit,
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
