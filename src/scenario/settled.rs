//! What a scenario hands to the rest of the program: plain values, with nothing left to default.

use super::plan_view::rim;
use super::scales::Scales;
use super::spec::{self, Coordinates, IpoptValue, Setup, Spec};
use super::walls::cos_deg;
use crate::ipopt;
use crate::mesh::{Outline, Point};
use crate::model::{Disc, Fluid, Physics, Shapes};

/// ε₀ in farads per metre.
const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;
/// The speed that brings back half of the mobility, as a share of the capillary speed.
const STIRRING: f64 = 0.02;
/// A fluid that is this many times lighter than the other, and thinner too, is a gas.
const GAS_DENSITY_RATIO: f64 = 100.0;
const TUNED_LEVELS: usize = 4;
/// Rounding a programme loses more than a stage of its search could gain below this.
const ON_OFF_IMPROVEMENT: f64 = 0.03;

/// Where the liquid should be, and what it costs if it is not.
#[derive(Clone, Debug)]
pub struct Tracking {
    /// The waypoints and then the final target, each with the time until which it holds.
    pub targets: Vec<(f64, Shapes)>,
    pub relax: Option<spec::Relax>,
    /// The angle at which the final target is at rest, if it names one.
    pub angle_deg: Option<f64>,
    pub tracking_weight: f64,
    pub final_weight: f64,
    pub centroid_weight: f64,
    pub volume_weight: f64,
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
    pub is_on_off: bool,
    /// If the switching times may move.
    pub shortest_interval: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Volts {
    /// u/V² in the Young–Lippmann law.
    pub per_volt_squared: f64,
    pub highest: f64,
    pub saturation_cos: f64,
}

/// How to search.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// Otherwise IPOPT runs at its defaults, as in the paper.
    pub is_tuned: bool,
    /// The most grids to use.
    pub levels: usize,
    /// The share of the objective by which recent iterations must improve it, if the setup is not to decide.
    pub min_improvement: Option<f64>,
    pub stop_at_misfit: Option<f64>,
    pub ipopt: Vec<(String, ipopt::Value)>,
}

impl Tuning {
    pub fn ipopt_option(&self, name: &str) -> Option<&ipopt::Value> {
        self.ipopt.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    pub fn ipopt_number(&self, name: &str) -> Option<f64> {
        match *self.ipopt_option(name)? {
            ipopt::Value::Integer(whole) => Some(whole.into()),
            ipopt::Value::Number(number) => Some(number),
            ipopt::Value::Text(_) => None,
        }
    }
}

impl Spec {
    pub(super) fn gravity(&self) -> Point {
        self.gravity.as_ref().map_or(Point::zero(), |gravity| {
            let (sin, cos) = gravity.incline_deg.to_radians().sin_cos();
            let across = if self.domain.gap.is_some() { 0.0 } else { cos };
            self.domain.up().upright(Point::new(sin, across)) * -gravity.magnitude
        })
    }

    /// Whether either fluid really is one.
    pub(super) fn has_gas(&self) -> bool {
        let is_gas = |light: &spec::Fluid, heavy: &spec::Fluid| {
            GAS_DENSITY_RATIO * light.density <= heavy.density && light.viscosity <= heavy.viscosity
        };
        is_gas(&self.gas, &self.liquid) || is_gas(&self.liquid, &self.gas)
    }

    pub(super) fn physics_with(&self, scales: &Scales, thickness: f64, mobility: f64) -> Physics {
        let fluid = |fluid: &spec::Fluid| Fluid { density: fluid.density, viscosity: fluid.viscosity };
        Physics {
            liquid: fluid(&self.liquid),
            gas: fluid(&self.gas),
            surface_tension: self.surface_tension,
            thickness,
            mobility,
            gravity: self.gravity(),
            up: self.domain.up(),
            drop_volume: scales.drop_volume,
            gap: self.domain.gap,
            rim: self.domain.gap.map_or(1.0, |_| rim(self.plate_surfaces(thickness).map(|surface| surface.cos))),
            mobility_at_rest: self.interface.mobility_at_rest.unwrap_or(1.0),
            stirring_speed: STIRRING * scales.length / scales.time,
            has_free_surface: self.has_gas(),
            softening: 1.0,
            is_coupled: self.is_coupled(),
        }
    }

    pub(super) fn shapes(&self, shapes: &spec::Shapes) -> Shapes {
        let point = |coordinates: &Option<Coordinates>| coordinates.as_ref().map(Coordinates::point);
        let disc = |circle: &spec::Circle| Disc::new(circle.disc.0, circle.disc.1).moving(point(&circle.velocity));
        let cap = |cap: &spec::Cap| {
            let (normal, angle) =
                (point(&cap.normal).unwrap_or(Point::along(1)).unit(), cap.contact_angle_deg.to_radians());
            Disc::of_cap(cap.foot.point(), normal, cap.volume, angle, self.domain.has_volume())
                .moving(point(&cap.velocity))
        };
        let polygon = |corners: &Vec<[f64; 2]>| Outline::new(corners.iter().map(|&corner| corner.into()).collect());
        Shapes {
            discs: shapes.drops.iter().flatten().map(disc).chain(shapes.caps.iter().flatten().map(cap)).collect(),
            polygons: shapes.polygons.iter().flatten().filter(|corners| !corners.is_empty()).map(polygon).collect(),
            boxes: shapes.boxes.iter().flatten().map(|cuboid| [cuboid.from.point(), cuboid.to.point()]).collect(),
            bubbles: shapes.bubbles.iter().flatten().map(disc).collect(),
        }
    }

    pub(super) fn tracking(&self) -> Option<Tracking> {
        let target = self.target.as_ref()?;
        let waypoints = target.waypoints.iter().flatten().map(|waypoint| (waypoint.until, &waypoint.shapes));
        let targets = waypoints.chain([(self.time.end, &target.shapes)]);
        let angle_of_cap = || Some(target.shapes.caps.as_ref()?.first()?.contact_angle_deg);
        Some(Tracking {
            targets: targets.map(|(until, shapes)| (until, self.shapes(shapes))).collect(),
            relax: target.relax.clone(),
            angle_deg: target.relax.as_ref().map(|relax| relax.contact_angle_deg).or_else(angle_of_cap),
            tracking_weight: target.tracking_weight,
            final_weight: target.final_weight,
            centroid_weight: target.centroid_weight,
            volume_weight: target.volume_weight.unwrap_or(0.0),
        })
    }

    pub(super) fn actuation(&self, electrodes: usize) -> Option<Actuation> {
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
            is_on_off: self.is_on_off(),
            shortest_interval: control.shortest_interval,
        })
    }

    pub(super) fn tuning(&self) -> Tuning {
        let (optimizer, is_tuned) = (&self.optimizer, self.optimizer.setup == Some(Setup::Tuned));
        Tuning {
            is_tuned,
            levels: if is_tuned { optimizer.levels.unwrap_or(TUNED_LEVELS) } else { 1 },
            min_improvement: optimizer.min_improvement.or((is_tuned && self.is_on_off()).then_some(ON_OFF_IMPROVEMENT)),
            stop_at_misfit: optimizer.stop_at_misfit,
            ipopt: self.ipopt_options(),
        }
    }

    pub(super) fn ipopt_options(&self) -> Vec<(String, ipopt::Value)> {
        let convert = |value: &IpoptValue| match value {
            IpoptValue::Text(text) => ipopt::Value::Text(text.clone()),
            IpoptValue::Switch(on) => ipopt::Value::Text(if *on { "yes" } else { "no" }.into()),
            IpoptValue::Number(number) => match number.as_i64().and_then(|whole| whole.try_into().ok()) {
                Some(whole) => ipopt::Value::Integer(whole),
                None => ipopt::Value::Number(number.as_f64().unwrap_or_default()),
            },
        };
        self.ipopt.iter().map(|(name, value)| (name.clone(), convert(value))).collect()
    }
}
