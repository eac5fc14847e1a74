//! The terms of boundaries on which the fluid moves: slipping and sliding walls, openings and inlets.

use super::{C, D, F};
use crate::fem::{EdgePoint, Hold};
use crate::linalg::ElementMatrices;
use crate::mesh::Point;
use crate::model::forms::{self, Passage, Sliding, Trace};
use crate::model::materials::{Coupled, liquid_fraction};
use crate::model::{Flow, Model, Setting, State};
use crate::simd::{Dual, Real, Vector};

/// The new fields at the vertices, in the order of the equations.
pub type Fields<'a> = [&'a [f64]; F];

enum Law {
    Sliding(Sliding),
    Passage(Passage),
}

/// The quadrature points of each boundary that has such terms.
pub struct Boundaries(Vec<Vec<(EdgePoint, Law)>>);

/// What a point's integrands are differentiated by.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Nothing,
    /// A new field at one end of the edge.
    New(usize, usize),
    /// So many steps back.
    Phi(usize),
    /// A component of v̂.
    Ahead(usize),
    MeanInflow,
}

/// A point with all that its integrands depend on.
struct Local<'a> {
    setting: &'a Setting<'a>,
    fields: &'a Fields<'a>,
    at: &'a EdgePoint,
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

    fn locals<'a>(&'a self, setting: &'a Setting, fields: &'a Fields) -> impl Iterator<Item = Local<'a>> {
        self.0.iter().flat_map(move |points| locals(points, setting, fields))
    }

    pub fn add_residual(&self, setting: &Setting, fields: &Fields, residual: &mut [f64]) {
        for local in self.locals(setting, fields) {
            for (integrand, rows) in local.integrands(By::Nothing).iter().zip(residual.chunks_mut(fields[0].len())) {
                local.at.spread(integrand.value, rows);
            }
        }
    }

    pub fn add_jacobian(&self, setting: &Setting, fields: &Fields, matrices: &mut ElementMatrices) {
        let unknowns = || (0..F - 1).flat_map(|field| [(field, 0), (field, 1)]);
        for local in self.locals(setting, fields) {
            let (at, index) = (local.at, |field: usize, end: usize| field * C + local.at.corners[end]);
            for (field, end) in unknowns() {
                let integrands = local.integrands(By::New(field, end));
                for (equation, test) in unknowns() {
                    matrices.add(
                        at.triangle,
                        index(equation, test),
                        index(field, end),
                        integrands[equation].slope * at.shape[test],
                    );
                }
            }
        }
    }

    /// Charges the two earlier states with the derivatives of `dual` times these terms.
    pub fn charge(&self, setting: &Setting, fields: &Fields, dual: &Fields, owed: &mut [State]) {
        let nodes = setting.model.velocity_nodes();
        let mut charge = |at: &EdgePoint, by_phi: [f64; 2], by_ahead: Point| {
            for (back, owed) in owed.iter_mut().enumerate() {
                at.spread(-by_phi[back], &mut owed.phase);
                at.spread(-by_ahead.x * setting.step.ahead[back], &mut owed.flow);
                at.spread(-by_ahead.y * setting.step.ahead[back], &mut owed.flow[nodes..]);
            }
        };
        for points in &self.0 {
            let mut by_mean_inflow = 0.0;
            for local in locals(points, setting, fields) {
                let tested = |by: By| -> f64 {
                    local
                        .integrands(by)
                        .iter()
                        .zip(dual)
                        .map(|(integrand, dual)| integrand.slope * local.at.sample(dual))
                        .sum()
                };
                charge(
                    local.at,
                    [1, 2].map(|back| tested(By::Phi(back))),
                    [0, 1].map(|axis| tested(By::Ahead(axis))).into(),
                );
                by_mean_inflow += tested(By::MeanInflow);
            }
            inflow_weights(points).for_each(|(at, weight)| charge(at, [0.0; 2], weight * by_mean_inflow));
        }
    }

    /// The liquid that leaves in a unit of time, if any can.
    pub fn outflow(&self, setting: &Setting, fields: &Fields) -> Option<f64> {
        let flux = |local: Local| {
            let (Law::Passage(passage), trace) = (local.law, local.trace(By::Nothing)) else { return None };
            Some(local.at.weight * passage.carried(&trace, liquid_fraction).value)
        };
        self.locals(setting, fields).filter_map(flux).reduce(|sum, flux| sum + flux)
    }
}

fn sliding(model: &Model, index: usize) -> Vec<(EdgePoint, Law)> {
    let (side, mut points) = (&model.sides[index], Vec::new());
    for edge in model.grid.boundary_edges(index) {
        let slips = side.hold(&edge) == Hold::Normal;
        for (span, surface) in side.stretches(&edge, []) {
            let grip = if slips && side.flow == Flow::NoSlip { surface.slip_length.recip() } else { 0.0 };
            let sliding = Sliding { velocity: side.velocity, grip, relaxation: surface.relaxation };
            if grip > 0.0 || (surface.relaxation > 0.0 && (slips || side.is_driving())) {
                points.extend(model.grid.edge_points(&edge, span).map(|at| (at, Law::Sliding(sliding))));
            }
        }
    }
    points
}

fn passage(model: &Model, index: usize) -> Vec<(EdgePoint, Law)> {
    let (grid, physics) = (&model.grid, &model.physics);
    let phi = model.initial.phase_field(&grid.mesh, physics.thickness);
    let of_edge = |edge| {
        grid.edge_points(&edge, [0.0, 1.0]).map(|at| (at, edge.outwards(), physics.gravity.dot(edge.at(at.shape[1]))))
    };
    let points: Vec<(EdgePoint, Point, f64)> = grid.boundary_edges(index).flat_map(of_edge).collect();
    let measure: f64 = points.iter().map(|(at, ..)| at.weight).sum();
    let mean = |value: &dyn Fn(&EdgePoint, f64) -> f64| {
        points.iter().map(|(at, _, depth)| at.weight * value(at, *depth)).sum::<f64>() / measure
    };
    let (density, middle) = (mean(&|at, _| physics.density(at.sample(&phi))), mean(&|_, depth| depth));
    let law = |&(at, outwards, depth): &(EdgePoint, Point, f64)| {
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
fn inflow_weights(points: &[(EdgePoint, Law)]) -> impl Iterator<Item = (&EdgePoint, Point)> {
    points.iter().filter_map(|(at, law)| match law {
        Law::Passage(passage) => Some((at, passage.outwards * -passage.share)),
        Law::Sliding(_) => None,
    })
}

fn ahead(setting: &Setting, at: &EdgePoint) -> Point {
    let [last, older] = setting.past.map(State::velocity).map(|(vx, vy)| Point::new(at.sample(vx), at.sample(vy)));
    last * setting.step.ahead[0] + older * setting.step.ahead[1]
}

fn locals<'a>(
    points: &'a [(EdgePoint, Law)],
    setting: &'a Setting,
    fields: &'a Fields,
) -> impl Iterator<Item = Local<'a>> {
    let mean_inflow = inflow_weights(points).map(|(at, weight)| weight.dot(ahead(setting, at))).sum();
    points.iter().map(move |(at, law)| Local { setting, fields, at, law, mean_inflow })
}

impl Local<'_> {
    fn trace(&self, by: By) -> Trace<D> {
        let (at, past) = (self.at, self.setting.past);
        let varied_end = |field: usize| [0, 1].into_iter().find(|&end| by == By::New(field, end));
        let new =
            |field: usize| Dual::new(at.sample(self.fields[field]), varied_end(field).map_or(0.0, |end| at.shape[end]));
        let old = |back: usize| Dual::seeded(at.sample(past[back - 1].phi()), by == By::Phi(back));
        let (grad, trial) = (at.grad(self.fields[D]), varied_end(D).map_or(Point::zero(), |end| at.grads[end]));
        let v_ahead = ahead(self.setting, at);
        Trace {
            phi: [new(D), old(1), old(2)],
            grad_phi: Vector([Dual::new(grad.x, trial.x), Dual::new(grad.y, trial.y)]),
            mu: new(D + 1),
            v: Vector([new(0), new(1)]),
            v_ahead: Vector([Dual::seeded(v_ahead.x, by == By::Ahead(0)), Dual::seeded(v_ahead.y, by == By::Ahead(1))]),
            mean_inflow: Dual::seeded(self.mean_inflow, by == By::MeanInflow),
        }
    }

    /// Weighted, and scaled as the elements' equations are.
    fn integrands(&self, by: By) -> [Dual<f64>; F] {
        let (laws, step, trace) = (Coupled::new(self.setting.physics), self.setting.step, self.trace(by));
        let terms = match self.law {
            Law::Sliding(sliding) => forms::sliding(laws, step, sliding, &trace),
            Law::Passage(passage) => forms::passage(laws, passage, &trace),
        };
        let (momentum, zero) = (terms.momentum * Dual::constant(-step.transport_scale), Dual::constant(0.0));
        [momentum[0], momentum[1], terms.potential, terms.transport * step.transport_scale, zero]
            .map(|term| term * self.at.weight)
    }
}
