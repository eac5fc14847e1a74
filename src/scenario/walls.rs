//! The scenario's boundaries and electrodes, placed on its mesh.

use super::spec::{self, Boundary, Finish, Spec};
use crate::mesh::Mesh;
use crate::model::{Axis, Electrode, Flow, Side, Strip, Surface};

/// The electrodes, and the names of the channels that drive them.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub electrodes: Vec<Electrode>,
    pub channels: Vec<String>,
}

/// The cosine of an angle in degrees, exactly zero at 90°.
pub fn cos_deg(angle: f64) -> f64 {
    (90.0 - angle).to_radians().sin()
}

/// The range of a coordinate on a boundary.
pub(super) fn extent(mesh: &Mesh, boundary: usize, axis: Axis) -> [f64; 2] {
    mesh.segments(boundary)
        .flatten()
        .map(|point| axis.of(point))
        .fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
}

pub(super) fn strip(mesh: &Mesh, boundary: usize, along: Option<spec::Axis>, from: f64, to: f64) -> Strip {
    let length = |axis| extent(mesh, boundary, axis).into_iter().reduce(|low, high| high - low);
    let is_y = along.map_or_else(|| length(Axis::Y) > length(Axis::X), |along| along == spec::Axis::Y);
    Strip { axis: if is_y { Axis::Y } else { Axis::X }, from, to }
}

pub(super) fn bottom(mesh: &Mesh) -> Option<usize> {
    mesh.boundaries.iter().position(|boundary| boundary.name.eq_ignore_ascii_case("bottom"))
}

impl Finish {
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
        }
    }
}

impl Spec {
    pub(super) fn sides(&self, mesh: &Mesh) -> Vec<Side> {
        let (thickness, bottom) = (self.interface.thickness.unwrap_or(0.0), bottom(mesh));
        let wall = self.wall.finish.over(Surface::default(), thickness);
        let side = |(index, name): (usize, &String)| {
            let (given, is_bottom) = (self.boundaries[name].in_full(), Some(index) == bottom);
            let is_wall = !given.flow.is_some_and(spec::Flow::is_passage);
            let is_wetted =
                is_wall && given.wetted.unwrap_or(is_bottom || matches!(self.boundaries[name], Boundary::Surface(_)));
            let surface = given.finish.over(if is_wetted { wall } else { Surface::default() }, thickness);
            let pattern =
                |p: &spec::Pattern| (strip(mesh, index, p.along, p.from, p.to), p.finish.over(surface, thickness));
            Side {
                flow: match given.flow.unwrap_or(spec::Flow::NoSlip) {
                    spec::Flow::NoSlip => Flow::NoSlip,
                    spec::Flow::FreeSlip => Flow::FreeSlip,
                    spec::Flow::Open => Flow::Open { pressure: given.pressure.unwrap_or(0.0) },
                    spec::Flow::Inlet => Flow::Inlet { mean_speed: given.mean_speed.unwrap_or(0.0) },
                },
                velocity: given
                    .velocity
                    .or(self.wall.velocity.filter(|_| is_bottom && is_wall))
                    .unwrap_or_default()
                    .into(),
                is_wetted,
                surface,
                patterns: given.patterns.iter().flatten().map(pattern).collect(),
            }
        };
        mesh.boundaries.iter().map(|boundary| &boundary.name).enumerate().map(side).collect()
    }

    /// Without a `control` section, one channel covers all wetted walls.
    pub(super) fn wiring(&self, mesh: &Mesh) -> Wiring {
        let control = self.control.as_ref();
        let mut wiring = Wiring { electrodes: Vec::new(), channels: Vec::new() };
        if let Some((patches, boundary)) = control.and_then(|control| control.patches).zip(bottom(mesh)) {
            let axis = strip(mesh, boundary, None, 0.0, 0.0).axis;
            let [low, high] = extent(mesh, boundary, axis);
            let edge = |index: usize| low + (high - low) * index as f64 / patches as f64;
            for channel in 0..patches {
                wiring.electrodes.push(Electrode {
                    boundary,
                    strip: Strip { axis, from: edge(channel), to: edge(channel + 1) },
                    channel,
                });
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
                    strip: strip(mesh, boundary, electrode.along, electrode.from, electrode.to),
                    channel,
                });
            }
        } else {
            let strip = Strip { axis: Axis::X, from: f64::NEG_INFINITY, to: f64::INFINITY };
            wiring.electrodes.extend((0..mesh.boundaries.len()).map(|boundary| Electrode {
                boundary,
                strip,
                channel: 0,
            }));
            wiring.channels.push("1".into());
        }
        wiring
    }
}
