//! Cahn–Hilliard Navier–Stokes with a moving contact line: the steps and their adjoints.
//!
//! docs/model.md derives the equations; `forms` and `wall::law` are the only places that state them.

mod adjoint;
mod balance;
mod coupled;
mod drops;
mod enclosure;
mod faces;
mod field;
mod forms;
mod guesses;
mod handover;
mod inflow;
mod integral;
mod interface;
mod lagrangian;
mod materials;
mod mesh_force;
mod mirror;
mod observables;
mod region;
mod scheme;
mod segregated;
mod shapes;
mod sides;
mod start;
mod state;
mod step;
mod step_error;
mod step_solver;
mod stepper;
#[cfg(test)]
mod tests;
mod time_levels;
mod wall;

use std::sync::Arc;

pub use adjoint::Adjoint;
pub use balance::speed_at;
pub use drops::Blobs;
pub use enclosure::{Carrier, Electrode, Enclosure, PlatePair};
use field::{Field, VertexFields};
pub use handover::{Handover, LastFields};
pub use integral::{InCells, Integral, Sampled, Substance};
pub use lagrangian::Lagrangian;
pub use materials::{Fluid, Physics, liquid_fraction, liquid_fraction_slope};
pub use mesh_force::Capillarity;
pub use mirror::Mirror;
pub use observables::LiquidMoments;
pub use region::{Region, Strip};
pub use scheme::Scheme;
pub use shapes::{Body, Disc, Leftover, Leftovers, Shapes, half_ball_radius};
pub use sides::{Flow, Side, Surface};
pub use state::{Place, State};
pub use step::Step;
pub use step_error::StepError;
pub use step_solver::{Attempt, StepContext, StepFailure};
pub use stepper::Stepper;
pub use time_levels::{History, Past, TimeLevel};
pub use wall::{MeshSlip, Wall, Wedge, apparent_cos, line_cos, steady_cos};

use crate::fem::{Constraints, Grid, VelocityElement};
use crate::mesh::Mesh;

/// A device and its fluids: everything that stays the same from one simulation to the next.
pub struct Model {
    pub grid: Arc<Grid>,
    pub physics: Physics,
    pub enclosure: Enclosure,
    /// The wetted walls, cut by the mesh.
    pub wall: Wall,
    /// The liquid at the start. Where it covers an opening or an inlet, liquid enters through that ever after.
    pub initial: Shapes,
}

impl Model {
    pub fn new(grid: impl Into<Arc<Grid>>, physics: Physics, enclosure: Enclosure, initial: Shapes) -> Self {
        let grid = grid.into();
        let wall = Wall::new(&grid, &physics, &enclosure);
        Self { grid, physics, enclosure, wall, initial }
    }

    /// The same on another mesh of its domain.
    pub fn on(&self, mesh: Mesh) -> Self {
        self.on_grid(Grid::new(mesh, self.grid.depth).into())
    }

    pub fn on_grid(&self, grid: Arc<Grid>) -> Self {
        Self::new(grid, self.physics, self.enclosure.clone(), self.initial.clone())
    }

    /// The same fluids between walls that leave a drop to settle, if this model's do not.
    pub fn quiet(&self) -> Option<Self> {
        (self.is_driven() || self.enclosure.pins())
            .then(|| Self::new(self.grid.clone(), self.physics, self.enclosure.quiet(), self.initial.clone()))
    }

    /// Whether anything but the control can change its energy from outside.
    pub fn is_driven(&self) -> bool {
        self.enclosure.sides.iter().any(Side::is_driving)
    }

    /// Whether the interface meets a boundary at the start.
    pub fn starts_on(&self, boundary: usize) -> bool {
        self.grid.mesh.is_crossed(boundary, &self.initial.depths(&self.grid.mesh))
    }

    /// Otherwise the pressure is known only up to a constant.
    fn is_open(&self) -> bool {
        self.enclosure.sides.iter().any(|side| matches!(side.flow, Flow::Open { .. }))
    }

    /// The vertices, and then the middles of the edges, or under `coupled` the cells' bubbles.
    pub fn velocity_nodes(&self) -> usize {
        if self.physics.is_coupled { self.grid.vertices() + self.grid.mesh.cells.len() } else { self.grid.nodes() }
    }

    fn constraints(&self) -> Constraints {
        let element = if self.physics.is_coupled { VelocityElement::Linear } else { VelocityElement::Quadratic };
        Constraints::for_flow(&self.grid, element, |boundary, facet| {
            self.enclosure.sides[boundary].prescribed_on(facet)
        })
    }
}
