//! The end of a run, as another one starts from it: on any mesh of the same domain, and with any thickness.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::mesh::{Few, Located, Locator, Mesh, Point, signed_distances};

/// An interface whose thickness differs by less than this share keeps its profile.
const SAME_THICKNESS: f64 = 0.01;

/// As a file has them.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct LastFields {
    pub points: Vec<[f64; 3]>,
    pub cells: Vec<Few<usize>>,
    pub is_axisymmetric: bool,
    pub has_plates: bool,
    pub thickness: f64,
    pub phi: Vec<f64>,
    pub mu: Vec<f64>,
    pub pressure: Vec<f64>,
    /// Each component at the vertices, and then at the element's other nodes.
    pub velocity: Vec<Vec<f64>>,
}

pub struct Handover {
    pub fields: LastFields,
    pub mesh: Mesh,
    /// Both are made when they are first needed. The depths are those of the vertices in the liquid.
    locator: OnceLock<Locator>,
    depths: OnceLock<Vec<f64>>,
}

impl LastFields {
    fn fit_together(&self) -> bool {
        let vertices = self.points.len();
        let dimension = self.velocity.len();
        let is_cell = |cell: &Few<usize>| cell.len() == dimension + 1 && cell.iter().all(|&vertex| vertex < vertices);
        let scalars = [&self.phi, &self.mu, &self.pressure];
        let values = scalars.into_iter().chain(&self.velocity).flatten().chain(self.points.iter().flatten());
        (2..=3).contains(&dimension)
            && !self.cells.is_empty()
            && self.cells.iter().all(is_cell)
            && scalars.iter().all(|field| field.len() == vertices)
            && self.velocity.iter().all(|component| component.len() >= vertices)
            && values.copied().all(f64::is_finite)
    }
}

impl Handover {
    /// Nothing if the `fields` are damaged.
    pub fn new(fields: LastFields) -> Option<Self> {
        let points = fields.points.iter().map(|point| Point::of(point)).collect();
        let mesh = Mesh { points, cells: fields.cells.clone(), boundaries: Vec::new() };
        fields.fit_together().then_some(Self { fields, mesh, locator: OnceLock::new(), depths: OnceLock::new() })
    }

    fn locate(&self, point: Point) -> Located {
        self.locator.get_or_init(|| Locator::new(&self.mesh)).locate(&self.mesh, point)
    }

    /// How far a point lies inside the liquid.
    pub fn depth(&self, point: Point) -> f64 {
        self.locate(point).sample(self.depths.get_or_init(|| signed_distances(&self.mesh, &self.fields.phi)))
    }

    pub fn phi(&self, point: Point, thickness: f64) -> f64 {
        match self.has_thickness(thickness) {
            true => self.locate(point).sample(&self.fields.phi),
            false => (self.depth(point) / (SQRT_2 * thickness)).tanh(),
        }
    }

    pub fn velocity(&self, point: Point) -> Point {
        let located = self.locate(point);
        Point::from_fn(|axis| self.fields.velocity.get(axis).map_or(0.0, |component| located.sample(component)))
    }

    pub fn has_thickness(&self, thickness: f64) -> bool {
        (thickness / self.fields.thickness - 1.0).abs() < SAME_THICKNESS
    }
}

impl PartialEq for Handover {
    fn eq(&self, other: &Self) -> bool {
        self.fields == other.fields
    }
}

impl fmt::Debug for Handover {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "fields on {} vertices", self.mesh.points.len())
    }
}
