//! Wetted walls: their surfaces, their electrodes, and quadrature that respects both.

mod law;
mod plate_terms;
mod plates;
mod slip;
mod terms;
mod wedge;

use std::collections::BTreeMap;

pub use law::{apparent_cos, line_cos, steady_cos};
pub use plates::Line;
use plates::Plates;
pub use plates::wetted_share;
pub use slip::MeshSlip;
pub use terms::{Surroundings, VertexRate, WallTerms};
pub use wedge::Wedge;

use super::{Carrier, Enclosure, Physics, PlatePair, Side, Surface};
use crate::fem::{FacetPoint, Grid};
use crate::mesh::{Few, Point, simplex};

/// A part of a plate that has none still needs a creep to divide by.
const LEAST_HYSTERESIS: f64 = 1e-4;

/// A segment or a triangle of wall with one surface and at most one electrode.
pub struct WallPiece {
    pub boundary: usize,
    pub corners: Few<Point>,
    pub surface: Surface,
    /// The index of its electrode, and that one's channel.
    pub electrode: Option<(usize, usize)>,
}

pub struct WallPoint {
    pub piece: usize,
    pub at: FacetPoint,
    /// If it has hysteresis, which of the wall's [vertices](Wall::vertices) each corner of its facet is.
    vertices: Option<[usize; 3]>,
}

/// A vertex at which the law depends steeply on the rate.
#[derive(Default)]
pub struct WallVertex {
    /// In the mesh.
    pub index: usize,
    /// The points around it, and which corner of their facet it is.
    points: Vec<(usize, usize)>,
    /// The integral of its basis function over them, and the mean of d.
    measure: f64,
    creep: f64,
}

#[derive(Default)]
pub struct Wall {
    pub pieces: Vec<WallPiece>,
    pub points: Vec<WallPoint>,
    pub plates: Plates,
    /// Those with hysteresis. If the plates have any, these are all of the mesh's, in its order.
    pub vertices: Vec<WallVertex>,
    pub wedge: Wedge,
}

impl Wall {
    pub fn new(grid: &Grid, physics: &Physics, enclosure: &Enclosure) -> Self {
        let mut wall = Self { wedge: Wedge::new(physics), plates: Plates::new(grid, enclosure), ..Self::default() };
        for (boundary, side) in enclosure.sides.iter().enumerate().filter(|(_, side)| side.is_wetted) {
            let electrodes = || enclosure.electrodes_on(Carrier::Boundary(boundary));
            for facet in grid.boundary_facets(boundary) {
                for (piece, surface) in side.pieces(&facet.places, electrodes().map(|(_, electrode)| &electrode.region))
                {
                    let points = grid.facet_points(&facet, &piece);
                    let middle = facet.at(simplex::centre(&piece));
                    let electrode = electrodes().find(|(_, electrode)| electrode.region.contains(middle));
                    wall.points.extend(points.map(|at| WallPoint { piece: wall.pieces.len(), at, vertices: None }));
                    wall.pieces.push(WallPiece {
                        boundary,
                        corners: piece.iter().map(|&corner| facet.at(corner)).collect(),
                        surface,
                        electrode: electrode.map(|(index, electrode)| (index, electrode.channel)),
                    });
                }
            }
        }
        if enclosure.plates.iter().flat_map(PlatePair::both).any(Side::pins) {
            wall.vertices.extend((0..grid.vertices()).map(|index| WallVertex { index, ..WallVertex::default() }));
        }
        wall.find_vertices();
        wall
    }

    fn find_vertices(&mut self) {
        let mut numbers = BTreeMap::new();
        let has_all = !self.vertices.is_empty();
        for (index, point) in self.points.iter_mut().enumerate() {
            let at = &point.at;
            let surface = self.pieces[point.piece].surface;
            for corner in (0..at.count).filter(|_| surface.hysteresis > 0.0) {
                let number = *numbers.entry(at.vertices[corner]).or_insert_with(|| {
                    if has_all {
                        return at.vertices[corner];
                    }
                    self.vertices.push(WallVertex { index: at.vertices[corner], ..WallVertex::default() });
                    self.vertices.len() - 1
                });
                point.vertices.get_or_insert_default()[corner] = number;
                let vertex = &mut self.vertices[number];
                let weight = at.weight * at.shape[corner];
                vertex.points.push((index, corner));
                vertex.measure += weight;
                vertex.creep += weight * surface.hysteresis * surface.creep;
            }
        }
        for vertex in &mut self.vertices {
            vertex.creep = match vertex.points[..] {
                [] => {
                    let [lower, cover] = self.plates.surfaces[vertex.index];
                    (lower.hysteresis + cover.hysteresis).max(LEAST_HYSTERESIS) * (lower.creep + cover.creep) / 4.0
                }
                _ => vertex.creep / vertex.measure,
            };
        }
    }

    pub fn surface(&self, point: &WallPoint) -> &Surface {
        &self.pieces[point.piece].surface
    }

    /// How many cosines a step needs: one for each quadrature point, and then for each vertex of the lower plate.
    pub fn sites(&self) -> usize {
        self.points.len() + self.plates.areas.len()
    }

    /// Each site with each channel that drives it, and the share of the site that this covers.
    pub fn drives(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let of_point = |(site, point): (usize, &WallPoint)| Some((site, self.pieces[point.piece].electrode?.1, 1.0));
        let of_plate = self.plates.shares.iter().map(|share| {
            (self.points.len() + share.vertex, share.channel, share.area / self.plates.areas[share.vertex])
        });
        self.points.iter().enumerate().filter_map(of_point).chain(of_plate)
    }

    /// A field's value at a site.
    pub fn sample(&self, site: usize, field: &[f64]) -> f64 {
        self.points.get(site).map_or_else(|| field[site - self.points.len()], |point| point.at.sample(field))
    }

    /// cos θ_eq + Bu at each site, for the given value of each channel.
    pub fn cosines(&self, shift: impl Fn(usize) -> f64, cosines: &mut [f64]) {
        let surfaces = self.points.iter().map(|point| self.surface(point));
        let surfaces = surfaces.chain(self.plates.surfaces.iter().map(|[lower, _]| lower));
        cosines.iter_mut().zip(surfaces).for_each(|(cos, surface)| *cos = surface.cos);
        self.drives().for_each(|(site, channel, share)| cosines[site] += share * shift(channel));
    }
}
