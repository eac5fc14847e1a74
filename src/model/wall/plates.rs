//! The two plates of a chip that is seen from above: walls that lie everywhere.
//!
//! Their law is taken at the vertices alone, since a dozen times as many quadrature points would cost more than all
//! the rest of a step. So each vertex has the mean of the surfaces and the electrodes under its basis function.

use crate::fem::{FacetPoint, Grid};
use crate::mesh::{Outline, Point, Up, bounds, boxes_meet, simplex};
use crate::model::{Carrier, Enclosure, PlatePair, Region, Surface, liquid_fraction};
use crate::simd::Real;

/// Cells that follow each other lie together, so most of a board is ruled out for this many at once.
const NEARBY_CELLS: usize = 32;

/// All of it is empty unless there is a gap.
#[derive(Default)]
pub struct Plates {
    /// For each vertex: its area, and the surfaces of the lower plate and of the cover.
    pub areas: Vec<f64>,
    pub surfaces: Vec<[Surface; 2]>,
    /// The sum of both plates' own.
    pub resting_cos: f64,
    pub shares: Vec<Share>,
    /// The middle of each cell, with a third of its area.
    pub cells: Vec<FacetPoint>,
}

/// The part of a vertex's area that lies on an electrode. A hole in an electrode has a negative one.
pub struct Share {
    pub vertex: usize,
    pub electrode: usize,
    pub channel: usize,
    pub area: f64,
}

/// The plates' contact lines at a vertex.
#[derive(Clone, Copy, Default)]
pub struct Line {
    pub speed: f64,
    /// The integral of |∇φ| against the vertex's basis function.
    pub slope: f64,
    pub force: f64,
    /// That of both plates together, as the line shows it.
    pub cos: f64,
    /// The derivative of the force by the direction.
    pub hold: f64,
}

impl Plates {
    pub fn new(grid: &Grid, enclosure: &Enclosure) -> Self {
        let Some(plates) = &enclosure.plates else { return Self::default() };
        let PlatePair { lower, cover } = plates;
        let middle = |(cell, vertices): (usize, &simplex::Few<usize>)| {
            let grads = simplex::gradients(&grid.mesh.corners(cell));
            FacetPoint {
                cell,
                count: 3,
                corners: [0, 1, 2],
                vertices: [0, 1, 2].map(|k| vertices[k]),
                shape: [1.0 / 3.0; 3],
                grads: [0, 1, 2].map(|k| grads[k]),
                weight: grid.mesh.measure(cell) / 3.0,
            }
        };
        let cells: Vec<FacetPoint> = grid.mesh.cells.iter().enumerate().map(middle).collect();
        let mut areas = vec![0.0; grid.vertices()];
        cells.iter().for_each(|cell| cell.spread(3.0 * cell.weight, &mut areas));
        let (cutter, mut surfaces) = (Cutter::new(grid, &cells), vec![[lower.surface, cover.surface]; areas.len()]);
        for (index, plate) in plates.both().into_iter().enumerate() {
            for (region, pattern) in &plate.patterns {
                for (vertex, area) in cutter.areas_on(region) {
                    surfaces[vertex][index].exchange(area / areas[vertex], &plate.surface, pattern);
                }
            }
        }
        let mut shares = Vec::new();
        for (index, electrode) in enclosure.electrodes_on(Carrier::LowerPlate) {
            let share = |(vertex, area)| Share { vertex, electrode: index, channel: electrode.channel, area };
            shares.extend(cutter.areas_on(&electrode.region).into_iter().map(share));
        }
        Self { areas, surfaces, resting_cos: lower.surface.cos + cover.surface.cos, shares, cells }
    }
}

/// Cuts regions by the cells of a mesh.
struct Cutter<'a> {
    grid: &'a Grid,
    bounds: [Point; 2],
    /// Runs of cells, each with the box around it.
    runs: Vec<(&'a [FacetPoint], [Point; 2])>,
}

impl<'a> Cutter<'a> {
    fn new(grid: &'a Grid, cells: &'a [FacetPoint]) -> Self {
        let corners = |run: &[FacetPoint]| run.iter().flat_map(|at| grid.mesh.corners(at.cell)).collect::<Vec<_>>();
        let runs = cells.chunks(NEARBY_CELLS).map(|run| (run, bounds(&corners(run)))).collect();
        Self { grid, bounds: grid.mesh.bounds(), runs }
    }

    /// The integral of each vertex's basis function over `region`, unless that is zero.
    fn areas_on(&self, region: &Region) -> Vec<(usize, f64)> {
        let outline: Outline = region.outline(self.bounds, Up::Z).expect("no strip of a plate stands upright");
        let mut parts = Vec::new();
        let mut scratch = Default::default();
        for at in self.runs.iter().filter(|run| boxes_meet(run.1, outline.bounds)).flat_map(|run| run.0) {
            let corners = self.grid.mesh.corners(at.cell);
            let (area, moment) = outline.moments_within(&corners, &mut scratch);
            if area.abs() > 1e-12 * at.weight {
                let of_corner = |k: usize| f64::from(k == 0) * area + at.grads[k].dot(moment);
                parts.extend((0..3).map(|k| (at.vertices[k], of_corner(k))));
            }
        }
        parts.sort_by_key(|part| part.0);
        parts
            .chunk_by(|a, b| a.0 == b.0)
            .map(|of_vertex| (of_vertex[0].0, of_vertex.iter().map(|part| part.1).sum()))
            .collect()
    }
}

/// |φ| beyond which the plates do nothing. So they cost nothing away from the interface.
pub const REACH: f64 = 0.98;

/// How much of the plates is wet.
pub fn wetted_share<R: Real>(phi: R) -> R {
    liquid_fraction(phi * REACH.recip())
}
