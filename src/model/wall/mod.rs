//! Wetted walls: their surfaces, their electrodes, and quadrature that respects both.

mod law;
mod slip;
mod terms;
mod wedge;

use std::collections::BTreeMap;

pub use law::apparent_cos;
pub use slip::MeshSlip;
pub use terms::{Surroundings, VertexRate, WallTerms};
use wedge::Wedge;

use super::{Physics, Region, Side, Surface};
use crate::fem::{FacetPoint, Grid};
use crate::mesh::{Few, Point, simplex};

#[derive(Clone, Debug)]
pub struct Electrode {
    pub boundary: usize,
    pub region: Region,
    /// The column of the control that drives it.
    pub channel: usize,
}

/// A segment or a triangle of wall with one surface and at most one electrode.
pub struct WallPiece {
    pub boundary: usize,
    pub corners: Few<Point>,
    pub surface: Surface,
    /// The index of its electrode, and that one's channel.
    pub electrode: Option<(usize, usize)>,
    /// Its length or area.
    pub measure: f64,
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
    /// Those with hysteresis.
    pub vertices: Vec<WallVertex>,
    pub wedge: Wedge,
}

impl Wall {
    pub fn new(grid: &Grid, physics: &Physics, sides: &[Side], electrodes: &[Electrode]) -> Self {
        let mut wall = Self { wedge: Wedge::new(physics), ..Self::default() };
        for (boundary, side) in sides.iter().enumerate().filter(|(_, side)| side.is_wetted) {
            let own = || electrodes.iter().enumerate().filter(|(_, electrode)| electrode.boundary == boundary);
            for facet in grid.boundary_facets(boundary) {
                for (piece, surface) in side.pieces(&facet, own().map(|(_, electrode)| &electrode.region)) {
                    let (points, middle) = (grid.facet_points(&facet, &piece), facet.at(simplex::centre(&piece)));
                    let electrode = own().find(|(_, electrode)| electrode.region.contains(middle));
                    wall.points.extend(points.map(|at| WallPoint { piece: wall.pieces.len(), at, vertices: None }));
                    wall.pieces.push(WallPiece {
                        boundary,
                        corners: piece.iter().map(|&corner| facet.at(corner)).collect(),
                        surface,
                        electrode: electrode.map(|(index, electrode)| (index, electrode.channel)),
                        measure: points.iter().map(|point| point.weight).sum(),
                    });
                }
            }
        }
        wall.find_vertices();
        wall
    }

    fn find_vertices(&mut self) {
        let mut numbers = BTreeMap::new();
        for (index, point) in self.points.iter_mut().enumerate() {
            let (at, surface) = (&point.at, self.pieces[point.piece].surface);
            for corner in (0..at.count).filter(|_| surface.hysteresis > 0.0) {
                let number = *numbers.entry(at.vertices[corner]).or_insert_with(|| {
                    self.vertices.push(WallVertex { index: at.vertices[corner], ..WallVertex::default() });
                    self.vertices.len() - 1
                });
                point.vertices.get_or_insert_default()[corner] = number;
                let (vertex, weight) = (&mut self.vertices[number], at.weight * at.shape[corner]);
                vertex.points.push((index, corner));
                vertex.measure += weight;
                vertex.creep += weight * surface.hysteresis * surface.creep;
            }
        }
        self.vertices.iter_mut().for_each(|vertex| vertex.creep /= vertex.measure);
    }

    pub fn surface(&self, point: &WallPoint) -> &Surface {
        &self.pieces[point.piece].surface
    }

    /// The channel that drives each quadrature point.
    pub fn channels(&self) -> impl Iterator<Item = Option<usize>> {
        self.points.iter().map(|point| self.pieces[point.piece].electrode.map(|(_, channel)| channel))
    }

    /// cos θ_eq + Bu at each quadrature point, for the given value of each channel.
    pub fn cosines(&self, shift: impl Fn(usize) -> f64, cosines: &mut [f64]) {
        for ((cos, point), channel) in cosines.iter_mut().zip(&self.points).zip(self.channels()) {
            *cos = self.surface(point).cos + channel.map_or(0.0, &shift);
        }
    }

    /// ∫ γ over the wall.
    pub fn energy(&self, physics: &Physics, cosines: &[f64], phi: &[f64]) -> f64 {
        let adhesion =
            |(WallPoint { at, .. }, cos): (&WallPoint, &f64)| at.weight * cos * physics.wetting(at.sample(phi));
        -physics.surface_tension * self.points.iter().zip(cosines).map(adhesion).sum::<f64>()
    }
}
