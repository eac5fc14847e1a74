//! The depth inside a polygon or a box. Where a face lies on the domain's boundary it is wetted wall, and only the
//! rest of it is interface.

use std::collections::BTreeMap;

use crate::mesh::{Few, Mesh, Outline, Point, simplex};

pub struct Polyhedron<'a> {
    interior: Interior<'a>,
    faces: Vec<Face>,
    tolerance: f64,
}

enum Interior<'a> {
    /// It reaches from the front to the back.
    Prism(&'a Outline),
    Cuboid([Point; 2]),
}

/// A rectangle, which in the plane is endless along z.
struct Face {
    corner: Point,
    /// Two directions, and how far it reaches in each.
    sides: [(Point, [f64; 2]); 2],
    /// The boundary's facets in its plane.
    walls: Vec<Few<Point>>,
    /// Their edges with other facets, and whether fluid lies beyond the edge.
    rims: Vec<(Few<Point>, bool)>,
}

const ENDLESS: [f64; 2] = [f64::MIN, f64::MAX];

impl<'a> Polyhedron<'a> {
    pub fn prism(outline: &'a Outline, mesh: &Mesh) -> Self {
        let sides = outline.sides().filter(|[a, b]| (*b - *a).length() > mesh.tolerance());
        let face = |[a, b]: [Point; 2]| (a, [((b - a).unit(), [0.0, (b - a).length()]), (Point::along(2), ENDLESS)]);
        Self::new(Interior::Prism(outline), sides.map(face), mesh)
    }

    pub fn cuboid([low, high]: [Point; 2], mesh: &Mesh) -> Self {
        let [first, last] = mesh.bounds();
        let dimension = mesh.dimension();
        let side = |axis: usize| (Point::along(axis), if axis < dimension { [low[axis], high[axis]] } else { ENDLESS });
        let face = |(axis, place): (usize, f64)| (Point::along(axis) * place, [1, 2].map(|k| side((axis + k) % 3)));
        let places = (0..dimension).flat_map(|axis| [(axis, low[axis]), (axis, high[axis])]);
        // A face beyond the domain is no interface either.
        let within = places.filter(|&(axis, place)| first[axis] < place && place < last[axis]);
        Self::new(Interior::Cuboid([low, high]), within.map(face), mesh)
    }

    fn new(interior: Interior<'a>, faces: impl Iterator<Item = (Point, [(Point, [f64; 2]); 2])>, mesh: &Mesh) -> Self {
        let tolerance = mesh.tolerance();
        Self {
            interior,
            faces: faces.map(|(corner, sides)| Face::new(corner, sides, mesh, tolerance)).collect(),
            tolerance,
        }
    }

    /// Negative outside.
    pub fn depth(&self, point: Point) -> f64 {
        let is_inside = match self.interior {
            Interior::Prism(outline) => outline.contains(Point::new(point.x, point.y)),
            Interior::Cuboid([low, high]) => (0..3).all(|axis| (low[axis]..=high[axis]).contains(&point[axis])),
        };
        let is_on_face = || self.faces.iter().any(|face| (face.nearest(point) - point).length() < self.tolerance);
        let distance = self.faces.iter().map(|face| face.distance(point, self.tolerance)).fold(f64::INFINITY, f64::min);
        if is_inside || is_on_face() { distance } else { -distance }
    }
}

impl Face {
    fn new(corner: Point, sides: [(Point, [f64; 2]); 2], mesh: &Mesh, tolerance: f64) -> Self {
        let height = |vertex: usize| (mesh.points[vertex] - corner).dot(sides[0].0.cross(sides[1].0));
        let (mut walls, mut edges) = (Vec::new(), BTreeMap::<Few<usize>, Vec<Few<usize>>>::new());
        for &facet in mesh.boundaries.iter().flat_map(|boundary| &boundary.facets) {
            let in_plane: Few<usize> = facet.into_iter().filter(|&vertex| height(vertex).abs() < tolerance).collect();
            walls.extend((in_plane.len() == facet.len()).then(|| mesh.places(&facet)));
            for left_out in facet {
                let mut edge: Few<usize> = in_plane.into_iter().filter(|&vertex| vertex != left_out).collect();
                edge.sort_unstable();
                if edge.len() + 1 == facet.len() {
                    edges.entry(edge).or_default().push(facet);
                }
            }
        }
        let rim = |(edge, facets): (&Few<usize>, &Vec<Few<usize>>)| {
            let is_wall = |facet: &&Few<usize>| facet.iter().all(|&vertex| height(vertex).abs() < tolerance);
            let [wall, other] = [facets.iter().find(is_wall)?, facets.iter().find(|facet| !is_wall(facet))?]
                .map(|facet| mesh.places(facet));
            // The boundary bends away from the fluid there, as at the brink of a ledge.
            Some((mesh.places(edge), (simplex::centre(&other) - wall[0]).dot(simplex::normal(&wall)) > 0.0))
        };
        Self { corner, sides, rims: edges.iter().filter_map(rim).collect(), walls }
    }

    fn nearest(&self, point: Point) -> Point {
        let along = |(direction, [from, to]): (Point, [f64; 2])| {
            direction * (point - self.corner).dot(direction).clamp(from, to)
        };
        self.corner + along(self.sides[0]) + along(self.sides[1])
    }

    /// From its free part.
    fn distance(&self, point: Point, tolerance: f64) -> f64 {
        let foot = self.nearest(point);
        let to_edge =
            |from: Point, edge: &Few<Point>| simplex::distance_to_segment(from, [edge[0], edge[edge.len() - 1]]);
        let nearest_rim = self.rims.iter().min_by(|a, b| to_edge(foot, &a.0).total_cmp(&to_edge(foot, &b.0)));
        if nearest_rim.is_none_or(|&(_, is_brink)| {
            is_brink && self.walls.iter().all(|wall| simplex::distance(foot, wall) > tolerance)
        }) {
            return (foot - point).length();
        }
        // The face goes on beyond a brink that lies within it.
        let is_within = |edge: &Few<Point>| {
            let offset = simplex::centre(edge) - self.corner;
            self.sides
                .iter()
                .all(|&(direction, [from, to])| (from + tolerance..to - tolerance).contains(&offset.dot(direction)))
        };
        let brinks = self.rims.iter().filter(|(edge, is_brink)| *is_brink && is_within(edge));
        brinks.map(|(edge, _)| to_edge(point, edge)).fold(f64::INFINITY, f64::min)
    }
}
