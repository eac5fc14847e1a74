//! How far the vertices of a mesh are from the zero set of a piecewise linear function.

use rayon::prelude::*;

use super::{Few, Isosurface, Mesh, Point, simplex, zero_lines};

/// A segment or a triangle, with the ball around it.
struct Piece {
    corners: Few<Point>,
    centre: Point,
    radius: f64,
}

impl Piece {
    fn new(corners: Few<Point>) -> Self {
        let centre = simplex::centre(&corners);
        let radius = corners.iter().map(|&corner| (corner - centre).length()).fold(0.0, f64::max);
        Self { corners, centre, radius }
    }
}

/// With the signs of `values`. Without any zeros, they are as far as the mesh is large.
pub fn signed_distances(mesh: &Mesh, values: &[f64]) -> Vec<f64> {
    let pieces = zero_set(mesh, values);
    let [low, high] = mesh.bounds();
    let distance = |point: Point| {
        let to_centre = |piece: &Piece| (piece.centre - point).length();
        let at_most = pieces.iter().map(to_centre).fold((high - low).length(), f64::min);
        let near = pieces.iter().filter(|piece| to_centre(piece) - piece.radius <= at_most);
        near.map(|piece| simplex::distance(point, &piece.corners)).fold(at_most, f64::min)
    };
    mesh.points.par_iter().zip(values).map(|(&point, &value)| distance(point).copysign(value)).collect()
}

fn zero_set(mesh: &Mesh, values: &[f64]) -> Vec<Piece> {
    if mesh.dimension() == 3 {
        let surface = Isosurface::new(mesh, values);
        return surface.free.iter().map(|triangle| Piece::new(surface.corners(triangle))).collect();
    }
    let lines = zero_lines(&mesh.points, &mesh.cells, values);
    lines
        .iter()
        .flat_map(|line| line.points.windows(2))
        .map(|ends| Piece::new(ends.iter().copied().collect()))
        .collect()
}
