//! Wetted walls: their resting angles, their electrodes, and quadrature that respects both.

use super::Physics;
use crate::fem::{BoundaryEdge, EDGE_RULE, Grid};
use crate::mesh::Point;

/// Cuts closer than this fraction of an edge to its end, or to each other, are rounding errors.
const SLIVER: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    X,
    Y,
}

impl Axis {
    pub fn of(self, point: Point) -> f64 {
        if self == Self::X { point.x } else { point.y }
    }
}

/// The points whose coordinate along `axis` lies between `from` and `to`.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    pub axis: Axis,
    pub from: f64,
    pub to: f64,
}

impl Strip {
    fn contains(&self, point: Point) -> bool {
        (self.from..=self.to).contains(&self.axis.of(point))
    }
}

#[derive(Clone, Debug)]
pub struct Side {
    pub slips: bool,
    /// Without it, the interface meets this side at 90°.
    pub wetting: Option<Wetting>,
}

#[derive(Clone, Debug)]
pub struct Wetting {
    /// cos θ_eq
    pub cos: f64,
    /// r
    pub relaxation: f64,
    /// Strips with a cos θ_eq of their own.
    pub patterns: Vec<(Strip, f64)>,
}

#[derive(Clone, Debug)]
pub struct Electrode {
    pub boundary: usize,
    pub strip: Strip,
    /// The column of the control that drives it.
    pub channel: usize,
}

/// A straight stretch of wall with one resting angle and at most one electrode.
pub struct WallPiece {
    pub boundary: usize,
    pub ends: [Point; 2],
    pub cos: f64,
    /// The index of its electrode, and that one's channel.
    pub electrode: Option<(usize, usize)>,
    /// Its length or area.
    pub measure: f64,
}

pub struct WallPoint {
    pub piece: usize,
    pub triangle: usize,
    pub corners: [usize; 2],
    pub vertices: [usize; 2],
    pub shape: [f64; 2],
    pub weight: f64,
    pub relaxation: f64,
}

impl WallPoint {
    /// The value here of a P1 field.
    pub fn sample(&self, field: &[f64]) -> f64 {
        self.shape[0] * field[self.vertices[0]] + self.shape[1] * field[self.vertices[1]]
    }
}

#[derive(Default)]
pub struct Wall {
    pub pieces: Vec<WallPiece>,
    pub points: Vec<WallPoint>,
}

impl Wall {
    pub fn new(grid: &Grid, sides: &[Side], electrodes: &[Electrode]) -> Self {
        let mut wall = Self::default();
        for (boundary, wetting) in
            sides.iter().enumerate().filter_map(|(index, side)| Some((index, side.wetting.as_ref()?)))
        {
            let own = || electrodes.iter().enumerate().filter(|(_, electrode)| electrode.boundary == boundary);
            for edge in grid.boundary_edges(boundary) {
                let strips =
                    own().map(|(_, electrode)| electrode.strip).chain(wetting.patterns.iter().map(|pattern| pattern.0));
                for span in cuts(&edge, strips).windows(2) {
                    let ends = [span[0], span[1]].map(|fraction| edge.ends[0].towards(edge.ends[1], fraction));
                    let middle = ends[0].towards(ends[1], 0.5);
                    let cos = wetting
                        .patterns
                        .iter()
                        .find(|(strip, _)| strip.contains(middle))
                        .map_or(wetting.cos, |pattern| pattern.1);
                    let electrode = own()
                        .find(|(_, electrode)| electrode.strip.contains(middle))
                        .map(|(index, e)| (index, e.channel));
                    let length = (ends[1] - ends[0]).length();
                    for (position, weight) in EDGE_RULE {
                        let along = span[0] + position * (span[1] - span[0]);
                        wall.points.push(WallPoint {
                            piece: wall.pieces.len(),
                            triangle: edge.triangle,
                            corners: edge.corners,
                            vertices: edge.vertices,
                            shape: [1.0 - along, along],
                            weight: weight * length * grid.depth(ends[0].towards(ends[1], position)),
                            relaxation: wetting.relaxation,
                        });
                    }
                    wall.pieces.push(WallPiece {
                        boundary,
                        ends,
                        cos,
                        electrode,
                        measure: length * grid.depth(middle),
                    });
                }
            }
        }
        wall
    }

    /// The channel that drives each quadrature point.
    pub fn channels(&self) -> impl Iterator<Item = Option<usize>> {
        self.points.iter().map(|point| self.pieces[point.piece].electrode.map(|(_, channel)| channel))
    }

    /// cos θ_eq + Bu at each quadrature point, for the given value of each channel.
    pub fn cosines(&self, shift: impl Fn(usize) -> f64, cosines: &mut [f64]) {
        for ((cos, point), channel) in cosines.iter_mut().zip(&self.points).zip(self.channels()) {
            *cos = self.pieces[point.piece].cos + channel.map_or(0.0, &shift);
        }
    }

    /// ∫ γ over the wall.
    pub fn energy(&self, physics: &Physics, cosines: &[f64], phi: &[f64]) -> f64 {
        -physics.surface_tension
            * self
                .points
                .iter()
                .zip(cosines)
                .map(|(point, cos)| point.weight * cos * physics.wetting(point.sample(phi)))
                .sum::<f64>()
    }
}

/// The fractions of an edge, 0 and 1 included, at which strips begin or end.
fn cuts(edge: &BoundaryEdge, strips: impl Iterator<Item = Strip>) -> Vec<f64> {
    let crossings = |strip: Strip| {
        let [a, b] = edge.ends.map(|end| strip.axis.of(end));
        [strip.from, strip.to].map(|limit| (limit - a) / (b - a))
    };
    let mut cuts: Vec<f64> =
        strips.flat_map(crossings).filter(|cut| (SLIVER..1.0 - SLIVER).contains(cut)).chain([0.0, 1.0]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier < SLIVER);
    cuts
}
