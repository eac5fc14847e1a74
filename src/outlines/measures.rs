//! What is seen of a drop at one time, and of all drops together.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::body::Body;
use super::curve::Curve;
use super::liquids::Pull;
use super::setting::Setting;
use crate::forward::{Drop, Lines};
use crate::mesh::{Outline, Point, loops};

/// A share of a drop that is only rounding.
const NO_COVER: f64 = 1e-9;
/// In spacings: how far a picture may stray from an outline.
const PICTURE_ERROR: f64 = 0.03;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct View {
    /// Its rim, and then its holes.
    pub outlines: Vec<Outline>,
    pub drop: Drop,
    /// The mean of its liquid's.
    pub velocity: Point,
    /// The integral of the potential's jump times the normal. It gives the flow that the drop makes far away.
    pub dipole: Point,
    perimeter: f64,
    /// The integrals of the squared speed over its liquid, and over the gas that it drives.
    stirring: [f64; 2],
    /// The integral of both plates' resting cosines under it.
    wetting: f64,
    /// The area that it covers of each channel.
    pub channels: Vec<(usize, f64)>,
    #[serde(skip)]
    lines: OnceLock<Lines>,
}

/// Sums over all drops.
#[derive(Default)]
pub struct Totals {
    pub volume: f64,
    /// The centroid and the mean velocity, times the volume.
    pub moment: Point,
    pub flow: Point,
    pub perimeter: f64,
    /// That of the same drops if they were round.
    pub least_perimeter: f64,
    pub pinned_length: f64,
    pub top: Option<f64>,
    pub kinetic_energy: f64,
    pub interface_energy: f64,
    pub wall_energy: f64,
    pub potential_energy: f64,
    pub dissipation: f64,
    pub gravity_power: f64,
}

impl View {
    /// `curves` are those of `body` at some time.
    pub fn new(body: &Body, curves: &[Curve], setting: &Setting) -> Self {
        let outlines: Vec<Outline> = curves.iter().map(Curve::polygon).collect();
        let drawn: f64 = outlines.iter().map(Outline::area).sum();
        let centroid = outlines.iter().map(|outline| outline.centroid() * (outline.area() / drawn)).sum();
        let covered =
            |other: &Outline| body.area / drawn * outlines.iter().map(|own| own.area_shared_with(other)).sum::<f64>();

        let mut view = Self::default();
        let mut cover = BTreeMap::new();
        for patch in setting.patches.within(outlines[0].bounds, 0.0) {
            let area = covered(&patch.outline);
            if area.abs() > NO_COVER * body.area {
                view.channels.push((patch.channel, area));
                patch.pad.into_iter().for_each(|pad| *cover.entry(pad).or_default() += area);
            }
        }
        for (plate, patterns) in body.mixture(setting).liquid.plates.both().into_iter().zip(&setting.patterns) {
            view.wetting += plate.surface.cos * body.area;
            for (outline, (_, pattern)) in patterns.iter().zip(&plate.patterns) {
                view.wetting += (pattern.cos - plate.surface.cos) * covered(outline);
            }
        }
        curves.iter().for_each(|curve| view.add_flow(curve, body));
        view.drop = Drop {
            volume: body.area * setting.chip.gap,
            centroid,
            core: centroid,
            is_open: body.latest.is_open,
            cover: Arc::new(cover),
            shares: Some(body.shares.clone()),
            ..Drop::default()
        };
        Self { outlines, ..view }
    }

    fn add_flow(&mut self, curve: &Curve, body: &Body) {
        let first = curve.vertices[0];
        for (vertex, element) in curve.vertices.iter().zip(curve.elements()) {
            self.perimeter += element.length;
            if body.is_asleep {
                continue;
            }
            // The potentials' constants are large, and would only add their rounding.
            let in_liquid = (vertex.liquid_potential - first.liquid_potential) * element.length;
            let in_gas = (vertex.gas_potential - first.gas_potential) * element.length;
            self.velocity = self.velocity + element.normal * (in_liquid / body.area);
            self.dipole = self.dipole + element.normal * (in_liquid - in_gas);
            self.stirring[0] += in_liquid * vertex.speed;
            self.stirring[1] -= in_gas * vertex.speed;
        }
    }

    /// Its outlines for a picture.
    pub fn lines(&self, setting: &Setting) -> &Lines {
        let line = |outline: &Outline| {
            let closed = [&outline.corners[..], &outline.corners[..1]].concat();
            let kept = loops::simplified(&closed, PICTURE_ERROR * setting.spacing());
            kept.map(|point| [point.x as f32, point.y as f32]).collect()
        };
        self.lines.get_or_init(|| self.outlines.iter().map(line).collect())
    }

    pub fn contains(&self, point: Point) -> bool {
        self.outlines.iter().filter(|outline| outline.contains(point)).count() % 2 == 1
    }
}

impl Totals {
    pub(super) fn add(&mut self, body: &Body, setting: &Setting, pulls: &[Pull]) {
        let view = &body.view;
        let mixture = body.mixture(setting);
        let physics = &mixture.liquid.physics;
        let gap = setting.chip.gap;
        let volume = view.drop.volume;
        let weight = physics.gravity * ((physics.liquid.density - physics.gas.density) * volume);
        let [in_liquid, in_gas] = view.stirring.map(|integral| gap * integral.max(0.0));
        let driven: f64 = view.channels.iter().map(|&(channel, area)| mixture.control(pulls[channel]) * area).sum();

        self.volume += volume;
        self.moment = self.moment + view.drop.centroid * volume;
        self.flow = self.flow + view.velocity * volume;
        self.perimeter += view.perimeter;
        self.least_perimeter += std::f64::consts::TAU * body.radius();
        self.pinned_length += view.perimeter * if body.is_asleep { 1.0 } else { body.latest.pinned_share };
        self.top = Some(self.top.unwrap_or(f64::MIN).max(view.outlines[0].bounds[1].y));
        self.kinetic_energy += (physics.liquid.density * in_liquid + physics.gas.density * in_gas) / 2.0;
        self.interface_energy += physics.surface_tension * physics.rim * gap * view.perimeter;
        self.wall_energy -= physics.surface_tension * (view.wetting + driven);
        self.potential_energy -= weight.dot(view.drop.centroid);
        self.dissipation +=
            physics.gap_drag() * (physics.liquid.viscosity * in_liquid + physics.gas.viscosity * in_gas);
        self.gravity_power += weight.dot(view.velocity);
    }
}
