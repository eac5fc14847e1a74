//! Cahn–Hilliard Navier–Stokes with a moving contact line: the steps and their adjoints.
//!
//! docs/model.md derives the equations; `forms` is the one place that states them.

mod adjoint;
mod elements;
mod forms;
mod interface;
mod materials;
mod observables;
mod scheme;
mod shapes;
mod stepper;
#[cfg(test)]
mod tests;
mod wall;

pub use adjoint::Adjoint;
pub use elements::Setting;
pub use interface::InterfaceMeasures;
pub use materials::{Fluid, Physics};
pub use observables::LiquidMoments;
pub use scheme::{Scheme, Step};
pub use shapes::{Disc, Shapes, half_ball_radius};
pub use stepper::{Effort, State, StepFailure, Stepper};
pub use wall::{Axis, Electrode, Side, Strip, Wall, Wetting};

use crate::fem::Grid;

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
}
