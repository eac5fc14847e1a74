//! The coupled forms integrated over a batch of simplices, in any dimension.
//!
//! There are `F = D + 3` fields at `C = D + 1` corners: the velocity's components, then φ, μ and p. The
//! velocity has a bubble too. Its equation is linear and local, so it is solved here, and the
//! global system knows only the corners.

use super::bubble::{Condensation, inverse, times};
use crate::fem::{Batch, MiniBasis, POINTS, Sample, VectorSample};
use crate::model::forms::{self, Fields, FlowCoefficients};
use crate::model::materials::Coupled;
use crate::model::{Field, History, Past, Step, TimeLevel};
use crate::simd::{Dual, Lanes, Pack, Packed, Real, Vector, prefetch_all, unrolled, unrolled_apart};

/// Values of the unknowns, or of their equations.
#[derive(Clone, Copy)]
pub struct Nodal<T, const D: usize, const C: usize, const F: usize> {
    pub corners: [[T; C]; F],
    pub bubble: Vector<T, D>,
}

impl<L: Lanes, const D: usize, const C: usize, const F: usize> Nodal<L, D, C, F> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { corners: [[L::constant(0.0); C]; F], bubble: Vector::zero() }
    }
}

/// What the earlier states bring to one quadrature point.
#[derive(Clone, Default)]
pub struct Known<const D: usize> {
    phi: Past<Pack>,
    v_ahead: Vector<Pack, D>,
    v_past: Vector<Pack, D>,
}

/// What follows from the corners' unknowns: the bubble, and the flow's coefficients at each point.
pub struct Interior<const D: usize> {
    pub bubble: Vector<Pack, D>,
    coefficients: [FlowCoefficients<Pack, D>; POINTS],
}

/// Not derived, since that fills an array through copies.
impl<const D: usize> Default for Interior<D> {
    #[inline(always)]
    fn default() -> Self {
        Self { bubble: Vector::default(), coefficients: [FlowCoefficients::default(); POINTS] }
    }
}

/// The unknowns at one quadrature point.
#[derive(Clone, Copy)]
struct Unknowns<R, const D: usize> {
    fields: Fields<R, D>,
    v: VectorSample<R, D>,
    p: R,
}

pub struct Element<'a, const D: usize, const C: usize, const F: usize> {
    pub laws: Coupled<'a>,
    pub step: &'a Step,
    pub batch: &'a Batch,
    /// For each quadrature point.
    pub past: &'a [Known<D>],
}

impl<const D: usize, const C: usize, const F: usize> Element<'_, D, C, F> {
    pub const POINTS: usize = crate::fem::points_in_cell(D);
    const PHI: usize = Field::Phi.index(D);
    const MU: usize = Field::Mu.index(D);
    const P: usize = Field::Pressure.index(D);

    /// What the earlier states bring to each point.
    #[inline(always)]
    pub fn remember<L: Lanes>(&self, states: &Past<Nodal<L, D, C, F>>, past: &mut [Known<D>]) {
        for q in 0..Self::POINTS {
            let basis = MiniBasis::<L, D, C>::new(self.batch, q);
            let mut v_ahead = Vector::zero();
            let mut v_past = Vector::zero();
            for level in TimeLevel::EARLIER {
                let phi = basis.linear(&states[level].corners[Self::PHI]).value;
                let v = velocity(&basis, &states[level]).value();
                v_ahead = v.mul_add(L::constant(self.step.ahead[level]), v_ahead);
                v_past = v.mul_add(self.laws.momentum_weight(phi) * self.step.rate[level], v_past);
                past[q].phi[level] = phi.store();
            }
            (past[q].v_ahead, past[q].v_past) = (v_ahead.store(), v_past.store());
        }
    }

    /// Asks for the next batch's data at point `q`. A batch takes too long for the processor to look so far ahead.
    #[inline(always)]
    fn prefetch_next(&self, q: usize) {
        if q == 0 {
            prefetch_all(self.batch, size_of::<Batch>() as isize);
        }
        prefetch_all(&self.past[q], size_of_val(self.past) as isize);
    }

    #[inline(always)]
    fn unknowns<L: Lanes>(&self, basis: &MiniBasis<L, D, C>, x: &Nodal<L, D, C, F>, q: usize) -> Unknowns<L, D> {
        let phi = basis.linear(&x.corners[Self::PHI]);
        let past = &self.past[q];
        let fields = Fields {
            phi: History { new: phi.value, last: L::load(&past.phi.last), older: L::load(&past.phi.older) },
            grad_phi: phi.grad,
            mu: basis.linear(&x.corners[Self::MU]),
            v_ahead: past.v_ahead.load(),
            v_past: past.v_past.load(),
        };
        Unknowns { fields, v: velocity(basis, x), p: basis.linear(&x.corners[Self::P]).value }
    }

    /// The integrand of each field's equation. The flow's are [scaled](Step::scale) as the transport's is.
    #[inline(always)]
    fn integrands<R: Packed>(&self, at: &Unknowns<R, D>, k: &FlowCoefficients<R, D>, q: usize) -> [Sample<R, D>; F] {
        let inverse_radius = if D == 2 { self.batch.inverse_radius(q) } else { None };
        let phase = forms::phase(self.laws, self.step, &at.fields, at.v.value());
        let mut flow = forms::flow(k, inverse_radius, at.v, at.p);
        if self.laws.is_layered() {
            let stress =
                forms::layer_stress(self.laws, Sample { value: at.fields.phi.new, grad: at.fields.grad_phi }, &at.v);
            unrolled!(D, |axis| flow.momentum[axis].grad = flow.momentum[axis].grad + stress[axis]);
        }
        let mut all = [Sample::zero(); F];
        let scale = R::constant(self.step.scale);
        unrolled!(D, |axis| all[axis] = flow.momentum[axis].scaled(scale));
        (all[Self::PHI], all[Self::MU], all[Self::P].value) =
            (phase.potential, phase.transport, flow.continuity * scale);
        all
    }

    /// The integrands with their derivatives in the direction of `trial` as the field `field`.
    #[inline(always)]
    fn varied<L: Lanes>(
        &self,
        at: &Unknowns<L, D>,
        (interior, q): (&Interior<D>, usize),
        field: usize,
        trial: Sample<L, D>,
    ) -> [Sample<Dual<L>, D>; F] {
        let mut varied = at.held();
        if field < D {
            varied.v[field] = at.v[field].varied(trial);
        } else if field == Self::PHI {
            let phi = Sample { value: at.fields.phi.new, grad: at.fields.grad_phi }.varied(trial);
            (varied.fields.phi.new, varied.fields.grad_phi) = (phi.value, phi.grad);
        } else if field == Self::MU {
            varied.fields.mu = at.fields.mu.varied(trial);
        } else {
            varied.p = Dual::new(at.p, trial.value);
        }
        match field == Self::PHI || field == Self::MU {
            true => self.integrands(&varied, &forms::flow_coefficients(self.laws, self.step, &varied.fields), q),
            false => self.integrands(&varied, &interior.coefficients[q].load(), q),
        }
    }

    /// The bubble solves its own equation.
    #[inline(always)]
    pub fn solve_interior<L: Lanes>(&self, corners: &[[L; C]; F], interior: &mut Interior<D>) {
        let x = Nodal { corners: *corners, bubble: Vector::zero() };
        let (mut matrix, mut residual) = ([Vector::<L, D>::zero(); D], Vector::<L, D>::zero());
        for q in 0..Self::POINTS {
            self.prefetch_next(q);
            let basis = MiniBasis::new(self.batch, q);
            let mut at = self.unknowns(&basis, &x, q);
            let test = basis.bubble.scaled(basis.weight).held();
            unrolled!(D, |axis| at.v[axis] = basis.linear(&corners[axis]));
            interior.coefficients[q] = forms::flow_coefficients(self.laws, self.step, &at.fields).store();
            unrolled_apart!(L, D, |column| {
                let integrands = self.varied(&at, (interior, q), column, basis.bubble);
                unrolled!(D, |row| {
                    let tested = integrands[row].against(test);
                    matrix[row][column] = matrix[row][column] + tested.slope;
                    if column == 0 {
                        residual[row] = residual[row] - tested.value;
                    }
                });
            },);
        }
        interior.bubble = times(&inverse(matrix), residual).store();
    }

    #[inline(always)]
    pub fn residual<L: Lanes>(&self, corners: &[[L; C]; F], interior: &Interior<D>) -> [[L; C]; F] {
        let (x, mut sums) = (&Nodal { corners: *corners, bubble: interior.bubble.load() }, Sums::<L, D, C, F>::zero());
        for q in 0..Self::POINTS {
            let basis = MiniBasis::new(self.batch, q);
            sums.add(&basis, &self.integrands(&self.unknowns(&basis, x, q), &interior.coefficients[q].load(), q));
        }
        sums.total(self.batch).corners
    }

    /// Adds the derivatives of all equations by each basis function of `field`, and by its bubble if it has one.
    #[inline(always)]
    fn add_columns<L: Lanes>(
        &self,
        x: &Nodal<L, D, C, F>,
        interior: &Interior<D>,
        field: usize,
        sums: &mut [Sums<L, D, C, F>],
    ) {
        for q in 0..Self::POINTS {
            let basis = MiniBasis::new(self.batch, q);
            let at = self.unknowns(&basis, x, q);
            // A true loop, so that the body is compiled once, and what does not depend on the node is done once.
            for node in 0..std::hint::black_box(C + usize::from(field < D)) {
                let trial = if node < C { basis.corners[node] } else { basis.bubble };
                sums[node].add_slopes(&basis, &self.varied(&at, (interior, q), field, trial));
            }
        }
    }

    /// Writes the Jacobian of [`Self::residual`] by the corners, with the bubble following, row by row.
    #[inline(always)]
    pub fn jacobian<L: Lanes>(
        &self,
        corners: [[L; C]; F],
        interior: &Interior<D>,
        matrix: &mut [Pack],
        bubble: &mut Condensation<D, C, F>,
    ) {
        let x = &Nodal { corners, bubble: interior.bubble.load() };
        let size = F * C;
        let mut of_bubble = [Vector::<L, D>::zero(); D];
        let mut responses = [[Vector::zero(); C]; F];
        let matrix = &mut matrix[..size * size];
        let mut sums = [Sums::zero(); F];
        unrolled_apart!(L, F, |field| {
            self.add_columns(x, interior, field, &mut sums);
            for node in 0..C + usize::from(field < D) {
                let column = sums[node].total(self.batch);
                sums[node] = Sums::zero();
                let rows = column.corners.as_flattened();
                if node < C {
                    for row in 0..size {
                        matrix[row * size + field * C + node] = rows[row].store();
                    }
                    responses[field][node] = column.bubble;
                } else {
                    for row in 0..size {
                        bubble.effect.as_flattened_mut()[row][field] = rows[row].store();
                    }
                    unrolled!(D, |row| of_bubble[row][field] = column.bubble[row]);
                }
            }
        },);
        bubble.condense(inverse(of_bubble), &mut responses, matrix);
    }

    /// The derivatives of `dual` times the equations by the earlier `states`, and by the logarithm of all rates.
    #[inline(always)]
    pub fn past_derivatives<L: Lanes>(
        &self,
        x: &Nodal<L, D, C, F>,
        dual: &Nodal<L, D, C, F>,
        states: &Past<Nodal<L, D, C, F>>,
    ) -> (Past<Nodal<L, D, C, F>>, L) {
        let mut sums = Past::both(Sums::zero());
        let mut by_pace = L::constant(0.0);
        for q in 0..Self::POINTS {
            self.prefetch_next(q);
            let basis = MiniBasis::new(self.batch, q);
            let at = self.unknowns(&basis, x, q);
            let w = velocity(&basis, dual);
            let by = forms::by_past(
                &at.fields,
                #[inline(always)]
                |fields| {
                    let k = forms::flow_coefficients(self.laws, self.step, fields);
                    let integrands = self.integrands(&Unknowns { fields: *fields, ..at.held() }, &k, q);
                    let mut tested = Dual::constant(0.0);
                    unrolled!(F, |field| {
                        let test = if field < D { w[field] } else { basis.linear(&dual.corners[field]) };
                        tested = tested + integrands[field].against(test.held());
                    },);
                    tested
                },
            );
            let psi = basis.linear(&dual.corners[Self::MU]).value;
            by_pace = forms::rate_terms(self.laws, self.step, &at.fields, at.v.value(), (by.v_past, psi))
                .mul_add(basis.weight, by_pace);
            // The chain rule through `remember`.
            for level in TimeLevel::EARLIER {
                let weight =
                    self.laws.momentum_weight(Dual::seeded(at.fields.phi[level], true)) * self.step.rate[level];
                let mut slopes = [Sample::zero(); F];
                unrolled!(D, |axis| slopes[axis].value =
                    by.v_past[axis].mul_add(weight.value, by.v_ahead[axis] * self.step.ahead[level]));
                slopes[Self::PHI].value =
                    by.v_past.dot(velocity(&basis, &states[level]).value()).mul_add(weight.slope, by.phi[level]);
                sums[level].add(&basis, &slopes);
            }
        }
        (Past { last: sums.last.total(self.batch), older: sums.older.total(self.batch) }, by_pace)
    }
}

#[inline(always)]
fn velocity<L: Lanes, const D: usize, const C: usize, const F: usize>(
    basis: &MiniBasis<L, D, C>,
    x: &Nodal<L, D, C, F>,
) -> VectorSample<L, D> {
    let mut v = Vector([Sample::zero(); D]);
    unrolled!(D, |axis| v[axis] = basis.enriched(&x.corners[axis], x.bubble[axis]));
    v
}

impl<L: Lanes, const D: usize> Unknowns<L, D> {
    #[inline(always)]
    fn held(&self) -> Unknowns<Dual<L>, D> {
        let mut v = Vector([Sample::zero(); D]);
        unrolled!(D, |axis| v[axis] = self.v[axis].held());
        Unknowns { fields: self.fields.held(), v, p: Dual::fixed(self.p) }
    }
}

/// Integrals against every test function. The corners' gradients are constant, so they are applied last.
#[derive(Clone, Copy)]
struct Sums<L, const D: usize, const C: usize, const F: usize> {
    values: Nodal<L, D, C, F>,
    grads: [Vector<L, D>; F],
}

impl<L: Lanes, const D: usize, const C: usize, const F: usize> Sums<L, D, C, F> {
    #[inline(always)]
    fn zero() -> Self {
        Self { values: Nodal::zero(), grads: [Vector::zero(); F] }
    }

    #[inline(always)]
    fn add(&mut self, basis: &MiniBasis<L, D, C>, integrands: &[Sample<L, D>; F]) {
        unrolled!(F, |field| {
            unrolled!(C, |i| {
                let sum = &mut self.values.corners[field][i];
                *sum = integrands[field].value.mul_add(basis.corners[i].value * basis.weight, *sum);
            });
            self.grads[field] = integrands[field].grad.mul_add(basis.weight, self.grads[field]);
        });
        unrolled!(D, |axis| self.values.bubble[axis] =
            integrands[axis].against(basis.bubble).mul_add(basis.weight, self.values.bubble[axis]));
    }

    /// As [`Self::add`] for the derivatives, without those that are known to vanish.
    #[inline(always)]
    fn add_slopes(&mut self, basis: &MiniBasis<L, D, C>, integrands: &[Sample<Dual<L>, D>; F]) {
        unrolled!(F, |field| {
            if let Some(slope) = integrands[field].value.varying_slope() {
                let sums = &mut self.values.corners[field];
                let slope = slope * basis.weight;
                unrolled!(C, |i| sums[i] = slope.mul_add(basis.corners[i].value, sums[i]));
            }
            unrolled!(D, |axis| if let Some(slope) = integrands[field].grad[axis].varying_slope() {
                self.grads[field][axis] = slope.mul_add(basis.weight, self.grads[field][axis]);
            });
        });
        unrolled!(D, |axis| if let Some(slope) = integrands[axis].against(basis.bubble.held()).varying_slope() {
            self.values.bubble[axis] = slope.mul_add(basis.weight, self.values.bubble[axis]);
        });
    }

    #[inline(always)]
    fn total(&self, batch: &Batch) -> Nodal<L, D, C, F> {
        let mut sums = self.values;
        unrolled!(F, |field| {
            unrolled!(C, |i| sums.corners[field][i] = sums.corners[field][i] + self.grads[field].dot(batch.grad(i)));
        });
        sums
    }
}
