//! The scenario's boundaries and plates, with their surfaces.

use std::f64::consts::SQRT_2;

use super::{Domain, Scales};
use crate::mesh::{Point, Up};
use crate::model::{Electrode, Enclosure, Flow, MeshSlip, PlatePair, Side, Surface};
use crate::scenario::format::spec::{self, Boundary, Pattern, Spec};

/// Both are fitted to the exact drag of a sliding cap, which benches/stokes_cap.py computes.
const RELIEF_BY_FLUX_ACROSS: f64 = 0.12;
const RELIEF_BY_NARROWING: f64 = 0.3;
/// The speed at which a pinned line still creeps, as a share of the speed that the window's own force would give it.
/// Less makes the objective too rough for its gradient to be of use.
const CREEP: f64 = 2e-3;
/// In the whole run a pinned line creeps only about this many radii for each unit of hysteresis.
const FARTHEST_CREEP: f64 = 0.02;
/// In gaps: how far the viscous wedge reaches between two plates. A plug then has the speed that it has seen from the side.
const WEDGE_IN_GAP: f64 = 0.2;

/// The cosine of an angle in degrees, exactly zero at 90°.
pub fn cos_deg(angle: f64) -> f64 {
    (90.0 - angle).to_radians().sin()
}

impl spec::Surface {
    /// What it leaves open is as in `base`. An angle of its own takes the place of a window.
    fn over(&self, base: Surface, thickness: f64) -> Surface {
        let window =
            self.hysteresis_deg.or(self.contact_angle_deg.map(|angle| [angle; 2])).map(|angles| angles.map(cos_deg));
        Surface {
            cos: window.map_or(base.cos, |[receding, advancing]| (receding + advancing) / 2.0),
            hysteresis: window.map_or(base.hysteresis, |[receding, advancing]| (receding - advancing) / 2.0),
            relaxation: self
                .friction
                .map(|friction| friction * thickness)
                .or(self.relaxation)
                .unwrap_or(base.relaxation),
            slip_length: self.slip_length.unwrap_or(base.slip_length),
            ..base
        }
    }
}

impl Spec {
    /// The sides and the plates, with what depends on the thickness and on the run's length: the creep and the wedge.
    pub fn enclosure(&self, domain: &Domain, scales: &Scales, thickness: f64, electrodes: Vec<Electrode>) -> Enclosure {
        let settle = |mut side: Side, wedge_logarithm: &dyn Fn(f64) -> f64| {
            let has_wedge = side.is_wetted && side.flow == Flow::NoSlip;
            for surface in side.surfaces_mut() {
                let speed = CREEP * scales.line_speed(surface.relaxation / thickness);
                surface.creep = speed.min(FARTHEST_CREEP * scales.length / self.end()) / (SQRT_2 * thickness);
                if has_wedge && surface.slip_length > 0.0 {
                    surface.wedge_logarithm = wedge_logarithm(surface.slip_length);
                }
            }
            side
        };
        let below_mesh = |slip_length: f64| {
            let slip = MeshSlip::new(slip_length, thickness);
            slip.logarithm(slip_length, thickness) + slip.added_share() * self.wedge_relief()
        };
        let plates = self.domain.gap.map(|gap| {
            let within_gap = |slip_length: f64| (WEDGE_IN_GAP * gap / slip_length).ln().max(0.0);
            let PlatePair { lower, cover } = self.plates(domain.bounds, thickness);
            PlatePair { lower: settle(lower, &within_gap), cover: settle(cover, &within_gap) }
        });
        let sides = self.sides(domain).into_iter().map(|side| settle(side, &below_mesh)).collect();
        Enclosure { sides, plates, electrodes }
    }

    /// How much more of the wedge's logarithm the interface's own settings take from the flow.
    fn wedge_relief(&self) -> f64 {
        let flux_across = 1.0 - self.interface.mobility_at_rest.unwrap_or(1.0);
        let narrowing = 1.0 - self.interface.viscosity_width.unwrap_or(1.0);
        RELIEF_BY_FLUX_ACROSS * flux_across + RELIEF_BY_NARROWING * narrowing
    }

    /// One for each border of the domain.
    pub fn sides(&self, domain: &Domain) -> Vec<Side> {
        (0..domain.borders.len()).map(|index| self.side(domain, index)).collect()
    }

    fn side(&self, domain: &Domain, index: usize) -> Side {
        let border = &domain.borders[index];
        let written = &self.boundaries[&border.name];
        let given = written.in_full();
        let thickness = self.interface.thickness.unwrap_or(0.0);
        // On a chip, `wall` is the lower plate, and the side called bottom is one like any other.
        let is_bottom = domain.bottom() == Some(index) && !self.has_plates();
        let is_wall = !given.flow.is_some_and(spec::Flow::is_passage);
        let is_wetted = is_wall && given.wetted.unwrap_or(is_bottom || matches!(written, Boundary::InFull(_)));
        let base = if is_wetted { self.wall.surface.over(Surface::default(), thickness) } else { Surface::default() };
        let surface = given.surface.over(base, thickness);
        let placed = |pattern: &Pattern| {
            (pattern.area.region(border.bounds, self.domain.up()), pattern.surface.over(surface, thickness))
        };
        let velocity = given.velocity.as_ref().or(self.wall.velocity.as_ref().filter(|_| is_bottom && is_wall));
        Side {
            flow: match given.flow.unwrap_or(spec::Flow::NoSlip) {
                spec::Flow::NoSlip => Flow::NoSlip,
                spec::Flow::FreeSlip => Flow::FreeSlip,
                spec::Flow::Open => Flow::Open { pressure: given.pressure.unwrap_or(0.0) },
                spec::Flow::Inlet => Flow::Inlet { mean_speed: given.mean_speed.unwrap_or(0.0) },
            },
            velocity: velocity.map_or(Point::zero(), spec::Coordinates::point),
            is_wetted,
            surface,
            patterns: given.patterns.iter().flatten().map(placed).collect(),
        }
    }

    /// The surfaces of the lower plate and of the cover.
    pub fn plate_surfaces(&self, thickness: f64) -> [Surface; 2] {
        let lower = self.wall.surface.over(Surface::default(), thickness);
        [lower, self.cover.as_ref().map_or(lower, |cover| cover.surface.over(lower, thickness))]
    }

    fn plates(&self, bounds: [Point; 2], thickness: f64) -> PlatePair {
        let plate = |surface: Surface, patterns: &[Pattern]| {
            let placed =
                |pattern: &Pattern| (pattern.area.region(bounds, Up::Z), pattern.surface.over(surface, thickness));
            Side { is_wetted: true, surface, patterns: patterns.iter().map(placed).collect(), ..Side::default() }
        };
        let [lower, cover] = self.plate_surfaces(thickness);
        PlatePair { lower: plate(lower, self.lower_patterns()), cover: plate(cover, self.cover_patterns()) }
    }
}
