//! Phase fields of given shapes: tanh(d/(√2 ε)) of the depth d inside the liquid.

use std::f64::consts::{PI, SQRT_2};

use crate::mesh::{Mesh, Outline, Point, distance_to_segment, simplex};

/// Or a ball.
#[derive(Clone, Copy, Debug)]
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
    fn new([low, high]: [Point; 2], [first, last]: [Point; 2]) -> Self {
        let half_width = |axis: usize| {
            let (low, high, first, last) = (low[axis], high[axis], first[axis], last[axis]);
            (high.min(last) - low.max(first)) * if (low <= first) != (high >= last) { 1.0 } else { 0.5 }
        };
        let (a, b, c) = (half_width(0), half_width(1), half_width(2));
        // One that reaches from the front to the back does not curve that way.
        let size = match low.z <= first.z && high.z >= last.z {
            true => (a * b).sqrt().min(2.0 * a.min(b)),
            false => (a * b * c).cbrt().min(2.0 * a.min(b).min(c)),
        };
        Self { size, is_on_wall: low.y <= first.y || high.y >= last.y }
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

    fn body(&self, bounds @ [first, last]: [Point; 2]) -> Body {
        let outside = self.centre - Point::from_fn(|axis| self.centre[axis].max(first[axis]).min(last[axis]));
        let half = Point::from_fn(|axis| (self.radius.powi(2) - outside.dot(outside) + outside[axis].powi(2)).sqrt());
        let half = Point { z: if first.z == last.z { 0.0 } else { half.z }, ..half };
        let body = Body::new([self.centre - half, self.centre + half], bounds);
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

    pub(super) fn depth(&self, point: Point) -> f64 {
        self.radius - (point - self.centre).length()
    }
}

/// The liquid is the discs, polygons and boxes, or everything if there are none, less the bubbles.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    pub discs: Vec<Disc>,
    /// In space they reach from the front to the back.
    pub polygons: Vec<Outline>,
    /// The lowest and the highest corner of each.
    pub boxes: Vec<[Point; 2]>,
    pub bubbles: Vec<Disc>,
}

impl Shapes {
    pub fn is_only_bubbles(&self) -> bool {
        self.drops() == 0
    }

    pub fn drops(&self) -> usize {
        self.discs.len() + self.polygons.len() + self.boxes.len()
    }

    pub fn is_moving(&self) -> bool {
        self.discs.iter().chain(&self.bubbles).any(|disc| disc.velocity != Point::zero())
    }

    /// Those that reach into the box with the corners `bounds`.
    pub fn bodies(&self, bounds: [Point; 2]) -> Vec<Body> {
        let prism = |outline: &Outline| [0, 1].map(|end| Point { z: bounds[end].z, ..outline.bounds[end] });
        let boxes = self.polygons.iter().map(prism).chain(self.boxes.iter().copied());
        self.discs
            .iter()
            .chain(&self.bubbles)
            .map(|disc| disc.body(bounds))
            .chain(boxes.map(|corners| Body::new(corners, bounds)))
            .filter(|body| body.size > 0.0)
            .collect()
    }

    pub fn phase_field(&self, mesh: &Mesh, thickness: f64) -> Vec<f64> {
        self.depths(mesh).into_iter().map(|depth| (depth / (SQRT_2 * thickness)).tanh()).collect()
    }

    /// How far each vertex lies inside the liquid.
    pub fn depths(&self, mesh: &Mesh) -> Vec<f64> {
        mesh.points.iter().copied().map(self.depth_in(mesh)).collect()
    }

    /// How far any point of the domain of `mesh` does.
    pub fn depth_in(&self, mesh: &Mesh) -> impl Fn(Point) -> f64 + use<'_> {
        let polygons: Vec<Polygon> = self.polygons.iter().map(|outline| Polygon::new(outline, mesh)).collect();
        // A box's face on the boundary, or beyond it, is no interface.
        let ([first, last], tolerance) = (mesh.bounds(), mesh.tolerance());
        let boxes = self.boxes.iter().map(|&[low, high]| {
            let low = Point::from_fn(|axis| if low[axis] < first[axis] + tolerance { f64::MIN } else { low[axis] });
            [low, Point::from_fn(|axis| if high[axis] > last[axis] - tolerance { f64::MAX } else { high[axis] })]
        });
        let boxes: Vec<[Point; 2]> = boxes.collect();
        move |point: Point| {
            let depths = self
                .discs
                .iter()
                .map(|disc| disc.depth(point))
                .chain(polygons.iter().map(|polygon| polygon.depth(point)))
                .chain(boxes.iter().map(|&corners| depth_in_box(corners, point)));
            let liquid = depths.reduce(f64::max).unwrap_or(f64::INFINITY);
            self.bubbles.iter().map(|bubble| -bubble.depth(point)).fold(liquid, f64::min)
        }
    }
}

fn depth_in_box([low, high]: [Point; 2], point: Point) -> f64 {
    let beyond = Point::from_fn(|axis| (low[axis] - point[axis]).max(point[axis] - high[axis]));
    -Point::from_fn(|axis| beyond[axis].max(0.0)).length() - beyond.x.max(beyond.y).max(beyond.z).min(0.0)
}

struct Polygon<'a> {
    outline: &'a Outline,
    sides: Vec<[Point; 2]>,
    /// The sides that are interface. Those that lie on the boundary are wetted wall.
    free_sides: Vec<[Point; 2]>,
    tolerance: f64,
}

impl<'a> Polygon<'a> {
    fn new(outline: &'a Outline, mesh: &Mesh) -> Self {
        let (tolerance, z) = (mesh.tolerance(), simplex::centre(&mesh.bounds()).z);
        let on_boundary = |point: Point| {
            let mut facets = (0..mesh.boundaries.len()).flat_map(|side| mesh.facets_of(side));
            facets.any(|facet| simplex::distance(Point { z, ..point }, &facet) < tolerance)
        };
        let is_free = |[a, b]: &[Point; 2]| {
            (*b - *a).length() > tolerance && ![0.3, 0.7].iter().all(|&f| on_boundary(a.towards(*b, f)))
        };
        Self {
            outline,
            sides: outline.sides().collect(),
            free_sides: outline.sides().filter(is_free).collect(),
            tolerance,
        }
    }

    fn depth(&self, point: Point) -> f64 {
        let point = Point::new(point.x, point.y);
        let distance = |sides: &[[Point; 2]]| {
            sides.iter().map(|&side| distance_to_segment(point, side)).fold(f64::INFINITY, f64::min)
        };
        let inside = self.outline.contains(point) || distance(&self.sides) < self.tolerance;
        distance(&self.free_sides) * if inside { 1.0 } else { -1.0 }
    }
}
