//! The wetted sides, cut wherever a pattern or an electrode ends.

use crate::mesh::{Few, Point, simplex};
use crate::model::{Carrier, Surface};
use crate::scenario::Scenario;

/// A segment or a triangle of wall with one surface and at most one electrode.
pub struct WallPatch {
    pub corners: Few<Point>,
    pub surface: Surface,
    pub electrode: Option<usize>,
}

pub fn wall_patches(scenario: &Scenario) -> Vec<WallPatch> {
    let enclosure = &scenario.enclosure;
    let mut patches = Vec::new();
    for (index, side) in enclosure.sides.iter().enumerate().filter(|(_, side)| side.is_wetted) {
        let electrodes = || enclosure.electrodes_on(Carrier::Boundary(index));
        for facet in &scenario.domain.borders[index].facets {
            for (piece, surface) in side.pieces(facet, electrodes().map(|(_, electrode)| &electrode.region)) {
                let corners: Few<Point> = piece.iter().map(|corner| simplex::at(facet, &corner.into_array())).collect();
                let middle = simplex::centre(&corners);
                let electrode = electrodes().find(|(_, electrode)| electrode.region.contains(middle));
                patches.push(WallPatch { corners, surface, electrode: electrode.map(|(number, _)| number) });
            }
        }
    }
    patches
}
