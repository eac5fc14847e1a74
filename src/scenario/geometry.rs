//! The four kinds of geometry: how each measures a drop, and the table of its defaults.

use std::f64::consts::PI;

use crate::fem::Depth;
use crate::mesh::{Point, Up};
use crate::model::half_ball_radius;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    /// Seen from the side, and endless across the picture.
    Plane,
    AroundAxis,
    Space,
    /// A chip, seen from above.
    BetweenPlates {
        gap: f64,
    },
}

/// What uphill chooses in one geometry. R is the scenario's length scale, and ε the interface's thickness.
pub struct Defaults {
    /// ε/R. A drop then rings about 3 % slower than it should.
    pub thickness: f64,
    /// The least ε/R that a narrow gap asks for: an electrode's edge distorts an interface much thicker than the gap.
    pub least_thickness: f64,
    /// A cell's size over ε on the staggered lattice and on the checkerboard, and what larger cells would do.
    pub cell: f64,
    pub checkerboard_cell: f64,
    pub harm_of_larger_cells: &'static str,
    /// As shares of the tension on a drop's width: how hard staggered cells of that size hold it, and how hard the coarse
    /// cells push at it if there is no margin.
    pub hold: f64,
    pub push: f64,
    /// Whether two liquids of very different viscosities get smaller cells.
    pub resolves_shear: bool,
    /// Whether the mesh follows the interface unless a small one is given.
    pub prefers_adaptive: bool,
    /// The first adaptive mesh is fine within so many ε of an interface. That covers the first step from rest.
    pub first_band: f64,
    /// The fewest cells along each axis of the box from which adaptive meshes are cut.
    pub fewest_coarse_cells: [f64; 3],
    pub most_cells: usize,
    /// The most bσt/R³ beside other drops. One feeds another by about that share of itself in the capillary time t.
    pub mobility_among_drops: f64,
    /// Whether drops are expected to divide, so that there may be more and smaller ones than at the start.
    pub drops_divide: bool,
    /// The share of error that a step may leave in the speeds, for times and distances that are right within 1 %.
    pub tolerance: f64,
    /// The radians through which a drop rings after a switch before it is taken to be at rest.
    pub ringing: f64,
    /// How much larger than the next one's a search's coarse cells may be, the best first.
    pub coarsenings: &'static [f64],
    /// The most by which the steps of such a level are longer.
    pub most_step_coarsening: f64,
}

const SIDE_VIEW: Defaults = Defaults {
    thickness: 0.08,
    least_thickness: 0.08,
    cell: 1.0,
    checkerboard_cell: 0.7,
    hold: 2e-3,
    push: 0.03,
    harm_of_larger_cells: "stiffen and pin the interface",
    resolves_shear: true,
    prefers_adaptive: false,
    first_band: 4.5,
    fewest_coarse_cells: [4.0; 3],
    most_cells: 2_000_000,
    mobility_among_drops: 3e-4,
    drops_divide: false,
    tolerance: 0.01,
    ringing: 40.0,
    coarsenings: &[2.0],
    most_step_coarsening: 2.0,
};

/// The cost grows with the inverse cube of ε, so all is a little coarser. One coarse cell spans a shallow box.
const SPACE: Defaults = Defaults {
    thickness: 0.1,
    least_thickness: 0.1,
    resolves_shear: false,
    first_band: 3.0,
    fewest_coarse_cells: [3.0, 3.0, 1.0],
    most_cells: 12_000_000,
    coarsenings: &[2.0, 4.0 / 3.0],
    ..SIDE_VIEW
};

/// The plates' drag stops all ringing, wipes out a speed's error, and lets less liquid seep. Their forces on a drop
/// are many times those of the grid.
const BETWEEN_PLATES: Defaults = Defaults {
    thickness: 0.1,
    least_thickness: 0.05,
    cell: 1.0,
    checkerboard_cell: 0.9,
    hold: 0.01,
    push: 0.012,
    harm_of_larger_cells: "distort the interface",
    resolves_shear: false,
    prefers_adaptive: true,
    mobility_among_drops: 1.5e-3,
    drops_divide: true,
    tolerance: 0.05,
    ringing: 40.0 / 3.0,
    most_step_coarsening: 1.2,
    ..SIDE_VIEW
};

impl Defaults {
    /// Those of the plane, by which some settings are measured in every geometry.
    pub const USUAL: &'static Self = &SIDE_VIEW;
}

impl Geometry {
    pub fn defaults(self) -> &'static Defaults {
        match self {
            Self::Plane | Self::AroundAxis => &SIDE_VIEW,
            Self::Space => &SPACE,
            Self::BetweenPlates { .. } => &BETWEEN_PLATES,
        }
    }

    pub fn gap(self) -> Option<f64> {
        if let Self::BetweenPlates { gap } = self { Some(gap) } else { None }
    }

    pub fn dimension(self) -> usize {
        if self == Self::Space { 3 } else { 2 }
    }

    pub fn depth(self) -> Depth {
        match self {
            Self::Plane | Self::Space => Depth::UNIT,
            Self::AroundAxis => Depth::AroundAxis,
            Self::BetweenPlates { gap } => Depth::Uniform(gap),
        }
    }

    /// Whether drops are round in three dimensions, rather than in two.
    pub fn has_balls(self) -> bool {
        matches!(self, Self::AroundAxis | Self::Space)
    }

    /// The axis along which polygons of electrodes and patterns are seen, if `up` points up.
    pub fn view(self, up: Up) -> Up {
        if let Self::BetweenPlates { .. } = self { Up::Z } else { up }
    }

    /// The direction of gravity if x is tilted by this angle. Plates take up the part across them.
    pub fn downwards(self, incline_deg: f64) -> Point {
        let (sin, cos) = incline_deg.to_radians().sin_cos();
        if let Self::BetweenPlates { .. } = self { Point::new(-sin, 0.0) } else { Point::new(-sin, -cos) }
    }

    /// The volume of a typical drop of this radius: half a disc, half a ball, or a whole disc between plates.
    pub fn drop_volume(self, radius: f64) -> f64 {
        PI * match self {
            Self::Plane => radius * radius / 2.0,
            Self::AroundAxis | Self::Space => 2.0 / 3.0 * radius.powi(3),
            Self::BetweenPlates { gap } => radius * radius * gap,
        }
    }

    /// The inverse of [`Self::drop_volume`].
    pub fn drop_radius(self, volume: f64) -> f64 {
        match self {
            Self::BetweenPlates { gap } => (volume / (PI * gap)).sqrt(),
            _ => half_ball_radius(volume, self.has_balls()),
        }
    }

    /// The width over which walls hold a drop of this radius. In the plane all forces are per unit of depth.
    pub fn drop_width(self, radius: f64) -> f64 {
        if self == Self::Plane { 1.0 } else { 2.0 * radius }
    }

    /// How many times its own viscosity resists a drop of this radius.
    pub fn drag_factor(self, radius: f64) -> f64 {
        self.gap().map_or(1.0, |gap| 1.0 + 12.0 * radius / gap)
    }

    /// The narrowest passage of a flow through a domain of this extent.
    pub fn channel_width(self, extent: Point) -> f64 {
        self.gap().unwrap_or(extent.x.min(extent.y))
    }

    /// The length or area of the wall under a domain of this extent.
    pub fn floor(self, extent: Point) -> f64 {
        match self {
            Self::Plane => extent.x,
            Self::AroundAxis => PI * extent.x * extent.x,
            Self::Space => extent.x * extent.z,
            Self::BetweenPlates { .. } => extent.x * extent.y,
        }
    }

    /// ε/R for drops of this radius.
    pub fn thickness_share(self, radius: f64) -> f64 {
        let Defaults { thickness, least_thickness, .. } = *self.defaults();
        self.gap().map_or(thickness, |gap| (gap / radius).clamp(least_thickness, thickness))
    }

    /// About the farthest that drops go in a run of so many intervals. On a chip they hop once in each.
    pub fn farthest_travel(self, extent: Point, radius: f64, intervals: usize) -> f64 {
        match self {
            Self::BetweenPlates { .. } => 2.0 * radius * intervals as f64,
            _ => extent.x.max(extent.y) / 2.0,
        }
    }
}
