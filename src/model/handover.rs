//! The end of a run, as another one starts from it: on any mesh of the same domain, and with any thickness.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::{Model, State};
use crate::mesh::{Few, Located, Locator, Mesh, Point, signed_distances};

/// An interface whose thickness differs by less than this share keeps its profile.
const SAME_THICKNESS: f64 = 0.01;

pub struct Handover {
    pub mesh: Mesh,
    pub is_axisymmetric: bool,
    pub has_plates: bool,
    thickness: f64,
    state: State,
    /// Both are made when they are first needed. The depths are those of the vertices in the liquid.
    locator: OnceLock<Locator>,
    depths: OnceLock<Vec<f64>>,
}

/// As a file has it.
#[derive(Serialize, Deserialize)]
pub struct Packed {
    points: Vec<[f64; 3]>,
    cells: Vec<Few<usize>>,
    is_axisymmetric: bool,
    has_plates: bool,
    thickness: f64,
    state: State,
}

impl Packed {
    pub fn new(model: &Model, state: &State) -> Self {
        let mesh = &model.grid.mesh;
        Self {
            points: mesh.points.iter().map(|point| point.into_array()).collect(),
            cells: mesh.cells.clone(),
            is_axisymmetric: model.grid.is_axisymmetric(),
            has_plates: model.physics.gap.is_some(),
            thickness: model.physics.thickness,
            state: state.clone(),
        }
    }

    /// Nothing if its parts do not fit together.
    pub fn unpack(self) -> Option<Handover> {
        let Self { points, cells, is_axisymmetric, has_plates, thickness, mut state } = self;
        let corners = cells.first()?.len();
        let is_cell = |cell: &Few<usize>| cell.len() == corners && cell.iter().all(|&vertex| vertex < points.len());
        if corners < 3 || !cells.iter().all(is_cell) || !state.is_sound(points.len(), corners - 1) {
            return None;
        }
        state.tally = Default::default();
        let mesh =
            Mesh { points: points.iter().map(|point| Point::of(point)).collect(), cells, boundaries: Vec::new() };
        Some(Handover {
            mesh,
            is_axisymmetric,
            has_plates,
            thickness,
            state,
            locator: OnceLock::new(),
            depths: OnceLock::new(),
        })
    }
}

impl Handover {
    fn locate(&self, point: Point) -> Located {
        self.locator.get_or_init(|| Locator::new(&self.mesh)).locate(&self.mesh, point)
    }

    /// How far a point lies inside the liquid.
    pub fn depth(&self, point: Point) -> f64 {
        self.locate(point).sample(self.depths.get_or_init(|| signed_distances(&self.mesh, self.state.phi())))
    }

    pub fn phi(&self, point: Point, thickness: f64) -> f64 {
        match self.has_thickness(thickness) {
            true => self.locate(point).sample(self.state.phi()),
            false => (self.depth(point) / (SQRT_2 * thickness)).tanh(),
        }
    }

    pub fn velocity(&self, point: Point) -> Point {
        let located = self.locate(point);
        let dimension = self.mesh.dimension();
        Point::from_fn(|axis| if axis < dimension { located.sample(self.state.velocity(axis)) } else { 0.0 })
    }

    /// Its state, if `model` can take that as it is.
    pub fn state_for(&self, model: &Model) -> Option<&State> {
        let mesh = &model.grid.mesh;
        let has_mesh = mesh.points == self.mesh.points && mesh.cells == self.mesh.cells;
        (has_mesh && self.state.suits(model) && self.has_thickness(model.physics.thickness)).then_some(&self.state)
    }

    fn has_thickness(&self, thickness: f64) -> bool {
        (thickness / self.thickness - 1.0).abs() < SAME_THICKNESS
    }
}

impl PartialEq for Handover {
    fn eq(&self, other: &Self) -> bool {
        self.mesh.points == other.mesh.points && self.state.phase == other.state.phase
    }
}

impl fmt::Debug for Handover {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a state on {} vertices", self.mesh.points.len())
    }
}
