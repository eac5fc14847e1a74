//! The wall's law on the plates, as terms of a step's equations, and their derivatives.
//!
//! A vertex of area a adds −σ a H′(φ) (cos θ_lower + cos θ_cover) to its equation of φ. The line's speed there is the
//! rate of φ over |∇φ|, both tested with the vertex's basis function, so that their errors cancel.
//!
//! The resting cosines act through Q′/2 in place of H′, which only adds a constant to μ. Otherwise μ would be higher in a
//! drop than around it, and the drop would slowly dissolve.

use rayon::prelude::*;

use super::law::{direction, line_cos, slope};
use super::plates::{Line, REACH, wetted_share};
use super::terms::{VertexRate, WallTerms};
use crate::fem::FacetPoint;
use crate::mesh::Point;
use crate::model::materials::{BULK_SLOPE, liquid_fraction_slope};
use crate::model::{History, Surface, TimeLevel};
use crate::simd::Dual;

/// Vertices that a thread takes at least.
const GRAIN: usize = 256;

type Number = Dual<f64>;

/// What the cosines are differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Cosine,
    Speed,
    Direction,
}

impl WallTerms<'_> {
    fn is_near(&self, vertex: usize) -> bool {
        self.phi[vertex].abs() < REACH
    }

    fn near_cells(&self) -> impl Iterator<Item = &FacetPoint> {
        self.wall().plates.cells.iter().filter(|at| at.vertices.iter().any(|&vertex| self.is_near(vertex)))
    }

    #[inline]
    pub(super) fn own_rate(&self, vertex: usize) -> f64 {
        let past = self.context.past;
        let new = self.phi[vertex];
        self.context.step.rate_of(History { new, last: past.last.phi()[vertex], older: past.older.phi()[vertex] })
    }

    /// The lower plate's.
    fn cosine(&self, vertex: usize) -> f64 {
        self.context.cosines[self.wall().points.len() + vertex]
    }

    /// What a vertex's cosines are multiplied by, with its derivative by φ.
    fn adhesion(&self, vertex: usize) -> Number {
        liquid_fraction_slope(Dual::seeded(self.phi[vertex], true) * REACH.recip())
            * (-self.context.physics.surface_tension * self.wall().plates.areas[vertex] / REACH)
    }

    /// Of both plates together.
    fn cosines(&self, vertex: usize, speed: f64, by: By) -> Number {
        let physics = self.context.physics;
        let wall = self.wall();
        let rate = |rate: &VertexRate| direction(Dual::fixed(rate.value), self.creep(&wall.vertices[vertex])).value;
        let direction = Dual::seeded(self.rates.get(vertex).map_or(0.0, rate), by == By::Direction);
        let speed = Dual::seeded(speed, by == By::Speed);
        let [lower, cover] = &wall.plates.surfaces[vertex];
        let cosine = Dual::seeded(self.cosine(vertex), by == By::Cosine);
        line_cos(physics, &wall.wedge, lower, [cosine, speed, direction])
            + line_cos(physics, &wall.wedge, cover, [Dual::fixed(cover.cos), speed, direction])
            - BULK_SLOPE * wall.plates.resting_cos
    }

    /// Writes each vertex's line.
    pub fn measure_lines(&self, lines: &mut [Line]) {
        let plates = &self.wall().plates;
        let in_bulk = -self.context.physics.surface_tension * plates.resting_cos * BULK_SLOPE / 2.0;
        lines
            .iter_mut()
            .zip(&plates.areas)
            .for_each(|(line, area)| *line = Line { force: in_bulk * area, ..Line::default() });
        for at in self.near_cells() {
            let [a, b, c] = at.vertices;
            let grad = at.grad(self.phi);
            let rates = [self.own_rate(a), self.own_rate(b), self.own_rate(c)];
            let slope = slope(self.context.physics, Dual::fixed(grad.dot(grad))).value;
            for (&vertex, rate) in at.vertices.iter().zip(rates) {
                lines[vertex].speed += at.weight * (rate + rates.iter().sum::<f64>()) / 4.0;
                lines[vertex].slope += at.weight * slope;
            }
        }
        let near = lines.par_iter_mut().enumerate().with_min_len(GRAIN).filter(|(vertex, _)| self.is_near(*vertex));
        near.for_each(|(vertex, line)| {
            line.speed /= line.slope;
            let cos = self.cosines(vertex, line.speed, By::Direction);
            let term = cos * self.adhesion(vertex).value;
            line.cos = cos.value;
            (line.force, line.hold) = (line.force + term.value, term.slope);
        });
    }

    /// Adds the plates' share of [`Self::measure_pulls`].
    pub(super) fn add_plate_pulls(&self, pulls: &mut [Point]) {
        let plates = &self.wall().plates;
        let resting =
            |vertex: usize| self.cosine(vertex) + plates.surfaces[vertex][1].cos - BULK_SLOPE * plates.resting_cos;
        for at in self.near_cells() {
            let wetted: Point = (0..3).map(|k| at.grads[k] * wetted_share(self.phi[at.vertices[k]])).sum();
            for vertex in at.vertices {
                let cos = if self.is_near(vertex) { self.lines[vertex].cos } else { resting(vertex) };
                pulls[vertex] = pulls[vertex] - wetted * (self.context.physics.surface_tension * cos * at.weight);
            }
        }
    }

    /// As [`Self::for_each_derivative`]. Those of a vertex by itself are shared out among its cells.
    pub(super) fn for_each_plate_derivative(
        &self,
        level: TimeLevel,
        mut visit: impl FnMut(&FacetPoint, [usize; 2], f64),
    ) {
        let areas = &self.wall().plates.areas;
        let by_rate = self.context.step.rate[level];
        let is_new = level == TimeLevel::New;
        let slopes = |(vertex, line): (usize, &Line)| {
            if !self.is_near(vertex) {
                return [0.0; 2];
            }
            let adhesion = self.adhesion(vertex);
            let cosines = self.cosines(vertex, line.speed, By::Speed);
            let by_phi = if is_new { adhesion.slope * cosines.value } else { 0.0 };
            // On a wetted side, the wall's own points take care of the steep part.
            let is_inside = |_: &&VertexRate| self.wall().vertices[vertex].points.is_empty();
            let steep = self.rates.get(vertex).filter(is_inside).map_or(0.0, |rate| rate.weight);
            [(by_phi + steep * by_rate) / areas[vertex], adhesion.value * cosines.slope / line.slope]
        };
        let slopes: Vec<[f64; 2]> = self.lines.par_iter().enumerate().with_min_len(GRAIN).map(slopes).collect();
        for at in self.near_cells() {
            let grad = if is_new { at.grad(self.phi) } else { Point::zero() };
            let normal = grad * slope(self.context.physics, Dual::fixed(grad.dot(grad))).value.recip();
            for (row, column) in (0..3).flat_map(|row| (0..3).map(move |column| (row, column))) {
                let vertex = at.vertices[row];
                let diagonal = f64::from(row == column);
                let of_speed =
                    by_rate * (diagonal + 1.0) / 4.0 - self.lines[vertex].speed * normal.dot(at.grads[column]);
                visit(at, [row, column], at.weight * (diagonal * slopes[vertex][0] + of_speed * slopes[vertex][1]));
            }
        }
    }

    /// The derivative of each vertex's term by the lower plate's cosine there.
    pub(super) fn plate_terms_by_cosine(&self) -> impl Iterator<Item = f64> {
        let slope = |(vertex, line): (usize, &Line)| match self.is_near(vertex) {
            true => self.adhesion(vertex).value * self.cosines(vertex, line.speed, By::Cosine).slope,
            false => 0.0,
        };
        self.lines.iter().enumerate().map(slope)
    }

    /// The surface, the cosine and the speed in the middle of each plate's lines.
    pub(super) fn plate_lines(&self) -> impl Iterator<Item = (&Surface, f64, f64)> {
        self.lines.iter().enumerate().filter(|(vertex, _)| self.phi[*vertex].abs() < 0.3).flat_map(|(vertex, line)| {
            let [lower, cover] = &self.wall().plates.surfaces[vertex];
            [(lower, self.cosine(vertex), line.speed), (cover, cover.cos, line.speed)]
        })
    }
}
