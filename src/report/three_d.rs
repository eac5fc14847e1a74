//! A 3D device with its mirror images, seen from the side, from above, and as data for the page to turn.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::scenery::{Patch, Scenery, arrows, line, regions};
use crate::forward::{Lines, PackedSurface};
use crate::mesh::{Few, Outline, Point, Up, loops, simplex};
use crate::model::{Carrier, Mirror, Model};
use crate::scenario::Scenario;

/// The share of a shadow's area below which a loop in it is left out.
const SPECK: f64 = 0.03;

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Side,
    Above,
}

impl View {
    /// Of an upright point.
    fn flat(self, point: Point) -> Point {
        if self == Self::Side { Point::new(point.x, point.y) } else { Point::new(point.x, point.z) }
    }
}

/// A flat part of wall.
struct Face {
    loops: Vec<Vec<Point>>,
    inwards: Point,
}

pub struct Scene3d<'a> {
    model: &'a Model,
    mirrors: Vec<Mirror>,
    patches: Vec<Patch<Face>>,
    /// How close two points are that count as one.
    tolerance: f64,
}

fn triangle(corners: Few<Point>) -> [Point; 3] {
    [corners[0], corners[1], corners[2]]
}

impl<'a> Scene3d<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut scene_3d = Self {
            model,
            mirrors: model.unfolding(),
            patches: Vec::new(),
            tolerance: 100.0 * model.grid.mesh.tolerance(),
        };
        let mut groups: BTreeMap<_, Vec<[Point; 3]>> = BTreeMap::new();
        for piece in &model.wall.pieces {
            for corners in scene_3d.unfolded(vec![triangle(piece.corners)]) {
                let facing = [0, 1, 2].map(|axis| (-4.0 * simplex::normal(&corners).unit()[axis]).round() as i8);
                groups
                    .entry((piece.electrode.map(|(_, channel)| channel), piece.surface.cos.to_bits(), facing))
                    .or_default()
                    .push(corners);
            }
        }
        for ((channel, cos, facing), triangles) in groups {
            let shape = Face {
                loops: loops::around(triangles.into_iter(), scene_3d.tolerance),
                inwards: Point::of(&facing.map(f64::from)).unit(),
            };
            scene_3d.patches.push(Patch { channel, resting_cos: f64::from_bits(cos), shape });
        }
        scene_3d
    }

    /// Lines or triangles with their mirror images, which run the other way round, and all set upright.
    fn unfolded<Shape: Clone + AsMut<[Point]>>(&self, mut shapes: Vec<Shape>) -> Vec<Shape> {
        for mirror in &self.mirrors {
            let image = |mut shape: Shape| {
                shape.as_mut().iter_mut().for_each(|point| *point = mirror.image(*point));
                shape.as_mut().reverse();
                shape
            };
            shapes.extend(shapes.clone().into_iter().map(image));
        }
        // Swapping two axes is a reflection too.
        for shape in shapes.iter_mut().filter(|_| self.model.physics.up == Up::Z) {
            shape.as_mut().iter_mut().for_each(|point| *point = Up::Z.upright(*point));
            shape.as_mut().reverse();
        }
        shapes
    }

    fn boundaries(&self) -> impl Iterator<Item = (usize, Vec<[Point; 3]>)> {
        let shown = (0..self.model.enclosure.sides.len())
            .filter(|&side| self.mirrors.iter().all(|mirror| mirror.boundary != side));
        shown.map(|side| (side, self.unfolded(self.model.grid.mesh.facets_of(side).map(triangle).collect())))
    }

    fn lines<const N: usize>(&self, lines: impl Iterator<Item = Vec<Point>>) -> Vec<Vec<[f32; N]>> {
        loops::thinned(self.model.grid.mesh.bounds(), lines)
    }

    fn flattened(&self, view: View, lines: &[Vec<Point>]) -> Lines {
        self.lines(lines.iter().map(|points| points.iter().map(|&point| view.flat(point)).collect()))
    }

    /// Filled, these loops are the shadow of a closed surface.
    fn shadow(&self, view: View, triangles: impl Iterator<Item = [Point; 3]>) -> Lines {
        let flat = triangles.map(|corners| corners.map(|corner| view.flat(corner)));
        let rims = loops::around(
            flat.filter(|corners| simplex::signed_measure(corners) > self.tolerance.powi(2)),
            self.tolerance,
        );
        // Facets that are seen nearly edge on leave specks within it.
        let rims: Vec<Outline> = rims.into_iter().map(Outline::new).collect();
        let is_speck = |rim: &&Outline| {
            let area = rim.area().abs();
            let middle = simplex::centre(&rim.corners);
            rims.iter().any(|other| area < SPECK * other.area() && other.contains(middle))
        };
        self.lines(rims.iter().filter(|rim| !is_speck(rim)).map(|rim| rim.corners.clone()))
    }

    pub fn outline(&self, view: View) -> Lines {
        self.shadow(view, self.boundaries().flat_map(|(_, triangles)| triangles))
    }

    pub fn silhouette(&self, view: View, body: &PackedSurface) -> Lines {
        self.shadow(view, self.unfolded(body.triangles(self.model.grid.mesh.bounds())).into_iter())
    }

    fn contact_lines(&self, body: &PackedSurface) -> Vec<Vec<Point>> {
        let points = |line: &Vec<[f32; 3]>| line.iter().map(|point| Point::of(&point.map(f64::from))).collect();
        self.unfolded(body.contact_lines.iter().map(points).collect())
    }

    pub fn contact_from_above(&self, body: &PackedSurface) -> Lines {
        self.flattened(View::Above, &self.contact_lines(body))
    }

    /// From above, the patches are those of the walls that face up.
    pub fn scenery(&self, scenario: &Scenario, view: View, scale: f64) -> Scenery {
        let passages = self.boundaries().filter(|(side, _)| self.model.enclosure.sides[*side].is_passage());
        let is_edge_on = |corners: &[Point; 3]| view.flat(simplex::normal(corners).unit()).length() > 0.9;
        let passages =
            passages.flat_map(|(_, triangles)| loops::around(triangles.into_iter().filter(is_edge_on), self.tolerance));
        let seen = self.patches.iter().filter(|patch| view == View::Above && patch.shape.inwards.y > 0.1);
        let patch = |patch: &Patch<Face>| Patch {
            channel: patch.channel,
            resting_cos: patch.resting_cos,
            shape: self.flattened(view, &patch.shape.loops),
        };
        let flat = |point: Point| view.flat(self.model.physics.up.upright(point));
        Scenery {
            labels: Vec::new(),
            passages: self.flattened(view, &passages.collect::<Vec<_>>()),
            arrows: arrows(scenario, scale, &flat),
            regions: regions(scenario, &flat),
            patches: seen.map(patch).collect(),
            borders: if view == View::Above {
                self.borders().iter().map(|points| line(points.iter().map(|&point| view.flat(point)))).collect()
            } else {
                Lines::new()
            },
        }
    }

    /// Of the electrodes on level walls that face up.
    fn borders(&self) -> Vec<Vec<Point>> {
        let mesh = &self.model.grid.mesh;
        let up = self.model.physics.up;
        let mut borders = Vec::new();
        for side in (0..mesh.boundaries.len())
            .filter(|&side| mesh.facets_of(side).all(|facet| simplex::normal(&facet).unit()[up.axis()] < -0.99))
        {
            let bounds = mesh.bounds_of(side);
            let [low, high] = bounds.map(|corner| up.upright(corner));
            let lifted = |corner: Point| {
                up.upright(Point { x: corner.x.clamp(low.x, high.x), y: low.y, z: corner.y.clamp(low.z, high.z) })
            };
            let electrodes =
                self.model.enclosure.electrodes.iter().filter(|electrode| electrode.carrier == Carrier::Boundary(side));
            for outline in electrodes.filter_map(|electrode| electrode.region.outline(bounds, up)) {
                let is_on_mirror = |ends: &[Point; 2]| {
                    self.mirrors
                        .iter()
                        .any(|mirror| ends.iter().all(|&end| (mirror.image(end) - end).length() < self.tolerance))
                };
                borders.extend(
                    outline.sides().map(|ends| ends.map(lifted)).filter(|ends| !is_on_mirror(ends)).map(Vec::from),
                );
            }
        }
        self.unfolded(borders)
    }

    pub fn patches(&self) -> impl Iterator<Item = (Option<usize>, f64)> {
        self.patches.iter().map(|patch| (patch.channel, patch.resting_cos))
    }

    /// What `three_d.js` draws.
    pub fn data<'b>(&self, incline_deg: f64, targets: impl Iterator<Item = &'b PackedSurface>) -> Value {
        let in_space = |lines: Vec<Vec<Point>>| self.lines::<3>(lines.into_iter());
        let up = self.model.physics.up;
        let axes = [0, up.axis(), 3 - up.axis()];
        let triple = |point: Point| [point.x, point.y, point.z];
        let edges = self.boundaries().flat_map(|(_, triangles)| loops::around(triangles.into_iter(), self.tolerance));
        let patch = |patch: &Patch<Face>| json!({"loops": in_space(patch.shape.loops.clone()), "inwards": triple(patch.shape.inwards)});
        json!({
            "bounds": self.model.grid.mesh.bounds().map(|corner| triple(up.upright(corner))),
            "axes": axes,
            "mirrors": self.mirrors.iter().map(|mirror| (axes[mirror.axis], mirror.place)).collect::<Vec<_>>(),
            "incline": incline_deg.to_radians(),
            "edges": in_space(edges.collect()),
            "borders": in_space(self.borders()),
            "patches": self.patches.iter().map(patch).collect::<Vec<_>>(),
            "targets": targets.map(|body| in_space(self.contact_lines(body))).collect::<Vec<_>>(),
        })
    }
}
