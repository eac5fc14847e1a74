//! Phase fields of given shapes: tanh(d/(√2 ε)) of the depth d inside the liquid.

use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Handover;
use super::faces::Polyhedron;
use crate::mesh::{Mesh, Outline, Point, Up, boxes_meet};

/// Or a ball.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
    /// The length that stands for it: its radius, or for a cap that of a half ball of its volume.
    pub size: f64,
    pub velocity: Point,
}

/// A shape, as far as it lies in the domain.
pub struct Body {
    /// About its radius, and at most twice its least half width.
    pub size: f64,
    /// Whether it reaches the bottom or the top.
    pub is_on_wall: bool,
}

impl Body {
    /// From the box around it, and that around the domain. A side that cuts it off counts as a mirror.
    fn new([low, high]: [Point; 2], [first, last]: [Point; 2], up: Up) -> Self {
        let half_width = |axis: usize| {
            let low = low[axis];
            let high = high[axis];
            let first = first[axis];
            let last = last[axis];
            (high.min(last) - low.max(first)) * if (low <= first) != (high >= last) { 1.0 } else { 0.5 }
        };
        let a = half_width(0);
        let b = half_width(1);
        let c = half_width(2);
        // One that reaches from the front to the back does not curve that way.
        let size = match low.z <= first.z && high.z >= last.z {
            true => (a * b).sqrt().min(2.0 * a.min(b)),
            false => (a * b * c).cbrt().min(2.0 * a.min(b).min(c)),
        };
        Self { size, is_on_wall: low[up.axis()] <= first[up.axis()] || high[up.axis()] >= last[up.axis()] }
    }
}

/// The radius of the half disc, or if it `has_volume` the half ball, that holds `volume`.
pub fn half_ball_radius(volume: f64, has_volume: bool) -> f64 {
    if has_volume { (1.5 * volume / PI).cbrt() } else { (2.0 * volume / PI).sqrt() }
}

impl Disc {
    pub fn new(centre: Point, radius: f64) -> Self {
        Self { centre, radius, size: radius, velocity: Point::zero() }
    }

    pub fn moving(self, velocity: Option<Point>) -> Self {
        Self { velocity: velocity.unwrap_or_default(), ..self }
    }

    fn body(&self, bounds @ [first, last]: [Point; 2], up: Up) -> Body {
        let outside = self.centre - Point::from_fn(|axis| self.centre[axis].max(first[axis]).min(last[axis]));
        let half = Point::from_fn(|axis| (self.radius.powi(2) - outside.dot(outside) + outside[axis].powi(2)).sqrt());
        let half = Point { z: if first.z == last.z { 0.0 } else { half.z }, ..half };
        let body = Body::new([self.centre - half, self.centre + half], bounds, up);
        Body { size: body.size.min(self.radius), ..body }
    }

    /// The disc or sphere of which `volume` stands on a flat wall at `foot`, at the given angle.
    pub fn of_cap(foot: Point, normal: Point, volume: f64, angle: f64, has_volume: bool) -> Self {
        let (sin, cos) = angle.sin_cos();
        let radius = if has_volume {
            (3.0 * volume / (PI * (2.0 + cos) * (1.0 - cos).powi(2))).cbrt()
        } else {
            (volume / (angle - sin * cos)).sqrt()
        };
        Self { size: half_ball_radius(volume, has_volume), ..Self::new(foot - normal * (radius * cos), radius) }
    }

    pub fn depth(&self, point: Point) -> f64 {
        self.radius - (point - self.centre).length()
    }
}

/// The liquid is the discs, polygons and boxes, or everything if there are none, less the bubbles.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shapes {
    pub discs: Vec<Disc>,
    /// In space they reach from the front to the back.
    pub polygons: Vec<Outline>,
    /// The lowest and the highest corner of each.
    pub boxes: Vec<[Point; 2]>,
    pub bubbles: Vec<Disc>,
    /// What has become of them in earlier runs. They then only say how large the drops are, and what inlets bring.
    #[serde(skip)]
    pub handover: Option<Arc<Handover>>,
    /// The same, if those were runs of outlines.
    #[serde(skip)]
    pub leftovers: Option<Arc<Leftovers>>,
}

/// The drops with which a run of outlines has ended.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Leftovers {
    pub drops: Vec<Leftover>,
    /// The names of the liquids after the first, which is the scenario's own.
    pub liquids: Vec<String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Leftover {
    /// Its rim, and then its holes.
    pub outlines: Vec<Outline>,
    pub volume: f64,
    pub name: Option<String>,
    /// By liquid.
    pub shares: Vec<f64>,
}

impl Shapes {
    pub fn is_only_bubbles(&self) -> bool {
        self.drops() == 0
    }

    pub fn drops(&self) -> usize {
        self.discs.len() + self.polygons.len() + self.boxes.len()
    }

    pub fn is_moving(&self) -> bool {
        self.handover.is_some() || self.discs.iter().chain(&self.bubbles).any(|disc| disc.velocity != Point::zero())
    }

    /// As they were before any run.
    pub fn as_drawn(&self) -> Self {
        Self { handover: None, leftovers: None, ..self.clone() }
    }

    /// Those that reach into the box with the corners `bounds`.
    pub fn bodies(&self, bounds: [Point; 2], up: Up) -> Vec<Body> {
        let prism = |outline: &Outline| [0, 1].map(|end| Point { z: bounds[end].z, ..outline.bounds[end] });
        let boxes = self.polygons.iter().map(prism).chain(self.boxes.iter().copied());
        self.discs
            .iter()
            .chain(&self.bubbles)
            .map(|disc| disc.body(bounds, up))
            .chain(boxes.map(|corners| Body::new(corners, bounds, up)))
            .filter(|body| body.size > 0.0)
            .collect()
    }

    /// The first of the drops, or of the bubbles, that holds a point. Failing that, it is the nearest round one.
    pub fn index_at(&self, point: Point, of_gas: bool) -> Option<usize> {
        let discs = if of_gas { &self.bubbles } else { &self.discs };
        let in_discs = discs.iter().map(|disc| disc.depth(point) >= 0.0);
        let in_polygons = self.polygons.iter().map(|polygon| polygon.contains(point));
        let in_boxes = self.boxes.iter().map(|&corners| boxes_meet(corners, [point; 2]));
        let nearest = (0..discs.len()).max_by(|&a, &b| discs[a].depth(point).total_cmp(&discs[b].depth(point)));
        in_discs.chain(in_polygons).chain(in_boxes).position(|holds| holds).or(nearest)
    }

    pub fn phase_field(&self, mesh: &Mesh, thickness: f64) -> Vec<f64> {
        if let Some(handover) = &self.handover {
            return mesh.points.iter().map(|&point| handover.phi(point, thickness)).collect();
        }
        self.depths(mesh).into_iter().map(|depth| (depth / (SQRT_2 * thickness)).tanh()).collect()
    }

    /// How far each vertex lies inside the liquid.
    pub fn depths(&self, mesh: &Mesh) -> Vec<f64> {
        mesh.points.iter().copied().map(self.depth_in(mesh)).collect()
    }

    /// How far any point of the domain of `mesh` does.
    pub fn depth_in(&self, mesh: &Mesh) -> impl Fn(Point) -> f64 + use<'_> {
        let prisms = self.polygons.iter().map(|outline| Polyhedron::prism(outline, mesh));
        let polyhedra: Vec<_> =
            prisms.chain(self.boxes.iter().map(|&corners| Polyhedron::cuboid(corners, mesh))).collect();
        move |point: Point| {
            if let Some(handover) = &self.handover {
                return handover.depth(point);
            }
            let of_discs = self.discs.iter().map(|disc| disc.depth(point));
            let liquid = of_discs.chain(polyhedra.iter().map(|shape| shape.depth(point))).reduce(f64::max);
            self.bubbles.iter().map(|bubble| -bubble.depth(point)).fold(liquid.unwrap_or(f64::INFINITY), f64::min)
        }
    }
}
