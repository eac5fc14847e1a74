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
    /// Whether its numbers are taken to be in SI units.
    #[serde(default, rename = "in_si")]
    pub is_in_si: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Product {
    pub drop: usize,
    pub name: Option<String>,
    pub volume: f64,
    pub channels: Vec<String>,
    /// Of the liquids that have names.
    pub shares: BTreeMap<String, f64>,
    #[serde(default)]
    pub centroid: [f64; 2],
    /// Over the margin and the members of any ensemble.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Spread>,
}

/// The least and the greatest of each.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spread {
    pub volume: [f64; 2],
    pub centroid_x: [f64; 2],
    pub centroid_y: [f64; 2],
    pub shares: BTreeMap<String, [f64; 2]>,
}

impl Product {
    /// All drops of a census, in their order.
    pub fn all(words: Words, census: &Census) -> Vec<Self> {
        let product = |drop: &Counted| {
            let channels: BTreeSet<usize> =
                words.chip.place_of(&drop.now).iter().map(|&pad| words.chip.pads[pad].channel).collect();
            let share = |(name, liquid): (&String, usize)| (name.clone(), drop.now.share_of(liquid));
            Self {
                drop: drop.number,
                name: drop.now.name.as_deref().map(String::from),
                volume: drop.now.volume,
                channels: channels.into_iter().map(|channel| words.chip.channels.names()[channel].clone()).collect(),
                shares: words.liquids.iter().zip(1..).map(share).collect(),
                centroid: [drop.now.centroid.x, drop.now.centroid.y],
                range: None,
            }
        };
        census.in_order().into_iter().map(product).collect()
    }

    /// In each of the `others`, its counterpart is the drop of its name, or else the nearest.
    fn spread(&self, others: &[&[Self]]) -> Spread {
        let remoteness = |other: &Self| {
            let distance = (other.centroid[0] - self.centroid[0]).hypot(other.centroid[1] - self.centroid[1]);
            (other.name != self.name, distance)
        };
        let is_nearer = |a: &&Self, b: &&Self| remoteness(a).partial_cmp(&remoteness(b)).expect("places are finite");
        let all: Vec<&Self> = others.iter().filter_map(|drops| drops.iter().min_by(is_nearer)).chain([self]).collect();
        let range = |of: &dyn Fn(&Self) -> f64| {
            [f64::min, f64::max].map(|pick| all.iter().map(|one| of(one)).fold(of(self), pick))
        };
        let of_liquid = |name: &String| (name.clone(), range(&|one| one.shares.get(name).copied().unwrap_or(0.0)));
        Spread {
            volume: range(&|one| one.volume),
            centroid_x: range(&|one| one.centroid[0]),
            centroid_y: range(&|one| one.centroid[1]),
            shares: self.shares.keys().map(of_liquid).collect(),
        }
    }
}

impl Assay {
    /// `longest` are the frames' times if none ends early.
    pub fn new(words: Words, story: &Story, census: &Census, longest: &Intervals, worked: bool) -> Self {
        Self {
            worked,
            is_in_si: words.is_in_si,
            drops: Product::all(words, census),
            duration: census.time(),
            late_frames: story.timing.late_frames(),
            least_spare: story.timing.least_spare(longest).filter(|_| worked),
            shortest_frame: story.timing.shortest_frame(longest).filter(|_| worked),
        }
    }

    /// Gives its drops their ranges, from the last drops of each member.
    pub fn spread_over(&mut self, members: &[&[Product]]) {
        for product in self.drops.iter_mut().filter(|_| !members.is_empty()) {
            product.range = Some(product.spread(members));
        }
    }
}
