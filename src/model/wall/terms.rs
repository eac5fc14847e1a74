//! The wall's law as terms of a step's equations, and their derivatives.
//!
//! Hysteresis takes the rate at the vertex of the test function. At the quadrature points it could not hold each
//! vertex still on its own.

use super::law::{Contact, WallForce, wall_law};
use super::{Wall, WallVertex};
use crate::fem::FacetPoint;
use crate::mesh::Point;
use crate::model::{Field, History, State, StepContext, Surface, TimeLevel, VertexFields};
use crate::simd::{Dual, Real, Vector};

/// A vertex counts as pinned while its rate is below this many times the creep.
const PINNED_RATE: f64 = 5.0;

type Number = Dual<f64>;

pub struct WallTerms<'a> {
    pub context: &'a StepContext<'a>,
    /// The new φ, and the new velocity if the scheme solves for both at once.
    pub fields: VertexFields<'a>,
    /// For each of the wall's [vertices](Wall::vertices).
    pub rates: &'a [VertexRate],
}

#[derive(Clone, Copy, Default)]
pub struct VertexRate {
    /// How fast φ changes there, as the wall sees it.
    pub value: f64,
    /// The derivative of the vertex's equation by that.
    pub weight: f64,
}

/// A field's equation or unknown at one corner of a facet.
#[derive(Clone, Copy, PartialEq)]
pub struct Dof {
    pub field: Field,
    pub corner: usize,
}

/// What the law is differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Nothing,
    Unknown(Dof, TimeLevel),
    Cosine,
}

impl By {
    /// The corner at which that field varies, if it does.
    fn corner(self, field: Field, level: TimeLevel) -> Option<usize> {
        match self {
            Self::Unknown(dof, own) if (dof.field, own) == (field, level) => Some(dof.corner),
            _ => None,
        }
    }

    fn sample(self, at: &FacetPoint, field: Field, level: TimeLevel, values: &[f64]) -> Number {
        let value = at.sample(values);
        self.corner(field, level).map_or(Dual::fixed(value), |corner| Dual::new(value, at.shape[corner]))
    }
}

/// The points around a vertex with their weights, gathered so that the law can be tried at several rates.
pub type Surroundings = Vec<(f64, Surface, Contact)>;

impl<'a> WallTerms<'a> {
    fn wall(&self) -> &'a Wall {
        &self.context.model.wall
    }

    fn phi(&self, at: &FacetPoint, by: By) -> History<Number> {
        let values =
            |level| if level == TimeLevel::New { &self.fields[Field::Phi] } else { self.context.past[level].phi() };
        History::from_fn(|level| by.sample(at, Field::Phi, level, values(level)))
    }

    fn grad_phi(&self, at: &FacetPoint, by: By) -> Vector<Number, 3> {
        let grad = at.grad(&self.fields[Field::Phi]);
        let slope = by.corner(Field::Phi, TimeLevel::New).map_or(Point::zero(), |corner| at.grads[corner]);
        Vector([0, 1, 2].map(|axis| Dual::new(grad[axis], slope[axis])))
    }

    /// As if φ were at rest on the wall.
    fn contact(&self, point: usize, by: By) -> Contact {
        let (at, step) = (&self.wall().points[point].at, self.context.step);
        let (phi, grad_phi) = (self.phi(at, by), self.grad_phi(at, by));
        let velocity = |axis| by.sample(at, Field::Velocity(axis), TimeLevel::New, &self.fields[Field::Velocity(axis)]);
        Contact {
            cos: Dual::seeded(self.context.cosines[point], by == By::Cosine),
            phi: step.lagged(phi),
            grad_phi,
            rate_in_fluid: self
                .fields
                .axes()
                .fold(step.rate_of(phi), |rate, axis| rate + velocity(axis) * grad_phi[axis]),
            rate_on_wall: Dual::constant(0.0),
            creep: 1.0,
        }
    }

    fn creep(&self, vertex: &WallVertex) -> f64 {
        self.context.physics.softening * vertex.creep
    }

    /// Visits what a point adds to each equation.
    fn test(&self, point: usize, by: By, mut visit: impl FnMut(Dof, Number)) {
        let (wall, step, mut contact) = (self.wall(), self.context.step, self.contact(point, by));
        let (point, at) = (&wall.points[point], &wall.points[point].at);
        for corner in 0..at.count {
            if let Some(vertex) = point.vertices.map(|vertices| vertices[corner]) {
                contact.rate_on_wall = Dual::fixed(self.rates[vertex].value);
                contact.creep = self.creep(&wall.vertices[vertex]);
            }
            let WallForce { on_phi, on_fluid } = wall_law(self.context.physics, wall.surface(point), &contact);
            let (stabilization, weight) = (contact.rate_in_fluid * step.added_relaxation, at.weight * at.shape[corner]);
            visit(Dof { field: Field::Phi, corner }, (on_phi + stabilization) * weight);
            for axis in self.fields.axes() {
                visit(Dof { field: Field::Velocity(axis), corner }, on_fluid[axis] * (weight * step.scale));
            }
        }
    }

    /// What a point adds to the rate at one corner of its facet.
    fn rate_share(&self, vertex: &WallVertex, (point, corner): (usize, usize), by: By) -> Number {
        let (at, model) = (&self.wall().points[point].at, self.context.model);
        let velocity = model.sides[model.wall.pieces[model.wall.points[point].piece].boundary].velocity;
        // On a sliding wall the rate is weighted as the wall's own motion is, or a pinned line would lag behind it.
        let shape = if velocity == Point::zero() { [0, 1, 2].map(|k| f64::from(k == corner)) } else { at.shape };
        let carried = self.grad_phi(at, by).dot(Vector::constant(&[velocity.x, velocity.y, velocity.z]));
        let rate = self.context.step.rate_of(self.phi(&FacetPoint { shape, ..*at }, by)) + carried;
        rate * (at.weight * at.shape[corner] / vertex.measure)
    }

    /// How fast φ changes at `vertex`, as the wall sees it.
    pub fn rate(&self, vertex: &WallVertex) -> f64 {
        vertex.points.iter().map(|&place| self.rate_share(vertex, place, By::Nothing).value).sum()
    }

    /// The wall's term in the equation of φ at `vertex`, as a function of the rate there.
    pub fn force(&self, vertex: &WallVertex, around: &mut Surroundings) -> impl Fn(Number) -> Number {
        around.clear();
        around.extend(vertex.points.iter().map(|&(index, corner)| {
            let point = &self.wall().points[index];
            let contact = Contact { creep: self.creep(vertex), ..self.contact(index, By::Nothing) };
            (point.at.weight * point.at.shape[corner], *self.wall().surface(point), contact)
        }));
        |rate_on_wall| {
            around.iter().fold(Dual::constant(0.0), |sum, (weight, surface, contact)| {
                sum + wall_law(self.context.physics, surface, &Contact { rate_on_wall, ..*contact }).on_phi * *weight
            })
        }
    }

    /// Visits each term with its equation: a field and a vertex.
    pub fn for_each_value(&self, mut visit: impl FnMut(Field, usize, f64)) {
        for (index, point) in self.wall().points.iter().enumerate() {
            self.test(index, By::Nothing, |row, term| visit(row.field, point.at.vertices[row.corner], term.value));
        }
    }

    /// Visits each derivative by the unknowns of one time level, with its equation and its unknown.
    pub fn for_each_derivative(&self, level: TimeLevel, mut visit: impl FnMut(&FacetPoint, [Dof; 2], f64)) {
        let (wall, axes) = (self.wall(), if level == TimeLevel::New { self.fields.axes() } else { 0..0 });
        for (index, point) in wall.points.iter().enumerate() {
            for field in axes.clone().map(Field::Velocity).chain([Field::Phi]) {
                for column in (0..point.at.count).map(|corner| Dof { field, corner }) {
                    let by = By::Unknown(column, level);
                    self.test(index, by, |row, term| {
                        if term.slope != 0.0 {
                            visit(&point.at, [row, column], term.slope)
                        }
                    });
                }
            }
        }
        for (vertex, rate) in wall.vertices.iter().zip(self.rates) {
            for &(index, corner) in &vertex.points {
                let (at, row) = (&wall.points[index].at, Dof { field: Field::Phi, corner });
                for column in (0..at.count).map(|corner| Dof { corner, ..row }) {
                    let share = self.rate_share(vertex, (index, corner), By::Unknown(column, level));
                    visit(at, [row, column], rate.weight * share.slope);
                }
            }
        }
    }

    /// With the multipliers `dual` of the equations, passes their derivatives on to the loads of the earlier states.
    pub fn pass_back(&self, dual: &State, loads: &mut History<State>, by_cosine: &mut [f64]) {
        for level in TimeLevel::EARLIER {
            self.for_each_derivative(level, |at, [row, column], slope| {
                loads[level].phase[at.vertices[column.corner]] -=
                    slope * dual.field(row.field)[at.vertices[row.corner]];
            });
        }
        for (index, (point, sum)) in self.wall().points.iter().zip(by_cosine).enumerate() {
            *sum = 0.0;
            self.test(index, By::Cosine, |row, term| {
                *sum -= term.slope * dual.field(row.field)[point.at.vertices[row.corner]]
            });
        }
    }

    /// How much of the contact line on walls with hysteresis is at rest, if there is any.
    pub fn pinned_share(&self, around: &mut Surroundings) -> Option<f64> {
        let (mut pinned, mut all) = (0.0, 0.0);
        for vertex in &self.wall().vertices {
            // A vertex counts by the force that it can hold.
            let (force, sliding) = (self.force(vertex, around), Dual::fixed(1e6 * self.creep(vertex)));
            let limit = force(sliding).value - force(-sliding).value;
            pinned += limit * f64::from(self.rate(vertex).abs() < PINNED_RATE * self.creep(vertex));
            all += limit;
        }
        Some(pinned / all).filter(|share| share.is_finite())
    }
}
