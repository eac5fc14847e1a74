//! What each boundary is: a wall with its surfaces, an opening or an inlet.

use super::{Region, region};
use crate::fem::{BoundaryFacet, Piece, Prescribed};
use crate::mesh::{Point, simplex};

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
    /// d/k: the rate of φ, for each unit of hysteresis, below which a contact line counts as at rest.
    pub creep: f64,
    /// r
    pub relaxation: f64,
    /// The true one.
    pub slip_length: f64,
    /// ln(λ_mesh/λ): how much of the viscous wedge lies below the scale of the mesh.
    pub wedge_logarithm: f64,
}

impl Surface {
    /// Puts `new` in place of `old` on this share of it.
    pub fn exchange(&mut self, share: f64, old: &Self, new: &Self) {
        self.cos += share * (new.cos - old.cos);
        self.hysteresis += share * (new.hysteresis - old.hysteresis);
        self.creep += share * (new.creep - old.creep);
        self.relaxation += share * (new.relaxation - old.relaxation);
        self.wedge_logarithm += share * (new.wedge_logarithm - old.wedge_logarithm);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Side {
    pub flow: Flow,
    /// Of the wall itself, in its own plane.
    pub velocity: Point,
    /// Otherwise the interface meets it at 90°.
    pub is_wetted: bool,
    pub surface: Surface,
    /// Regions with a surface of their own.
    pub patterns: Vec<(Region, Surface)>,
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

    pub fn surfaces_mut(&mut self) -> impl Iterator<Item = &mut Surface> {
        [&mut self.surface].into_iter().chain(self.patterns.iter_mut().map(|(_, surface)| surface))
    }

    /// The surface at a point of it.
    pub fn surface_at(&self, point: Point) -> Surface {
        self.patterns.iter().find(|(region, _)| region.contains(point)).map_or(self.surface, |pattern| pattern.1)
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
            patterns: self.patterns.iter().map(|(region, surface)| (region.clone(), smooth(*surface))).collect(),
        }
    }

    pub(super) fn prescribed_on(&self, facet: &BoundaryFacet) -> Prescribed {
        let slips = || self.pieces(&facet.places, []).iter().all(|(_, surface)| surface.slip_length > 0.0);
        match self.flow {
            Flow::FreeSlip => Prescribed::Normal,
            Flow::NoSlip if slips() => Prescribed::Normal,
            Flow::NoSlip | Flow::Inlet { .. } => Prescribed::Whole,
            Flow::Open { .. } => Prescribed::Tangent,
        }
    }

    /// The facet with these corners, cut wherever a pattern or one of `regions` ends, with the surface of each piece.
    pub fn pieces<'a>(
        &'a self,
        facet: &[Point],
        regions: impl IntoIterator<Item = &'a Region>,
    ) -> Vec<(Piece, Surface)> {
        let surface =
            |piece: Piece| (piece, self.surface_at(simplex::at(facet, &simplex::centre(&piece).into_array())));
        let regions = regions.into_iter().chain(self.patterns.iter().map(|pattern| &pattern.0));
        region::pieces(facet, regions).into_iter().map(surface).collect()
    }
}
