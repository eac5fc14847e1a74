//! Phase fields of given shapes: tanh(d/(√2 ε)) of the depth d inside the liquid.

use std::f64::consts::{PI, SQRT_2};

use crate::mesh::{Mesh, Point, distance_to_segment};

#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
    /// The length that stands for it: its radius, or for a cap that of a half ball of its volume.
    pub size: f64,
}

/// The radius of the half disc, or around an axis the half ball, that holds `volume`.
pub fn half_ball_radius(volume: f64, axisymmetric: bool) -> f64 {
    if axisymmetric { (1.5 * volume / PI).cbrt() } else { (2.0 * volume / PI).sqrt() }
}

impl Disc {
    pub fn new(centre: Point, radius: f64) -> Self {
        Self { centre, radius, size: radius }
    }
    /// The disc or sphere of which `volume` stands on a flat wall at `foot`, at the given angle.
    pub fn of_cap(foot: Point, normal: Point, volume: f64, angle: f64, axisymmetric: bool) -> Self {
        let (sin, cos) = angle.sin_cos();
        let radius = if axisymmetric {
            (3.0 * volume / (PI * (2.0 + cos) * (1.0 - cos).powi(2))).cbrt()
        } else {
            (volume / (angle - sin * cos)).sqrt()
        };
        Self { centre: foot - normal * (radius * cos), radius, size: half_ball_radius(volume, axisymmetric) }
    }

    fn depth(&self, point: Point) -> f64 {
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

    pub fn phase_field(&self, mesh: &Mesh, thickness: f64) -> Vec<f64> {
        let polygons: Vec<Polygon> = self.polygons.iter().map(|corners| Polygon::new(corners, mesh)).collect();
        let phi = |&point: &Point| {
            let depths = self
                .discs
                .iter()
                .map(|disc| disc.depth(point))
                .chain(polygons.iter().map(|polygon| polygon.depth(point)));
            let liquid = depths.reduce(f64::max).unwrap_or(f64::INFINITY);
            let depth = self.bubbles.iter().map(|bubble| -bubble.depth(point)).fold(liquid, f64::min);
            (depth / (SQRT_2 * thickness)).tanh()
        };
        mesh.points.iter().map(phi).collect()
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
