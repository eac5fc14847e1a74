//! The adjoint of one step.
//!
//! With Rᵐ the residuals of step m and λᵐ their multipliers, J − Σ λᵐ·Rᵐ is made stationary from
//! the last step backwards. What later steps make J owe to a state is the load of that state's
//! transposed systems: first the flow system, then the phase system.

use rayon::prelude::*;

use super::elements::{BatchFields, FlowForm, GRAIN, Known, PairLoad, PhaseForm, Setting, phase_derivatives};
use super::forms::{self, Fields};
use super::materials::Split;
use super::stepper::Predictors;
use super::{Model, State, StepFailure, Stepper};
use crate::fem::{Batch, Kernel, Linear, POINTS, Sample, Space, VectorField, VectorLoad};
use crate::simd::{Dual, Lanes, Pack, Vector, vectorized};

/// Looser than the forward solves, whose errors a line search or a Taylor test would magnify.
const TOLERANCE: f64 = 1e-7;

pub struct Adjoint {
    /// The loads of the states m, m − 1 and m − 2.
    owed: [State; 3],
    dual: State,
    predictors: Predictors,
    shares: Vec<Shares>,
    scratch: State,
    /// The derivative of J by the cosine at each wall point in the step just undone.
    pub by_cosine: Vec<f64>,
}

/// The derivatives of λ·R on one batch, by nodal values.
#[derive(Clone, Default)]
struct Shares {
    /// By φᵐ and μᵐ, from the flow system.
    phase: [Pack; 6],
    /// By φᵐ⁻¹ and φᵐ⁻².
    past_phi: [Pack; 6],
    v_ahead: [Pack; 12],
    v_past: [Pack; 12],
}

impl Adjoint {
    pub fn new(model: &Model) -> Self {
        let zero = || State::zero(&model.grid);
        Self {
            owed: [zero(), zero(), zero()],
            dual: zero(),
            predictors: Predictors::new(&model.grid),
            shares: vec![Shares::default(); model.grid.batches.len()],
            scratch: zero(),
            by_cosine: vec![0.0; model.wall.points.len()],
        }
    }

    /// Begins at the last step.
    pub fn start(&mut self) {
        self.owed.iter_mut().for_each(clear);
        self.predictors.restart(&self.owed[0]);
    }

    /// Where the caller adds ∂J/∂φᵐ before step m is undone.
    pub fn phi_load(&mut self) -> &mut [f64] {
        let vertices = self.dual.phi().len();
        &mut self.owed[0].phase[..vertices]
    }

    /// Undoes the step that led to `state`.
    pub fn retreat(&mut self, stepper: &mut Stepper, setting: Setting, state: &State) -> Result<(), StepFailure> {
        stepper.enter(&setting);
        setting.gather_phase(&state.phase, &mut stepper.known, &mut stepper.coefficients);
        self.predictors.predict(&mut self.dual);

        let form = FlowForm { setting, coefficients: &stepper.coefficients };
        stepper
            .flow
            .solve_transposed(&form, &state.flow, &self.owed[0].flow, &mut self.dual.flow, TOLERANCE)
            .map_err(StepFailure::Flow)?;
        self.differentiate_flow(stepper, &setting, state);
        stepper.phase.space.accumulate(
            &PairShares(&self.shares, |shares| &shares.phase),
            None,
            &mut self.owed[0].phase,
        );

        let form = PhaseForm { setting, known: &stepper.known };
        stepper
            .phase
            .solve_transposed(&form, &state.phase, &self.owed[0].phase, &mut self.dual.phase, TOLERANCE)
            .map_err(StepFailure::Phase)?;
        self.differentiate_phase(stepper, &setting);
        self.differentiate_wall(&setting, state);

        self.pass_on(stepper, &setting);
        self.dual.level_pressure();
        self.predictors.record(&self.dual);
        Ok(())
    }

    fn differentiate_flow(&mut self, stepper: &Stepper, setting: &Setting, state: &State) {
        let (space, dual) = (&stepper.flow.space, &self.dual.flow);
        self.shares.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(index, shares)| {
            let (batch, known) = (&setting.model.grid.batches[index], &stepper.known[index]);
            vectorized!(L => flow_shares::<L>(setting, batch, known, [space.gather(index, &state.flow), space.gather(index, dual)], shares));
        });
    }

    fn differentiate_phase(&mut self, stepper: &Stepper, setting: &Setting) {
        let (space, dual): (&Space<6>, _) = (&stepper.phase.space, &self.dual.phase);
        self.shares.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(index, shares)| {
            let (batch, known) = (&setting.model.grid.batches[index], &stepper.known[index]);
            vectorized!(L => add_phase_shares::<L>(setting, batch, known, space.gather(index, dual), shares));
        });
    }

    fn differentiate_wall(&mut self, setting: &Setting, state: &State) {
        for (index, point) in setting.model.wall.points.iter().enumerate() {
            let by = |direction| {
                setting.wall_integrand(index, &state.phase, direction).slope * point.sample(&self.dual.phase)
            };
            self.by_cosine[index] = -by(3);
            for back in 1..=2 {
                let share = by(back);
                (0..2).for_each(|end| self.owed[back].phase[point.vertices[end]] -= share * point.shape[end]);
            }
        }
    }

    /// Charges the earlier states with their shares, and moves one step back.
    fn pass_on(&mut self, stepper: &mut Stepper, setting: &Setting) {
        let (step, past_phi) = (setting.step, &mut self.scratch.phase);
        past_phi.fill(0.0);
        stepper.phase.space.accumulate(&PairShares(&self.shares, |shares| &shares.past_phi), None, past_phi);
        for (back, past_phi) in (1..=2).zip(past_phi.chunks(setting.model.grid.vertices())) {
            if step.rate[back] != 0.0 {
                self.owed[back].phase.iter_mut().zip(past_phi).for_each(|(owed, share)| *owed += share);
                let kernel =
                    VelocityShares { shares: &self.shares, ahead: step.ahead[back - 1], past: step.rate[back] };
                stepper.flow.space.accumulate(&kernel, None, &mut self.owed[back].flow);
            }
        }
        clear(&mut self.owed[0]);
        self.owed.rotate_left(1);
    }
}

fn clear(state: &mut State) {
    state.phase.fill(0.0);
    state.flow.fill(0.0);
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
    fn add(&mut self, batch: &Batch, q: usize, by: &Fields<L>) {
        self.phi.0.add_value(batch, q, by.phi[1]);
        self.phi.1.add_value(batch, q, by.phi[2]);
        self.v_ahead.add_value(batch, q, by.v_ahead);
        self.v_past.add_value(batch, q, by.v_past);
    }

    #[inline(always)]
    fn add_to(&self, batch: &Batch, shares: &mut Shares) {
        let mut nodal = [L::constant(0.0); 12];
        add_packs(&mut shares.past_phi, &self.phi.finish(batch));
        self.v_ahead.finish(batch, &mut nodal);
        add_packs(&mut shares.v_ahead, &nodal);
        self.v_past.finish(batch, &mut nodal);
        add_packs(&mut shares.v_past, &nodal);
    }
}

#[inline(always)]
fn add_packs<L: Lanes, const N: usize>(sums: &mut [Pack; N], values: &[L; N]) {
    for i in 0..N {
        sums[i] = (L::load(&sums[i]) + values[i]).store();
    }
}

#[inline(always)]
fn flow_shares<L: Lanes>(
    setting: &Setting,
    batch: &Batch,
    known: &Known,
    [x, dual]: [[L; 15]; 2],
    shares: &mut Shares,
) {
    let fields = BatchFields::<L>::solved(batch, known);
    let (v, w) = (VectorField::from_nodes(batch, &x), VectorField::from_nodes(batch, &dual));
    let (mut phase, mut past) = (PairLoad::zero(), PastLoads::zero());
    for q in 0..POINTS {
        let (v, w) = (v.at(q), w.at(q));
        let by = forms::derivatives(
            &fields.at(q),
            #[inline(always)]
            |at| {
                // The terms with p and q have no coefficients, so they drop out of the derivative.
                let k = forms::flow_coefficients(Split(setting.physics), setting.step, at);
                let v = Vector([v[0].held(), v[1].held()]);
                let momentum =
                    forms::flow(&k, setting.inverse_radius(batch, q), v, Dual::fixed(L::constant(0.0))).momentum;
                momentum[0].against(w[0].held()) + momentum[1].against(w[1].held())
            },
        );
        phase.add(batch, q, Sample { value: by.phi[0], grad: by.grad_phi }, by.mu);
        past.add(batch, q, &by);
    }
    *shares = Shares::default();
    add_packs(&mut shares.phase, &phase.finish(batch));
    past.add_to(batch, shares);
}

#[inline(always)]
fn add_phase_shares<L: Lanes>(setting: &Setting, batch: &Batch, known: &Known, dual: [L; 6], shares: &mut Shares) {
    let (fields, mut past) = (BatchFields::<L>::solved(batch, known), PastLoads::zero());
    let (potential, transport) = (Linear::new(batch, &dual), Linear::new(batch, &dual[3..]));
    for q in 0..POINTS {
        past.add(batch, q, &phase_derivatives(setting, &fields.at(q), potential.at(q), transport.at(q)));
    }
    past.add_to(batch, shares);
}

/// Minus the chosen shares.
struct PairShares<'a>(&'a [Shares], fn(&Shares) -> &[Pack; 6]);

impl Kernel<6> for PairShares<'_> {
    #[inline(always)]
    fn apply<L: Lanes>(&self, batch: usize, _: &[L; 6]) -> [L; 6] {
        let (shares, mut out) = (self.1(&self.0[batch]), [L::constant(0.0); 6]);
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
        let (shares, mut out) = (&self.shares[batch], [L::constant(0.0); 15]);
        for i in 0..12 {
            out[i] = L::load(&shares.v_ahead[i]) * -self.ahead - L::load(&shares.v_past[i]) * self.past;
        }
        out
    }
}
