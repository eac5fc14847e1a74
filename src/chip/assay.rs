//! Whether a programme has worked, and what has come out.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::timing::Spare;
use super::{Story, Words};
use crate::forward::{Census, Counted};
use crate::time::Intervals;

/// It serialises as `assay` in `summary.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assay {
    /// With an ensemble, it has to work in every member too.
    pub worked: bool,
    /// Those at the end.
    pub drops: Vec<Product>,
    /// It is less than `time.end` if frames have ended early.
    pub duration: f64,
    pub late_frames: Vec<usize>,
    pub least_spare: Option<Spare>,
    pub shortest_frame: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Product {
    pub drop: usize,
    pub name: Option<String>,
    pub volume: f64,
    pub channels: Vec<String>,
    /// Of the liquids that have names.
    pub shares: BTreeMap<String, f64>,
}

impl Assay {
    /// `longest` are the frames' times if none ends early.
    pub fn new(words: Words, story: &Story, census: &Census, longest: &Intervals, worked: bool) -> Self {
        let product = |drop: &Counted| {
            let channels: BTreeSet<usize> =
                words.chip.place_of(&drop.now).iter().map(|&pad| words.chip.pads[pad].channel).collect();
            Product {
                drop: drop.number,
                name: drop.now.name.as_deref().map(String::from),
                volume: drop.now.volume,
                channels: channels.into_iter().map(|channel| words.chip.channels.names()[channel].clone()).collect(),
                shares: words
                    .liquids
                    .iter()
                    .zip(1..)
                    .map(|(name, liquid)| (name.clone(), drop.now.share_of(liquid)))
                    .collect(),
            }
        };
        Self {
            worked,
            drops: census.in_order().into_iter().map(product).collect(),
            duration: census.time(),
            late_frames: story.timing.late_frames(),
            least_spare: story.timing.least_spare(longest).filter(|_| worked),
            shortest_frame: story.timing.shortest_frame(longest).filter(|_| worked),
        }
    }
}
