//! The wall's terms in the coupled system. The solver eliminates the rate at each vertex where they are steep.

use rayon::prelude::*;

use crate::linalg::{Assembled, Elimination, SteepEquation};
use crate::model::wall::{Line, Surroundings, VertexRate, WallTerms};
use crate::model::{Field, Model, StepContext, TimeLevel};

/// Vertices of the wall that a thread takes at a time.
const GRAIN: usize = 256;

pub struct WallEquations {
    /// Both for each of the wall's vertices. After a Jacobian, the rates are those that it was taken at.
    rates: Vec<VertexRate>,
    eliminations: Vec<Elimination>,
    /// Those of the latest residual.
    lines: Vec<Line>,
    /// Scratch space: a number for each vertex of the mesh.
    by_vertex: Vec<f64>,
    /// The slope of each vertex's equation by φ, while μ there follows.
    slopes: Vec<f64>,
    /// Scratch space for each grain.
    around: Vec<Surroundings>,
}

impl WallEquations {
    pub fn new(model: &Model) -> Self {
        let count = model.wall.vertices.len();
        Self {
            rates: vec![VertexRate::default(); count],
            eliminations: vec![Elimination::default(); count],
            lines: vec![Line::default(); model.wall.plates.areas.len()],
            by_vertex: vec![0.0; model.grid.vertices()],
            slopes: vec![0.0; model.grid.vertices()],
            around: vec![Vec::new(); count / GRAIN + 1],
        }
    }

    pub fn is_steep(&self) -> bool {
        !self.rates.is_empty()
    }

    pub fn terms<'a>(&'a self, context: &'a StepContext, phi: &'a [f64]) -> WallTerms<'a> {
        WallTerms { context, phi, rates: &self.rates, lines: &self.lines }
    }

    /// Takes the rates and the lines from `phi`.
    pub fn follow(&mut self, context: &StepContext, phi: &[f64]) {
        let model = context.model;
        let terms = WallTerms { context, phi, rates: &[], lines: &[] };
        for (rate, vertex) in self.rates.iter_mut().zip(&model.wall.vertices) {
            *rate = VertexRate { value: terms.rate(vertex), weight: 0.0 };
        }
        WallTerms { rates: &self.rates, ..terms }.measure_lines(&mut self.lines);
    }

    pub fn add_residual(&mut self, context: &StepContext, phi: &[f64], residual: &mut [f64]) {
        self.follow(context, phi);
        self.terms(context, phi).add_to(residual);
    }

    /// Takes the steps out of the whole `residual` of φ, to which [`Self::add_residual`] has just added.
    pub fn eliminate(&mut self, context: &StepContext, phi: &[f64], residual: &mut [f64]) {
        let model = context.model;
        let terms = WallTerms { context, phi, rates: &[], lines: &self.lines };
        let vertices = &model.wall.vertices;
        let grains = self.by_vertex[..vertices.len()].par_chunks_mut(GRAIN).zip(&mut self.around).enumerate();
        grains.for_each(|(grain, (results, around))| {
            for (index, result) in (grain * GRAIN..).zip(results) {
                let x = self.rates[index].value;
                let vertex = &vertices[index];
                let equation = SteepEquation { x, residual: residual[vertex.index], w: terms.force(vertex, around) };
                *result = self.eliminations[index].residual(&equation);
            }
        });
        vertices.iter().zip(&self.by_vertex).for_each(|(vertex, &result)| residual[vertex.index] = result);
    }

    /// Prepares the elimination for a new Jacobian, of which `matrix` holds all but the wall's terms.
    /// `residual` is as for [`Self::eliminate`].
    pub fn linearize(&mut self, context: &StepContext, phi: &[f64], residual: &[f64], matrix: &Assembled) {
        let model = context.model;
        self.estimate_slopes(model, matrix);
        WallTerms { context, phi, rates: &self.rates, lines: &self.lines }.for_each_derivative(
            TimeLevel::New,
            |at, [row, column], slope| {
                if row == column {
                    self.slopes[at.vertices[row]] += slope;
                }
            },
        );
        let terms = WallTerms { context, phi, rates: &[], lines: &self.lines };
        let grains = (self.rates.par_chunks_mut(GRAIN), self.eliminations.par_chunks_mut(GRAIN), &mut self.around);
        grains.into_par_iter().zip(model.wall.vertices.par_chunks(GRAIN)).for_each(
            |((rates, eliminations, around), vertices)| {
                for ((vertex, rate), elimination) in vertices.iter().zip(rates).zip(eliminations) {
                    let w = terms.force(vertex, around);
                    let equation = SteepEquation { x: rate.value, residual: residual[vertex.index], w };
                    let by_rate = self.slopes[vertex.index].abs() / context.step.rate.new;
                    [rate.value, rate.weight] = elimination.linearize(&equation, by_rate);
                }
            },
        );
    }

    /// From the Jacobian's entries at each vertex: A_φφ + |A_φμ A_μφ / A_μμ|.
    fn estimate_slopes(&mut self, model: &Model, matrix: &Assembled) {
        let [phi, mu] = [Field::Phi, Field::Mu].map(|field| field.index(model.grid.dimension()));
        for vertex in &model.wall.vertices {
            let at = matrix.at_vertex(vertex.index);
            self.slopes[vertex.index] = at([phi, phi]).abs() + (at([phi, mu]) * at([mu, phi]) / at([mu, mu])).abs();
        }
    }

    /// Makes the whole Jacobian that of the residual without steps.
    pub fn scale_rows(&mut self, model: &Model, matrix: &mut Assembled) {
        self.by_vertex.fill(1.0);
        for (vertex, elimination) in model.wall.vertices.iter().zip(&self.eliminations) {
            self.by_vertex[vertex.index] = elimination.row_factor();
        }
        matrix.scale_rows(Field::Phi.index(model.grid.dimension()), &self.by_vertex);
    }

    pub fn pinned_share(&mut self, context: &StepContext, phi: &[f64]) -> Option<f64> {
        WallTerms { context, phi, rates: &[], lines: &self.lines }.pinned_share(&mut self.around[0])
    }
}
