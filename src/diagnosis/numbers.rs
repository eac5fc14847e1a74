//! The numbers that characterise a scenario.

use serde::Serialize;

use super::sizes::radii;
use super::surfaces::Surfaces;
use crate::chip::{Forces, Hop};
use crate::error::Result;
use crate::forward::Census;
use crate::mesh::cells_name;
use crate::model::Scheme;
use crate::problem::{Device, Options, pace};
use crate::text::{short, significant, size};

/// The width over which φ goes from −0.9 to 0.9, in units of ε.
pub const INTERFACE_WIDTH: f64 = 4.164;
/// Seconds per triangle and step on one thread of the machine in docs/performance.md.
const PAPER_COST: f64 = 1.5e-6;
const BDF2_COST: f64 = 4e-6;
const COUPLED_COST: f64 = 4e-6;
/// Seconds per tetrahedron and step.
const COST_IN_3D: f64 = 8e-6;

#[derive(Clone, Debug, Serialize)]
pub struct Numbers {
    pub dimension: usize,
    /// The number of triangles, or of tetrahedra.
    pub triangles: usize,
    pub unknowns: usize,
    pub cells_per_interface_width: f64,
    /// The length in the next three: the radius of the largest drop or bubble.
    pub radius: f64,
    pub cahn: f64,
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
    /// If the run chooses its steps, both are a guess.
    pub steps: usize,
    pub step: f64,
    #[serde(skip)]
    has_equal_steps: bool,
    /// τ/ρ_min, which the `paper` scheme adds to the mobility b.
    pub added_mobility: f64,
    pub mobility: f64,
    pub bdf2_step_limit: f64,
    /// Above this step of `bdf2`, surface tension feeds short waves.
    pub capillary_step_limit: f64,
    #[serde(skip)]
    scheme: Scheme,
    pub seconds_per_simulation: f64,
    pub seconds_per_gradient: f64,
    pub seconds_for_target: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds_per_search: Option<f64>,
    pub memory_bytes: u64,
    /// Whether the adjoint has to recompute the trajectory.
    pub checkpointing: bool,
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
    let mut census = Census::new(scenario.physics.thickness);
    device.at_start(|start| census.count(0.0, start.drops()));
    census.in_order().into_iter().map(|drop| forces.hop_of(drop)).collect()
}

impl Numbers {
    pub fn new(device: &Device, options: &Options, with_adjoint: bool) -> Result<Self> {
        let scenario = &device.scenario;
        let physics = &scenario.physics;
        let grid = &device.discretisation.model.grid;
        let radius = radii(device).into_iter().fold(physics.thickness * 1e-3, f64::max);
        let budget = device.discretisation.needs.budget(options, with_adjoint)?;
        let checkpointing = with_adjoint && budget.segment < scenario.time.steps;
        let triangles = grid.mesh.cells.len();
        let work = triangles as f64 / (options.thread_count(triangles) as f64).powf(0.7);
        let (cost, relaxation_cost) = match scenario.time.scheme {
            Scheme::Paper => (PAPER_COST, PAPER_COST),
            Scheme::Bdf2 => (BDF2_COST, PAPER_COST),
            Scheme::Coupled if grid.dimension() == 3 => (COST_IN_3D, COST_IN_3D / 2.0),
            Scheme::Coupled => (COUPLED_COST, COUPLED_COST / 2.0),
        };
        let seconds = work * (scenario.time.steps * scenario.members.len().max(1)) as f64 * cost;
        let relaxations = scenario
            .tracking
            .as_ref()
            .and_then(|tracking| Some(tracking.relax.as_ref()?.steps * tracking.targets.len()));
        Ok(Self {
            dimension: grid.dimension(),
            triangles,
            unknowns: if physics.is_coupled {
                (grid.dimension() + 3) * grid.vertices()
            } else {
                3 * grid.vertices() + 2 * grid.nodes()
            },
            cells_per_interface_width: INTERFACE_WIDTH * physics.thickness / device.discretisation.interface_cell,
            radius,
            cahn: physics.thickness / radius,
            bond: (physics.liquid.density - physics.gas.density).abs() * physics.gravity.length() * radius * radius
                / physics.surface_tension,
            ohnesorge: physics.liquid.viscosity / (physics.liquid.density * physics.surface_tension * radius).sqrt(),
            surfaces: Surfaces::new(device, radius),
            pitch: scenario.board().map(|board| board.pitch),
            electrodes: scenario.chip.as_ref().map(|chip| chip.pads.len()),
            hops: hops(device),
            steps: scenario.time.steps,
            step: scenario.time.step(),
            has_equal_steps: scenario.time.rule.is_none(),
            added_mobility: scenario.time.step() / physics.least_density(),
            mobility: physics.mobility,
            bdf2_step_limit: physics.bdf2_step_limit(),
            capillary_step_limit: physics.capillary_step_limit(),
            scheme: scenario.time.scheme,
            seconds_per_simulation: seconds,
            seconds_per_gradient: seconds * if checkpointing { 3.0 } else { 2.0 },
            seconds_for_target: work * relaxations.unwrap_or(0) as f64 * relaxation_cost,
            seconds_per_search: None,
            memory_bytes: budget.bytes,
            checkpointing,
        })
    }

    /// Replaces the guessed seconds of a forward run by those measured, for so many `runs` side by side.
    pub fn take_pace(&mut self, seconds: pace::Seconds, runs: usize) {
        self.seconds_per_gradient *= runs as f64 * seconds.driven / self.seconds_per_simulation;
        self.seconds_per_simulation = runs as f64 * seconds.free;
    }

    /// Labels and values, for people.
    pub fn table(&self) -> Vec<(&'static str, String)> {
        let rough = |value: f64| significant(value, 2);
        let mut rows = vec![
            ("mesh", format!("{} {}, {} unknowns", self.triangles, cells_name(self.dimension), self.unknowns)),
            ("cells per interface width", rough(self.cells_per_interface_width)),
            ("Cahn number ε/R", format!("{} with R = {}", short(self.cahn), short(self.radius))),
            ("Bond number Δρ g R²/σ", short(self.bond)),
            ("Ohnesorge number η/√(ρ σ R)", short(self.ohnesorge)),
        ];
        rows.extend(self.surfaces.rows());
        rows.extend(self.electrodes.zip(self.pitch).map(|(count, pitch)| {
            let plural = if count == 1 { "" } else { "s" };
            ("board", format!("{count} electrode{plural}, with a pitch of {}", significant(pitch, 3)))
        }));
        rows.extend(self.hops.iter().map(|hop| ("drop", hop.text.clone())));
        rows.push(match self.has_equal_steps {
            true => ("time step τ", short(self.step)),
            false => ("time steps", format!("chosen by their error; expect about {}", rough(self.steps as f64))),
        });
        rows.extend(match self.scheme {
            Scheme::Paper => {
                let added = short(self.added_mobility);
                let ratio = rough(self.added_mobility / self.mobility);
                Some(("paper scheme's added mobility", format!("τ/ρ_min = {added}, which is {ratio} times b")))
            }
            Scheme::Bdf2 => {
                let solvable = short(self.bdf2_step_limit);
                let capillary = rough(self.capillary_step_limit);
                Some((
                    "bdf2 step limit",
                    format!("{solvable} for the phase system, about {capillary} for capillary waves"),
                ))
            }
            Scheme::Coupled => None,
        });
        let of_search = self.seconds_per_search.map(|seconds| format!(", {} s for a whole search", rough(seconds)));
        rows.extend([
            (
                "time",
                format!(
                    "about {} s per simulation, {} s per gradient{}",
                    rough(self.seconds_per_simulation),
                    rough(self.seconds_per_gradient),
                    of_search.unwrap_or_default()
                ),
            ),
            (
                "memory",
                format!(
                    "about {}{}",
                    size(self.memory_bytes),
                    if self.checkpointing { ", with checkpointing" } else { "" }
                ),
            ),
        ]);
        rows
    }
}
