//! The state at t = 0.

use super::{Disc, Model, State};
use crate::mesh::Point;

/// A moving disc takes its whole interface along: so many thicknesses beyond its radius.
const RIM: f64 = 3.0;

impl Model {
    pub fn start(&self) -> State {
        let shapes = &self.initial;
        let mesh = &self.grid.mesh;
        let rim = RIM * self.physics.thickness;
        let mut state = State::at_rest(self, &shapes.phase_field(mesh, self.physics.thickness));
        let discs = || shapes.discs.iter().chain(&shapes.bubbles);
        if !shapes.is_moving() {
            return state;
        }
        let velocity = |point: Point| match discs().max_by(|a, b| a.depth(point).total_cmp(&b.depth(point))) {
            Some(nearest) if nearest.depth(point) > -rim => nearest.velocity,
            _ => discs().map(|disc| self.flow_around(disc, rim, point)).fold(Point::zero(), |sum, v| sum + v),
        };
        let nodes = self.velocity_nodes();
        let mut values: Vec<Point> = mesh.points.iter().map(|&point| velocity(point)).collect();
        if !self.physics.is_coupled {
            values.extend(self.grid.middles().map(velocity));
        }
        let mut all: Vec<f64> = (0..mesh.dimension()).flat_map(|axis| values.iter().map(move |v| v[axis])).collect();
        self.constraints().project(&mut all);
        for (flow, component) in state.flow.chunks_mut(nodes).zip(all.chunks(values.len())) {
            flow[..component.len()].copy_from_slice(component);
        }
        state
    }

    /// The potential flow around a cylinder or a sphere. Without it, the first step would take the
    /// momentum of the fluid that has to make way from the drop.
    fn flow_around(&self, disc: &Disc, rim: f64, point: Point) -> Point {
        let offset = point - disc.centre;
        let dimension =
            if self.grid.is_axisymmetric() && disc.centre.x == 0.0 { 3 } else { self.grid.dimension() as i32 };
        let along = offset.unit() * (f64::from(dimension) * disc.velocity.dot(offset.unit()));
        (along - disc.velocity) * (((disc.radius + rim) / offset.length()).powi(dimension) / f64::from(dimension - 1))
    }
}
