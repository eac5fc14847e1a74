//! The weak forms integrated over triangles, with what each step knows about them in advance.

use rayon::prelude::*;

use crate::fem::{Batch, FacetPoint, Form, Linear, LinearLoad, POINTS, Sample, VectorField, VectorLoad};
use crate::model::forms::{self, Fields, FlowCoefficients};
use crate::model::materials::Segregated;
use crate::model::wall::WallTerms;
use crate::model::{History, StepContext, TimeLevel};
use crate::simd::{Dual, Lanes, Pack, Packed, Vector, prefetch_all, vectorized};

/// Batches that a thread takes at least.
pub const GRAIN: usize = 32;

/// The known fields on one batch.
#[derive(Clone, Default)]
pub struct Known {
    phi: History<[Pack; 3]>,
    mu: [Pack; 3],
    v_ahead: [Vector<Pack>; POINTS],
    v_past: [Vector<Pack>; POINTS],
}

pub type Coefficients = [FlowCoefficients<Pack>; POINTS];

impl StepContext<'_> {
    pub fn gather_past(&self, known: &mut [Known]) {
        let batches = known.par_iter_mut().zip(&self.model.grid.batches).with_min_len(GRAIN);
        batches.for_each(|(known, batch)| vectorized!(L => self.gather_batch::<L>(batch, known)));
    }

    #[inline(always)]
    fn gather_batch<L: Lanes>(&self, batch: &Batch, known: &mut Known) {
        let step = self.step;
        let nodes = self.model.grid.nodes();
        let mut ahead = [L::constant(0.0); 12];
        let mut past = [L::constant(0.0); 12];
        for &level in &TimeLevel::EARLIER[..if step.rate.older == 0.0 { 1 } else { 2 }] {
            known.phi[level] = stored(batch.gather::<L, 3>(&self.past[level].phase));
            for component in 0..2 {
                let v: [L; 6] = batch.gather(&self.past[level].flow[component * nodes..]);
                for i in 0..6 {
                    ahead[6 * component + i] = ahead[6 * component + i] + v[i] * step.ahead[level];
                    past[6 * component + i] = past[6 * component + i] + v[i] * step.rate[level];
                }
            }
        }
        if step.rate.older == 0.0 {
            known.phi.older = known.phi.last;
        }
        let ahead = VectorField::from_nodes(batch, &ahead);
        let past = VectorField::from_nodes(batch, &past);
        for q in 0..POINTS {
            (known.v_ahead[q], known.v_past[q]) = (ahead.at(q).value().store(), past.at(q).value().store());
        }
    }

    /// Takes in the new φ and μ, which settle the coefficients of the flow system.
    pub fn gather_phase(&self, phase: &[f64], known: &mut [Known], coefficients: &mut [Coefficients]) {
        let batches = known.par_iter_mut().zip(coefficients).zip(&self.model.grid.batches).with_min_len(GRAIN);
        batches.for_each(|((known, out), batch)| vectorized!(L => self.settle_batch::<L>(phase, batch, known, out)));
    }

    #[inline(always)]
    fn settle_batch<L: Lanes>(&self, phase: &[f64], batch: &Batch, known: &mut Known, out: &mut Coefficients) {
        known.phi.new = stored(batch.gather::<L, 3>(phase));
        known.mu = stored(batch.gather::<L, 3>(&phase[self.model.grid.vertices()..]));
        let fields = BatchFields::<L>::solved(batch, known);
        for q in 0..POINTS {
            out[q] = forms::flow_coefficients(Segregated(self.physics), self.step, &fields.at(q)).store();
        }
    }
}

#[inline(always)]
fn stored<L: Lanes>(values: [L; 3]) -> [Pack; 3] {
    [values[0].store(), values[1].store(), values[2].store()]
}

/// The [`Fields`] on a batch.
pub struct BatchFields<'a, R> {
    phi: History<Linear<R>>,
    mu: Linear<R>,
    known: &'a Known,
}

impl<'a, R: Packed> BatchFields<'a, R> {
    #[inline(always)]
    fn new(batch: &Batch, known: &'a Known, phi: Linear<R>, mu: Linear<R>) -> Self {
        Self {
            phi: History {
                new: phi,
                last: Linear::load(batch, &known.phi.last),
                older: Linear::load(batch, &known.phi.older),
            },
            mu,
            known,
        }
    }

    /// With the φ and μ that solve the phase system.
    #[inline(always)]
    pub fn solved(batch: &Batch, known: &'a Known) -> Self {
        Self::new(batch, known, Linear::load(batch, &known.phi.new), Linear::load(batch, &known.mu))
    }

    #[inline(always)]
    pub fn at(&self, q: usize) -> Fields<R> {
        let phi = self.phi.new.at(q);
        Fields {
            phi: History { new: phi.value, last: self.phi.last.at(q).value, older: self.phi.older.at(q).value },
            grad_phi: phi.grad,
            mu: self.mu.at(q),
            v_ahead: self.known.v_ahead[q].load(),
            v_past: self.known.v_past[q].load(),
        }
    }
}

/// Loads on the unknowns of a pair of P1 fields.
pub struct PairLoad<R> {
    pub first: LinearLoad<R>,
    pub second: LinearLoad<R>,
}

impl<R: Packed> PairLoad<R> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { first: LinearLoad::zero(), second: LinearLoad::zero() }
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch, q: usize, first: Sample<R>, second: Sample<R>) {
        self.first.add(batch, q, first);
        self.second.add(batch, q, second);
    }

    #[inline(always)]
    pub fn total(&self, batch: &Batch) -> [R; 6] {
        let mut out = [R::constant(0.0); 6];
        self.first.total(batch, &mut out);
        self.second.total(batch, &mut out[3..]);
        out
    }
}

/// The phase form at a point, tested with `potential` and `transport`.
#[inline(always)]
pub fn tested_phase<L: Lanes>(
    context: &StepContext,
    potential: Sample<L>,
    transport: Sample<L>,
) -> impl Fn(&Fields<Dual<L>>) -> Dual<L> {
    #[inline(always)]
    move |at| {
        let integrand = forms::phase(Segregated(context.physics), context.step, at, at.v_ahead);
        integrand.potential.against(potential.held()) + integrand.transport.against(transport.held())
    }
}

/// The phase system in the unknowns φ and μ.
pub struct PhaseForm<'a> {
    pub context: StepContext<'a>,
    pub known: &'a [Known],
}

impl PhaseForm<'_> {
    /// These schemes have no hysteresis.
    pub fn wall_terms<'a>(&'a self, phi: &'a [f64]) -> WallTerms<'a> {
        WallTerms { context: &self.context, phi, rates: &[], lines: &[] }
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        if let Some(known) = self.known.get(index) {
            prefetch_all(&known.phi, 0);
            prefetch_all(&known.v_ahead, 0);
        }
        self.context.model.grid.prefetch(index);
    }
}

impl Form<6> for PhaseForm<'_> {
    const IS_LINEAR: bool = false;

    #[inline(always)]
    fn residual<R: Packed>(&self, index: usize, x: &[R; 6]) -> [R; 6] {
        let batch = &self.context.model.grid.batches[index];
        let mut load = PairLoad::zero();
        self.prefetch(index + 1);
        let fields = BatchFields::new(batch, &self.known[index], Linear::new(batch, x), Linear::new(batch, &x[3..]));
        for q in 0..POINTS {
            let at = fields.at(q);
            let integrand = forms::phase(Segregated(self.context.physics), self.context.step, &at, at.v_ahead);
            load.add(batch, q, integrand.potential, integrand.transport);
        }
        load.total(batch)
    }

    #[inline(always)]
    fn transposed<L: Lanes>(&self, index: usize, dual: &[L; 6]) -> [L; 6] {
        let batch = &self.context.model.grid.batches[index];
        let mut load = PairLoad::zero();
        self.prefetch(index + 1);
        let fields = BatchFields::solved(batch, &self.known[index]);
        let potential = Linear::new(batch, dual);
        let transport = Linear::new(batch, &dual[3..]);
        for q in 0..POINTS {
            let [by_phi, by_mu] =
                forms::by_new(&fields.at(q), tested_phase(&self.context, potential.at(q), transport.at(q)));
            load.add(batch, q, by_phi, by_mu);
        }
        load.total(batch)
    }

    fn add_boundary_residual(&self, x: &[f64], residual: &mut [f64]) {
        self.wall_terms(x).add_to(residual);
    }

    fn for_each_boundary_derivative(&self, x: &[f64], visit: impl FnMut(&FacetPoint, [usize; 2], f64)) {
        self.wall_terms(x).for_each_derivative(TimeLevel::New, visit);
    }
}

/// The flow system in the unknowns v and p.
pub struct FlowForm<'a> {
    pub context: StepContext<'a>,
    pub coefficients: &'a [Coefficients],
}

impl FlowForm<'_> {
    #[inline(always)]
    fn integrate<R: Packed, const TRANSPOSED: bool>(&self, index: usize, x: &[R; 15]) -> [R; 15] {
        let batch = &self.context.model.grid.batches[index];
        prefetch_all(&self.coefficients[index], size_of::<Coefficients>() as isize);
        self.context.model.grid.prefetch(index + 1);
        let v = VectorField::from_nodes(batch, x);
        let p = Linear::new(batch, &x[12..]);
        let mut momentum = VectorLoad::empty();
        let mut continuity = LinearLoad::zero();
        for (q, k) in self.coefficients[index].iter().enumerate() {
            // Convection is skew and all else is symmetric, so transposing reverses the flux.
            let k = FlowCoefficients {
                inertia: R::load(&k.inertia),
                viscosity: R::load(&k.viscosity),
                half_flux: k.half_flux.load() * R::constant(if TRANSPOSED { -1.0 } else { 1.0 }),
                source: if TRANSPOSED { Vector::zero() } else { k.source.load() },
            };
            let integrand = forms::flow(&k, batch.inverse_radius(q), v.at(q), p.at(q).value);
            momentum.add_integrand(batch, q, integrand.momentum);
            continuity.add_value(batch, q, integrand.continuity);
        }
        let mut out = [R::constant(0.0); 15];
        momentum.total(batch, &mut out);
        continuity.total(batch, &mut out[12..]);
        out
    }
}

impl Form<15> for FlowForm<'_> {
    const IS_LINEAR: bool = true;

    #[inline(always)]
    fn residual<R: Packed>(&self, index: usize, x: &[R; 15]) -> [R; 15] {
        self.integrate::<R, false>(index, x)
    }

    #[inline(always)]
    fn transposed<L: Lanes>(&self, index: usize, dual: &[L; 15]) -> [L; 15] {
        self.integrate::<L, true>(index, dual)
    }
}

/// The derivatives of λ·R on one batch, by nodal values.
#[derive(Clone, Default)]
pub struct Shares {
    /// By φᵐ and μᵐ, from the flow system.
    pub phase: [Pack; 6],
    /// By φᵐ⁻¹ and φᵐ⁻².
    pub past_phi: [Pack; 6],
    pub v_ahead: [Pack; 12],
    pub v_past: [Pack; 12],
}
