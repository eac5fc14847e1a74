//! Measures of the line φ = 0: what one would read off a photograph.

use std::f64::consts::PI;

use faer::linalg::solvers::SolveLstsq;

use super::{Model, State};
use crate::mesh::{Point, Polyline, positive_part, positive_regions, zero_lines};

/// The stretch of interface that an apparent angle is fitted to, in interface thicknesses from the wall.
const FITTED_ARC: [f64; 2] = [1.0, 16.0];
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
        contacts.sort_by(|a, b| a.1.position.x.total_cmp(&b.1.position.x));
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
                self.wall.points.iter().find(|point| point.vertices == [a, b] || point.vertices == [b, a])
            });
            // Two contact points share the line between them.
            let share = if walls.iter().all(Option::is_some) { 0.5 } else { 1.0 };
            for (is_start, wall) in [true, false].into_iter().zip(walls) {
                let Some(wall) = wall else { continue };
                let piece = &self.wall.pieces[wall.piece];
                let inwards = (piece.ends[1] - piece.ends[0]).left().unit();
                let from_wall: Vec<Point> =
                    if is_start { line.points.clone() } else { line.points.iter().rev().copied().collect() };
                // Walked backwards, the line has the liquid on its right.
                let cos = fitted_normal(&from_wall, share, self.physics.thickness)
                    .map(|normal| normal.dot(inwards) * if is_start { 1.0 } else { -1.0 });
                let angle = cos.map(|cos| cos.clamp(-1.0, 1.0).acos().to_degrees());
                contacts.push((piece.boundary, Contact { position: from_wall[0], angle }));
            }
        }
        contacts
    }
}

/// Fits a circle to the start of `line`, and gives the gradient at the line's first point of the
/// function that vanishes on it, pointing right and of unit length on the circle. Its component
/// normal to a straight wall is the same all along that wall.
fn fitted_normal(line: &[Point], share: f64, thickness: f64) -> Option<Point> {
    let mut arcs = vec![0.0];
    line.windows(2).for_each(|pair| arcs.push(arcs[arcs.len() - 1] + (pair[1] - pair[0]).length()));
    let reach = (FITTED_ARC[1] * thickness).min(share * arcs[arcs.len() - 1]);
    let is_fitted = |arc: f64| (FITTED_ARC[0] * thickness..=reach).contains(&arc);
    let points: Vec<Point> =
        line.iter().zip(arcs).filter(|(_, arc)| is_fitted(*arc)).map(|(&p, _)| (p - line[0]) * reach.recip()).collect();
    let [first, _, .., last] = points[..] else { return None };
    let along = (last - first).unit();
    // In the frame of the chord the circle is y = a|p|² + bx + c, which includes straight lines.
    let design = faer::Mat::from_fn(points.len(), 3, |i, j| [points[i].dot(points[i]), points[i].dot(along), 1.0][j]);
    let fit = design.qr().solve_lstsq(faer::Col::from_fn(points.len(), |i| points[i].dot(along.left())));
    let normal = (along * fit[1] - along.left()) * (1.0 + fit[1] * fit[1] - 4.0 * fit[0] * fit[2]).sqrt().recip();
    normal.length().is_finite().then_some(normal)
}
