//! Wetted walls: their surfaces, their electrodes, and quadrature that respects both.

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
}

#[derive(Default)]
pub struct Wall {
    pub pieces: Vec<WallPiece>,
    pub points: Vec<WallPoint>,
}

impl Wall {
    pub fn new(grid: &Grid, sides: &[Side], electrodes: &[Electrode]) -> Self {
        let mut wall = Self::default();
        for (boundary, side) in sides.iter().enumerate().filter(|(_, side)| side.is_wetted) {
            let own = || electrodes.iter().enumerate().filter(|(_, electrode)| electrode.boundary == boundary);
            for facet in grid.boundary_facets(boundary) {
                for (piece, surface) in side.pieces(&facet, own().map(|(_, electrode)| &electrode.region)) {
                    let (points, middle) = (grid.facet_points(&facet, &piece), facet.at(simplex::centre(&piece)));
                    let electrode = own().find(|(_, electrode)| electrode.region.contains(middle));
                    wall.points.extend(points.map(|at| WallPoint { piece: wall.pieces.len(), at }));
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
        wall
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
