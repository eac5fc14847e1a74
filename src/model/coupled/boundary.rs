//! The terms of boundaries on which the fluid moves: walls with a slip length, openings and inlets.
//!
//! They are computed in space. In the plane, the third components are zero.

use crate::fem::{BoundaryFacet, FacetPoint, Prescribed};
use crate::mesh::Point;
use crate::model::forms::{self, Passage, Slip, Trace};
use crate::model::materials::{Coupled, liquid_fraction};
use crate::model::{Field, Flow, History, MeshSlip, Model, State, StepContext, TimeLevel, VertexFields};
use crate::simd::{Dual, Real, Vector};

/// A field's equation or unknown at one corner of a facet.
#[derive(Clone, Copy)]
pub struct Dof {
    pub field: Field,
    pub corner: usize,
}

enum Law {
    Slip(Slip),
    Passage(Passage),
}

/// The quadrature points of each boundary that has such terms.
pub struct Boundaries(Vec<Vec<(FacetPoint, Law)>>);

/// What a point's integrands are differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Nothing,
    New(Field),
    /// A component of v̂.
    Ahead(usize),
    MeanInflow,
}

/// A point with all that its integrands depend on.
struct Local<'a> {
    context: &'a StepContext<'a>,
    fields: VertexFields<'a>,
    at: &'a FacetPoint,
    law: &'a Law,
    mean_inflow: f64,
}

impl Boundaries {
    pub fn new(model: &Model) -> Self {
        let boundary = |index: usize| match model.enclosure.sides[index].is_passage() {
            true => passage(model, index),
            false => slip(model, index),
        };
        Self((0..model.enclosure.sides.len()).map(boundary).filter(|points| !points.is_empty()).collect())
    }

    fn locals<'a>(&'a self, context: &'a StepContext, fields: VertexFields<'a>) -> impl Iterator<Item = Local<'a>> {
        self.0.iter().flat_map(move |points| locals(points, context, fields))
    }

    pub fn add_residual(&self, context: &StepContext, fields: VertexFields, residual: &mut [f64]) {
        for local in self.locals(context, fields) {
            for (equation, integrand) in local.integrands(By::Nothing) {
                local.at.spread(integrand.value, &mut residual[equation.unknowns(&context.model.grid)]);
            }
        }
    }

    /// Visits each derivative by the new unknowns, with its equation and its unknown.
    pub fn for_each_derivative(
        &self,
        context: &StepContext,
        fields: VertexFields,
        mut visit: impl FnMut(&FacetPoint, [Dof; 2], f64),
    ) {
        for local in self.locals(context, fields) {
            let at = local.at;
            for field in Field::all(context.model.grid.dimension()) {
                for (equation, integrand) in local.integrands(By::New(field)).filter(|(_, term)| term.slope != 0.0) {
                    for (test, trial) in (0..at.count).flat_map(|test| (0..at.count).map(move |trial| (test, trial))) {
                        let dofs = [Dof { field: equation, corner: test }, Dof { field, corner: trial }];
                        visit(at, dofs, integrand.slope * at.shape[test] * at.shape[trial]);
                    }
                }
            }
        }
    }

    /// With the multipliers `dual` of the equations, passes their derivatives on to the loads of the earlier states.
    pub fn pass_back(&self, context: &StepContext, fields: VertexFields, dual: &State, loads: &mut History<State>) {
        let mut pass = |at: &FacetPoint, by_ahead: Point| {
            for (level, axis) in
                TimeLevel::EARLIER.into_iter().flat_map(|level| fields.axes().map(move |axis| (level, axis)))
            {
                at.spread(-by_ahead[axis] * context.step.ahead[level], loads[level].field_mut(Field::Velocity(axis)));
            }
        };
        for points in &self.0 {
            let mut by_mean_inflow = 0.0;
            for local in locals(points, context, fields).filter(|local| matches!(local.law, Law::Passage(_))) {
                let tested = |by: By| -> f64 {
                    local
                        .integrands(by)
                        .map(|(equation, term)| term.slope * local.at.sample(dual.field(equation)))
                        .sum()
                };
                pass(local.at, Point::from_fn(|axis| tested(By::Ahead(axis))));
                by_mean_inflow += tested(By::MeanInflow);
            }
            inflow_weights(points).for_each(|(at, weight)| pass(at, weight * by_mean_inflow));
        }
    }

    /// The liquid that leaves in a unit of time, if any can.
    pub fn outflow(&self, context: &StepContext, fields: VertexFields) -> Option<f64> {
        let flux = |local: Local| {
            let (Law::Passage(passage), trace) = (local.law, local.trace(By::Nothing)) else { return None };
            Some(local.at.weight * passage.carried(&trace, liquid_fraction).value)
        };
        self.locals(context, fields).filter_map(flux).reduce(|sum, flux| sum + flux)
    }
}

fn slip(model: &Model, index: usize) -> Vec<(FacetPoint, Law)> {
    let side = &model.enclosure.sides[index];
    let mut points = Vec::new();
    let slips = |facet: &BoundaryFacet| side.flow == Flow::NoSlip && side.prescribed_on(facet) == Prescribed::Normal;
    for facet in model.grid.boundary_facets(index).filter(slips) {
        for (piece, surface) in side.pieces(&facet.places, []) {
            let slip = Slip {
                velocity: side.velocity,
                length: MeshSlip::new(surface.slip_length, if side.is_wetted { model.physics.thickness } else { 0.0 }),
            };
            points.extend(model.grid.facet_points(&facet, &piece).map(|at| (at, Law::Slip(slip))));
        }
    }
    points
}

fn passage(model: &Model, index: usize) -> Vec<(FacetPoint, Law)> {
    let grid = &model.grid;
    let physics = &model.physics;
    let phi = model.initial.as_drawn().phase_field(&grid.mesh, physics.thickness);
    let of_facet = |facet: BoundaryFacet| {
        grid.facet_points(&facet, &facet.whole())
            .map(|at| (at, facet.outwards(), physics.gravity.dot(at.position(grid))))
    };
    let points: Vec<(FacetPoint, Point, f64)> = grid.boundary_facets(index).flat_map(of_facet).collect();
    let measure: f64 = points.iter().map(|(at, ..)| at.weight).sum();
    let mean = |value: &dyn Fn(&FacetPoint, f64) -> f64| {
        points.iter().map(|(at, _, depth)| at.weight * value(at, *depth)).sum::<f64>() / measure
    };
    let [low, high] = grid.mesh.bounds();
    let density = mean(&|at, _| physics.density(at.sample(&phi)));
    // A tilted chip lies in a bath, so that its oil does not drain.
    let middle =
        if physics.gap.is_some() { physics.gravity.dot(low.towards(high, 0.5)) } else { mean(&|_, depth| depth) };
    let law = |&(at, outwards, depth): &(FacetPoint, Point, f64)| {
        // With the weight of the fluid outside, which would otherwise flow in below and out above.
        let pressure = match model.enclosure.sides[index].flow {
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
        Law::Slip(_) => None,
    })
}

fn ahead(context: &StepContext, at: &FacetPoint) -> Point {
    let velocity =
        |state: &State| (0..at.count).map(|k| state.velocity_at(at.vertices[k]) * at.shape[k]).sum::<Point>();
    velocity(context.past.last) * context.step.ahead.last + velocity(context.past.older) * context.step.ahead.older
}

fn locals<'a>(
    points: &'a [(FacetPoint, Law)],
    context: &'a StepContext,
    fields: VertexFields<'a>,
) -> impl Iterator<Item = Local<'a>> {
    let mean_inflow = inflow_weights(points).map(|(at, weight)| weight.dot(ahead(context, at))).sum();
    points.iter().map(move |(at, law)| Local { context, fields, at, law, mean_inflow })
}

impl Local<'_> {
    fn trace(&self, by: By) -> Trace<3> {
        let new = |field: Field| match &self.fields[field] {
            [] => Dual::constant(0.0),
            values => Dual::seeded(self.at.sample(values), by == By::New(field)),
        };
        let v_ahead = if let Law::Passage(_) = self.law { ahead(self.context, self.at) } else { Point::zero() };
        Trace {
            phi: new(Field::Phi),
            mu: new(Field::Mu),
            v: Vector([0, 1, 2].map(|axis| new(Field::Velocity(axis)))),
            v_ahead: Vector([0, 1, 2].map(|axis| Dual::seeded(v_ahead[axis], by == By::Ahead(axis)))),
            mean_inflow: Dual::seeded(self.mean_inflow, by == By::MeanInflow),
        }
    }

    /// With the field of their equation, weighted, and scaled as the elements' are.
    fn integrands(&self, by: By) -> impl Iterator<Item = (Field, Dual<f64>)> {
        let laws = Coupled::new(self.context.physics);
        let trace = self.trace(by);
        let terms = match self.law {
            Law::Slip(slip) => forms::slip(laws, slip, &trace),
            Law::Passage(passage) => forms::passage(laws, passage, &trace),
        };
        let weight = self.at.weight * self.context.step.scale;
        let momentum = self.fields.axes().map(move |axis| (Field::Velocity(axis), terms.momentum[axis] * weight));
        momentum.chain([(Field::Mu, terms.transport * -weight)])
    }
}
