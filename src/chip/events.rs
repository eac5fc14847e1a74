//! What is told of a chip, sentence by sentence.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub time: f64,
    pub text: String,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Weight {
    Plain,
    /// A drop splits that may not be mixed.
    Unmixed,
    /// A slightly different wall would give other drops.
    TossUp,
    /// The programme cannot have meant it, and does not put it right.
    Failure,
}

/// The texts of those that have this weight.
pub fn texts(events: &[Event], weight: Weight) -> Vec<String> {
    events.iter().filter(|event| event.weight == weight).map(|event| event.text.clone()).collect()
}
