//! The adjoint of a segregated step: first the flow system, then the phase system.

use rayon::prelude::*;

use super::Solvers;
use super::elements::{BatchFields, FlowForm, GRAIN, Known, PairLoad, PhaseForm, Shares, tested_phase};
use crate::fem::{Batch, Kernel, Linear, POINTS, Space, VectorField, VectorLoad, VectorSample};
use crate::linalg::NotSolved;
use crate::model::forms::{self, ByPast, Fields};
use crate::model::materials::Segregated;
use crate::model::step_solver::Multipliers;
use crate::model::{History, State, StepContext, TimeLevel};
use crate::simd::{Dual, Lanes, Pack, Vector, vectorized};

impl Solvers {
    pub(super) fn solve_flow_back(
        &mut self,
        context: StepContext,
        state: &State,
        Multipliers { dual, loads, .. }: &mut Multipliers,
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        self.shares.resize(self.known.len(), Shares::default());
        context.gather_past(&mut self.known);
        context.gather_phase(&state.phase, &mut self.known, &mut self.coefficients);
        let form = FlowForm { context, coefficients: &self.coefficients };
        self.flow.solve_transposed(&form, &state.flow, &loads.new.flow, &mut dual.flow, tolerance)?;
        self.differentiate_flow(&context, state, &dual.flow);
        self.phase.space.accumulate(&PairShares(&self.shares, |shares| &shares.phase), None, &mut loads.new.phase);
        Ok(())
    }

    pub(super) fn solve_phase_back(
        &mut self,
        context: StepContext,
        state: &State,
        Multipliers { dual, loads, by_cosine, .. }: &mut Multipliers,
        tolerance: f64,
    ) -> Result<(), NotSolved> {
        let form = PhaseForm { context, known: &self.known };
        self.phase.solve_transposed(&form, &state.phase, &loads.new.phase, &mut dual.phase, tolerance)?;
        form.wall_terms(state.phi()).pass_back(dual, loads, by_cosine);
        self.differentiate_phase(&context, &dual.phase);
        self.pass_back(&context, loads);
        Ok(())
    }

    fn differentiate_flow(&mut self, context: &StepContext, state: &State, dual: &[f64]) {
        let space = &self.flow.space;
        self.shares.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(index, shares)| {
            let batch = &context.model.grid.batches[index];
            let known = &self.known[index];
            vectorized!(L => flow_shares::<L>(context, batch, known, [space.gather(index, &state.flow), space.gather(index, dual)], shares));
        });
    }

    fn differentiate_phase(&mut self, context: &StepContext, dual: &[f64]) {
        let space: &Space<6> = &self.phase.space;
        self.shares.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(index, shares)| {
            let batch = &context.model.grid.batches[index];
            let known = &self.known[index];
            vectorized!(L => add_phase_shares::<L>(context, batch, known, space.gather(index, dual), shares));
        });
    }

    fn pass_back(&mut self, context: &StepContext, loads: &mut History<State>) {
        let step = context.step;
        let vertices = context.model.grid.vertices();
        self.past_phi.clear();
        self.past_phi.resize(2 * vertices, 0.0);
        self.phase.space.accumulate(&PairShares(&self.shares, |shares| &shares.past_phi), None, &mut self.past_phi);
        for (level, past_phi) in TimeLevel::EARLIER.into_iter().zip(self.past_phi.chunks(vertices)) {
            if step.rate[level] != 0.0 {
                loads[level].phase.iter_mut().zip(past_phi).for_each(|(load, share)| *load += share);
                let kernel = VelocityShares { shares: &self.shares, ahead: step.ahead[level], past: step.rate[level] };
                self.flow.space.accumulate(&kernel, None, &mut loads[level].flow);
            }
        }
    }
}

/// Sums over a batch of derivatives by the earlier states.
struct PastLoads<L> {
    phi: PairLoad<L>,
    v_ahead: VectorLoad<L>,
    v_past: VectorLoad<L>,
}

impl<L: Lanes> PastLoads<L> {
    #[inline(always)]
    fn zero() -> Self {
        Self { phi: PairLoad::zero(), v_ahead: VectorLoad::empty(), v_past: VectorLoad::empty() }
    }

    #[inline(always)]
    fn add(&mut self, batch: &Batch, q: usize, by: &ByPast<L>) {
        self.phi.first.add_value(batch, q, by.phi.last);
        self.phi.second.add_value(batch, q, by.phi.older);
        self.v_ahead.add_value(batch, q, by.v_ahead);
        self.v_past.add_value(batch, q, by.v_past);
    }

    #[inline(always)]
    fn add_to(&self, batch: &Batch, shares: &mut Shares) {
        let mut nodal = [L::constant(0.0); 12];
        add_packs(&mut shares.past_phi, &self.phi.total(batch));
        self.v_ahead.total(batch, &mut nodal);
        add_packs(&mut shares.v_ahead, &nodal);
        self.v_past.total(batch, &mut nodal);
        add_packs(&mut shares.v_past, &nodal);
    }
}

#[inline(always)]
fn add_packs<L: Lanes, const N: usize>(sums: &mut [Pack; N], values: &[L; N]) {
    for i in 0..N {
        sums[i] = (L::load(&sums[i]) + values[i]).store();
    }
}

/// The momentum's form at a point, tested with `w`. The terms with p and q have no coefficients, so
/// they would drop out of its derivatives.
#[inline(always)]
fn tested_momentum<L: Lanes>(
    context: &StepContext,
    inverse_radius: Option<Dual<L>>,
    v: VectorSample<L>,
    w: VectorSample<L>,
) -> impl Fn(&Fields<Dual<L>>) -> Dual<L> + Copy {
    #[inline(always)]
    move |at| {
        let k = forms::flow_coefficients(Segregated(context.physics), context.step, at);
        let momentum =
            forms::flow(&k, inverse_radius, Vector([v[0].held(), v[1].held()]), Dual::fixed(L::constant(0.0))).momentum;
        momentum[0].against(w[0].held()) + momentum[1].against(w[1].held())
    }
}

#[inline(always)]
fn flow_shares<L: Lanes>(
    context: &StepContext,
    batch: &Batch,
    known: &Known,
    [x, dual]: [[L; 15]; 2],
    shares: &mut Shares,
) {
    let fields = BatchFields::<L>::solved(batch, known);
    let v = VectorField::from_nodes(batch, &x);
    let w = VectorField::from_nodes(batch, &dual);
    let mut phase = PairLoad::zero();
    let mut past = PastLoads::zero();
    for q in 0..POINTS {
        let at = fields.at(q);
        let tested = tested_momentum(context, batch.inverse_radius(q), v.at(q), w.at(q));
        let [by_phi, by_mu] = forms::by_new(&at, tested);
        phase.add(batch, q, by_phi, by_mu);
        past.add(batch, q, &forms::by_past(&at, tested));
    }
    *shares = Shares::default();
    add_packs(&mut shares.phase, &phase.total(batch));
    past.add_to(batch, shares);
}

#[inline(always)]
fn add_phase_shares<L: Lanes>(context: &StepContext, batch: &Batch, known: &Known, dual: [L; 6], shares: &mut Shares) {
    let fields = BatchFields::<L>::solved(batch, known);
    let mut past = PastLoads::zero();
    let potential = Linear::new(batch, &dual);
    let transport = Linear::new(batch, &dual[3..]);
    for q in 0..POINTS {
        past.add(batch, q, &forms::by_past(&fields.at(q), tested_phase(context, potential.at(q), transport.at(q))));
    }
    past.add_to(batch, shares);
}

/// Minus the chosen shares.
struct PairShares<'a>(&'a [Shares], fn(&Shares) -> &[Pack; 6]);

impl Kernel<6> for PairShares<'_> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, _: &[L; 6]) -> [L; 6] {
        let shares = self.1(&self.0[batch]);
        let mut out = [L::constant(0.0); 6];
        for i in 0..6 {
            out[i] = -L::load(&shares[i]);
        }
        out
    }
}

/// Minus the share of a velocity that enters v̂ and Dv with the factors `ahead` and `past`.
struct VelocityShares<'a> {
    shares: &'a [Shares],
    ahead: f64,
    past: f64,
}

impl Kernel<15> for VelocityShares<'_> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, _: &[L; 15]) -> [L; 15] {
        let shares = &self.shares[batch];
        let mut out = [L::constant(0.0); 15];
        for i in 0..12 {
            out[i] = L::load(&shares.v_ahead[i]) * -self.ahead - L::load(&shares.v_past[i]) * self.past;
        }
        out
    }
}
