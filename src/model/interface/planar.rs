//! The interface as a line in the plane.

use std::f64::consts::PI;

use super::{Contact, Shape, angle};
use crate::mesh::{Point, Polyline, positive_part, zero_lines};
use crate::model::Model;

impl Model {
    /// `dispersed` is φ or −φ.
    pub(super) fn planar_shape(&self, phi: &[f64], dispersed: &[f64]) -> Shape {
        let mesh = &self.grid.mesh;
        let lines = zero_lines(&mesh.points, &mesh.cells, phi);
        let around = if phi == dispersed { &lines } else { &zero_lines(&mesh.points, &mesh.cells, dispersed) };
        Shape {
            circularity: self.circularity(&positive_part(mesh, dispersed, around)),
            contacts: self.contacts(&lines),
            top: lines.iter().flat_map(|line| &line.points).map(|point| point.y).reduce(f64::max),
            lines,
        }
    }

    /// The rim of the disc or sphere of equal content, over the rim that the region has.
    fn circularity(&self, rim: &[[Point; 2]]) -> Option<f64> {
        let extent: f64 = rim.iter().map(|&[a, b]| (b - a).length() * self.grid.depth.at(a.towards(b, 0.5))).sum();
        let round = if self.grid.is_axisymmetric() {
            let volume: f64 =
                rim.iter().map(|[a, b]| PI / 3.0 * (a.x * a.x + a.x * b.x + b.x * b.x) * (b.y - a.y)).sum();
            (36.0 * PI * volume * volume).cbrt()
        } else {
            (4.0 * PI * rim.iter().map(|[a, b]| (a.x + b.x) / 2.0 * (b.y - a.y)).sum::<f64>()).sqrt()
                * self.grid.depth.at(Point::zero())
        };
        Some(round / extent).filter(|ratio| ratio.is_finite())
    }

    /// Where the interface meets wetted walls, with the boundary's index.
    fn contacts(&self, lines: &[Polyline]) -> Vec<(usize, Contact)> {
        let mut contacts = Vec::new();
        for (line, ends) in lines.iter().filter_map(|line| Some((line, line.ends?))) {
            let walls = ends.map(|[a, b]| {
                self.wall
                    .points
                    .iter()
                    .find(|point| point.at.vertices[..2] == [a, b] || point.at.vertices[..2] == [b, a])
            });
            // Two contact points share the line between them.
            let share = if walls.iter().all(Option::is_some) { 0.5 } else { 1.0 };
            for (is_start, wall) in [true, false].into_iter().zip(walls) {
                let Some(wall) = wall else { continue };
                let piece = &self.wall.pieces[wall.piece];
                let along = (piece.corners[1] - piece.corners[0]).unit();
                let from_wall: Vec<Point> =
                    if is_start { line.points.clone() } else { line.points.iter().rev().copied().collect() };
                // The line has the liquid on its left, and so walked backwards on its right.
                let into_liquid = along * if is_start { -1.0 } else { 1.0 };
                let angle =
                    angle::apparent(&from_wall, share, into_liquid, self.physics.thickness, self.physics.gravity);
                contacts.push((piece.boundary, Contact { position: from_wall[0], angle }));
            }
        }
        contacts
    }
}
