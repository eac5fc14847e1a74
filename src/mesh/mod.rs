//! Triangle meshes with named boundaries.

mod contour;
mod dissection;
mod forest;
pub mod gmsh;
mod point;

use std::collections::HashMap;

pub use contour::{Polyline, largest_cut_cell, positive_part, positive_regions, zero_lines};
pub use dissection::dissect;
pub use forest::{Capsule, Forest, Selection};
pub use point::Point;

/// Marks the missing neighbour of a triangle on the boundary.
pub const OUTSIDE: usize = usize::MAX;

#[derive(Clone, Debug)]
pub struct Mesh {
    pub points: Vec<Point>,
    /// Anticlockwise.
    pub cells: Vec<[usize; 3]>,
    pub boundaries: Vec<Boundary>,
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    /// Directed so that the domain lies to the left.
    pub edges: Vec<[usize; 2]>,
}

/// The edges of a mesh. Side k of a triangle lies opposite its corner k.
pub struct Edges {
    pub of_triangle: Vec<[usize; 3]>,
    /// The triangles on both sides of each edge; the second may be [`OUTSIDE`].
    pub triangles: Vec<[usize; 2]>,
    pub ends: Vec<[usize; 2]>,
    numbers: HashMap<[usize; 2], usize>,
}

impl Edges {
    pub fn between(&self, [a, b]: [usize; 2]) -> Option<usize> {
        self.numbers.get(&[a.min(b), a.max(b)]).copied()
    }

    pub fn neighbours(&self, triangle: usize) -> [usize; 3] {
        self.of_triangle[triangle].map(|edge| {
            let [first, second] = self.triangles[edge];
            if first == triangle { second } else { first }
        })
    }
}

impl Mesh {
    /// A rectangle whose cells are cut along alternating diagonals.
    pub fn rectangle(width: f64, height: f64, [nx, ny]: [usize; 2]) -> Self {
        let vertex = |i: usize, j: usize| j * (nx + 1) + i;
        let grid = |nx: usize, ny: usize| (0..ny).flat_map(move |j| (0..nx).map(move |i| (i, j)));
        let point = |(i, j): (usize, usize)| Point::new(width * i as f64 / nx as f64, height * j as f64 / ny as f64);
        let halves = |(i, j): (usize, usize)| {
            let [a, b, c, d] = [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)];
            if (i + j) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
        };
        let side = |name: &str, edges: Vec<[usize; 2]>| Boundary { name: name.into(), edges };
        Self {
            points: grid(nx + 1, ny + 1).map(point).collect(),
            cells: grid(nx, ny).flat_map(halves).collect(),
            boundaries: vec![
                side("bottom", (0..nx).map(|i| [vertex(i, 0), vertex(i + 1, 0)]).collect()),
                side("top", (0..nx).map(|i| [vertex(i + 1, ny), vertex(i, ny)]).collect()),
                side("left", (0..ny).map(|j| [vertex(0, j + 1), vertex(0, j)]).collect()),
                side("right", (0..ny).map(|j| [vertex(nx, j), vertex(nx, j + 1)]).collect()),
            ],
        }
    }

    pub fn edges(&self) -> Edges {
        let mut edges = Edges { of_triangle: vec![], triangles: vec![], ends: vec![], numbers: HashMap::new() };
        for (triangle, corners) in self.cells.iter().enumerate() {
            let sides = [0, 1, 2].map(|k| {
                let (a, b) = (corners[(k + 1) % 3], corners[(k + 2) % 3]);
                let edge = *edges.numbers.entry([a.min(b), a.max(b)]).or_insert(edges.ends.len());
                if edge == edges.ends.len() {
                    edges.ends.push([a, b]);
                    edges.triangles.push([triangle, OUTSIDE]);
                } else {
                    edges.triangles[edge][1] = triangle;
                }
                edge
            });
            edges.of_triangle.push(sides);
        }
        edges
    }

    /// Every triangle cut into four.
    pub fn refined(&self) -> Self {
        let (edges, vertices) = (self.edges(), self.points.len());
        let middles = edges.ends.iter().map(|&[a, b]| self.points[a].towards(self.points[b], 0.5));
        let quarters = |(&[a, b, c], sides): (&[usize; 3], &[usize; 3])| {
            let [bc, ca, ab] = sides.map(|edge| vertices + edge);
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        let halves = |&[a, b]: &[usize; 2]| {
            let middle = vertices + edges.between([a, b]).expect("a boundary edge belongs to a triangle");
            [[a, middle], [middle, b]]
        };
        let split =
            |side: &Boundary| Boundary { name: side.name.clone(), edges: side.edges.iter().flat_map(halves).collect() };
        Self {
            points: self.points.iter().copied().chain(middles).collect(),
            cells: self.cells.iter().zip(&edges.of_triangle).flat_map(quarters).collect(),
            boundaries: self.boundaries.iter().map(split).collect(),
        }
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.cells[triangle].map(|vertex| self.points[vertex])
    }

    pub fn area(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a).z / 2.0
    }

    pub fn centre(&self, triangle: usize) -> Point {
        let [a, b, c] = self.corners(triangle);
        (a + b + c) * (1.0 / 3.0)
    }

    /// The middle one of a triangle's side lengths: for a cell of a rectangle, its longer side.
    pub fn cell_size(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle);
        let mut sides = [(b - a).length(), (c - b).length(), (a - c).length()];
        sides.sort_by(f64::total_cmp);
        sides[1]
    }

    pub fn bounds(&self) -> [Point; 2] {
        bounds(&self.points)
    }

    /// A distance below which two points count as one.
    pub fn tolerance(&self) -> f64 {
        let [low, high] = self.bounds();
        1e-9 * (high - low).length()
    }

    pub fn boundary(&self, name: &str) -> Option<usize> {
        self.boundaries.iter().position(|boundary| boundary.name == name)
    }

    pub fn segments(&self, boundary: usize) -> impl Iterator<Item = [Point; 2]> {
        self.boundaries[boundary].edges.iter().map(|edge| edge.map(|vertex| self.points[vertex]))
    }
}

/// The lower left and upper right corners of the box around at least one point.
pub fn bounds(points: &[Point]) -> [Point; 2] {
    points.iter().fold([points[0]; 2], |[low, high], p| {
        [Point::new(low.x.min(p.x), low.y.min(p.y)), Point::new(high.x.max(p.x), high.y.max(p.y))]
    })
}

pub fn distance_to_segment(point: Point, [a, b]: [Point; 2]) -> f64 {
    let along = (point - a).dot(b - a) / (b - a).dot(b - a).max(f64::MIN_POSITIVE);
    let offset = point - a.towards(b, along.clamp(0.0, 1.0));
    offset.dot(offset).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refining_keeps_area_orientation_and_boundary() {
        let mesh = Mesh::rectangle(2.0, 1.0, [3, 2]).refined();
        assert!((0..48).all(|triangle| (mesh.area(triangle) - 2.0 / 48.0).abs() < 1e-15));
        let enclosed: f64 = (0..4).flat_map(|side| mesh.segments(side)).map(|[a, b]| a.cross(b).z / 2.0).sum();
        assert!((enclosed - 2.0).abs() < 1e-14);
    }
}
