//! The target, and the control that is to reach it.

use super::cos_deg;
use crate::model::Shapes;
use crate::scenario::format::spec::{self, Spec};

/// ε₀ in farads per metre.
const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;

/// Where the liquid should be, and what it costs if it is not.
#[derive(Clone, Debug)]
pub struct Tracking {
    /// The waypoints, and then the final target.
    pub targets: Vec<Aim>,
    pub relax: Option<spec::Relax>,
    /// The angle at which the final target is at rest, if it names one.
    pub angle_deg: Option<f64>,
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
    /// For each electrode.
    pub cos_bounds: Vec<[f64; 2]>,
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
            tracking_weight: target.tracking_weight,
            final_weight: target.final_weight,
            centroid_weight: target.centroid_weight,
            volume_weight: target.volume_weight.unwrap_or(0.0),
        })
    }

    pub fn actuation(&self, electrodes: usize) -> Option<Actuation> {
        let control = self.control.as_ref()?;
        let common = control.cos_bounds.unwrap_or([-1.0, 1.0]);
        let cos_bounds = match &control.electrodes {
            Some(electrodes) => electrodes.iter().map(|electrode| electrode.cos_bounds.unwrap_or(common)).collect(),
            None => vec![common; electrodes],
        };
        let volts = control.volts.as_ref().map(|volts| Volts {
            per_volt_squared: VACUUM_PERMITTIVITY * volts.relative_permittivity
                / (2.0 * volts.dielectric_thickness * self.surface_tension),
            highest: volts.max_voltage,
            saturation_cos: cos_deg(volts.saturation_angle_deg),
        });
        Some(Actuation {
            regularization: control.regularization?,
            cos_bounds,
            max_change_in_time: control.max_change_in_time,
            max_change_between_neighbors: control.max_change_between_neighbors,
            volts,
            shortest_interval: control.shortest_interval,
        })
    }
}
