//! Measures of the line φ = 0: what one would read off a photograph.

use std::f64::consts::PI;

use nalgebra_sparse::na::{Matrix3, Vector3};

use super::{Model, State};
use crate::mesh::{Point, Polyline, positive_part, positive_regions, zero_lines};

/// The length of interface that an apparent angle is fitted to, in thicknesses from the wall.
const FITTED_ARC: f64 = 16.0;
/// |φ| beyond this counts as bulk.
const BULK: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub position: Point,
    /// Through the liquid, in degrees.
    pub angle: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct InterfaceMeasures {
    pub lines: Vec<Polyline>,
    /// Connected regions of the dispersed fluid.
    pub drops: usize,
    pub circularity: Option<f64>,
    pub left: Option<Contact>,
    pub right: Option<Contact>,
    pub top: Option<f64>,
    /// The mean pressure in the bulk of the liquid, less that in the gas.
    pub pressure_jump: Option<f64>,
}

impl Model {
    /// With `of_gas`, drops and circularity are those of the gas. Contact points are on the lowest
    /// wetted wall that the interface meets.
    pub fn measure_interface(&self, state: &State, of_gas: bool) -> InterfaceMeasures {
        let mesh = &self.grid.mesh;
        let lines = zero_lines(mesh, state.phi());
        let dispersed: Vec<f64> = state.phi().iter().map(|phi| if of_gas { -phi } else { *phi }).collect();
        let rim = positive_part(mesh, &dispersed, &if of_gas { zero_lines(mesh, &dispersed) } else { lines.clone() });
        let mut contacts = self.contacts(&lines);
        let lowest = contacts.iter().min_by(|a, b| a.1.position.y.total_cmp(&b.1.position.y)).map(|contact| contact.0);
        contacts.retain(|contact| Some(contact.0) == lowest);
        contacts
            .sort_by(|a, b| a.1.position.x.total_cmp(&b.1.position.x).then(a.1.position.y.total_cmp(&b.1.position.y)));
        let pressure = self.physical_pressure(state);
        let bulk_pressure = |sign: f64| {
            let in_bulk = pressure.iter().zip(state.phi()).filter(|(_, phi)| sign * **phi > BULK);
            let (sum, count) = in_bulk.fold((0.0, 0.0), |(sum, count), (pressure, _)| (sum + pressure, count + 1.0));
            (count > 0.0).then(|| sum / count)
        };
        InterfaceMeasures {
            drops: positive_regions(mesh, &dispersed),
            circularity: self.circularity(&rim),
            left: contacts.first().map(|contact| contact.1),
            right: contacts.last().map(|contact| contact.1),
            top: lines.iter().flat_map(|line| &line.points).map(|point| point.y).reduce(f64::max),
            pressure_jump: bulk_pressure(1.0).zip(bulk_pressure(-1.0)).map(|(liquid, gas)| liquid - gas),
            lines,
        }
    }

    /// The rim of the disc or sphere of equal content, over the rim that the region has.
    fn circularity(&self, rim: &[[Point; 2]]) -> Option<f64> {
        let extent: f64 = rim.iter().map(|&[a, b]| (b - a).length() * self.grid.depth(a.towards(b, 0.5))).sum();
        let round = if self.grid.axisymmetric {
            let volume: f64 =
                rim.iter().map(|[a, b]| PI / 3.0 * (a.x * a.x + a.x * b.x + b.x * b.x) * (b.y - a.y)).sum();
            (36.0 * PI * volume * volume).cbrt()
        } else {
            (4.0 * PI * rim.iter().map(|[a, b]| (a.x + b.x) / 2.0 * (b.y - a.y)).sum::<f64>()).sqrt()
        };
        Some(round / extent).filter(|ratio| ratio.is_finite())
    }

    /// Where the interface meets wetted walls, with the boundary's index.
    fn contacts(&self, lines: &[Polyline]) -> Vec<(usize, Contact)> {
        let mut contacts = Vec::new();
        for (line, ends) in lines.iter().filter_map(|line| Some((line, line.ends?))) {
            let walls = ends.map(|[a, b]| {
                self.wall.points.iter().find(|point| point.at.vertices == [a, b] || point.at.vertices == [b, a])
            });
            // Two contact points share the line between them.
            let share = if walls.iter().all(Option::is_some) { 0.5 } else { 1.0 };
            for (is_start, wall) in [true, false].into_iter().zip(walls) {
                let Some(wall) = wall else { continue };
                let piece = &self.wall.pieces[wall.piece];
                let along = (piece.ends[1] - piece.ends[0]).unit();
                let down = Some(self.physics.gravity.unit()).filter(|down| down.x.is_finite());
                let from_wall: Vec<Point> =
                    if is_start { line.points.clone() } else { line.points.iter().rev().copied().collect() };
                // The line has the liquid on its left, and so walked backwards on its right.
                let into_liquid = along * if is_start { -1.0 } else { 1.0 };
                let angle = fitted_tangent(&from_wall, share, self.physics.thickness, down)
                    .map(|tangent| tangent.dot(into_liquid).clamp(-1.0, 1.0).acos().to_degrees());
                contacts.push((piece.boundary, Contact { position: from_wall[0], angle }));
            }
        }
        contacts
    }
}

/// The direction in which `line` leaves its first point, as its shape further out implies.
///
/// Its direction is fitted by a curvature that is linear in the depth along `down`. That is the
/// Young–Laplace law of a planar drop at rest, whose top a circle would not follow. Without gravity it is a
/// circle, which needs no help from the first thickness, where the wall bends the diffuse interface.
fn fitted_tangent(line: &[Point], share: f64, thickness: f64, down: Option<Point>) -> Option<Point> {
    let length: f64 = line.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum();
    let (from, to) = (if down.is_some() { 0.0 } else { thickness }, (FITTED_ARC * thickness).min(share * length));
    let (mut matrix, mut moments) = (Matrix3::zeros(), Vector3::zeros());
    let (mut arc, mut depth_integral, mut heading, mut last, mut count) = (0.0, 0.0, 0.0, Point::new(1.0, 0.0), 0);
    for pair in line.windows(2).filter(|pair| (pair[1] - pair[0]).length() > 1e-9 * thickness) {
        let (chord, depth) =
            (pair[1] - pair[0], (pair[0].towards(pair[1], 0.5) - line[0]).dot(down.unwrap_or_default()));
        let (step, weight) = (chord.length(), (arc + chord.length()).min(to) - from.max(arc));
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
