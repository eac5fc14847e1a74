//! The unknowns at one time.

use serde::{Deserialize, Serialize};

use super::{Field, Model};
use crate::mesh::{Mesh, Point};
use crate::simd::{Lanes, Vector, WIDTH, unrolled};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// φ at the vertices, then μ.
    pub phase: Vec<f64>,
    /// Each component of v at the [velocity nodes](Model::velocity_nodes), then p at the vertices.
    pub flow: Vec<f64>,
    dimension: usize,
    pub tally: Tally,
}

/// What a step finds out besides the fields. No later field depends on it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    /// The liquid that has left so far, less what has entered.
    pub outflow: f64,
    /// How much of the contact line hysteresis holds at rest.
    pub pinned_share: Option<f64>,
    /// That of a contact line which is faster than the wall's law allows.
    pub runaway_speed: Option<f64>,
}

/// Where the values of a field belong.
#[derive(Clone, Copy)]
pub enum Place {
    Vertices,
    Cells,
}

impl State {
    /// A state of `coupled` with each of its fields mapped.
    pub fn mapped(&self, map: impl Fn(Place, &[f64]) -> Vec<f64>) -> Self {
        let component = |axis: usize| {
            let (at_vertices, bubbles) = self.velocity(axis).split_at(self.phi().len());
            [map(Place::Vertices, at_vertices), map(Place::Cells, bubbles)]
        };
        let flow: Vec<_> =
            (0..self.dimension).flat_map(component).chain([map(Place::Vertices, self.pressure())]).collect();
        Self {
            phase: [self.phi(), self.mu()].map(|field| map(Place::Vertices, field)).concat(),
            flow: flow.concat(),
            ..*self
        }
    }

    pub fn zero(model: &Model) -> Self {
        let vertices = model.grid.vertices();
        let dimension = model.grid.dimension();
        Self {
            phase: vec![0.0; 2 * vertices],
            flow: vec![0.0; dimension * model.velocity_nodes() + vertices],
            dimension,
            tally: Tally::default(),
        }
    }

    pub(super) fn suits(&self, model: &Model) -> bool {
        self.phi().len() == model.grid.vertices() && self.velocity(0).len() == model.velocity_nodes()
    }

    pub fn at_rest(model: &Model, phi: &[f64]) -> Self {
        let mut state = Self::zero(model);
        state.phase[..phi.len()].copy_from_slice(phi);
        state
    }

    /// The most bytes that a state takes on a mesh.
    pub fn bytes(mesh: &Mesh) -> usize {
        let vertices = mesh.points.len();
        let cells = mesh.cells.len();
        let nodes = vertices + cells + if mesh.dimension() == 2 { vertices } else { 0 };
        (3 * vertices + mesh.dimension() * nodes) * size_of::<f64>()
    }

    pub fn assign(&mut self, other: &Self) {
        self.phase.clone_from(&other.phase);
        self.flow.clone_from(&other.flow);
        (self.dimension, self.tally) = (other.dimension, other.tally);
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.phase.iter_mut().chain(&mut self.flow)
    }

    pub(super) fn clear(&mut self) {
        self.phase.fill(0.0);
        self.flow.fill(0.0);
    }

    #[inline]
    pub fn phi(&self) -> &[f64] {
        &self.phase[..self.phase.len() / 2]
    }

    pub fn phi_mut(&mut self) -> &mut [f64] {
        self.field_mut(Field::Phi)
    }

    /// What this load makes of the change from one state to another.
    pub fn times_change(&self, from: &Self, to: &Self) -> f64 {
        let changes = to.values().zip(from.values()).map(|(to, from)| to - from);
        self.values().zip(changes).map(|(load, change)| load * change).sum()
    }

    fn values(&self) -> impl Iterator<Item = &f64> {
        self.phase.iter().chain(&self.flow)
    }

    #[inline]
    pub fn mu(&self) -> &[f64] {
        &self.phase[self.phase.len() / 2..]
    }

    /// One component at the velocity nodes.
    #[inline]
    pub fn velocity(&self, axis: usize) -> &[f64] {
        let velocities = self.flow.len() - self.phi().len();
        let nodes = if self.dimension == 2 { velocities / 2 } else { velocities / 3 };
        &self.flow[axis * nodes..][..nodes]
    }

    pub fn velocity_at(&self, vertex: usize) -> Point {
        Point::from_fn(|axis| if axis < self.dimension { self.velocity(axis)[vertex] } else { 0.0 })
    }

    #[inline]
    fn pressure(&self) -> &[f64] {
        &self.flow[self.flow.len() - self.phi().len()..]
    }

    /// Settles the pressure's free constant, so that it varies smoothly from step to step.
    pub(super) fn level_pressure(&mut self, model: &Model) {
        let first = self.flow.len() - self.phi().len();
        let constant = if model.is_open() { 0.0 } else { self.flow[first] };
        self.flow[first..].iter_mut().for_each(|p| *p -= constant);
    }

    /// At the vertices.
    #[inline]
    pub(super) fn field(&self, field: Field) -> &[f64] {
        match field {
            Field::Velocity(axis) => &self.velocity(axis)[..self.phi().len()],
            Field::Phi => self.phi(),
            Field::Mu => self.mu(),
            Field::Pressure => self.pressure(),
        }
    }

    pub(super) fn field_mut(&mut self, field: Field) -> &mut [f64] {
        let vertices = self.phi().len();
        let nodes = self.velocity(0).len();
        let rest = match field {
            Field::Velocity(axis) => &mut self.flow[axis * nodes..],
            Field::Phi => &mut self.phase[..],
            Field::Mu => &mut self.phase[vertices..],
            Field::Pressure => &mut self.flow[self.dimension * nodes..],
        };
        &mut rest[..vertices]
    }

    /// Writes the unknowns of the coupled system.
    pub(super) fn copy_to_vertices(&self, x: &mut [f64]) {
        let fields = Field::all(self.dimension).zip(x.chunks_mut(self.phi().len()));
        fields.for_each(|(field, x)| x.copy_from_slice(self.field(field)));
    }

    pub(super) fn copy_from_vertices(&mut self, x: &[f64]) {
        let fields = Field::all(self.dimension).zip(x.chunks(self.phi().len()));
        fields.for_each(|(field, x)| self.field_mut(field).copy_from_slice(x));
    }

    /// Each component of the velocity at the nodes that are no vertices.
    pub(super) fn bubbles_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let vertices = self.phi().len();
        let nodes = self.velocity(0).len();
        self.flow[..self.dimension * nodes].chunks_mut(nodes).map(move |component| &mut component[vertices..])
    }
}

impl Model {
    /// p + Qμ at the vertices: the pressure that jumps across the interface.
    pub fn physical_pressure(&self, state: &State) -> Vec<f64> {
        let phi = state.phi();
        let mu = state.mu();
        let p = state.pressure();
        p.iter().zip(phi).zip(mu).map(|((p, &phi), mu)| p + self.physics.conserved(phi) * mu).collect()
    }

    /// A component of the velocity's bubbles in a batch of cells.
    #[inline(always)]
    pub(super) fn bubble<L: Lanes>(&self, batch: usize, state: &State, axis: usize) -> L {
        let rest = &state.velocity(axis)[self.grid.vertices() + batch * WIDTH..];
        let mut lanes = [0.0; WIDTH];
        lanes.iter_mut().zip(rest).for_each(|(lane, &bubble)| *lane = bubble);
        L::from_array(lanes)
    }

    #[inline(always)]
    pub(super) fn bubbles<L: Lanes, const D: usize>(&self, batch: usize, state: &State) -> Vector<L, D> {
        let mut bubbles = Vector::zero();
        unrolled!(D, |axis| bubbles[axis] = self.bubble(batch, state, axis));
        bubbles
    }
}
