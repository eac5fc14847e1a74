//! Phase fields of given shapes: tanh(d/(√2 ε)) of the depth d inside the liquid.

use std::f64::consts::{PI, SQRT_2};

use crate::mesh::{Mesh, Point, distance_to_segment};

#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
    /// The length that stands for it: its radius, or for a cap that of a half ball of its volume.
    pub size: f64,
    pub velocity: Point,
}

/// A disc or a polygon, as far as it lies in the domain.
pub struct Body {
    /// About its radius, and at most twice its least half width.
    pub size: f64,
    /// Whether it reaches the bottom or the top.
    pub is_on_wall: bool,
}

impl Body {
    /// From the box around it, and that around the domain. A side that cuts it off counts as a mirror.
    fn new([low, high]: [Point; 2], [first, last]: [Point; 2]) -> Self {
        let half_width = |low: f64, high: f64, first: f64, last: f64| {
            (high.min(last) - low.max(first)) * if (low <= first) != (high >= last) { 1.0 } else { 0.5 }
        };
        let (a, b) = (half_width(low.x, high.x, first.x, last.x), half_width(low.y, high.y, first.y, last.y));
        Self { size: (a * b).sqrt().min(2.0 * a.min(b)), is_on_wall: low.y <= first.y || high.y >= last.y }
    }
}

/// The radius of the half disc, or around an axis the half ball, that holds `volume`.
pub fn half_ball_radius(volume: f64, axisymmetric: bool) -> f64 {
    if axisymmetric { (1.5 * volume / PI).cbrt() } else { (2.0 * volume / PI).sqrt() }
}

impl Disc {
    pub fn new(centre: Point, radius: f64) -> Self {
        Self { centre, radius, size: radius, velocity: Point::zero() }
    }

    pub fn moving(self, velocity: Option<[f64; 2]>) -> Self {
        Self { velocity: velocity.unwrap_or_default().into(), ..self }
    }

    fn body(&self, bounds @ [first, last]: [Point; 2]) -> Body {
        let half_chord = |centre: f64, first: f64, last: f64| {
            (self.radius.powi(2) - (centre - centre.max(first).min(last)).powi(2)).sqrt()
        };
        let half = Point::new(half_chord(self.centre.y, first.y, last.y), half_chord(self.centre.x, first.x, last.x));
        let body = Body::new([self.centre - half, self.centre + half], bounds);
        Body { size: body.size.min(self.radius), ..body }
    }
    /// The disc or sphere of which `volume` stands on a flat wall at `foot`, at the given angle.
    pub fn of_cap(foot: Point, normal: Point, volume: f64, angle: f64, axisymmetric: bool) -> Self {
        let (sin, cos) = angle.sin_cos();
        let radius = if axisymmetric {
            (3.0 * volume / (PI * (2.0 + cos) * (1.0 - cos).powi(2))).cbrt()
        } else {
            (volume / (angle - sin * cos)).sqrt()
        };
        Self { size: half_ball_radius(volume, axisymmetric), ..Self::new(foot - normal * (radius * cos), radius) }
    }

    pub(super) fn depth(&self, point: Point) -> f64 {
        self.radius - (point - self.centre).length()
    }
}

/// The liquid is the discs and polygons, or everything if there are none, less the bubbles.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    pub discs: Vec<Disc>,
    pub polygons: Vec<Vec<Point>>,
    pub bubbles: Vec<Disc>,
}

impl Shapes {
    pub fn is_only_bubbles(&self) -> bool {
        self.discs.is_empty() && self.polygons.is_empty()
    }

    pub fn is_moving(&self) -> bool {
        self.discs.iter().chain(&self.bubbles).any(|disc| disc.velocity != Point::zero())
    }

    /// Those that reach into the box with the corners `bounds`.
    pub fn bodies(&self, bounds: [Point; 2]) -> Vec<Body> {
        let polygons = self
            .polygons
            .iter()
            .filter(|corners| !corners.is_empty())
            .map(|corners| Body::new(crate::mesh::bounds(corners), bounds));
        self.discs
            .iter()
            .chain(&self.bubbles)
            .map(|disc| disc.body(bounds))
            .chain(polygons)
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
        let polygons: Vec<Polygon> = self.polygons.iter().map(|corners| Polygon::new(corners, mesh)).collect();
        move |point: Point| {
            let depths = self
                .discs
                .iter()
                .map(|disc| disc.depth(point))
                .chain(polygons.iter().map(|polygon| polygon.depth(point)));
            let liquid = depths.reduce(f64::max).unwrap_or(f64::INFINITY);
            self.bubbles.iter().map(|bubble| -bubble.depth(point)).fold(liquid, f64::min)
        }
    }
}

struct Polygon {
    sides: Vec<[Point; 2]>,
    /// The sides that are interface. Those that lie on the boundary are wetted wall.
    free_sides: Vec<[Point; 2]>,
    tolerance: f64,
}

impl Polygon {
    fn new(corners: &[Point], mesh: &Mesh) -> Self {
        let tolerance = mesh.tolerance();
        let sides: Vec<[Point; 2]> =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]).collect();
        let on_boundary = |point: Point| {
            (0..mesh.boundaries.len())
                .flat_map(|side| mesh.segments(side))
                .any(|edge| distance_to_segment(point, edge) < tolerance)
        };
        let is_free = |[a, b]: &[Point; 2]| {
            (*b - *a).length() > tolerance && ![0.3, 0.7].iter().all(|&f| on_boundary(a.towards(*b, f)))
        };
        Self { free_sides: sides.iter().copied().filter(is_free).collect(), sides, tolerance }
    }

    fn depth(&self, point: Point) -> f64 {
        let distance = |sides: &[[Point; 2]]| {
            sides.iter().map(|&side| distance_to_segment(point, side)).fold(f64::INFINITY, f64::min)
        };
        let crosses_ray = |[a, b]: &&[Point; 2]| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.towards(*b, (point.y - a.y) / (b.y - a.y)).x
        };
        let inside = self.sides.iter().filter(crosses_ray).count() % 2 == 1 || distance(&self.sides) < self.tolerance;
        distance(&self.free_sides) * if inside { 1.0 } else { -1.0 }
    }
}
