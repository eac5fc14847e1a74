//! What is seen of a drop at one time.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::curve::Curve;
use super::liquids::Mixture;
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
    pub perimeter: f64,
    /// The integrals of the squared speed over its liquid, and over the gas that it drives.
    pub stirring: [f64; 2],
    /// The integral of both plates' resting cosines under it.
    pub wetting: f64,
    /// The area that it covers of each channel.
    pub channels: Vec<(usize, f64)>,
    #[serde(skip)]
    lines: OnceLock<Lines>,
}

/// What a drop is, apart from its curves.
#[derive(Clone, Copy)]
pub struct Substance<'a> {
    pub area: f64,
    pub shares: &'a Arc<[f64]>,
    pub mixture: &'a Mixture,
    pub is_asleep: bool,
    pub is_open: bool,
}

impl View {
    pub fn new(body: Substance, curves: &[Curve], setting: &Setting) -> Self {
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
        for (plate, patterns) in body.mixture.liquid.plates.both().into_iter().zip(&setting.patterns) {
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
            is_open: body.is_open,
            cover: Arc::new(cover),
            shares: Some(body.shares.clone()),
            ..Drop::default()
        };
        Self { outlines, ..view }
    }

    fn add_flow(&mut self, curve: &Curve, body: Substance) {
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
