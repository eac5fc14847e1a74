//! The fluids: what they are like, and where the liquid is.

use super::Scales;
use crate::mesh::{Outline, Point};
use crate::model::{Disc, Fluid, Physics, Shapes};
use crate::scenario::format::spec::{self, Coordinates, Spec};

/// The speed that brings back half of the mobility, as a share of the capillary speed.
const STIRRING: f64 = 0.02;
/// The mobility across the interface, in units of ε⁴|∇φ|²/η. Less brakes a contact line. With more, what the mesh leaks
/// of it along the interface would damp a drop that rings.
const ACROSS_IF_INERTIAL: f64 = 3.0;
const ACROSS_IF_VISCOUS: f64 = 100.0;
/// In capillary times.
const BRIEF_RUN: f64 = 20.0;
/// A fluid that is this many times lighter than the other, and thinner too, is a gas.
const GAS_DENSITY_RATIO: f64 = 100.0;

/// The energy of a meniscus between plates of these cosines, over that of a flat one. Its slope is linear in the height.
fn rim([lower, cover]: [f64; 2]) -> f64 {
    const SLICES: u8 = 100;
    let sine = |slice: u8| lower - (lower + cover) * (f64::from(slice) + 0.5) / f64::from(SLICES);
    (0..SLICES).map(|slice| (1.0 - sine(slice).powi(2)).sqrt()).sum::<f64>() / f64::from(SLICES)
}

impl Spec {
    pub fn gravity(&self) -> Point {
        let Some(gravity) = &self.gravity else { return Point::zero() };
        self.domain.up().upright(self.geometry().downwards(gravity.incline_deg)) * gravity.magnitude
    }

    /// Whether either fluid really is one.
    pub fn has_gas(&self) -> bool {
        let is_gas = |light: &spec::Fluid, heavy: &spec::Fluid| {
            GAS_DENSITY_RATIO * light.density <= heavy.density && light.viscosity <= heavy.viscosity
        };
        is_gas(&self.gas, &self.liquid) || is_gas(&self.liquid, &self.gas)
    }

    pub fn physics_with(&self, scales: &Scales, thickness: f64, mobility: f64) -> Physics {
        let fluid = |fluid: &spec::Fluid| Fluid { density: fluid.density, viscosity: fluid.viscosity };
        let mobility_at_rest = self.interface.mobility_at_rest.unwrap_or(1.0);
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
            rim: if self.has_plates() { rim(self.plate_surfaces(thickness).map(|surface| surface.cos)) } else { 1.0 },
            mobility_at_rest,
            stirring_speed: STIRRING * scales.length / scales.time,
            mobility_across: (1.0 - mobility_at_rest) * self.mobility_across(scales, thickness),
            viscosity_steepness: self.interface.viscosity_width.map_or(1.0, f64::recip),
            has_free_surface: self.has_gas(),
            softening: 1.0,
            is_coupled: self.is_coupled(),
        }
    }

    /// Such a run has no time for slow motions. What keeps those right would make its multigrid three times as slow.
    pub fn is_brief_in_3d(&self, scales: &Scales) -> bool {
        self.geometry().dimension() == 3 && self.end() < BRIEF_RUN * scales.time && scales.imposed_speed == 0.0
    }

    /// The factor on ∇φ⊗∇φ in the mobility.
    fn mobility_across(&self, scales: &Scales, thickness: f64) -> f64 {
        let viscous_share = scales.resistance * scales.length / (self.surface_tension * scales.time);
        let inertial = if self.is_brief_in_3d(scales) { 0.0 } else { ACROSS_IF_INERTIAL };
        let factor = inertial + (ACROSS_IF_VISCOUS - inertial) * viscous_share;
        factor * thickness.powi(4) / scales.resistance
    }

    pub fn shapes(&self, shapes: &spec::Shapes) -> Shapes {
        if let Some(of_run) = &shapes.of_run {
            return of_run.clone();
        }
        let point = |coordinates: &Option<Coordinates>| coordinates.as_ref().map(Coordinates::point);
        let disc = |circle: &spec::Circle| Some(circle.disc?.moving(point(&circle.velocity)));
        let cap = |cap: &spec::Cap| {
            let normal = point(&cap.normal).unwrap_or(Point::along(1)).unit();
            let angle = cap.contact_angle_deg.to_radians();
            let disc = Disc::of_cap(cap.foot.point(), normal, cap.volume, angle, self.geometry().has_balls());
            disc.moving(point(&cap.velocity))
        };
        let polygon = |corners: &Vec<[f64; 2]>| Outline::new(corners.iter().map(|&corner| corner.into()).collect());
        Shapes {
            discs: shapes
                .drops
                .iter()
                .flatten()
                .filter_map(disc)
                .chain(shapes.caps.iter().flatten().map(cap))
                .collect(),
            polygons: shapes.polygons.iter().flatten().filter(|corners| !corners.is_empty()).map(polygon).collect(),
            boxes: shapes.boxes.iter().flatten().map(|cuboid| [cuboid.from.point(), cuboid.to.point()]).collect(),
            bubbles: shapes.bubbles.iter().flatten().filter_map(disc).collect(),
            ..Shapes::default()
        }
    }
}
