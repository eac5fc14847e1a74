//! The wall's law as terms of a step's equations, and their derivatives.
//!
//! Hysteresis takes the rate at the vertex of the test function. At the quadrature points it could not hold each
//! vertex still on its own.

use super::law::{Contact, direction, slope, wall_law};
use super::plates::Line;
use super::{Wall, WallPoint, WallVertex};
use crate::fem::FacetPoint;
use crate::mesh::Point;
use crate::model::{History, State, StepContext, Surface, TimeLevel};
use crate::simd::{Dual, Real, Vector};

/// A vertex counts as pinned while its rate is below this many times the creep.
const PINNED_RATE: f64 = 5.0;

type Number = Dual<f64>;

pub struct WallTerms<'a> {
    pub context: &'a StepContext<'a>,
    /// The new one.
    pub phi: &'a [f64],
    /// For each of the wall's [vertices](Wall::vertices).
    pub rates: &'a [VertexRate],
    /// For each vertex of the plates.
    pub lines: &'a [Line],
}

#[derive(Clone, Copy, Default)]
pub struct VertexRate {
    /// How fast φ changes there, as the wall sees it.
    pub value: f64,
    /// The derivative of the vertex's equation by that.
    pub weight: f64,
}

/// What the law is differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Nothing,
    /// φ at a corner of the facet.
    Phi(usize, TimeLevel),
    Cosine,
}

/// The points around a vertex with their weights, gathered so that the law can be tried at several rates.
pub type Surroundings = Vec<(f64, Surface, Contact)>;

impl<'a> WallTerms<'a> {
    pub(super) fn wall(&self) -> &'a Wall {
        &self.context.model.wall
    }

    fn phi(&self, at: &FacetPoint, by: By) -> History<Number> {
        History::from_fn(|level| {
            let value = at.sample(if level == TimeLevel::New { self.phi } else { self.context.past[level].phi() });
            match by {
                By::Phi(corner, varied) if varied == level => Dual::new(value, at.shape[corner]),
                _ => Dual::fixed(value),
            }
        })
    }

    /// |∇φ|², and what the wall's own motion adds to the rate of φ.
    fn gradient_terms(&self, point: &WallPoint, by: By) -> [Number; 2] {
        let grad = point.at.grad(self.phi);
        let velocity = self.velocity(point);
        let slope = if let By::Phi(corner, TimeLevel::New) = by { point.at.grads[corner] } else { Point::zero() };
        let grad = Vector([0, 1, 2].map(|axis| Dual::new(grad[axis], slope[axis])));
        [grad.dot(grad), grad.dot(Vector::constant(&[velocity.x, velocity.y, velocity.z]))]
    }

    fn velocity(&self, point: &WallPoint) -> Point {
        self.context.model.enclosure.sides[self.wall().pieces[point.piece].boundary].velocity
    }

    /// As if the vertices were at rest.
    fn contact(&self, index: usize, by: By) -> Contact {
        let point = &self.wall().points[index];
        let step = self.context.step;
        let phi = self.phi(&point.at, by);
        let [steepness, carried] = self.gradient_terms(point, by);
        Contact {
            cos: Dual::seeded(self.context.cosines[index], by == By::Cosine),
            phi: step.lagged(phi),
            steepness,
            rate: step.rate_of(phi) + carried,
            direction: Dual::constant(0.0),
        }
    }

    fn law(&self, surface: &Surface, contact: &Contact) -> Number {
        wall_law(self.context.physics, &self.wall().wedge, surface, contact)
            + contact.rate * self.context.step.added_relaxation
    }

    pub(super) fn creep(&self, vertex: &WallVertex) -> f64 {
        self.context.physics.softening * vertex.creep
    }

    /// Visits what a point adds to the equation at each corner of its facet.
    fn test(&self, point: usize, by: By, mut visit: impl FnMut(usize, Number)) {
        let wall = self.wall();
        let contact = self.contact(point, by);
        let (point, at, mut force) = (&wall.points[point], &wall.points[point].at, None);
        for corner in 0..at.count {
            let force = match point.vertices.map(|vertices| vertices[corner]) {
                Some(vertex) => {
                    let direction =
                        direction(Dual::fixed(self.rates[vertex].value), self.creep(&wall.vertices[vertex]));
                    self.law(wall.surface(point), &Contact { direction, ..contact })
                }
                None => *force.get_or_insert_with(|| self.law(wall.surface(point), &contact)),
            };
            visit(corner, force * (at.weight * at.shape[corner]));
        }
    }

    /// What a point adds to the rate at one corner of its facet.
    fn rate_share(&self, vertex: &WallVertex, (point, corner): (usize, usize), by: By) -> Number {
        let (point, at) = (&self.wall().points[point], self.wall().points[point].at);
        // On a sliding wall the rate is weighted as the wall's own motion is, or a pinned line would lag behind it.
        let shape =
            if self.velocity(point) == Point::zero() { [0, 1, 2].map(|k| f64::from(k == corner)) } else { at.shape };
        let [_, carried] = self.gradient_terms(point, by);
        let rate = self.context.step.rate_of(self.phi(&FacetPoint { shape, ..at }, by)) + carried;
        rate * (at.weight * at.shape[corner] / vertex.measure)
    }

    /// How fast φ changes at `vertex`, as the wall sees it.
    pub fn rate(&self, vertex: &WallVertex) -> f64 {
        if vertex.points.is_empty() {
            return self.own_rate(vertex.index);
        }
        vertex.points.iter().map(|&place| self.rate_share(vertex, place, By::Nothing).value).sum()
    }

    /// The wall's term in the equation of φ at `vertex`, as a function of the rate there, up to a constant.
    pub fn force(&self, vertex: &WallVertex, around: &mut Surroundings) -> impl Fn(Number) -> Number {
        around.clear();
        around.extend(vertex.points.iter().map(|&(index, corner)| {
            let point = &self.wall().points[index];
            (point.at.weight * point.at.shape[corner], *self.wall().surface(point), self.contact(index, By::Nothing))
        }));
        let creep = self.creep(vertex);
        let hold = self.lines.get(vertex.index).map_or(0.0, |line| line.hold);
        move |rate| {
            let direction = direction(rate, creep);
            around.iter().fold(direction * hold, |sum, (weight, surface, contact)| {
                sum + self.law(surface, &Contact { direction, ..*contact }) * *weight
            })
        }
    }

    /// Adds them to the equations of φ.
    pub fn add_to(&self, equations: &mut [f64]) {
        for (index, point) in self.wall().points.iter().enumerate() {
            self.test(index, By::Nothing, |corner, term| equations[point.at.vertices[corner]] += term.value);
        }
        equations.iter_mut().zip(self.lines).for_each(|(equation, line)| *equation += line.force);
    }

    /// Writes the force with which the walls pull at the contact lines around each vertex: (f ∇φ, Φ) along the wall.
    pub fn measure_pulls(&self, pulls: &mut [Point]) {
        pulls.fill(Point::zero());
        for (index, WallPoint { at, .. }) in self.wall().points.iter().enumerate() {
            let grad = at.grad(self.phi);
            self.test(index, By::Nothing, |corner, term| {
                pulls[at.vertices[corner]] = pulls[at.vertices[corner]] + grad * term.value;
            });
        }
        self.add_plate_pulls(pulls);
    }

    /// Visits each derivative by φ at one time level, with the corners of its equation and of its unknown.
    pub fn for_each_derivative(&self, level: TimeLevel, mut visit: impl FnMut(&FacetPoint, [usize; 2], f64)) {
        let wall = self.wall();
        self.for_each_plate_derivative(level, &mut visit);
        for (index, WallPoint { at, .. }) in wall.points.iter().enumerate() {
            for column in 0..at.count {
                self.test(index, By::Phi(column, level), |row, term| visit(at, [row, column], term.slope));
            }
        }
        for (vertex, rate) in wall.vertices.iter().zip(self.rates) {
            for &(index, row) in &vertex.points {
                let at = &wall.points[index].at;
                for column in 0..at.count {
                    visit(
                        at,
                        [row, column],
                        rate.weight * self.rate_share(vertex, (index, row), By::Phi(column, level)).slope,
                    );
                }
            }
        }
    }

    /// With the multipliers `dual` of the equations, passes their derivatives on to the loads of the earlier states.
    /// Gives the derivative by the logarithm of all rates, through which alone `coupled` feels the last φ.
    pub fn pass_back(&self, dual: &State, loads: &mut History<State>, by_cosine: &mut [f64]) -> f64 {
        let mut by_pace = 0.0;
        for level in TimeLevel::EARLIER {
            self.for_each_derivative(level, |at, [row, column], slope| {
                let vertex = at.vertices[column];
                let share = slope * dual.phi()[at.vertices[row]];
                loads[level].phase[vertex] -= share;
                if level == TimeLevel::Last {
                    by_pace += share * self.own_rate(vertex) / self.context.step.rate.last;
                }
            });
        }
        let (of_points, of_plate) = by_cosine.split_at_mut(self.wall().points.len());
        for ((sum, slope), dual) in of_plate.iter_mut().zip(self.plate_terms_by_cosine()).zip(dual.phi()) {
            *sum = -slope * dual;
        }
        for (index, (point, sum)) in self.wall().points.iter().zip(of_points).enumerate() {
            *sum = 0.0;
            self.test(index, By::Cosine, |row, term| *sum -= term.slope * dual.phi()[point.at.vertices[row]]);
        }
        by_pace
    }

    /// The highest speed of a line that is faster than the wedge allows: positive if it advances.
    pub fn runaway_speed(&self) -> Option<f64> {
        let physics = self.context.physics;
        let wall = self.wall();
        let line = |(index, point): (usize, &WallPoint)| {
            let contact = self.contact(index, By::Nothing);
            (wall.surface(point), contact.cos.value, contact.rate.value / slope(physics, contact.steepness).value)
        };
        let on_line = wall.points.iter().enumerate().filter(|(_, point)| point.at.sample(self.phi).abs() < 0.3);
        // A drop in a chip full of oil always rides on a film of it.
        let of_plates = self.plate_lines().filter(|line| physics.has_free_surface || line.2 < 0.0);
        let runaway = |(surface, cos, speed): (&Surface, f64, f64)| {
            let g = wall.wedge.g(Dual::fixed(cos - surface.hysteresis.copysign(speed))).value;
            (!wall.wedge.admits(g + speed * surface.wedge_logarithm / physics.surface_tension)).then_some(speed)
        };
        on_line.map(line).chain(of_plates).filter_map(runaway).max_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// How much of the contact line on walls with hysteresis is at rest, if there is any.
    pub fn pinned_share(&self, around: &mut Surroundings) -> Option<f64> {
        let mut pinned = 0.0;
        let mut all = 0.0;
        for vertex in &self.wall().vertices {
            // A vertex counts by the force that it can hold.
            let force = self.force(vertex, around);
            let sliding = Dual::fixed(1e6 * self.creep(vertex));
            let limit = force(sliding).value - force(-sliding).value;
            pinned += limit * f64::from(self.rate(vertex).abs() < PINNED_RATE * self.creep(vertex));
            all += limit;
        }
        Some(pinned / all).filter(|share| share.is_finite())
    }
}
