//! The terms of boundaries on which the fluid moves: slipping and sliding walls, openings and inlets.
//!
//! They are computed in space. In the plane, the third components are zero.

use crate::fem::{BoundaryFacet, FacetPoint, Prescribed};
use crate::linalg::Matrices;
use crate::mesh::Point;
use crate::model::forms::{self, Passage, Sliding, Trace};
use crate::model::materials::{Coupled, liquid_fraction};
use crate::model::{Flow, Model, State, StepContext};
use crate::simd::{Dual, Real, Vector};

/// The new fields at the vertices, in the order of the equations.
pub type Fields<'a> = [&'a [f64]];

/// The most equations with such terms: all but the pressure's.
const EQUATIONS: usize = 5;

enum Law {
    Sliding(Sliding),
    Passage(Passage),
}

/// The quadrature points of each boundary that has such terms.
pub struct Boundaries(Vec<Vec<(FacetPoint, Law)>>);

/// What a point's integrands are differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Nothing,
    /// The value of a new field.
    New(usize),
    /// The new φ's gradient, in the direction of that of a corner's basis function.
    Grad(usize),
    /// So many steps back.
    Phi(usize),
    /// A component of v̂.
    Ahead(usize),
    MeanInflow,
}

/// A point with all that its integrands depend on.
struct Local<'a> {
    context: &'a StepContext<'a>,
    fields: &'a Fields<'a>,
    at: &'a FacetPoint,
    law: &'a Law,
    mean_inflow: f64,
}

impl Boundaries {
    pub fn new(model: &Model) -> Self {
        let boundary = |index: usize| match model.sides[index].is_passage() {
            true => passage(model, index),
            false => sliding(model, index),
        };
        Self((0..model.sides.len()).map(boundary).filter(|points| !points.is_empty()).collect())
    }

    fn locals<'a>(&'a self, context: &'a StepContext, fields: &'a Fields) -> impl Iterator<Item = Local<'a>> {
        self.0.iter().flat_map(move |points| locals(points, context, fields))
    }

    pub fn add_residual(&self, context: &StepContext, fields: &Fields, residual: &mut [f64]) {
        for local in self.locals(context, fields) {
            let equations = residual.chunks_mut(fields[0].len()).take(fields.len() - 1);
            for (integrand, rows) in local.integrands(By::Nothing).iter().zip(equations) {
                local.at.spread(integrand.value, rows);
            }
        }
    }

    pub fn add_jacobian(&self, context: &StepContext, fields: &Fields, matrices: &mut Matrices) {
        let (equations, phi) = (fields.len() - 1, fields.len() - 3);
        for local in self.locals(context, fields) {
            let FacetPoint { cell, count, corners, shape, .. } = *local.at;
            let mut add = |by: By, field: usize, trials: [f64; 3]| {
                let slopes = local.integrands(by).into_iter().map(|integrand| integrand.slope).enumerate();
                for (equation, slope) in slopes.take(equations).filter(|&(_, slope)| slope != 0.0) {
                    for (test, trial) in (0..count).flat_map(|test| (0..count).map(move |trial| (test, trial))) {
                        let [row, column] =
                            [(equation, test), (field, trial)].map(|(field, k)| field * (count + 1) + corners[k]);
                        matrices.add(cell, row, column, slope * shape[test] * trials[trial]);
                    }
                }
            };
            (0..equations).for_each(|field| add(By::New(field), field, shape));
            (0..count).for_each(|corner| add(By::Grad(corner), phi, [0, 1, 2].map(|k| f64::from(k == corner))));
        }
    }

    /// Charges the two earlier states with the derivatives of `dual` times these terms.
    pub fn charge(&self, context: &StepContext, fields: &Fields, dual: &Fields, owed: &mut [State]) {
        let (nodes, dimension) = (context.model.velocity_nodes(), context.model.grid.dimension());
        let mut charge = |at: &FacetPoint, by_phi: [f64; 2], by_ahead: Point| {
            for (back, owed) in owed.iter_mut().enumerate() {
                at.spread(-by_phi[back], &mut owed.phase);
                for (slope, owed) in by_ahead.coordinates(dimension).zip(owed.flow.chunks_mut(nodes)) {
                    at.spread(-slope * context.step.ahead[back], owed);
                }
            }
        };
        for points in &self.0 {
            let mut by_mean_inflow = 0.0;
            for local in locals(points, context, fields) {
                let tested = |by: By| -> f64 {
                    local
                        .integrands(by)
                        .iter()
                        .zip(dual)
                        .map(|(integrand, dual)| integrand.slope * local.at.sample(dual))
                        .sum()
                };
                let by_phi = [1, 2].map(|back| tested(By::Phi(back)));
                match local.law {
                    Law::Sliding(_) => charge(local.at, by_phi, Point::zero()),
                    Law::Passage(_) => {
                        charge(local.at, by_phi, Point::from_fn(|axis| tested(By::Ahead(axis))));
                        by_mean_inflow += tested(By::MeanInflow);
                    }
                }
            }
            inflow_weights(points).for_each(|(at, weight)| charge(at, [0.0; 2], weight * by_mean_inflow));
        }
    }

    /// The liquid that leaves in a unit of time, if any can.
    pub fn outflow(&self, context: &StepContext, fields: &Fields) -> Option<f64> {
        let flux = |local: Local| {
            let (Law::Passage(passage), trace) = (local.law, local.trace(By::Nothing)) else { return None };
            Some(local.at.weight * passage.carried(&trace, liquid_fraction).value)
        };
        self.locals(context, fields).filter_map(flux).reduce(|sum, flux| sum + flux)
    }
}

fn sliding(model: &Model, index: usize) -> Vec<(FacetPoint, Law)> {
    let (side, mut points) = (&model.sides[index], Vec::new());
    for facet in model.grid.boundary_facets(index) {
        let slips = side.prescribed_on(&facet) == Prescribed::Normal;
        for (piece, surface) in side.pieces(&facet, []) {
            let inverse_slip_length =
                if slips && side.flow == Flow::NoSlip { surface.slip_length.recip() } else { 0.0 };
            let sliding = Sliding { velocity: side.velocity, inverse_slip_length, relaxation: surface.relaxation };
            if inverse_slip_length > 0.0 || (surface.relaxation > 0.0 && (slips || side.is_driving())) {
                points.extend(model.grid.facet_points(&facet, &piece).map(|at| (at, Law::Sliding(sliding))));
            }
        }
    }
    points
}

fn passage(model: &Model, index: usize) -> Vec<(FacetPoint, Law)> {
    let (grid, physics) = (&model.grid, &model.physics);
    let phi = model.initial.phase_field(&grid.mesh, physics.thickness);
    let of_facet = |facet: BoundaryFacet| {
        grid.facet_points(&facet, &facet.whole())
            .map(|at| (at, facet.outwards(), physics.gravity.dot(at.position(grid))))
    };
    let points: Vec<(FacetPoint, Point, f64)> = grid.boundary_facets(index).flat_map(of_facet).collect();
    let measure: f64 = points.iter().map(|(at, ..)| at.weight).sum();
    let mean = |value: &dyn Fn(&FacetPoint, f64) -> f64| {
        points.iter().map(|(at, _, depth)| at.weight * value(at, *depth)).sum::<f64>() / measure
    };
    let (density, middle) = (mean(&|at, _| physics.density(at.sample(&phi))), mean(&|_, depth| depth));
    let law = |&(at, outwards, depth): &(FacetPoint, Point, f64)| {
        // With the weight of the fluid outside, which would otherwise flow in below and out above.
        let pressure = match model.sides[index].flow {
            Flow::Open { pressure } => pressure + density * (depth - middle),
            _ => 0.0,
        };
        (at, Law::Passage(Passage { outwards, pressure, phi: at.sample(&phi), share: at.weight / measure }))
    };
    points.iter().map(law).collect()
}

/// The mean speed into the domain is the sum of these times the velocity.
fn inflow_weights(points: &[(FacetPoint, Law)]) -> impl Iterator<Item = (&FacetPoint, Point)> {
    points.iter().filter_map(|(at, law)| match law {
        Law::Passage(passage) => Some((at, passage.outwards * -passage.share)),
        Law::Sliding(_) => None,
    })
}

fn ahead(context: &StepContext, at: &FacetPoint) -> Point {
    let [last, older] =
        context.past.map(|state| (0..at.count).map(|k| state.velocity_at(at.vertices[k]) * at.shape[k]).sum::<Point>());
    last * context.step.ahead[0] + older * context.step.ahead[1]
}

fn locals<'a>(
    points: &'a [(FacetPoint, Law)],
    context: &'a StepContext,
    fields: &'a Fields,
) -> impl Iterator<Item = Local<'a>> {
    let mean_inflow = inflow_weights(points).map(|(at, weight)| weight.dot(ahead(context, at))).sum();
    points.iter().map(move |(at, law)| Local { context, fields, at, law, mean_inflow })
}

impl Local<'_> {
    fn trace(&self, by: By) -> Trace<3> {
        let (at, past, phi) = (self.at, self.context.past, self.fields.len() - 3);
        let new = |field: usize| Dual::seeded(at.sample(self.fields[field]), by == By::New(field));
        let old = |back: usize| Dual::seeded(at.sample(past[back - 1].phi()), by == By::Phi(back));
        let (grad, trial) =
            (at.grad(self.fields[phi]), if let By::Grad(corner) = by { at.grads[corner] } else { Point::zero() });
        let v_ahead = if let Law::Passage(_) = self.law { ahead(self.context, at) } else { Point::zero() };
        Trace {
            phi: [new(phi), old(1), old(2)],
            grad_phi: Vector([0, 1, 2].map(|axis| Dual::new(grad[axis], trial[axis]))),
            mu: new(phi + 1),
            v: Vector([0, 1, 2].map(|axis| if axis < phi { new(axis) } else { Dual::constant(0.0) })),
            v_ahead: Vector([0, 1, 2].map(|axis| Dual::seeded(v_ahead[axis], by == By::Ahead(axis)))),
            mean_inflow: Dual::seeded(self.mean_inflow, by == By::MeanInflow),
        }
    }

    /// In the order of the elements' equations, weighted, and scaled as those are.
    fn integrands(&self, by: By) -> [Dual<f64>; EQUATIONS] {
        let (laws, step, trace) = (Coupled::new(self.context.physics), self.context.step, self.trace(by));
        let terms = match self.law {
            Law::Sliding(sliding) => forms::sliding(laws, step, sliding, &trace),
            Law::Passage(passage) => forms::passage(laws, passage, &trace),
        };
        let Vector([x, y, z]) = terms.momentum * Dual::constant(-step.transport_scale);
        let (potential, transport) = (terms.potential, terms.transport * step.transport_scale);
        let all = if self.at.count == 2 {
            [x, y, potential, transport, Dual::constant(0.0)]
        } else {
            [x, y, z, potential, transport]
        };
        all.map(|term| term * self.at.weight)
    }
}
