//! The scenario's boundaries and electrodes, placed on its mesh.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;

use super::scales::Scales;
use super::spec::{self, Area, Boundary, Patches, Spec};
use crate::mesh::{Mesh, Outline, Point, Up};
use crate::model::{Electrode, Flow, MeshSlip, Region, Side, Strip, Surface};

/// The speed at which a pinned line still creeps, as a share of the speed that the window's own force would give it.
/// Less makes the objective too rough for its gradient to be of use.
const CREEP: f64 = 2e-3;
/// But in the whole run it creeps only about this many radii for each unit of hysteresis.
const FARTHEST_CREEP: f64 = 0.02;

/// The electrodes, and the names of the channels that drive them.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub electrodes: Vec<Electrode>,
    pub channels: Vec<String>,
    up: Up,
}

impl Wiring {
    /// The pairs of channels with electrodes that follow each other on a wall, whatever the gap between them.
    pub fn neighbours(&self, mesh: &Mesh) -> BTreeSet<(usize, usize)> {
        let mut pairs = Vec::new();
        for boundary in 0..mesh.boundaries.len() {
            let own: Vec<&Electrode> =
                self.electrodes.iter().filter(|electrode| electrode.boundary == boundary).collect();
            let start = |electrode: &&Electrode| match electrode.region {
                Region::Strip(strip) => Some((strip.from, electrode.channel)),
                Region::Polygon(..) => None,
            };
            if let Some(mut strips) = own.iter().map(start).collect::<Option<Vec<_>>>() {
                strips.sort_by(|a, b| a.0.total_cmp(&b.0));
                pairs.extend(strips.windows(2).map(|pair| (pair[0].1, pair[1].1)));
                continue;
            }
            let (bounds, tolerance) = (mesh.bounds_of(boundary), mesh.tolerance());
            let outlines: Vec<_> =
                own.iter().filter_map(|electrode| electrode.region.outline(bounds, self.up)).collect();
            for (electrode, outline) in own.iter().zip(&outlines) {
                pairs.extend(
                    outline.neighbours(&outlines, tolerance).map(|other| (electrode.channel, own[other].channel)),
                );
            }
        }
        pairs.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect()
    }
}

/// The cosine of an angle in degrees, exactly zero at 90°.
pub fn cos_deg(angle: f64) -> f64 {
    (90.0 - angle).to_radians().sin()
}

impl Area {
    /// One that lacks a key covers nothing.
    pub(super) fn region(&self, mesh: &Mesh, boundary: usize, up: Up) -> Region {
        match &self.polygon {
            Some(corners) if !corners.is_empty() => {
                Region::Polygon(Outline::new(corners.iter().map(|&corner| corner.into()).collect()).into(), up)
            }
            _ => Region::Strip(Strip {
                axis: self.along.map_or_else(|| longer_axis(mesh.bounds_of(boundary), up), |along| along as usize),
                from: self.from.unwrap_or(f64::NAN),
                to: self.to.unwrap_or(f64::NAN),
            }),
        }
    }
}

fn longer_axis([low, high]: [Point; 2], up: Up) -> usize {
    if (high - low)[up.axis()] > (high - low).x { up.axis() } else { 0 }
}

impl Patches {
    /// On a boundary with these bounds. A grid is numbered along x first.
    fn regions(self, bounds @ [low, high]: [Point; 2], up: Up) -> Vec<Region> {
        let edge = |axis: usize, index: usize, count: usize| {
            low[axis] + (high[axis] - low[axis]) * index as f64 / count as f64
        };
        let region = |index: usize| match self {
            Self::Strips(count) => {
                let axis = longer_axis(bounds, up);
                Region::Strip(Strip { axis, from: edge(axis, index, count), to: edge(axis, index + 1, count) })
            }
            Self::Grid([nx, nz]) => {
                let corner =
                    |end: usize| Point::new(edge(0, index % nx + end, nx), edge(3 - up.axis(), index / nx + end, nz));
                Region::Polygon(Outline::rectangle([0, 1].map(corner)).into(), up)
            }
        };
        (0..self.count()).map(region).collect()
    }
}

pub(super) fn bottom(mesh: &Mesh) -> Option<usize> {
    mesh.boundaries.iter().position(|boundary| boundary.name.eq_ignore_ascii_case("bottom"))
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
    /// Those of [`Self::sides`], with what depends on the thickness and on the run's length: the creep and the wedge.
    pub(super) fn settled_sides(&self, mesh: &Mesh, scales: &Scales, thickness: f64) -> Vec<Side> {
        let mut sides = self.sides(mesh);
        for side in &mut sides {
            let has_wedge = side.is_wetted && side.flow == Flow::NoSlip;
            for surface in side.surfaces_mut() {
                let speed = CREEP * scales.line_speed(surface.relaxation / thickness);
                surface.creep = speed.min(FARTHEST_CREEP * scales.length / self.time.end) / (SQRT_2 * thickness);
                if has_wedge && surface.slip_length > 0.0 {
                    surface.wedge_logarithm =
                        MeshSlip::new(surface.slip_length, thickness).logarithm(surface.slip_length, thickness);
                }
            }
        }
        sides
    }

    pub(super) fn sides(&self, mesh: &Mesh) -> Vec<Side> {
        let (thickness, bottom) = (self.interface.thickness.unwrap_or(0.0), bottom(mesh));
        let wall = self.wall.surface.over(Surface::default(), thickness);
        let side = |(index, name): (usize, &String)| {
            let (given, is_bottom) = (self.boundaries[name].in_full(), Some(index) == bottom);
            let is_wall = !given.flow.is_some_and(spec::Flow::is_passage);
            let is_wetted =
                is_wall && given.wetted.unwrap_or(is_bottom || matches!(self.boundaries[name], Boundary::InFull(_)));
            let surface = given.surface.over(if is_wetted { wall } else { Surface::default() }, thickness);
            let pattern =
                |p: &spec::Pattern| (p.area.region(mesh, index, self.domain.up()), p.surface.over(surface, thickness));
            Side {
                flow: match given.flow.unwrap_or(spec::Flow::NoSlip) {
                    spec::Flow::NoSlip => Flow::NoSlip,
                    spec::Flow::FreeSlip => Flow::FreeSlip,
                    spec::Flow::Open => Flow::Open { pressure: given.pressure.unwrap_or(0.0) },
                    spec::Flow::Inlet => Flow::Inlet { mean_speed: given.mean_speed.unwrap_or(0.0) },
                },
                velocity: given
                    .velocity
                    .as_ref()
                    .or(self.wall.velocity.as_ref().filter(|_| is_bottom && is_wall))
                    .map_or(Point::zero(), spec::Coordinates::point),
                is_wetted,
                surface,
                patterns: given.patterns.iter().flatten().map(pattern).collect(),
            }
        };
        mesh.boundaries.iter().map(|boundary| &boundary.name).enumerate().map(side).collect()
    }

    /// Without a `control` section, one channel covers all wetted walls.
    pub(super) fn wiring(&self, mesh: &Mesh) -> Wiring {
        let (control, up) = (self.control.as_ref(), self.domain.up());
        let mut wiring = Wiring { electrodes: Vec::new(), channels: Vec::new(), up };
        if let Some((patches, boundary)) = control.and_then(|control| control.patches).zip(bottom(mesh)) {
            for (channel, region) in patches.regions(mesh.bounds_of(boundary), up).into_iter().enumerate() {
                wiring.electrodes.push(Electrode { boundary, region, channel });
                wiring.channels.push((channel + 1).to_string());
            }
        } else if let Some(electrodes) = control.and_then(|control| control.electrodes.as_ref()) {
            let mut named = std::collections::HashMap::new();
            for electrode in electrodes {
                let (boundary, fresh) =
                    (mesh.boundary(&electrode.boundary).expect("names are validated"), wiring.channels.len());
                let channel = electrode.channel.as_ref().map_or(fresh, |name| *named.entry(name).or_insert(fresh));
                if channel == fresh {
                    wiring.channels.push(electrode.channel.clone().unwrap_or_else(|| (fresh + 1).to_string()));
                }
                wiring.electrodes.push(Electrode {
                    boundary,
                    region: electrode.area.region(mesh, boundary, up),
                    channel,
                });
            }
        } else {
            let strip = Strip { axis: 0, from: f64::NEG_INFINITY, to: f64::INFINITY };
            wiring.electrodes.extend((0..mesh.boundaries.len()).map(|boundary| Electrode {
                boundary,
                region: Region::Strip(strip),
                channel: 0,
            }));
            wiring.channels.push("1".into());
        }
        wiring
    }
}
