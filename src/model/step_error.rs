//! How well a step has followed the motion, judged from its three states.

use super::{History, Model, State, Step};

#[derive(Clone, Copy, Debug)]
pub struct StepError {
    /// The fluids' speed: the root of twice their kinetic energy over the mass of a drop.
    pub speed: f64,
    /// In the same measure, the error of the speed at which the two-step formula has moved them. That is a third of
    /// the velocity's distance from its extrapolation.
    pub speed_error: f64,
    /// How many thicknesses the interface has moved, where it moves.
    pub courant: f64,
}

impl Model {
    pub fn step_error(&self, step: &Step, states: History<&State>) -> StepError {
        let physics = &self.physics;
        let History { new, last, older } = states;
        let mass = physics.liquid.density.max(physics.gas.density) * physics.drop_volume;
        let size = |velocity: &dyn Fn(usize, usize) -> f64| {
            let square = |vertex| (0..self.grid.dimension()).map(|axis| velocity(axis, vertex).powi(2)).sum::<f64>();
            (self.grid.integral(|vertex| physics.density(new.phi()[vertex]) * square(vertex)) / mass).sqrt()
        };
        let ahead = |axis: usize, vertex: usize| {
            last.velocity(axis)[vertex] * step.ahead.last + older.velocity(axis)[vertex] * step.ahead.older
        };
        let change = |power: i32| self.grid.integral(|vertex| (new.phi()[vertex] - last.phi()[vertex]).powi(power));
        StepError {
            speed: size(&|axis, vertex| new.velocity(axis)[vertex]),
            speed_error: size(&|axis, vertex| new.velocity(axis)[vertex] - ahead(axis, vertex)) / 3.0,
            // A profile that shifts by d changes by d sech²/(√2 ε), and 24/35 is the mean of sech⁴, weighted by itself.
            courant: (2.0 * 35.0 / 24.0 * change(4) / change(2).max(f64::MIN_POSITIVE)).sqrt(),
        }
    }
}
