//! Meshes that follow the interface: whether one still fits, how the next is chosen, and how a state passes to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::mesh::{Capsule, Forest, Selection};
use crate::model::{Model, Place, State};

/// |φ| below this needs the finest cells.
pub const INTERFACE: f64 = 0.92;
/// The mesh of an earlier run is kept while its finest cells hold |φ| below this.
pub const KEPT_INTERFACE: f64 = 0.8;
/// A step that brings |φ| below this to coarse cells is taken again on another mesh.
pub const LOST_INTERFACE: f64 = 0.6;
/// |φ| below this is the interface's core, which moves as the interface does.
const CORE: f64 = 0.3;
/// In thicknesses: how far the core lies inside the rest of the interface.
const CORE_DEPTH: f64 = 1.9;
/// In thicknesses: the side of a cube in which one vertex stands for all of the core, in 3D.
const CORE_CUBE: f64 = 2.03;
/// In thicknesses: how far fine cells reach beyond the interface.
const MARGIN: f64 = 0.6;
/// Fine cells reach as far ahead as the interface would get in so many steps.
const STEPS_AHEAD: f64 = 6.0;
/// In thicknesses: the most that they reach ahead.
const FARTHEST_AHEAD: f64 = 5.0;

/// A mesh of a forest.
#[derive(Clone, Serialize, Deserialize)]
pub struct AdaptedMesh {
    pub selection: Selection,
    /// The forest's node for each cell, in the order of its grid.
    cells: Vec<usize>,
}

impl AdaptedMesh {
    /// `model` is on the mesh `selection`.
    pub fn new(selection: Selection, model: &Model) -> Arc<Self> {
        Arc::new(Self { cells: model.grid.order.iter().map(|&cell| selection.leaves[cell]).collect(), selection })
    }

    /// One for `states`, which are on `model`, and for some more steps of length `tau`.
    pub fn around(forest: &mut Forest, model: &Model, states: &[&State], tau: f64) -> (Arc<Self>, Model) {
        let selection = forest.select(&states.iter().flat_map(|state| zone(tau, model, state)).collect::<Vec<_>>());
        let model = model.on(forest.mesh(&selection));
        (Self::new(selection, &model), model)
    }

    /// Whether it is fine wherever |φ| is below `interface`, for a state on the mesh `from`.
    pub fn fits(&self, state: &State, from: &Self, interface: f64) -> bool {
        let is_fine = |vertex: usize| self.selection.is_fine_at(&from.selection, vertex);
        state.phi().iter().enumerate().all(|(vertex, phi)| phi.abs() >= interface || is_fine(vertex))
    }

    /// A state on this mesh, interpolated to another.
    pub fn carry(&self, forest: &Forest, state: &State, to: &Self) -> State {
        state.mapped(|place, values| match place {
            Place::Vertices => forest.interpolate(&self.selection, values, &to.selection),
            Place::Cells => forest.pass(&self.cells, values, &to.cells),
        })
    }

    /// The transpose of [`Self::carry`].
    pub fn carry_back(&self, forest: &Forest, load: &State, to: &Self) -> State {
        load.mapped(|place, values| match place {
            Place::Vertices => forest.restrict(&self.selection, values, &to.selection),
            Place::Cells => forest.pass(&to.cells, values, &self.cells),
        })
    }
}

/// Where the interface is, and where it is heading.
fn zone(tau: f64, model: &Model, state: &State) -> impl Iterator<Item = Capsule> {
    let thickness = model.physics.thickness;
    let points = &model.grid.mesh.points;
    let phi = state.phi();
    let Core { vertices: core, covered } = Core::new(model, phi);
    let reach = (CORE_DEPTH + MARGIN) * thickness;
    let ahead = core.into_iter().map(move |vertex| {
        let travel = state.velocity_at(vertex) * (STEPS_AHEAD * tau);
        let ahead = travel * (FARTHEST_AHEAD * thickness / travel.length()).min(1.0);
        Capsule { ends: [points[vertex], points[vertex] + ahead], reach }
    });
    let rest = (0..phi.len()).filter(move |&vertex| phi[vertex].abs() < INTERFACE && !covered[vertex]);
    let rest = rest.map(move |vertex| Capsule { ends: [points[vertex]; 2], reach: MARGIN * thickness });
    ahead.chain(rest).chain(under_drops(model, phi))
}

/// The wall under a drop, whose boundary layer has as much say in its speed as the contact lines do. In 3D the
/// interface's own cells fill most of a drop.
fn under_drops(model: &Model, phi: &[f64]) -> impl Iterator<Item = Capsule> {
    let wall = &model.wall;
    let sign = if model.initial.is_only_bubbles() { -1.0 } else { 1.0 };
    let pieces = wall.points.chunk_by(|a, b| a.piece == b.piece).map(|points| &points[0]);
    pieces
        .filter(move |point| sign * point.at.sample(phi) > 0.0)
        .filter_map(|point| Some(Capsule { ends: wall.pieces[point.piece].corners[..].try_into().ok()?, reach: 0.0 }))
}

struct Core {
    /// The vertices that move as the interface does.
    vertices: Vec<usize>,
    /// Whether each vertex of the mesh is well within the reach of one of those.
    covered: Vec<bool>,
}

impl Core {
    /// In 3D, where a core has thousands of vertices, the nearest to the interface in each small cube stands for the others.
    fn new(model: &Model, phi: &[f64]) -> Self {
        let all = (0..phi.len()).filter(|&vertex| phi[vertex].abs() < CORE);
        if model.grid.dimension() == 2 {
            return Self { vertices: all.collect(), covered: phi.iter().map(|phi| phi.abs() < CORE).collect() };
        }
        let side = CORE_CUBE * model.physics.thickness;
        let cube = |vertex: usize| model.grid.mesh.points[vertex].into_array().map(|x| (x / side).floor() as i64);
        let mut nearest = BTreeMap::new();
        for vertex in all {
            let best = nearest.entry(cube(vertex)).or_insert(vertex);
            if phi[vertex].abs() < phi[*best].abs() {
                *best = vertex;
            }
        }
        let is_covered = |vertex: usize| phi[vertex].abs() < KEPT_INTERFACE && nearest.contains_key(&cube(vertex));
        Self { covered: (0..phi.len()).map(is_covered).collect(), vertices: nearest.into_values().collect() }
    }
}
