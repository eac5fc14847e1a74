//! Meshes that follow the interface: one for each stretch of steps.
//!
//! A run plans them as it goes. Its adjoint follows that plan, and so is exact for it. A search keeps the
//! plan for as long as the interface stays on its fine cells, which makes the objective smooth.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::mesh::{Capsule, Forest, Selection};
use crate::model::{Model, Place, State};

/// |φ| below this needs the finest cells. A plan that is kept is given some slack.
const INTERFACE: f64 = 0.96;
const KEPT_INTERFACE: f64 = 0.85;
/// A step that brings |φ| below this to coarse cells is taken again on another mesh.
const LOST_INTERFACE: f64 = 0.6;
/// |φ| below this moves as the interface does, and lies so many thicknesses inside the rest.
const CORE: f64 = 0.3;
const CORE_DEPTH: f64 = 2.4;
/// In thicknesses.
const CORE_CUBE: f64 = 2.03;
/// Fine cells reach this many thicknesses beyond the interface, and as far ahead as it would get in so many steps.
const MARGIN: f64 = 0.8;
const STEPS_AHEAD: f64 = 10.0;
const FARTHEST_AHEAD: f64 = 5.0;

/// What a run does with the plan of the run before.
#[derive(Clone, Copy, PartialEq)]
pub enum Planning {
    Anew,
    KeepIfItFits,
    Keep,
}

/// A mesh of the forest.
pub struct AdaptedMesh {
    pub selection: Selection,
    /// The forest's node for each cell, in the order of its grid.
    cells: Vec<usize>,
}

#[derive(Clone)]
pub struct Meshes {
    pub forest: Forest,
    /// The first step of each stretch, and its mesh. That of step 0 holds the start.
    stretches: Vec<(usize, Arc<AdaptedMesh>)>,
    /// The steps up to this one were planned by an earlier run, and may have |φ| above that off their fine cells.
    inherited: (usize, f64),
    /// The latest step that has been planned.
    planned: usize,
}

impl AdaptedMesh {
    fn new(selection: Selection, model: &Model) -> Arc<Self> {
        Arc::new(Self { cells: model.grid.order.iter().map(|&cell| selection.leaves[cell]).collect(), selection })
    }
}

impl Meshes {
    /// `model` is on the mesh `selection`.
    pub fn new(forest: Forest, selection: Selection, model: &Model) -> Self {
        Self { forest, stretches: vec![(0, AdaptedMesh::new(selection, model))], inherited: (0, 0.0), planned: 0 }
    }

    /// Begins a run. `blank` are the meshes as they were before any, so that a new plan owes nothing to an old one.
    pub fn rewind(&mut self, planning: Planning, blank: &Self) {
        match planning {
            Planning::Anew => self.clone_from(blank),
            Planning::KeepIfItFits => self.inherited = (self.planned, KEPT_INTERFACE),
            Planning::Keep => self.inherited = (self.planned, 0.0),
        }
    }

    /// Makes the steps so far, when they are taken again, keep their meshes.
    pub fn settle(&mut self) {
        self.inherited = (self.planned, 0.0);
    }

    pub fn at(&self, m: usize) -> &Arc<AdaptedMesh> {
        &self.stretches[self.stretches.partition_point(|(first, _)| *first <= m) - 1].1
    }

    /// Whether the mesh of step `m` is fine wherever |φ| is below `interface`, for a state on the mesh of step `own`.
    fn fits(&self, m: usize, (own, state): (usize, &State), interface: f64) -> bool {
        let (mesh, own) = (&self.at(m).selection, &self.at(own).selection);
        state.phi().iter().enumerate().all(|(vertex, phi)| phi.abs() >= interface || mesh.is_fine_at(own, vertex))
    }

    /// Whether step `m` needs a new mesh, given the state before it.
    pub fn is_due(&mut self, m: usize, last: &State) -> bool {
        self.planned = self.planned.max(m);
        match self.inherited {
            (until, interface) if m <= until => !self.fits(m, (m - 1, last), interface),
            // The start's mesh is fine around the targets too, which no step needs.
            _ => m == 1 || !self.fits(m, (m - 1, last), INTERFACE),
        }
    }

    /// Whether step `m` has outrun its mesh.
    pub fn is_outrun(&self, m: usize, next: &State) -> bool {
        let (until, interface) = self.inherited;
        (m > until || interface > 0.0) && !self.fits(m, (m, next), LOST_INTERFACE)
    }

    /// Gives step `m` and those after it a mesh for `states`, which are on `model`.
    pub fn plan(&mut self, m: usize, tau: f64, model: &Model, states: &[&State]) -> Model {
        let selection =
            self.forest.select(&states.iter().flat_map(|state| zone(tau, model, state)).collect::<Vec<_>>());
        let model = model.on(self.forest.mesh(&selection));
        self.stretches.retain(|(first, _)| *first < m);
        self.stretches.push((m, AdaptedMesh::new(selection, &model)));
        self.inherited.0 = 0;
        self.planned = m;
        model
    }

    /// A state on one mesh, interpolated to another.
    pub fn carry(&self, state: &State, from: &AdaptedMesh, to: &AdaptedMesh) -> State {
        state.mapped(|place, values| match place {
            Place::Vertices => self.forest.interpolate(&from.selection, values, &to.selection),
            Place::Cells => self.forest.pass(&from.cells, values, &to.cells),
        })
    }

    /// The transpose of [`Self::carry`].
    pub fn carry_back(&self, load: &State, from: &AdaptedMesh, to: &AdaptedMesh) -> State {
        load.mapped(|place, values| match place {
            Place::Vertices => self.forest.restrict(&from.selection, values, &to.selection),
            Place::Cells => self.forest.pass(&to.cells, values, &from.cells),
        })
    }
}

/// Where the interface is, and where it is heading.
fn zone(tau: f64, model: &Model, state: &State) -> impl Iterator<Item = Capsule> {
    let (thickness, points, phi) = (model.physics.thickness, &model.grid.mesh.points, state.phi());
    let (core, covered) = core(model, phi);
    let ahead = core.into_iter().map(move |vertex| {
        let travel = state.velocity_at(vertex) * (STEPS_AHEAD * tau);
        let ahead = travel * (FARTHEST_AHEAD * thickness / travel.length()).min(1.0);
        Capsule { ends: [points[vertex], points[vertex] + ahead], reach: (CORE_DEPTH + MARGIN) * thickness }
    });
    let rest = (0..phi.len()).filter(move |&vertex| phi[vertex].abs() < INTERFACE && !covered[vertex]);
    ahead.chain(rest.map(move |vertex| Capsule { ends: [points[vertex]; 2], reach: MARGIN * thickness }))
}

/// The vertices that move as the interface does, and whether each vertex is well within the reach of one. In 3D, where
/// there are thousands, the nearest to the interface in each small cube stands for the others.
fn core(model: &Model, phi: &[f64]) -> (Vec<usize>, Vec<bool>) {
    let all = (0..phi.len()).filter(|&vertex| phi[vertex].abs() < CORE);
    if model.grid.dimension() == 2 {
        return (all.collect(), phi.iter().map(|phi| phi.abs() < CORE).collect());
    }
    let side = CORE_CUBE * model.physics.thickness;
    let (cube, mut nearest) = (
        |vertex: usize| [0, 1, 2].map(|axis| (model.grid.mesh.points[vertex][axis] / side).floor() as i64),
        BTreeMap::new(),
    );
    for vertex in all {
        let best = nearest.entry(cube(vertex)).or_insert(vertex);
        *best = if phi[vertex].abs() < phi[*best].abs() { vertex } else { *best };
    }
    let covered = (0..phi.len())
        .map(|vertex| phi[vertex].abs() < KEPT_INTERFACE && nearest.contains_key(&cube(vertex)))
        .collect();
    (nearest.into_values().collect(), covered)
}
