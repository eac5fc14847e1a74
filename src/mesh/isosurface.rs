//! The closed surface around the part of a mesh of tetrahedra in which a linear function is positive.

use rustc_hash::FxHashMap;

use super::contour::{crossed_sides, crossing, is_cut};
use super::{Few, Mesh, Point, simplex};

#[derive(Clone, Debug, Default)]
pub struct Isosurface {
    pub points: Vec<Point>,
    /// The triangles of the zero set. All normals point out of the positive part.
    pub free: Vec<Few<usize>>,
    /// Those that cover each boundary.
    pub covering: Vec<Vec<Few<usize>>>,
}

impl Isosurface {
    pub fn new(mesh: &Mesh, values: &[f64]) -> Self {
        let mut points = Vec::new();
        let mut numbers = FxHashMap::default();
        // A polygon's corner lies on an edge of the mesh, or on a vertex, which is then named twice.
        let mut fan = |polygon: Few<[usize; 2]>| -> Vec<Few<usize>> {
            let number = |[a, b]: [usize; 2]| {
                *numbers.entry([a, b]).or_insert_with(|| {
                    points.push(if a == b { mesh.points[a] } else { crossing(&mesh.points, values, [a, b]) });
                    points.len() - 1
                })
            };
            let corners: Few<usize> = polygon.into_iter().map(number).collect();
            (2..corners.len()).map(|k| Few::from_iter([corners[0], corners[k - 1], corners[k]])).collect()
        };
        let cut = mesh.cells.iter().filter(|cell| is_cut(cell, values));
        let free = cut.flat_map(|cell| fan(section(cell, values))).collect();
        let cover = |side: &super::Boundary| side.facets.iter().flat_map(|facet| fan(clipped(facet, values))).collect();
        let covering = mesh.boundaries.iter().map(cover).collect();
        Self { points, free, covering }
    }

    pub fn triangles(&self) -> impl Iterator<Item = &Few<usize>> {
        self.free.iter().chain(self.covering.iter().flatten())
    }

    pub fn corners(&self, triangle: &[usize]) -> Few<Point> {
        triangle.iter().map(|&point| self.points[point]).collect()
    }

    pub fn area(&self, triangles: &[Few<usize>]) -> f64 {
        triangles.iter().map(|triangle| simplex::normal(&self.corners(triangle)).length()).sum()
    }

    pub fn volume(&self) -> f64 {
        let cone = |corners: Few<Point>| simplex::normal(&corners).dot(corners[0] - self.points[0]) / 3.0;
        self.triangles().map(|triangle| cone(self.corners(triangle))).sum()
    }
}

/// The zero set's polygon in a tetrahedron. It runs against the zero lines of the sides.
fn section(cell: &[usize], values: &[f64]) -> Few<[usize; 2]> {
    let lines: Few<[[usize; 2]; 2]> = (0..4).filter_map(|k| crossed_sides(&simplex::facet(cell, k), values)).collect();
    let before = |edge: &[usize; 2]| lines.iter().find(|[_, to]| to == edge).map(|[from, _]| *from);
    std::iter::successors(Some(lines[0][0]), before).take(lines.len()).collect()
}

/// The positive part of a triangle.
fn clipped(facet: &[usize], values: &[f64]) -> Few<[usize; 2]> {
    let along = |k: usize| {
        let a = facet[k];
        let b = facet[(k + 1) % 3];
        [(values[a] > 0.0).then_some([a, a]), is_cut(&[a, b], values).then_some([a.min(b), a.max(b)])]
    };
    (0..3).flat_map(along).flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn half_a_ball_has_its_area_its_footprint_and_its_volume() {
        let (mesh, centre) = (Mesh::cuboid(Point::of(&[1.0, 0.5, 1.0]), &[32, 16, 32]), Point::of(&[0.5, 0.0, 0.5]));
        let isosurface =
            Isosurface::new(&mesh, &mesh.points.iter().map(|&p| 0.4 - (p - centre).length()).collect::<Vec<_>>());
        let found = [
            isosurface.area(&isosurface.free) / 2.0,
            isosurface.area(&isosurface.covering[0]),
            isosurface.volume() * 1.5 / 0.4,
        ];
        assert!(found.iter().all(|found| (found / (PI * 0.16) - 1.0).abs() < 5e-3), "{found:?}");
    }
}
