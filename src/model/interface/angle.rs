//! The apparent contact angle.

use nalgebra_sparse::na::{Matrix3, Vector3};

use crate::mesh::Point;

/// The length of interface that it is fitted to, in thicknesses from the wall.
const FITTED_ARC: f64 = 16.0;

/// In degrees, of a `line` in the plane that begins on a wall and may use `share` of its length.
pub fn apparent(line: &[Point], share: f64, into_liquid: Point, thickness: f64, gravity: Point) -> Option<f64> {
    let down = Some(gravity.unit()).filter(|down| down.x.is_finite());
    Some(fitted_tangent(line, share, thickness, down)?.dot(into_liquid).clamp(-1.0, 1.0).acos().to_degrees())
}

/// The direction in which `line` leaves its first point, as its shape further out implies.
///
/// Its direction is fitted by a curvature that is linear in the depth along `down`. That is the
/// Young–Laplace law of a planar drop at rest, whose top a circle would not follow. Without gravity it is a
/// circle, which needs no help from the first thickness, where the wall bends the diffuse interface.
fn fitted_tangent(line: &[Point], share: f64, thickness: f64, down: Option<Point>) -> Option<Point> {
    let length: f64 = line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum();
    let from = if down.is_some() { 0.0 } else { thickness };
    let to = (FITTED_ARC * thickness).min(share * length);
    let mut matrix = Matrix3::zeros();
    let mut moments = Vector3::zeros();
    let mut arc = 0.0;
    let mut depth_integral = 0.0;
    let mut heading = 0.0;
    let mut last = Point::new(1.0, 0.0);
    let mut count = 0;
    for pair in line.windows(2).filter(|pair| (pair[1] - pair[0]).length() > 1e-9 * thickness) {
        let chord = pair[1] - pair[0];
        let depth = (pair[0].towards(pair[1], 0.5) - line[0]).dot(down.unwrap_or_default());
        let step = chord.length();
        let weight = (arc + chord.length()).min(to) - from.max(arc);
        heading += last.cross(chord).z.atan2(last.dot(chord));
        if weight > 0.0 {
            let terms = Vector3::new(1.0, (arc + step / 2.0) / to, (depth_integral + depth * step / 2.0) / (to * to));
            matrix += terms * terms.transpose() * (weight / to);
            moments += terms * (heading * weight / to);
            count += 1;
        }
        (arc, last) = (arc + step, chord);
        depth_integral += depth * step;
    }
    // A level line says nothing about the depth's term, and a nearly level one only noise.
    matrix[(2, 2)] += 1e-7;
    let heading = matrix.cholesky().filter(|_| count >= 4)?.solve(&moments)[0];
    Some(Point::new(heading.cos(), heading.sin()))
}
