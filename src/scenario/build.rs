//! From a valid scenario to the plain structs of the model.

use super::Scenario;
use super::spec::{self, Boundary, Flow, IpoptValue, Spec};
use crate::fem::Grid;
use crate::ipopt;
use crate::mesh::{Mesh, Point};
use crate::model::{Axis, Disc, Electrode, Fluid, Model, Physics, Scheme, Shapes, Side, Strip, Wetting};

/// ε₀ in farads per metre.
const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;

/// The electrodes, and the names of the channels that drive them.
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

impl Spec {
    pub fn ipopt_options(&self) -> Vec<(String, ipopt::Value)> {
        let convert = |value: &IpoptValue| match value {
            IpoptValue::Text(text) => ipopt::Value::Text(text.clone()),
            IpoptValue::Switch(on) => ipopt::Value::Text(if *on { "yes" } else { "no" }.into()),
            IpoptValue::Number(number) => match number.as_i64().and_then(|whole| whole.try_into().ok()) {
                Some(whole) => ipopt::Value::Integer(whole),
                None => ipopt::Value::Number(number.as_f64().unwrap_or_default()),
            },
        };
        self.ipopt.iter().map(|(name, value)| (name.clone(), convert(value))).collect()
    }

    pub fn ipopt_number(&self, name: &str) -> Option<f64> {
        if let IpoptValue::Number(number) = self.ipopt.get(name)? { number.as_f64() } else { None }
    }

    pub fn physics(&self) -> Physics {
        let fluid = |fluid: &spec::Fluid| Fluid { density: fluid.density, viscosity: fluid.viscosity };
        let (sin, cos) = self.gravity.incline_deg.to_radians().sin_cos();
        Physics {
            liquid: fluid(&self.liquid),
            gas: fluid(&self.gas),
            surface_tension: self.surface_tension,
            thickness: self.interface.thickness,
            mobility: self.interface.mobility,
            gravity: Point::new(sin, cos) * -self.gravity.magnitude,
        }
    }

    pub fn scheme(&self) -> Scheme {
        match self.time.scheme {
            spec::Scheme::Paper => Scheme::Paper,
            spec::Scheme::Bdf2 => Scheme::Bdf2,
        }
    }

    pub fn step_size(&self) -> f64 {
        self.time.end / self.time.steps as f64
    }

    pub fn shapes(&self, shapes: &spec::Shapes) -> Shapes {
        let disc = |circle: &spec::Circle| Disc { centre: circle.center.into(), radius: circle.radius };
        let cap = |cap: &spec::Cap| {
            let normal = Point::from(cap.normal).unit();
            Disc::of_cap(
                cap.foot.into(),
                normal,
                cap.volume,
                cap.contact_angle_deg.to_radians(),
                self.domain.axisymmetric,
            )
        };
        Shapes {
            discs: shapes.drops.iter().flatten().map(disc).chain(shapes.caps.iter().flatten().map(cap)).collect(),
            polygons: shapes
                .polygons
                .iter()
                .flatten()
                .map(|corners| corners.iter().map(|&corner| corner.into()).collect())
                .collect(),
            bubbles: shapes.bubbles.iter().flatten().map(disc).collect(),
        }
    }

    /// Whether the scenario is about bubbles in liquid, rather than drops.
    pub fn follows_gas(&self) -> bool {
        self.shapes(&self.initial).is_only_bubbles()
    }

    /// The ends of the control's intervals, from 0 to the end.
    pub fn interval_ends(&self) -> Vec<f64> {
        let control = self.control.as_ref();
        let count = control.and_then(|control| control.intervals).unwrap_or(1);
        let equal = || (1..count).map(|index| self.time.end * index as f64 / count as f64).collect();
        let switches: Vec<f64> = control.and_then(|control| control.switch_times.clone()).unwrap_or_else(equal);
        [&[0.0], &switches[..], &[self.time.end]].concat()
    }

    /// u/V² in the Young–Lippmann law.
    pub fn electrowetting_factor(&self) -> Option<f64> {
        let volts = self.control.as_ref()?.volts.as_ref()?;
        Some(
            VACUUM_PERMITTIVITY * volts.relative_permittivity
                / (2.0 * volts.dielectric_thickness * self.surface_tension),
        )
    }
}

impl Scenario {
    pub(super) fn bottom(&self) -> Option<usize> {
        self.mesh.boundaries.iter().position(|boundary| boundary.name.eq_ignore_ascii_case("bottom"))
    }

    pub(crate) fn sides(&self) -> Vec<Side> {
        let (wall, bottom) = (&self.spec.wall, self.bottom());
        let side = |(index, name): (usize, &String)| match &self.spec.boundaries[name] {
            Boundary::Plain(flow) => Side {
                slips: *flow == Flow::FreeSlip,
                wetting: (Some(index) == bottom).then(|| Wetting {
                    cos: cos_deg(wall.contact_angle_deg),
                    relaxation: wall.relaxation,
                    patterns: Vec::new(),
                }),
            },
            Boundary::Surface(surface) => {
                let pattern =
                    |p: &spec::Pattern| (strip(&self.mesh, index, p.along, p.from, p.to), cos_deg(p.contact_angle_deg));
                let wetting = Wetting {
                    cos: cos_deg(surface.contact_angle_deg.unwrap_or(wall.contact_angle_deg)),
                    relaxation: surface.relaxation.unwrap_or(wall.relaxation),
                    patterns: surface.patterns.iter().flatten().map(pattern).collect(),
                };
                Side { slips: surface.flow == Some(Flow::FreeSlip), wetting: surface.wetted.then_some(wetting) }
            }
        };
        self.mesh.boundaries.iter().map(|boundary| &boundary.name).enumerate().map(side).collect()
    }

    /// Without a `control` section, one channel covers all wetted walls.
    pub(crate) fn wiring(&self) -> Wiring {
        let (mesh, control) = (&*self.mesh, self.spec.control.as_ref());
        let mut wiring = Wiring { electrodes: Vec::new(), channels: Vec::new() };
        if let Some((patches, boundary)) = control.and_then(|control| control.patches).zip(self.bottom()) {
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

    pub(crate) fn model(&self) -> Model {
        let grid = Grid::new(Mesh::clone(&self.mesh), self.spec.domain.axisymmetric);
        Model::new(grid, self.spec.physics(), self.sides(), &self.wiring().electrodes)
    }
}
