//! The parts of a wall that electrodes and patterns cover. They need not fit the mesh.

use std::sync::Arc;

use crate::fem::Piece;
use crate::mesh::{Few, Outline, Point, Up, bounds, boxes_meet, simplex};

/// Cuts closer than this share of a facet to a corner, or to each other, are rounding errors.
const SLIVER: f64 = 1e-9;

/// The points whose coordinate along `axis` lies between `from` and `to`.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    pub axis: usize,
    pub from: f64,
    pub to: f64,
}

#[derive(Clone, Debug)]
pub enum Region {
    Strip(Strip),
    /// As seen from above.
    Polygon(Arc<Outline>, Up),
}

impl Region {
    pub fn contains(&self, point: Point) -> bool {
        match self {
            Self::Strip(strip) => (strip.from..=strip.to).contains(&point[strip.axis]),
            Self::Polygon(outline, up) => {
                boxes_meet(outline.bounds, [up.plan(point); 2]) && outline.contains(up.plan(point))
            }
        }
    }

    /// Seen from above, on a wall with these bounds. An upright strip has none.
    pub fn outline(&self, [low, high]: [Point; 2], up: Up) -> Option<Outline> {
        match *self {
            Self::Strip(strip) if strip.axis == up.axis() => None,
            Self::Strip(Strip { axis, from, to }) => {
                let corner =
                    |of_wall: Point, along: f64| Point::from_fn(|k| if k == axis { along } else { of_wall[k] });
                Some(Outline::rectangle(
                    [corner(low, from.max(low[axis])), corner(high, to.min(high[axis]))].map(|corner| up.plan(corner)),
                ))
            }
            Self::Polygon(ref outline, _) => Some(Outline::clone(outline)),
        }
    }

    /// For each line on which it may end within a facet, the signed distance of each of the facet's corners.
    fn borders(&self, places: &[Point], mut visit: impl FnMut(Point)) {
        let distances =
            |distance: &dyn Fn(Point) -> f64| Point::from_fn(|k| places.get(k).map_or(0.0, |&place| distance(place)));
        match self {
            Self::Strip(strip) => {
                let limits = [strip.from, strip.to].into_iter().filter(|limit| limit.is_finite());
                limits.for_each(|limit| visit(distances(&|place| place[strip.axis] - limit)));
            }
            Self::Polygon(outline, up) => {
                let around = bounds(places).map(|corner| up.plan(corner));
                let sides = boxes_meet(outline.bounds, around).then(|| outline.sides()).into_iter().flatten();
                for [a, b] in sides.filter(|side| boxes_meet(bounds(side), around)) {
                    visit(distances(&|place| (b - a).unit().cross(up.plan(place) - a).z));
                }
            }
        }
    }
}

/// A facet in pieces, each of which lies wholly inside or outside each region.
pub fn pieces<'a>(facet: &[Point], regions: impl Iterator<Item = &'a Region>) -> Vec<Piece> {
    let whole: Piece = (0..facet.len()).map(Point::along).collect();
    let mut pieces = vec![whole];
    let tolerance = SLIVER * (facet[1] - facet[0]).length();
    for region in regions {
        region.borders(facet, |distances| {
            let mut index = 0;
            while let Some(&piece) = pieces.get(index) {
                let levels: Few<f64> = piece.iter().map(|corner| corner.dot(distances)).collect();
                let is_crossed = |&&[a, b]: &&[usize; 2]| {
                    levels[a].min(levels[b]) < -tolerance && levels[a].max(levels[b]) > tolerance
                };
                match simplex::edges(piece.len()).iter().find(is_crossed) {
                    Some(&[a, b]) => {
                        let crossing = piece[a].towards(piece[b], levels[a] / (levels[a] - levels[b]));
                        pieces.splice(index..=index, simplex::halves(piece, [a, b], crossing));
                    }
                    None => index += 1,
                }
            }
        });
    }
    pieces
}
