//! What stays the same in all pictures of a device from one side.

use std::collections::BTreeMap;

use crate::files::drawing::{Lines, rim};
use crate::mesh::{Outline, Point, Up, boxes_meet, simplex};
use crate::model::{Flow, Model};
use crate::problem::Device;

/// In the units of a picture.
const WALL_THICKNESS: f64 = 44.0;
const ARROW: f64 = 110.0;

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
    /// The names of a chip's channels, each with its place and the room around that.
    pub labels: Vec<(String, Point, f64)>,
}

pub fn line(points: impl IntoIterator<Item = Point>) -> Vec<[f32; 2]> {
    points.into_iter().map(|point| [point.x as f32, point.y as f32]).collect()
}

pub fn outline(model: &Model) -> Lines {
    rim(&model.grid.mesh, &vec![1.0; model.grid.vertices()])
}

impl Scenery {
    /// Of a planar device, in a picture that has `scale` units to its unit of length.
    pub fn planar(model: &Model, scale: f64) -> Self {
        let mut groups: BTreeMap<(Option<usize>, u64), Lines> = BTreeMap::new();
        for piece in &model.wall.pieces {
            // Drawn behind the wall's face, so that it does not cover the drop.
            let (ends, outwards) = (piece.corners, simplex::normal(&piece.corners).unit() * (WALL_THICKNESS / scale));
            let group =
                groups.entry((piece.electrode.map(|(_, channel)| channel), piece.surface.cos.to_bits())).or_default();
            group.push(line([ends[0], ends[1], ends[1] + outwards, ends[0] + outwards]));
        }
        let passages = (0..model.enclosure.sides.len()).filter(|&index| model.enclosure.sides[index].is_passage());
        Self {
            passages: passages.flat_map(|index| model.grid.mesh.facets_of(index)).map(line).collect(),
            arrows: arrows(model, scale, &|point| point),
            patches: groups
                .into_iter()
                .map(|((channel, cos), shape)| Patch { channel, resting_cos: f64::from_bits(cos), shape })
                .collect(),
            ..Self::default()
        }
    }

    /// With what of a chip's lower plate meets the box `window`.
    pub fn with_plate(mut self, Device { scenario, model, basis }: &Device, window: [Point; 2]) -> Self {
        let closed = |outline: &Outline| line(outline.corners.iter().chain(&outline.corners[..1]).copied());
        let (mut patches, bounds) = (Vec::new(), model.grid.mesh.bounds());
        for ((column, pad), channel) in scenario.pads().iter().enumerate().zip(&basis.channels) {
            if pad.outlines.iter().any(|outline| boxes_meet(outline.bounds, window)) {
                let shape: Lines = pad.outlines.iter().map(closed).collect();
                let (place, room) = pad.roomiest();
                self.borders.extend(shape.clone());
                self.labels.extend(scenario.actuation.is_some().then(|| (channel.name.clone(), place, room)));
                patches.push(Patch { channel: Some(column), resting_cos: channel.resting_cos, shape });
            }
        }
        for (region, surface) in model.enclosure.plates.iter().flat_map(|plates| &plates.lower.patterns) {
            let shape = region.outline(bounds, Up::Z).iter().map(closed).collect();
            let index = if scenario.actuation.is_some() { 0 } else { patches.len() };
            patches.insert(index, Patch { channel: None, resting_cos: surface.cos, shape });
        }
        self.patches.splice(..0, patches);
        self
    }
}

/// Three along each inlet and each sliding wall, just inside it. `flat` takes a point into the picture's plane.
pub fn arrows(model: &Model, scale: f64, flat: &dyn Fn(Point) -> Point) -> Lines {
    let (mut arrows, length) = (Lines::new(), ARROW / scale);
    for (index, side) in model.enclosure.sides.iter().enumerate() {
        let facets: Vec<_> = model.grid.boundary_facets(index).collect();
        for facet in (1..=3).filter_map(|quarter| facets.get(quarter * facets.len() / 4)) {
            let speed = if let Flow::Inlet { mean_speed } = side.flow { mean_speed } else { 0.0 };
            let velocity = flat(side.velocity - facet.outwards() * speed);
            if velocity != Point::zero() {
                let (half, inset) = (velocity.unit() * (length / 2.0), if speed == 0.0 { 0.3 } else { 0.6 });
                let tip = flat(simplex::centre(&facet.places) - facet.outwards() * (inset * length)) + half;
                let [left, right] = [0.35, -0.35].map(|side| tip - half * 0.7 + half.left() * side);
                arrows.extend([line([tip - half * 2.0, tip]), line([left, tip, right])]);
            }
        }
    }
    arrows
}
