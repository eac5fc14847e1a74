//! The unknowns at one time, and guesses of the next.

use super::Model;
use crate::linalg::Predictor;
use crate::simd::{Lanes, Vector, WIDTH};

#[derive(Clone, Default)]
pub struct State {
    /// φ at the vertices, then μ.
    pub phase: Vec<f64>,
    /// v_x at the [velocity nodes](Model::velocity_nodes), then v_y, then p at the vertices.
    pub flow: Vec<f64>,
    pub tally: Tally,
}

/// What a step finds out besides the fields. No later field depends on it.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The liquid that has left so far, less what has entered.
    pub outflow: f64,
    /// How much of the contact line hysteresis holds at rest.
    pub pinned_share: Option<f64>,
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
        let ([vx, vy, phi, mu, p], (x, y)) =
            (self.vertex_fields().map(|field| map(Place::Vertices, field)), self.velocity());
        let [bubbles_x, bubbles_y] = [x, y].map(|component| map(Place::Cells, &component[self.phi().len()..]));
        Self { phase: [phi, mu].concat(), flow: [vx, bubbles_x, vy, bubbles_y, p].concat(), tally: self.tally }
    }

    pub fn zero(model: &Model) -> Self {
        let vertices = model.grid.vertices();
        Self {
            phase: vec![0.0; 2 * vertices],
            flow: vec![0.0; 2 * model.velocity_nodes() + vertices],
            tally: Tally::default(),
        }
    }

    pub(super) fn suits(&self, model: &Model) -> bool {
        (self.phi().len(), self.velocity().0.len()) == (model.grid.vertices(), model.velocity_nodes())
    }

    pub fn at_rest(model: &Model, phi: &[f64]) -> Self {
        let mut state = Self::zero(model);
        state.phase[..phi.len()].copy_from_slice(phi);
        state
    }

    /// The most bytes that a state takes on a mesh with so many vertices and triangles.
    pub fn bytes(vertices: usize, triangles: usize) -> usize {
        (3 * vertices + 2 * (2 * vertices + triangles)) * size_of::<f64>()
    }

    pub fn assign(&mut self, other: &Self) {
        self.phase.clone_from(&other.phase);
        self.flow.clone_from(&other.flow);
        self.tally = other.tally;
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

    #[inline]
    pub fn mu(&self) -> &[f64] {
        &self.phase[self.phase.len() / 2..]
    }

    /// v_x and v_y at the velocity nodes.
    #[inline]
    pub fn velocity(&self) -> (&[f64], &[f64]) {
        let velocity = &self.flow[..self.flow.len() - self.phi().len()];
        velocity.split_at(velocity.len() / 2)
    }

    /// Settles the pressure's free constant, so that it varies smoothly from step to step.
    pub(super) fn level_pressure(&mut self, model: &Model) {
        let first = self.flow.len() - self.phi().len();
        let constant = if model.is_open() { 0.0 } else { self.flow[first] };
        self.flow[first..].iter_mut().for_each(|p| *p -= constant);
    }

    /// v_x, v_y, φ, μ and p at the vertices.
    #[inline(always)]
    pub(super) fn vertex_fields(&self) -> [&[f64]; 5] {
        let (vertices, (vx, vy)) = (self.phi().len(), self.velocity());
        [&vx[..vertices], &vy[..vertices], self.phi(), self.mu(), &self.flow[self.flow.len() - vertices..]]
    }

    /// Writes [`Self::vertex_fields`] one after the other.
    pub(super) fn copy_to_vertices(&self, x: &mut [f64]) {
        x.chunks_mut(self.phi().len()).zip(self.vertex_fields()).for_each(|(x, field)| x.copy_from_slice(field));
    }

    pub(super) fn copy_from_vertices(&mut self, x: &[f64]) {
        let (vertices, nodes) = (self.phi().len(), self.velocity().0.len());
        self.phase.copy_from_slice(&x[2 * vertices..4 * vertices]);
        for (flow, field) in self.flow.chunks_mut(nodes).zip([0, 1, 4]) {
            flow[..vertices].copy_from_slice(&x[field * vertices..][..vertices]);
        }
    }

    /// Each component of the velocity at the nodes that are no vertices.
    pub(super) fn bubbles_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let (vertices, nodes) = (self.phi().len(), self.velocity().0.len());
        self.flow[..2 * nodes].chunks_mut(nodes).map(move |component| &mut component[vertices..])
    }
}

impl Model {
    /// p + Qμ at the vertices: the pressure that jumps across the interface.
    pub fn physical_pressure(&self, state: &State) -> Vec<f64> {
        let [.., phi, mu, p] = state.vertex_fields();
        p.iter().zip(phi).zip(mu).map(|((p, &phi), mu)| p + self.physics.conserved(phi) * mu).collect()
    }

    /// The velocity's bubbles in a batch of triangles.
    #[inline(always)]
    pub(super) fn bubbles<L: Lanes>(&self, batch: usize, state: &State) -> Vector<L> {
        let ((vx, vy), mut bubbles) = (state.velocity(), Vector::zero());
        for (axis, component) in [vx, vy].into_iter().enumerate() {
            let (rest, mut lanes) = (&component[self.grid.vertices() + batch * WIDTH..], [0.0; WIDTH]);
            lanes.iter_mut().zip(rest).for_each(|(lane, &bubble)| *lane = bubble);
            bubbles[axis] = L::from_array(lanes);
        }
        bubbles
    }
}

/// Starting guesses for both systems.
pub(super) struct Predictors {
    phase: Predictor,
    flow: Predictor,
}

impl Predictors {
    pub fn new(model: &Model) -> Self {
        let (vertices, velocities) = (model.grid.vertices(), 2 * model.velocity_nodes());
        Self { phase: Predictor::new(2 * vertices, vertices), flow: Predictor::new(velocities + vertices, velocities) }
    }

    pub fn restart(&mut self, state: &State) {
        self.phase.restart(&state.phase);
        self.flow.restart(&state.flow);
    }

    pub fn predict(&self, guess: &mut State) {
        self.phase.predict(&mut guess.phase);
        self.flow.predict(&mut guess.flow);
    }

    pub fn record(&mut self, state: &State) {
        self.phase.record(&state.phase);
        self.flow.record(&state.flow);
    }
}
