//! The measure of the objective that is chosen, and the weights of its parts.

use super::numerics::Chooser;
use crate::scenario::format::spec::{Measure, Scheme};
use crate::scenario::parts::OVERLAP_OF_MISS;

/// The cost of u = 1 everywhere, as a share of the cost of missing the target altogether.
const REGULARIZATION: f64 = 1e-3;
/// The weight of the drops' volumes, in durations of the run.
const VOLUME_WEIGHT: f64 = 200.0;

impl Chooser<'_> {
    pub fn measure(&mut self) {
        let has_plan = self.spec.has_plates() && self.spec.is_on_off();
        let is_paper = self.spec.time.scheme == Some(Scheme::Paper);
        let Some(target) = self.spec.target.as_mut().filter(|_| self.spec.version >= 4) else { return };
        let (measure, reason) = match () {
            () if is_paper => (Measure::Overlap, "it is the paper's, as the scheme is"),
            () if has_plan => (Measure::Overlap, "a chip's plan leads each drop to its target"),
            () if target.centroid_weight > 0.0 => (Measure::Overlap, "target.centroid_weight is meant for it"),
            () => (Measure::Distance, "it feels the target from anywhere, and hardly depends on the thickness"),
        };
        self.choices.settle("target.measure", &mut target.measure, || (measure, reason.into()));
    }

    pub fn weights(&mut self) {
        let end = self.spec.end();
        let per_time =
            self.spec.target.as_ref().map_or(1.0, |target| target.tracking_weight + target.final_weight / end);
        let miss = self.spec.distance_of_miss(self.scales);
        let is_on_off = self.spec.is_on_off();
        if let Some(target) = self.spec.target.as_mut().filter(|_| is_on_off) {
            let reason = "so that 2 % of a drop's volume count as much as 1 % of the time";
            let weight = VOLUME_WEIGHT * per_time * end * (miss / (OVERLAP_OF_MISS * self.scales.drop_volume));
            self.choices.settle("target.volume_weight", &mut target.volume_weight, || (weight, reason.into()));
        }
        let floor = self.spec.geometry().floor(self.scales.extent);
        if let Some(control) = &mut self.spec.control {
            let weight = 2.0 * REGULARIZATION * miss * per_time / floor;
            let reason = format!("u = 1 everywhere costs {REGULARIZATION} of missing the target");
            self.choices.settle("control.regularization", &mut control.regularization, || (weight, reason));
        }
    }
}
