//! Which drops may not be mixed yet. Mixing is not modelled, so only the way that a drop has gone can tell.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Chip;
use crate::forward::Counted;

/// After so many hops, a drop is taken to be mixed.
const MIXING_HOPS: f64 = 8.0;
/// A smaller share of a merger or a split does not count, and nor does a smaller difference between two drops' shares.
const TRACE: f64 = 0.05;

/// For each drop that holds liquids which were apart: the way that they had gone together before it got its number.
#[derive(Default, Serialize, Deserialize)]
pub struct Mixing(BTreeMap<usize, f64>);

impl Mixing {
    /// `unknown_differ` says whether drops of the scenario's own liquid may hold different things.
    pub fn merge(&mut self, sources: &[&Counted], merged: &Counted, unknown_differ: bool) {
        let major: Vec<&&Counted> =
            sources.iter().filter(|source| source.now.volume > TRACE * merged.now.volume).collect();
        let differs = |source: &&&Counted| {
            let shares = source.now.shares.iter().flat_map(|shares| shares.iter().enumerate());
            let is_unknown = unknown_differ && source.now.share_of(0) > TRACE;
            is_unknown || shares.into_iter().any(|(liquid, share)| (share - merged.now.share_of(liquid)).abs() > TRACE)
        };
        let way = match major.len() > 1 && major.iter().any(differs) {
            true => Some(0.0),
            false => major.iter().filter_map(|source| self.way_of(source)).reduce(f64::min),
        };
        self.0.extend(way.map(|way| (merged.number, way)));
    }

    /// The hops that a drop has gone since its merger, if it splits into `parts` after too few.
    pub fn split(&mut self, chip: &Chip, drop: &Counted, parts: &[&Counted]) -> Option<f64> {
        let way = self.way_of(drop)?;
        if let Some(rest) = parts.iter().find(|part| part.now.volume > (1.0 - TRACE) * drop.now.volume) {
            self.0.insert(rest.number, way);
            return None;
        }
        let of_drop = (drop.now.volume / chip.gap).sqrt();
        let hops = way / drop.now.home().map_or(of_drop, |pad| chip.pads[pad].width().min(of_drop));
        // A drop that is longer than an electrode cuts the corners of its path.
        (hops < 0.7 * MIXING_HOPS).then_some(hops)
    }

    fn way_of(&self, drop: &Counted) -> Option<f64> {
        Some(self.0.get(&drop.number)? + drop.way)
    }
}
