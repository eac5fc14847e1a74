//! All that stays the same in a run of outlines.

use std::sync::Arc;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::far_field::FarField;
use super::liquids::Liquid;
use super::sides::Segment;
use crate::chip::Chip;
use crate::mesh::{Outline, Point, Up};
use crate::model::{Carrier, Electrode, Flow, Side};

/// In spacings: how far along a line an electrode's edge is blurred. With less, the force on a line that crosses the edge
/// depends on where its vertices lie.
const BLUR: f64 = 0.72;
/// In spacings: the narrowest neck that vertices can show.
const NARROWEST_NECK: f64 = 0.7;
/// In widths of a neck that breaks: the radius of a drop that is too small to be followed, and lies still.
const SPECK: f64 = 0.8;
/// A gas that has less than this share of the liquid's viscosity passes nothing on from drop to drop.
const THIN_GAS: f64 = 0.05;

/// A small change of the wall: the share of its hysteresis and its friction, that of the electrodes' pull, and the change
/// of the cosine across a drop's radius.
const CHANGE_OF_HOLD: f64 = 0.1;
const CHANGE_OF_PULL: f64 = 0.02;
const UNEVENNESS: f64 = 1e-3;
/// The width at which a neck breaks is known only within this factor.
const DOUBT_OF_NECK: f64 = 2.0;
/// The phase field breaks one between so many of its thicknesses wide. Outlines follow up to this share of an electrode.
const DIFFUSE_NECKS: [f64; 2] = [4.2, 2.5];
const WIDEST_NECK: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// Between the vertices of an outline.
    pub spacing: f64,
    /// The share of error that a step may leave in the speeds.
    pub tolerance: f64,
}

/// A polygon of the lower plate that a channel drives.
#[derive(Clone)]
pub struct Patch {
    /// A hole runs clockwise.
    pub outline: Outline,
    pub channel: usize,
    /// Unless the chip has no electrodes.
    pub pad: Option<usize>,
}

#[derive(Clone)]
pub struct Setting {
    pub chip: Arc<Chip>,
    pub resolution: Resolution,
    /// The first is the scenario's own.
    pub liquids: Vec<Liquid>,
    /// Of the domain, and its first moment.
    pub area: f64,
    pub moment: Point,
    /// The outlines of the patterns of the lower plate, and of the cover.
    pub(super) patterns: [Vec<Outline>; 2],
    pub(super) patches: Nearby<Patch>,
    pub(super) segments: Nearby<Segment>,
    /// Whether the gas's flow reaches from the sides to a drop, or from one drop to another.
    pub(super) has_ambient_flow: bool,
    /// If it does, unless all sides are open to a gas at rest, which then goes on beyond them.
    pub(super) far_field: Option<Arc<FarField>>,
    /// Both are those of a perfect wall, unless it is changed on purpose: the gradient of the cosine, and a factor on
    /// what the electrodes add to it.
    pub(super) unevenness: Point,
    pub(super) strength: f64,
    /// In gaps: the width at which a neck breaks.
    fragility: f64,
}

/// Things that are found by the boxes around them.
#[derive(Clone)]
pub struct Nearby<T> {
    pub all: Vec<T>,
    tree: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl<T> Nearby<T> {
    fn new(all: Vec<T>, bounds: impl Fn(&T) -> [Point; 2]) -> Self {
        let boxed = |(index, item): (usize, &T)| {
            let [low, high] = bounds(item).map(|corner| [corner.x, corner.y]);
            GeomWithData::new(Rectangle::from_corners(low, high), index)
        };
        Self { tree: RTree::bulk_load(all.iter().enumerate().map(boxed).collect()), all }
    }

    /// Those whose boxes come within `margin` of this one.
    pub fn within(&self, [low, high]: [Point; 2], margin: f64) -> impl Iterator<Item = &T> {
        let envelope = AABB::from_corners([low.x - margin, low.y - margin], [high.x + margin, high.y + margin]);
        self.tree.locate_in_envelope_intersecting(envelope).map(|found| &self.all[found.data])
    }
}

impl Setting {
    /// `segments` are those of the domain's boundary.
    pub fn new(
        chip: Arc<Chip>,
        electrodes: &[Electrode],
        segments: Vec<Segment>,
        liquids: Vec<Liquid>,
        resolution: Resolution,
    ) -> Self {
        let bounds = crate::mesh::bounds(&segments.iter().flat_map(|segment| segment.ends).collect::<Vec<_>>());
        let patterns =
            |plate: &Side| plate.patterns.iter().filter_map(|(region, _)| region.outline(bounds, Up::Z)).collect();
        let patch = |(index, electrode): (usize, &Electrode)| {
            let outline =
                electrode.region.outline(bounds, Up::Z).filter(|_| electrode.carrier == Carrier::LowerPlate)?;
            Some(Patch { outline, channel: electrode.channel, pad: chip.pad_of_region.get(index).copied() })
        };
        let patches = electrodes.iter().enumerate().filter_map(patch).collect();
        let physics = &liquids[0].physics;
        let is_thick = |liquid: &Liquid| physics.gas.viscosity > THIN_GAS * liquid.physics.liquid.viscosity;
        let has_ambient_flow = liquids.iter().any(is_thick) || is_flow_imposed(&segments);
        let has_far_field =
            has_ambient_flow && (is_flow_imposed(&segments) || !segments.iter().all(Segment::is_opening));
        let triangle = |segment: &Segment| segment.ends[0].cross(segment.ends[1]).z / 2.0;
        Self {
            area: segments.iter().map(triangle).sum(),
            moment: segments
                .iter()
                .map(|segment| (segment.ends[0] + segment.ends[1]) * (triangle(segment) / 3.0))
                .sum(),
            patterns: liquids[0].plates.both().map(patterns),
            patches: Nearby::new(patches, |patch| patch.outline.bounds),
            far_field: has_far_field.then(|| FarField::new(&segments, physics, is_flow_imposed(&segments)).into()),
            has_ambient_flow,
            unevenness: Point::zero(),
            strength: 1.0,
            fragility: 1.0,
            segments: Nearby::new(segments, |segment| crate::mesh::bounds(&segment.ends)),
            chip,
            resolution,
            liquids,
        }
    }

    /// With walls that differ by as much as one chip's does from day to day. The first holds the drops back more, and the
    /// second less. Each also wets a little better to one side, which breaks any tie.
    pub fn with_other_walls(&self) -> [Self; 2] {
        [1.0, -1.0].map(|sign| self.with_other_wall(sign))
    }

    fn with_other_wall(&self, sign: f64) -> Self {
        let mut other = self.clone();
        let plates = other.liquids.iter_mut().map(|liquid| &mut liquid.plates);
        for surface in plates.flat_map(|plates| plates.lower.surfaces_mut().chain(plates.cover.surfaces_mut())) {
            surface.hysteresis *= 1.0 + sign * CHANGE_OF_HOLD;
            surface.relaxation *= 1.0 + sign * CHANGE_OF_HOLD;
        }
        let radius = self.chip.radius_of(self.liquids[0].physics.drop_volume);
        other.unevenness = Point::new(0.8, 0.6) * (sign * UNEVENNESS / radius);
        other.strength = 1.0 - sign * CHANGE_OF_PULL;
        other.fragility = DOUBT_OF_NECK.powf(-sign);
        other
    }

    /// With necks that break as early and as late as those of a phase field, whose interface has this `thickness`.
    pub fn with_necks_of(&self, thickness: f64) -> [Self; 2] {
        DIFFUSE_NECKS.map(|thicknesses| {
            let width = (thicknesses * thickness).min(WIDEST_NECK * self.chip.usual_area().sqrt());
            Self { fragility: self.fragility.max(width / self.chip.gap), ..self.clone() }
        })
    }

    pub(super) fn spacing(&self) -> f64 {
        self.resolution.spacing
    }

    pub(super) fn blur(&self) -> f64 {
        BLUR * self.spacing()
    }

    /// A neck breaks when it is as narrow as the gap, since its meniscus is then no longer held by the plates.
    pub(super) fn breaking_width(&self) -> f64 {
        (self.fragility * self.chip.gap).max(NARROWEST_NECK * self.spacing())
    }

    pub(super) fn speck_area(&self) -> f64 {
        std::f64::consts::PI * (SPECK * self.breaking_width()).powi(2)
    }
}

fn is_flow_imposed(segments: &[Segment]) -> bool {
    let pressure = |segment: &Segment| if let Flow::Open { pressure } = segment.flow { Some(pressure) } else { None };
    let first = segments.iter().find_map(pressure);
    let is_inlet = |segment: &Segment| matches!(segment.flow, Flow::Inlet { mean_speed } if mean_speed != 0.0);
    segments.iter().any(is_inlet) || segments.iter().filter_map(pressure).any(|other| Some(other) != first)
}
