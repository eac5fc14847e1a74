//! The numbers that characterise a scenario.

use serde::Serialize;

use super::mesh_numbers::{Cost, MeshNumbers, rough};
use super::sizes::radii;
use super::surfaces::Surfaces;
use crate::chip::{Forces, Hop};
use crate::error::Result;
use crate::problem::{Device, Options, pace};
use crate::scenario::Scenario;
use crate::text::{short, significant, size};

/// What outlines take on the machine in docs/performance.md: for a hop of a drop of so many vertices, for each frame and
/// channel, and in any case.
const SECONDS_PER_HOP: f64 = 1e-3;
const USUAL_VERTICES: f64 = 32.0;
const BYTES_PER_SWITCH: f64 = 250.0;
const BASE_BYTES: f64 = 25e6;

#[derive(Clone, Debug, Serialize)]
pub struct Numbers {
    pub dimension: usize,
    /// The length in the next two and in Cahn's number: the radius of the largest drop or bubble.
    pub radius: f64,
    pub bond: f64,
    pub ohnesorge: f64,
    #[serde(flatten)]
    pub surfaces: Surfaces,
    /// Of a board: the side of a square as large as its median electrode.
    #[serde(skip_serializing_if = "Option::is_none")]
    pitch: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    electrodes: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hops: Vec<Hop>,
    /// If the model is the phase field.
    #[serde(flatten)]
    pub mesh: Option<MeshNumbers>,
    #[serde(flatten)]
    pub cost: Cost,
}

/// What moves each drop at the start, if the device is a chip with electrodes.
pub fn hops(device: &Device) -> Vec<Hop> {
    let scenario = &device.scenario;
    let Some((words, plates)) = scenario.chip_words().zip(scenario.enclosure.plates.as_ref()) else {
        return Vec::new();
    };
    if words.chip.pads.is_empty() {
        return Vec::new();
    }
    let forces = Forces {
        words,
        physics: &scenario.physics,
        plates,
        strongest: device.basis.channels.iter().map(|channel| channel.bounds[1]).collect(),
        per_volt_squared: device.basis.volts.map(|volts| volts.per_volt_squared),
    };
    let mut census = scenario.census();
    device.at_start(|start| census.count(0.0, start.drops()));
    census.in_order().into_iter().map(|drop| forces.hop_of(drop)).collect()
}

/// If every drop hops in every frame.
fn cost_of_outlines(scenario: &Scenario, radii: &[f64]) -> Cost {
    let spacing = scenario.outlines.as_ref().map_or(f64::INFINITY, |outlines| outlines.resolution.spacing);
    let of_drop = |radius: &f64| SECONDS_PER_HOP * (std::f64::consts::TAU * radius / spacing / USUAL_VERTICES).powi(3);
    let frames = scenario.intervals.count() as f64;
    let runs = (scenario.members.len() + 1) as f64;
    Cost {
        seconds_per_simulation: runs * frames * radii.iter().map(of_drop).sum::<f64>(),
        memory_bytes: (BASE_BYTES + BYTES_PER_SWITCH * frames * scenario.channels.count() as f64) as u64,
    }
}

impl Numbers {
    pub fn new(device: &Device, options: &Options, with_adjoint: bool) -> Result<Self> {
        let scenario = &device.scenario;
        let physics = &scenario.physics;
        let radii = radii(device);
        let radius = radii.iter().copied().fold(physics.thickness * 1e-3, f64::max);
        let of_mesh =
            device.discretisation().ok().map(|mesh| MeshNumbers::new(scenario, mesh, radius, options, with_adjoint));
        let (mesh, cost) = of_mesh.transpose()?.unzip();
        Ok(Self {
            dimension: scenario.dimension(),
            radius,
            bond: (physics.liquid.density - physics.gas.density).abs() * physics.gravity.length() * radius * radius
                / physics.surface_tension,
            ohnesorge: physics.liquid.viscosity / (physics.liquid.density * physics.surface_tension * radius).sqrt(),
            surfaces: Surfaces::new(device, radius),
            pitch: scenario.board().map(|board| board.pitch),
            electrodes: scenario.chip.as_ref().map(|chip| chip.pads.len()),
            hops: hops(device),
            mesh,
            cost: cost.unwrap_or_else(|| cost_of_outlines(scenario, &radii)),
        })
    }

    /// Replaces the guessed seconds of a forward run by those measured, for so many `runs` side by side.
    pub fn take_pace(&mut self, seconds: pace::Seconds, runs: usize) {
        if let Some(mesh) = &mut self.mesh {
            mesh.seconds_per_gradient *= runs as f64 * seconds.driven / self.cost.seconds_per_simulation;
        }
        self.cost.seconds_per_simulation = runs as f64 * seconds.free;
    }

    /// Labels and values, for people.
    pub fn table(&self) -> Vec<(&'static str, String)> {
        let mesh = self.mesh.as_ref();
        let mut rows = mesh.map(|mesh| mesh.rows_of_mesh(self.dimension, self.radius)).unwrap_or_default();
        rows.push(("Bond number Δρ g R²/σ", short(self.bond)));
        rows.push(("Ohnesorge number η/√(ρ σ R)", short(self.ohnesorge)));
        rows.extend(self.surfaces.rows());
        rows.extend(self.electrodes.zip(self.pitch).map(|(count, pitch)| {
            let plural = if count == 1 { "" } else { "s" };
            ("board", format!("{count} electrode{plural}, with a pitch of {}", significant(pitch, 3)))
        }));
        rows.extend(self.hops.iter().map(|hop| ("drop", hop.text.clone())));
        rows.extend(mesh.into_iter().flat_map(MeshNumbers::rows_of_steps));
        let other_times = mesh.map(MeshNumbers::other_times).unwrap_or_default();
        rows.push(("time", format!("about {} s per simulation{other_times}", rough(self.cost.seconds_per_simulation))));
        let checkpointing = if mesh.is_some_and(|mesh| mesh.checkpointing) { ", with checkpointing" } else { "" };
        rows.push(("memory", format!("about {}{checkpointing}", size(self.cost.memory_bytes))));
        rows
    }
}
