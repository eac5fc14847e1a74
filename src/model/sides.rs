//! What each boundary is: a wall with its surfaces, an opening or an inlet.

use crate::fem::{BoundaryEdge, Hold};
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
    pub fn contains(&self, point: Point) -> bool {
        (self.from..=self.to).contains(&self.axis.of(point))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Flow {
    /// Unless its surface has a slip length.
    #[default]
    NoSlip,
    FreeSlip,
    Open {
        pressure: f64,
    },
    Inlet {
        mean_speed: f64,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Surface {
    /// cos θ_eq
    pub cos: f64,
    /// k, half the difference between the receding and the advancing cosine.
    pub hysteresis: f64,
    /// r
    pub relaxation: f64,
    pub slip_length: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Side {
    pub flow: Flow,
    /// Of the wall itself, in its own plane.
    pub velocity: Point,
    /// Otherwise the interface meets it at 90°.
    pub is_wetted: bool,
    pub surface: Surface,
    /// Strips with a surface of their own.
    pub patterns: Vec<(Strip, Surface)>,
}

impl Side {
    /// Whether fluid may cross it.
    pub fn is_passage(&self) -> bool {
        matches!(self.flow, Flow::Open { .. } | Flow::Inlet { .. })
    }

    /// Whether it can do work on the fluids, or let their energy out.
    pub fn is_driving(&self) -> bool {
        self.is_passage() || self.velocity != Point::zero()
    }

    pub fn surfaces(&self) -> impl Iterator<Item = &Surface> {
        [&self.surface].into_iter().chain(self.patterns.iter().map(|(_, surface)| surface))
    }

    pub fn pins(&self) -> bool {
        self.surfaces().any(|surface| surface.hysteresis > 0.0)
    }

    /// The same, but closed, at rest and without hysteresis.
    pub fn quiet(&self) -> Self {
        let smooth = |surface: Surface| Surface { hysteresis: 0.0, ..surface };
        Self {
            flow: if self.is_passage() { Flow::NoSlip } else { self.flow },
            velocity: Point::zero(),
            is_wetted: self.is_wetted,
            surface: smooth(self.surface),
            patterns: self.patterns.iter().map(|&(strip, surface)| (strip, smooth(surface))).collect(),
        }
    }

    pub(super) fn hold(&self, edge: &BoundaryEdge) -> Hold {
        let slips = || self.stretches(edge, []).iter().all(|(_, surface)| surface.slip_length > 0.0);
        match self.flow {
            Flow::FreeSlip => Hold::Normal,
            Flow::NoSlip if slips() => Hold::Normal,
            Flow::NoSlip | Flow::Inlet { .. } => Hold::Whole,
            Flow::Open { .. } => Hold::Tangent,
        }
    }

    /// An edge, cut wherever a pattern or one of `strips` begins or ends: the fractions of it that each
    /// stretch spans, and its surface.
    pub(super) fn stretches(
        &self,
        edge: &BoundaryEdge,
        strips: impl IntoIterator<Item = Strip>,
    ) -> Vec<([f64; 2], Surface)> {
        let crossings = |strip: Strip| {
            let [a, b] = edge.ends.map(|end| strip.axis.of(end));
            [strip.from, strip.to].map(|limit| (limit - a) / (b - a))
        };
        let strips = strips.into_iter().chain(self.patterns.iter().map(|pattern| pattern.0));
        let mut cuts: Vec<f64> =
            strips.flat_map(crossings).filter(|cut| (SLIVER..1.0 - SLIVER).contains(cut)).chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier < SLIVER);
        let surface = |span: &[f64]| {
            let pattern = self.patterns.iter().find(|(strip, _)| strip.contains(edge.at((span[0] + span[1]) / 2.0)));
            ([span[0], span[1]], pattern.map_or(self.surface, |pattern| pattern.1))
        };
        cuts.windows(2).map(surface).collect()
    }
}
