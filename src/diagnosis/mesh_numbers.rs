//! The numbers that characterise a phase field's mesh and its steps.

use serde::Serialize;

use crate::error::Result;
use crate::mesh::cells_name;
use crate::model::Scheme;
use crate::problem::{Discretisation, Options};
use crate::scenario::Scenario;
use crate::text::{short, significant};

/// The width over which φ goes from −0.9 to 0.9, in units of ε.
pub const INTERFACE_WIDTH: f64 = 4.164;
/// Seconds per triangle and step on one thread of the machine in docs/performance.md.
const PAPER_COST: f64 = 1.5e-6;
const BDF2_COST: f64 = 4e-6;
const COUPLED_COST: f64 = 4e-6;
/// Seconds per tetrahedron and step.
const COST_IN_3D: f64 = 8e-6;

#[derive(Clone, Debug, Serialize)]
pub struct MeshNumbers {
    /// The number of triangles, or of tetrahedra.
    pub triangles: usize,
    pub unknowns: usize,
    pub cells_per_interface_width: f64,
    pub cahn: f64,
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
    pub seconds_per_gradient: f64,
    pub seconds_for_target: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds_per_search: Option<f64>,
    /// Whether the adjoint has to recompute the trajectory.
    pub checkpointing: bool,
}

/// Of one simulation, with all members of an ensemble.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Cost {
    pub seconds_per_simulation: f64,
    pub memory_bytes: u64,
}

impl MeshNumbers {
    pub fn new(
        scenario: &Scenario,
        discretisation: &Discretisation,
        radius: f64,
        options: &Options,
        with_adjoint: bool,
    ) -> Result<(Self, Cost)> {
        let physics = &scenario.physics;
        let grid = &discretisation.model.grid;
        let budget = discretisation.needs.budget(options, with_adjoint)?;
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
        let numbers = Self {
            triangles,
            unknowns: if physics.is_coupled {
                (grid.dimension() + 3) * grid.vertices()
            } else {
                3 * grid.vertices() + 2 * grid.nodes()
            },
            cells_per_interface_width: INTERFACE_WIDTH * physics.thickness / discretisation.interface_cell,
            cahn: physics.thickness / radius,
            steps: scenario.time.steps,
            step: scenario.time.step(),
            has_equal_steps: scenario.time.rule.is_none(),
            added_mobility: scenario.time.step() / physics.least_density(),
            mobility: physics.mobility,
            bdf2_step_limit: physics.bdf2_step_limit(),
            capillary_step_limit: physics.capillary_step_limit(),
            scheme: scenario.time.scheme,
            seconds_per_gradient: seconds * if checkpointing { 3.0 } else { 2.0 },
            seconds_for_target: work * relaxations.unwrap_or(0) as f64 * relaxation_cost,
            seconds_per_search: None,
            checkpointing,
        };
        Ok((numbers, Cost { seconds_per_simulation: seconds, memory_bytes: budget.bytes }))
    }

    pub fn rows_of_mesh(&self, dimension: usize, radius: f64) -> Vec<(&'static str, String)> {
        vec![
            ("mesh", format!("{} {}, {} unknowns", self.triangles, cells_name(dimension), self.unknowns)),
            ("cells per interface width", rough(self.cells_per_interface_width)),
            ("Cahn number ε/R", format!("{} with R = {}", short(self.cahn), short(radius))),
        ]
    }

    pub fn rows_of_steps(&self) -> Vec<(&'static str, String)> {
        let mut rows = vec![match self.has_equal_steps {
            true => ("time step τ", short(self.step)),
            false => ("time steps", format!("chosen by their error; expect about {}", rough(self.steps as f64))),
        }];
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
        rows
    }

    /// What follows the time of a simulation.
    pub fn other_times(&self) -> String {
        let of_search = self.seconds_per_search.map(|seconds| format!(", {} s for a whole search", rough(seconds)));
        format!(", {} s per gradient{}", rough(self.seconds_per_gradient), of_search.unwrap_or_default())
    }
}

pub fn rough(value: f64) -> String {
    significant(value, 2)
}
