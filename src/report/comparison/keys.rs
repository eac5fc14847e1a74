//! The keys in which the scenarios of some runs differ.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::scenario::Scenario;
use crate::text::json::leaves;

/// These change neither the problem nor the search. What a version chooses is in the other keys.
const LABELS: [&str; 4] = ["$schema", "name", "description", "version"];
const OF_SEARCH: [&str; 2] = ["optimizer.", "ipopt."];

#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub key: String,
    /// For each run; null where the key is not set, and for a log.
    pub values: Vec<Value>,
}

impl Difference {
    pub fn changes_problem(&self) -> bool {
        !OF_SEARCH.iter().any(|section| self.key.starts_with(section))
    }
}

/// A file that a scenario names stands for its content, and times that a search has moved belong to its control.
fn keys_of(scenario: &Scenario, all: &[Option<&Scenario>]) -> Map<String, Value> {
    let mut keys: Map<String, Value> = leaves(&scenario.to_value(), "").into_iter().collect();
    let has_moved = |key: &str| {
        scenario.shortest_interval().is_some() && ["control.switch_times", "control.intervals"].contains(&key)
    };
    keys.retain(|key, _| !LABELS.contains(&key.as_str()) && !has_moved(key));
    for (name, content) in &scenario.attachments {
        let has_same =
            |other: &Option<&Scenario>| other.is_some_and(|other| other.attachments.get(name) == Some(content));
        let first = all.iter().position(has_same).unwrap_or(0);
        keys.insert(name.clone(), format!("that of [{}]", first + 1).into());
    }
    keys
}

/// Logs have no scenario.
pub fn differences(scenarios: &[Option<&Scenario>]) -> Vec<Difference> {
    let runs: Vec<Option<Map<String, Value>>> =
        scenarios.iter().map(|scenario| Some(keys_of((*scenario)?, scenarios))).collect();
    let every: Map<String, Value> = runs.iter().flatten().flat_map(Clone::clone).collect();
    let differs = |(key, value): &(String, Value)| runs.iter().flatten().any(|run| run.get(key) != Some(value));
    let values = |key: &str| {
        runs.iter().map(|run| run.as_ref().and_then(|run| run.get(key).cloned()).unwrap_or_default()).collect()
    };
    every.into_iter().filter(differs).map(|(key, _)| Difference { values: values(&key), key }).collect()
}
