//! The fields by name, and their order among the unknowns of the coupled system.

use std::ops::{Index, Range};

use crate::fem::Grid;

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    /// Its component along an axis.
    Velocity(usize),
    Phi,
    Mu,
    Pressure,
}

impl Field {
    /// In their order.
    pub fn all(dimension: usize) -> impl Iterator<Item = Self> {
        (0..dimension).map(Self::Velocity).chain([Self::Phi, Self::Mu, Self::Pressure])
    }

    pub const fn index(self, dimension: usize) -> usize {
        match self {
            Self::Velocity(axis) => axis,
            Self::Phi => dimension,
            Self::Mu => dimension + 1,
            Self::Pressure => dimension + 2,
        }
    }

    /// Its unknowns, one at each vertex.
    pub fn unknowns(self, grid: &Grid) -> Range<usize> {
        let first = self.index(grid.dimension()) * grid.vertices();
        first..first + grid.vertices()
    }
}

/// The values of fields at the vertices. In the plane, the third component of the velocity is empty.
#[derive(Clone, Copy, Default)]
pub struct VertexFields<'a>([&'a [f64]; 6]);

impl<'a> VertexFields<'a> {
    pub fn from_fn(dimension: usize, values: impl Fn(Field) -> &'a [f64]) -> Self {
        let mut fields = Self::default();
        Field::all(dimension).for_each(|field| fields.0[field.index(3)] = values(field));
        fields
    }

    /// From the unknowns of the coupled system.
    pub fn of_unknowns(grid: &Grid, x: &'a [f64]) -> Self {
        Self::from_fn(grid.dimension(), |field| &x[field.unknowns(grid)])
    }

    /// The components of the velocity that it has.
    pub fn axes(&self) -> Range<usize> {
        0..(0..3).take_while(|&axis| !self[Field::Velocity(axis)].is_empty()).count()
    }
}

impl Index<Field> for VertexFields<'_> {
    type Output = [f64];

    fn index(&self, field: Field) -> &[f64] {
        self.0[field.index(3)]
    }
}
