//! Hysteresis: dry friction on the contact line.
//!
//! The equation of φ at a vertex of the wall is G + K s(x) = 0. G is all the rest, K = σ_lg (k ϑ′(φ), Φ)_Γ,
//! x is the rate of φ as the wall sees it, and s(x) = x/√(x² + d²) is nearly its sign. Newton's method
//! would jump across that step for ever. So each vertex first solves its own equation, with a guess α of
//! G's slope, and finds the rate y. The residual is then α(x − y), which has the same roots and no step.

use std::collections::BTreeMap;

use crate::fem::FacetPoint;
use crate::linalg::Matrices;
use crate::mesh::Point;
use crate::model::{Model, State, StepContext};
use crate::simd::Dual;

/// A forward step needs no slope of K s beyond this many α, which would swamp its norms.
const STIFFEST: f64 = 100.0;
/// A vertex counts as pinned while its rate is below this many d.
const PINNED_RATE: f64 = 5.0;

pub struct Pins(Vec<Pin>);

#[derive(Default)]
struct Pin {
    vertex: usize,
    /// The wall points around it, and which corner of their facet it is.
    points: Vec<(usize, usize)>,
    /// The integrals of its basis function, and of k times that.
    measure: f64,
    window: f64,
    /// About the distance to its neighbours.
    spacing: f64,
    /// The slope of K s in the latest Jacobian, in units of α.
    stiffness: f64,
    /// The derivative of its equation by x there.
    by_rate: f64,
    /// K, and whether the vertex is pinned, at the latest residual.
    hold: (f64, bool),
}

/// A vertex's own equation, solved.
struct Balance {
    limit: f64,
    alpha: f64,
    /// x − y
    excess: f64,
    /// s(y) and s′(y)
    sign: Dual<f64>,
    is_pinned: bool,
}

impl Pins {
    pub fn new(model: &Model) -> Self {
        let mut pins = BTreeMap::<usize, Pin>::new();
        for (index, point) in model.wall.points.iter().enumerate() {
            let (at, hysteresis) = (&point.at, model.wall.surface(point).hysteresis);
            for end in (0..at.count).filter(|_| hysteresis > 0.0) {
                let pin = pins.entry(at.vertices[end]).or_default();
                pin.vertex = at.vertices[end];
                pin.points.push((index, end));
                pin.measure += at.weight * at.shape[end];
                pin.window += at.weight * at.shape[end] * hysteresis;
                pin.spacing = at.grads[end].length().recip();
            }
        }
        Self(pins.into_values().collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Turns the equations of φ without hysteresis into those with it, scaled to suit the latest Jacobian.
    pub fn apply(&mut self, context: &StepContext, phi: &[f64], equations: &mut [f64]) {
        for pin in &mut self.0 {
            let balance = pin.balance(context, phi, equations[pin.vertex]);
            equations[pin.vertex] = balance.alpha * balance.excess * (1.0 + pin.stiffness);
            pin.hold = (balance.limit, balance.is_pinned);
        }
    }

    /// `equations` are those of φ without hysteresis. Unless it `is_exact`, the Jacobian only preconditions.
    pub fn add_jacobian(
        &mut self,
        context: &StepContext,
        phi: &[f64],
        equations: &[f64],
        is_exact: bool,
        matrices: &mut Matrices,
    ) {
        for pin in &mut self.0 {
            let Balance { limit, alpha, sign, .. } = pin.balance(context, phi, equations[pin.vertex]);
            pin.stiffness = (limit * sign.slope / alpha).min(if is_exact { f64::INFINITY } else { STIFFEST });
            pin.by_rate = pin.stiffness * alpha;
            for &(index, end) in &pin.points {
                let (at, velocity) = (&context.model.wall.points[index].at, wall_velocity(context.model, index));
                for other in 0..at.count {
                    let of_rate = velocity.dot(at.grads[other])
                        + context.step.rate[0] * rate_shares(context.model, index, end)[other];
                    let slope = sign.value * limit_density(context, index, phi).slope * at.shape[other]
                        + pin.by_rate * of_rate / pin.measure;
                    let [row, column] = [end, other].map(|end| context.first_phi() + at.corners[end]);
                    matrices.add(at.cell, row, column, slope * at.weight * at.shape[end]);
                }
            }
        }
    }

    /// Charges the two earlier states, after an exact Jacobian.
    pub fn charge(&self, context: &StepContext, dual_phi: &[f64], owed: &mut [State]) {
        for (pin, &(index, end)) in self.0.iter().flat_map(|pin| pin.points.iter().map(move |point| (pin, point))) {
            let at = context.model.wall.points[index].at;
            let share = dual_phi[pin.vertex] * pin.by_rate * at.weight * at.shape[end] / pin.measure;
            let at = FacetPoint { shape: rate_shares(context.model, index, end), ..at };
            owed.iter_mut()
                .zip(&context.step.rate[1..])
                .for_each(|(owed, rate)| at.spread(-share * rate, &mut owed.phase));
        }
    }

    /// How much of the contact line on walls with hysteresis is at rest, if there is any.
    pub fn pinned_share(&self) -> Option<f64> {
        let sum =
            |limit: &dyn Fn(f64, bool) -> f64| self.0.iter().map(|pin| limit(pin.hold.0, pin.hold.1)).sum::<f64>();
        Some(sum(&|limit, is_pinned| limit * f64::from(is_pinned)) / sum(&|limit, _| limit))
            .filter(|share| share.is_finite())
    }
}

fn wall_velocity(model: &Model, point: usize) -> Point {
    model.sides[model.wall.pieces[model.wall.points[point].piece].boundary].velocity
}

/// What the rates of φ at a facet's corners count for in the x of one of them. On a sliding wall they are weighted as
/// the wall's own motion is, or a pinned line would lag behind it.
fn rate_shares(model: &Model, point: usize, end: usize) -> [f64; 3] {
    if wall_velocity(model, point) == Point::zero() {
        [0, 1, 2].map(|other| f64::from(other == end))
    } else {
        model.wall.points[point].at.shape
    }
}

/// σ_lg k ϑ′(φ) at a wall point, and its derivative by φ.
fn limit_density(context: &StepContext, index: usize, phi: &[f64]) -> Dual<f64> {
    let (physics, wall) = (context.physics, &context.model.wall);
    let point = &wall.points[index];
    physics.wetting_slope(Dual::seeded(point.at.sample(phi), true))
        * (physics.surface_tension * wall.surface(point).hysteresis)
}

impl Pin {
    fn balance(&self, context: &StepContext, phi: &[f64], rest: f64) -> Balance {
        let (physics, step, wall) = (context.physics, context.step, &context.model.wall);
        let (levels, mut rate, mut limit, mut friction) =
            ([phi, context.past[0].phi(), context.past[1].phi()], 0.0, 0.0, 0.0);
        for &(index, end) in &self.points {
            let (point, at) = (&wall.points[index], &wall.points[index].at);
            let weight = at.weight * at.shape[end];
            limit += weight * limit_density(context, index, phi).value;
            let own = FacetPoint { shape: rate_shares(context.model, index, end), ..*at };
            let carried = wall_velocity(context.model, index).dot(at.grad(phi));
            rate += weight / self.measure * (step.rate_of(levels.map(|phi| own.sample(phi))) + carried);
            friction += weight * wall.surface(point).relaxation;
        }
        // What resists a change of φ here: its gradient, the diffusion that has to bring the liquid, and friction.
        let bending = 2.0 * physics.sigma() * physics.thickness / (self.spacing * step.rate[0]);
        let alpha = self.measure * (bending + self.spacing.powi(3) / (4.0 * physics.mobility)) + friction;
        let creep = physics.creep * self.window / self.measure;
        let (own_rate, sign) = solve(alpha, limit, creep, alpha * rate - rest);
        Balance { limit, alpha, excess: rate - own_rate, sign, is_pinned: own_rate.abs() < PINNED_RATE * creep }
    }
}

/// The y with αy + K s(y) = `load`, and s there. That function is concave for y > 0, so Newton's method cannot overshoot.
fn solve(alpha: f64, limit: f64, creep: f64, load: f64) -> (f64, Dual<f64>) {
    let sign = |y: f64| {
        let inverse = (y * y + creep * creep).sqrt().recip();
        Dual::new(y * inverse, (creep * inverse).powi(2) * inverse)
    };
    let mut y = ((load.abs() - limit) / alpha).max(load.abs() / (alpha + limit / creep));
    loop {
        let change = (load.abs() - (sign(y) * limit).value - alpha * y) / (alpha + limit * sign(y).slope);
        y += change;
        if change <= 1e-10 * y || change.is_nan() {
            return (y.copysign(load), sign(y.copysign(load)));
        }
    }
}
