//! What stays the same in all pictures of a device from one side.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::forward::Lines;
use crate::mesh::{Outline, Point, loops, simplex};
use crate::model::{Disc, Flow};
use crate::problem::wall_patches;
use crate::scenario::{Domain, Scenario};

/// In the units of a picture.
const WALL_THICKNESS: f64 = 44.0;
const ARROW: f64 = 110.0;
const CORNERS_OF_CIRCLE: u8 = 64;

/// Parts of wall that always have the same angle.
pub struct Patch<Shape> {
    pub channel: Option<usize>,
    pub resting_cos: f64,
    pub shape: Shape,
}

#[derive(Default)]
pub struct Scenery {
    /// The openings and inlets, and arrows for the flow that inlets and sliding walls impose.
    pub passages: Lines,
    pub arrows: Lines,
    pub patches: Vec<Patch<Lines>>,
    /// Between electrodes.
    pub borders: Lines,
    pub labels: Vec<Label>,
    /// Those of constraints.
    pub regions: Lines,
}

/// The name of an electrode's channel.
pub struct Label {
    pub name: String,
    pub place: Point,
    /// The distance to the electrode's rim.
    pub room: f64,
}

pub fn line(points: impl IntoIterator<Item = Point>) -> Vec<[f32; 2]> {
    points.into_iter().map(|point| [point.x as f32, point.y as f32]).collect()
}

pub fn outline(domain: &Domain) -> Lines {
    let sides = domain.borders.iter().flat_map(|border| &border.facets).map(|ends| [ends[0], ends[1]]);
    loops::thinned(domain.bounds, loops::joined(sides, domain.tolerance()).into_iter())
}

impl Scenery {
    /// Of a planar device, in a picture that has `scale` units to its unit of length.
    pub fn planar(scenario: &Scenario, scale: f64) -> Self {
        let enclosure = &scenario.enclosure;
        let mut groups: BTreeMap<(Option<usize>, u64), Lines> = BTreeMap::new();
        for patch in wall_patches(scenario) {
            // It is drawn behind the wall's face, so that it does not cover the drop.
            let outwards = simplex::normal(&patch.corners).unit() * (WALL_THICKNESS / scale);
            let ends = patch.corners;
            let channel = patch.electrode.map(|index| enclosure.electrodes[index].channel);
            let group = groups.entry((channel, patch.surface.cos.to_bits())).or_default();
            group.push(line([ends[0], ends[1], ends[1] + outwards, ends[0] + outwards]));
        }
        let passages = scenario.domain.borders.iter().zip(&enclosure.sides).filter(|(_, side)| side.is_passage());
        Self {
            passages: passages.flat_map(|(border, _)| &border.facets).copied().map(line).collect(),
            arrows: arrows(scenario, scale, &|point| point),
            regions: regions(scenario, &|point| point),
            patches: groups
                .into_iter()
                .map(|((channel, cos), shape)| Patch { channel, resting_cos: f64::from_bits(cos), shape })
                .collect(),
            ..Self::default()
        }
    }
}

/// Three along each inlet and each sliding wall, just inside it. `flat` takes a point into the picture's plane.
pub fn arrows(scenario: &Scenario, scale: f64, flat: &dyn Fn(Point) -> Point) -> Lines {
    let length = ARROW / scale;
    let mut arrows = Lines::new();
    for (border, side) in scenario.domain.borders.iter().zip(&scenario.enclosure.sides) {
        let facets = &border.facets;
        for facet in (1..=3).filter_map(|quarter| facets.get(quarter * facets.len() / 4)) {
            let speed = if let Flow::Inlet { mean_speed } = side.flow { mean_speed } else { 0.0 };
            let outwards = simplex::normal(facet).unit();
            let velocity = flat(side.velocity - outwards * speed);
            if velocity != Point::zero() {
                let half = velocity.unit() * (length / 2.0);
                let inset = if speed == 0.0 { 0.3 } else { 0.6 };
                let tip = flat(simplex::centre(facet) - outwards * (inset * length)) + half;
                let [left, right] = [0.35, -0.35].map(|side| tip - half * 0.7 + half.left() * side);
                arrows.extend([line([tip - half * 2.0, tip]), line([left, tip, right])]);
            }
        }
    }
    arrows
}

/// The outlines of the constraints' regions within the domain's box. `flat` takes a point into the picture's plane.
pub fn regions(scenario: &Scenario, flat: &dyn Fn(Point) -> Point) -> Lines {
    let [low, high] = scenario.domain.bounds.map(flat);
    let circle = |disc: &Disc| {
        let angles = (0..CORNERS_OF_CIRCLE).map(|corner| TAU * f64::from(corner) / f64::from(CORNERS_OF_CIRCLE));
        angles.map(|angle| flat(disc.centre) + Point::new(angle.cos(), angle.sin()) * disc.radius).collect()
    };
    let mut outlines: Vec<Vec<Point>> = Vec::new();
    for shapes in scenario.constraints.iter().filter_map(|constraint| constraint.within.as_ref()) {
        if shapes.is_only_bubbles() {
            outlines.push(Outline::rectangle([low, high]).corners);
        }
        outlines.extend(shapes.discs.iter().chain(&shapes.bubbles).map(circle));
        outlines.extend(shapes.boxes.iter().map(|corners| Outline::rectangle(corners.map(flat)).corners));
        outlines.extend(shapes.polygons.iter().map(|polygon| polygon.corners.iter().copied().map(flat).collect()));
    }
    let inside = |point: &Point| Point::new(point.x.clamp(low.x, high.x), point.y.clamp(low.y, high.y));
    outlines.iter().map(|corners| line(corners.iter().chain(&corners[..1]).map(inside))).collect()
}
