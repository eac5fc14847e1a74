//! Whether a run ends on its target. Each drop is judged by itself, by its place, its volume and its shape.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Drop;
use crate::text::{significant, some_listed};

/// How far a drop may end from its place, and its outline from the target's, in its own radii.
const FARTHEST: f64 = 0.25;
/// The share by which its volume may be off.
const VOLUME_TOLERANCE: f64 = 0.05;
/// As a share of the target's smallest drop. What is less is a satellite, and does not count.
const SATELLITE: f64 = 0.05;
/// Liquid that the model lets dissolve is no fault of the control, and is excused up to this share.
const MOST_EXCUSED: f64 = 0.1;
const MOST_TOLD: usize = 4;

/// Whether every drop ends at the place of one of the final target's, and with its volume. It serialises as `verdict`
/// in `summary.json`, and displays as a sentence.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// With an ensemble, every member has to reach its target too.
    pub reached: bool,
    /// For each drop of the target, in the order of the scenario.
    drops: Vec<DropVerdict>,
    /// What is wrong, in words.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    misses: Vec<String>,
    /// Whether nothing is wrong but volumes and shapes.
    #[serde(default, rename = "in_place")]
    pub(crate) is_in_place: bool,
    /// Then it is on the operations of a recipe, and lists no drops.
    #[serde(default, rename = "of_recipe", skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_of_recipe: bool,
}

/// How the nearest drop differs from one of the target.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct DropVerdict {
    /// Between their centroids. Absent if no drop is left.
    distance: Option<f64>,
    /// As a share of the target's volume, and positive if there is too much.
    volume_error: f64,
}

impl Verdict {
    /// `dissolved` is the share of all liquid that the run has lost, and `radius_of` gives the radius of a drop of some volume.
    /// Unless the target `has_shapes`, it only names places and volumes.
    pub(crate) fn new(
        target: &[Drop],
        found: &[Drop],
        dissolved: f64,
        has_shapes: bool,
        radius_of: impl Fn(f64) -> f64,
    ) -> Self {
        let smallest = target.iter().map(|drop| drop.volume).fold(f64::INFINITY, f64::min);
        let found: Vec<&Drop> = found.iter().filter(|drop| drop.volume > SATELLITE * smallest).collect();
        let allowed = -VOLUME_TOLERANCE - dissolved.clamp(0.0, MOST_EXCUSED)..=VOLUME_TOLERANCE;
        let mut verdict =
            Self { reached: true, drops: Vec::new(), misses: Vec::new(), is_in_place: true, is_of_recipe: false };
        if found.len() != target.len() {
            let count = if found.len() == 1 { "is 1 drop".into() } else { format!("are {} drops", found.len()) };
            verdict.misses.push(format!("there {count} in place of {}", target.len()));
            verdict.is_in_place = false;
        }
        for (wanted, number) in target.iter().zip(1..) {
            let distance_of = |drop: &Drop| (drop.centroid - wanted.centroid).length();
            let candidates = found.iter().filter(|drop| wanted.name.is_none() || drop.name == wanted.name);
            let Some(nearest) = candidates.min_by(|a, b| distance_of(a).total_cmp(&distance_of(b))) else {
                verdict.misses.extend(wanted.name.iter().map(|name| format!("no drop is called {name} at the end")));
                verdict.is_in_place = false;
                verdict.drops.push(DropVerdict { distance: None, volume_error: -1.0 });
                continue;
            };
            let distance = distance_of(nearest);
            let radii = distance / radius_of(wanted.volume);
            // The outline of a disc lies two standard deviations from its centre.
            let stretches = (nearest.spread - wanted.spread).into_array().map(|change| 2.0 * change.abs());
            let deformation = stretches.into_iter().fold(0.0, f64::max) / radius_of(wanted.volume);
            let volume_error = nearest.volume / wanted.volume - 1.0;
            verdict.drops.push(DropVerdict { distance: Some(distance), volume_error });

            let subject = match &wanted.name {
                Some(name) => name.to_string(),
                None if target.len() == 1 => "the drop".into(),
                None => format!("the nearest to the target's drop {number}"),
            };
            if radii > FARTHEST {
                let distance = significant(distance, 2);
                verdict
                    .misses
                    .push(format!("{subject} ends {distance} from its place ({} radii)", significant(radii, 2)));
                verdict.is_in_place = false;
            } else if !allowed.contains(&volume_error) {
                let way = if volume_error > 0.0 { "much" } else { "little" };
                verdict
                    .misses
                    .push(format!("{subject} has {} % too {way} volume", significant(100.0 * volume_error.abs(), 2)));
            } else if has_shapes && deformation > FARTHEST {
                let radii = significant(deformation, 2);
                verdict.misses.push(format!("{subject} has another shape, with its outline about {radii} radii off"));
            }
        }
        verdict.reached = verdict.misses.is_empty();
        verdict
    }

    pub(crate) fn of_recipe(misses: Vec<String>) -> Self {
        let reached = misses.is_empty();
        Self { reached, drops: Vec::new(), misses, is_in_place: reached, is_of_recipe: true }
    }

    /// Takes account of a member of the ensemble.
    pub(crate) fn include(&mut self, label: &str, member: &Self) {
        self.reached &= member.reached;
        self.is_in_place &= member.is_in_place;
        // Where a recipe fails once, the other members only fail in the same operation.
        let own = member.misses.first().filter(|_| !self.is_of_recipe || self.misses.is_empty());
        self.misses.extend(own.map(|miss| format!("in the member ({label}) {miss}")));
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let misses = some_listed(self.misses.clone(), MOST_TOLD);
        match (self.is_of_recipe, self.reached) {
            (false, true) => write!(formatter, "the target is reached: each drop ends at its place, with its volume"),
            (false, false) => write!(formatter, "the target is missed: {misses}"),
            (true, true) => write!(formatter, "the recipe is carried out"),
            (true, false) => write!(formatter, "the recipe fails: {misses}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Point;

    fn drop_at(&[x, volume]: &[f64; 2]) -> Drop {
        let centroid = Point::new(x, 0.0);
        Drop { volume, centroid, spread: Point::new(volume.sqrt() / 2.0, 0.0), ..Drop::default() }
    }

    fn judge(target: &[[f64; 2]], found: &[[f64; 2]]) -> Verdict {
        Verdict::new(
            &target.iter().map(drop_at).collect::<Vec<_>>(),
            &found.iter().map(drop_at).collect::<Vec<_>>(),
            0.0,
            true,
            f64::sqrt,
        )
    }

    #[test]
    fn a_drop_in_its_place_may_have_another_shape() {
        let round = drop_at(&[0.0, 1.0]);
        let is_reached = |spread: f64, has_shapes: bool| {
            let found = Drop { spread: Point::new(spread, 0.0), ..round.clone() };
            Verdict::new(std::slice::from_ref(&round), &[found], 0.0, has_shapes, f64::sqrt).reached
        };
        assert!(is_reached(0.6, true) && !is_reached(0.7, true) && is_reached(0.7, false));
    }

    #[test]
    fn each_drop_is_judged_by_itself() {
        let target = [[0.0, 1.0], [5.0, 1.0], [10.0, 1.0]];
        assert!(judge(&target, &[[10.1, 1.0], [0.0, 1.02], [5.0, 0.97], [7.0, 0.01]]).reached);
        let astray = judge(&target, &[[0.0, 1.0], [5.0, 1.0], [9.5, 1.0]]);
        assert!(!astray.is_in_place && astray.drops[2].distance == Some(0.5));
        let uneven = judge(&target, &[[0.0, 1.1], [5.0, 0.9], [10.0, 1.0]]);
        assert!(uneven.is_in_place && !uneven.reached && uneven.to_string().contains("10 % too little"));
        assert!(!judge(&target[..1], &[[0.0, 1.0], [3.0, 0.5]]).reached);
        assert_eq!(judge(&target[..1], &[]).drops[0].distance, None);
    }
}
