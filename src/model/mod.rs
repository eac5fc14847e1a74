//! Cahn–Hilliard Navier–Stokes with a moving contact line: the steps and their adjoints.
//!
//! docs/model.md derives the equations; `forms` is the one place that states them.

mod adjoint;
mod coupled;
mod forms;
mod interface;
mod materials;
mod observables;
mod scheme;
mod shapes;
mod split;
mod start;
mod state;
mod stepper;
#[cfg(test)]
mod tests;
mod wall;

pub use adjoint::Adjoint;
pub use interface::InterfaceMeasures;
pub use materials::{Fluid, Physics};
pub use observables::LiquidMoments;
pub use scheme::{Scheme, Step};
pub use shapes::{Body, Disc, Shapes, half_ball_radius};
pub use state::State;
pub use stepper::{Setting, StepFailure, Stepper};
pub use wall::{Axis, Electrode, Side, Strip, Wall, Wetting};

use crate::fem::{Constraints, Grid, VelocityElement};

/// A device and its fluids: everything that stays the same from one simulation to the next.
pub struct Model {
    pub grid: Grid,
    pub physics: Physics,
    /// One for each boundary of the mesh.
    pub sides: Vec<Side>,
    pub wall: Wall,
}

impl Model {
    pub fn new(grid: Grid, physics: Physics, sides: Vec<Side>, electrodes: &[Electrode]) -> Self {
        let wall = Wall::new(&grid, &sides, electrodes);
        Self { grid, physics, sides, wall }
    }

    /// The vertices, and then the middles of the edges, or under `coupled` the triangles' bubbles.
    pub fn velocity_nodes(&self) -> usize {
        if self.physics.is_coupled { self.grid.vertices() + self.grid.mesh.triangles.len() } else { self.grid.nodes() }
    }

    fn constraints(&self) -> Constraints {
        let element = if self.physics.is_coupled { VelocityElement::Linear } else { VelocityElement::Quadratic };
        Constraints::for_flow(&self.grid, element, self.sides.iter().map(|side| side.slips))
    }
}
