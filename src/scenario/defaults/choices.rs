//! The record of what was chosen, and why.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::text::short;

/// A value that the file left open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub key: String,
    pub value: Value,
    pub reason: String,
}

impl Choice {
    /// The key, the value and the reason, for a table.
    pub fn row(&self) -> [String; 3] {
        [self.key.clone(), self.value.as_f64().map_or_else(|| self.value.to_string(), short), self.reason.clone()]
    }
}

#[derive(Default)]
pub struct Choices(pub Vec<Choice>);

impl Choices {
    /// The value in `slot`. If there is none, `choose` gives it with its reason.
    pub fn settle<T: Clone + Serialize>(
        &mut self,
        key: &str,
        slot: &mut Option<T>,
        choose: impl FnOnce() -> (T, String),
    ) -> T {
        let settled = slot.get_or_insert_with(|| {
            let (value, reason) = choose();
            self.0.push(Choice { key: key.into(), value: json!(value), reason });
            value
        });
        settled.clone()
    }
}
