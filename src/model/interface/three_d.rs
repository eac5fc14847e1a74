//! The interface as a surface in space.

use std::f64::consts::PI;

use super::{Contact, Shape, angle};
use crate::mesh::{Isosurface, Point, Polyline, distance_to_segment, simplex, zero_lines};
use crate::model::Model;

impl Model {
    /// `dispersed` is φ or −φ.
    pub(super) fn shape_in_3d(&self, phi: &[f64], dispersed: &[f64]) -> Shape {
        let isosurface = Isosurface::new(&self.grid.mesh, dispersed);
        let by_wall: Vec<(usize, Vec<Polyline>)> = self.contact_lines(phi).collect();
        let lines: Vec<Polyline> = by_wall.iter().flat_map(|(_, lines)| lines.iter().cloned()).collect();
        let mut contacts = Vec::new();
        let up = self.physics.up.axis();
        for (wall, of_wall) in &by_wall {
            let points = || of_wall.iter().flat_map(|line| line.points.iter().copied());
            let order = |a: &Point, b: &Point| a.x.total_cmp(&b.x).then(a[up].total_cmp(&b[up]));
            for position in [points().min_by(order), points().max_by(order)].into_iter().flatten() {
                contacts.push((
                    *wall,
                    Contact { position, angle: self.angle_in_section(&isosurface, &lines, phi, position) },
                ));
            }
        }
        let top = isosurface.free.iter().flatten().map(|&point| isosurface.points[point][up]).reduce(f64::max);
        Shape { circularity: self.sphericity(&isosurface), contacts, top, lines }
    }

    /// On each wetted wall, with that boundary's index.
    pub fn contact_lines(&self, phi: &[f64]) -> impl Iterator<Item = (usize, Vec<Polyline>)> {
        let mesh = &self.grid.mesh;
        let wetted = (0..self.enclosure.sides.len()).filter(|&wall| self.enclosure.sides[wall].is_wetted);
        wetted.map(|wall| (wall, zero_lines(&mesh.points, &mesh.boundaries[wall].facets, phi)))
    }

    /// The area of the ball of equal volume over the region's own, with its mirror images.
    fn sphericity(&self, isosurface: &Isosurface) -> Option<f64> {
        let mut area = isosurface.area(&isosurface.free);
        let mut axes = [false; 3];
        for (side, triangles) in isosurface.covering.iter().enumerate().filter(|(_, triangles)| !triangles.is_empty()) {
            match self.mirror(side) {
                Some(mirror) => axes[mirror.axis] = true,
                None => area += isosurface.area(triangles),
            }
        }
        let copies: f64 = axes.iter().map(|&is_mirrored| 1.0 + f64::from(is_mirrored)).product();
        Some((36.0 * PI * (copies * isosurface.volume()).powi(2)).cbrt() / (copies * area))
            .filter(|ratio| ratio.is_finite())
    }

    /// In the plane through `contact` that stands on the wall and runs along x, or else upwards.
    fn angle_in_section(
        &self,
        isosurface: &Isosurface,
        contact_lines: &[Polyline],
        phi: &[f64],
        contact: Point,
    ) -> Option<f64> {
        let thickness = self.physics.thickness;
        let distance = |point: Point| (point - contact).length();
        let nearest = self.wall.points.iter().map(|point| (distance(point.at.position(&self.grid)), point));
        let (_, nearest) = nearest.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let up = simplex::normal(&self.wall.pieces[nearest.piece].corners).unit() * -1.0;
        let along = Point::along(if up.x.abs() > 0.9 { self.physics.up.axis() } else { 0 }).without(up).unit();
        // Nudged towards the drop's middle, since the contact may lie on a mirror.
        let across = up.cross(along);
        let middle = simplex::centre(&isosurface.points);
        let origin = contact + across * (1e-6 * thickness).copysign((middle - contact).dot(across));
        let levels: Vec<f64> = isosurface.points.iter().map(|&point| (point - origin).dot(across)).collect();
        let sections = zero_lines(&isosurface.points, &isosurface.free, &levels).into_iter().map(|line| line.points);
        let both_ways = sections.flat_map(|line| [line.iter().rev().copied().collect(), line]);
        let line: Vec<Point> = both_ways.min_by(|a, b| distance(a[0]).total_cmp(&distance(b[0])))?;

        let mut on_walls = contact_lines.iter().flat_map(|line| line.points.windows(2));
        let ends_on_wall =
            on_walls.any(|ends| distance_to_segment(line[line.len() - 1], [ends[0], ends[1]]) < 1e-3 * thickness);
        let flat = |vector: Point| Point::new(vector.dot(along), vector.dot(up));
        let line: Vec<Point> = line.iter().map(|&point| flat(point - contact)).collect();
        let into_liquid = Point::new(nearest.at.grad(phi).dot(along).signum(), 0.0);
        angle::apparent(&line, if ends_on_wall { 0.5 } else { 1.0 }, into_liquid, thickness, flat(self.physics.gravity))
    }
}
