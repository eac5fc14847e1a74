//! The target, and the control that is to reach it.

use super::{Scales, cos_deg};
use crate::chip::VACUUM_PERMITTIVITY;
use crate::model::Shapes;
use crate::scenario::format::spec::{self, Spec};
use crate::text::headings::ChannelNames;

/// The overlap of two shapes that do not touch, as a multiple of the volume of either.
pub const OVERLAP_OF_MISS: f64 = 4.0;
/// The distance of two drops side by side, as a multiple of their volume times their radius.
const DISTANCE_OF_MISS: f64 = 1.5;

/// Where the liquid should be, and what it costs if it is not.
#[derive(Clone, Debug)]
pub struct Tracking {
    /// The waypoints, and then the final target.
    pub targets: Vec<Aim>,
    pub relax: Option<spec::Relax>,
    /// The angle at which the final target is at rest, if it names one.
    pub angle_deg: Option<f64>,
    pub measure: spec::Measure,
    pub tracking_weight: f64,
    pub final_weight: f64,
    pub centroid_weight: f64,
    pub volume_weight: f64,
}

/// A waypoint, or the final target.
#[derive(Clone, Debug)]
pub struct Aim {
    /// The time until which it holds.
    pub until: f64,
    pub shapes: Shapes,
}

/// What the control may do, and what it costs.
#[derive(Clone, Debug, Default)]
pub struct Actuation {
    pub regularization: f64,
    pub sparsity: f64,
    /// For each electrode.
    pub cos_bounds: Vec<[f64; 2]>,
    /// The columns of the channels that never switch on.
    pub dead: Vec<usize>,
    pub max_change_in_time: Option<f64>,
    pub max_change_between_neighbors: Option<f64>,
    pub volts: Option<Volts>,
    /// If the switching times may move.
    pub shortest_interval: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Volts {
    /// u/V² in the Young–Lippmann law.
    pub per_volt_squared: f64,
    /// Of a unit of the dielectric's area.
    pub capacitance: f64,
    /// The highest voltage.
    pub highest: f64,
    pub saturation_cos: f64,
}

impl Spec {
    pub fn tracking(&self) -> Option<Tracking> {
        let target = self.target.as_ref()?;
        let aim = |until: f64, shapes| Aim { until: until.min(self.end()), shapes: self.shapes(shapes) };
        let waypoints = target.waypoints.iter().flatten().map(|waypoint| aim(waypoint.until, &waypoint.shapes));
        let angle_of_cap = || Some(target.shapes.caps.as_ref()?.first()?.contact_angle_deg);
        Some(Tracking {
            targets: waypoints.chain([aim(self.end(), &target.shapes)]).collect(),
            relax: target.relax.clone(),
            angle_deg: target.relax.as_ref().map(|relax| relax.contact_angle_deg).or_else(angle_of_cap),
            measure: target.measure.unwrap_or(spec::Measure::Overlap),
            tracking_weight: target.tracking_weight,
            final_weight: target.final_weight,
            centroid_weight: target.centroid_weight,
            volume_weight: target.volume_weight.unwrap_or(0.0),
        })
    }

    /// What the objective makes of a drop that misses its target altogether, for each unit of time.
    pub fn distance_of_miss(&self, scales: &Scales) -> f64 {
        let Scales { drop_volume, length, .. } = *scales;
        match self.target.as_ref().filter(|target| target.measure == Some(spec::Measure::Distance)) {
            Some(target) => DISTANCE_OF_MISS * drop_volume * length + 2.0 * target.centroid_weight * length * length,
            None => OVERLAP_OF_MISS * drop_volume,
        }
    }

    pub fn actuation(&self, electrodes: usize, channels: &ChannelNames) -> Option<Actuation> {
        let control = self.control.as_ref()?;
        let common = control.cos_bounds.unwrap_or([-1.0, 1.0]);
        let cos_bounds = match &control.electrodes {
            Some(electrodes) => electrodes.iter().map(|electrode| electrode.cos_bounds.unwrap_or(common)).collect(),
            None => vec![common; electrodes],
        };
        let volts = control.volts.as_ref().map(|volts| Volts {
            capacitance: VACUUM_PERMITTIVITY * volts.relative_permittivity / volts.dielectric_thickness,
            per_volt_squared: VACUUM_PERMITTIVITY * volts.relative_permittivity
                / (2.0 * volts.dielectric_thickness * self.surface_tension),
            highest: volts.max_voltage,
            saturation_cos: cos_deg(volts.saturation_angle_deg),
        });
        Some(Actuation {
            regularization: control.regularization?,
            sparsity: control.sparsity.unwrap_or(0.0),
            cos_bounds,
            dead: control.dead.iter().flatten().filter_map(|channel| channels.column(&channel.name())).collect(),
            max_change_in_time: control.max_change_in_time,
            max_change_between_neighbors: control.max_change_between_neighbors,
            volts,
            shortest_interval: control.shortest_interval,
        })
    }
}
