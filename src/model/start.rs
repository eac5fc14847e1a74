//! The state at t = 0, and what a run hands over to one that starts from its end.

use super::{Disc, Field, Handover, LastFields, Model, State};
use crate::mesh::Point;

/// A moving disc takes its whole interface along: so many thicknesses beyond its radius.
const RIM: f64 = 3.0;

impl Model {
    pub fn start(&self) -> State {
        let shapes = &self.initial;
        if let Some(state) = shapes.handover.as_ref().and_then(|handover| self.unchanged_from(handover)) {
            return state;
        }
        let mut state = State::at_rest(self, &shapes.phase_field(&self.grid.mesh, self.physics.thickness));
        match &shapes.handover {
            Some(handover) => self.set_velocity(&mut state, |point| handover.velocity(point)),
            None if shapes.is_moving() => self.set_velocity(&mut state, |point| self.velocity_of_discs(point)),
            None => {}
        }
        state
    }

    pub fn last_fields(&self, state: &State) -> LastFields {
        let mesh = &self.grid.mesh;
        LastFields {
            points: mesh.points.iter().map(|point| point.into_array()).collect(),
            cells: mesh.cells.clone(),
            is_axisymmetric: self.grid.is_axisymmetric(),
            has_plates: self.physics.gap.is_some(),
            thickness: self.physics.thickness,
            phi: state.phi().into(),
            mu: state.mu().into(),
            pressure: state.field(Field::Pressure).into(),
            velocity: (0..mesh.dimension()).map(|axis| state.velocity(axis).into()).collect(),
        }
    }

    /// Nothing unless the mesh, the elements and the thickness are the same.
    fn unchanged_from(&self, handover: &Handover) -> Option<State> {
        let LastFields { phi, mu, pressure, velocity, .. } = &handover.fields;
        let mesh = &self.grid.mesh;
        let has_mesh = mesh.points == handover.mesh.points && mesh.cells == handover.mesh.cells;
        let has_elements = velocity.iter().all(|component| component.len() == self.velocity_nodes());
        (has_mesh && has_elements && handover.has_thickness(self.physics.thickness)).then(|| {
            let mut state = State::zero(self);
            state.phase = [&phi[..], mu].concat();
            state.flow = [&velocity.concat()[..], pressure].concat();
            state
        })
    }

    fn velocity_of_discs(&self, point: Point) -> Point {
        let rim = RIM * self.physics.thickness;
        let discs = || self.initial.discs.iter().chain(&self.initial.bubbles);
        match discs().max_by(|a, b| a.depth(point).total_cmp(&b.depth(point))) {
            Some(nearest) if nearest.depth(point) > -rim => nearest.velocity,
            _ => discs().map(|disc| self.flow_around(disc, rim, point)).fold(Point::zero(), |sum, v| sum + v),
        }
    }

    fn set_velocity(&self, state: &mut State, velocity: impl Fn(Point) -> Point) {
        let mesh = &self.grid.mesh;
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
