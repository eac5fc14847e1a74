//! The objective along a forward run, and its gradient by the adjoint run over what that has left.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::forward::{Accuracy, Moment};
use super::goal::PartialSum;
use super::record::{Guide, Record};
use super::simulator::{Backward, Drive};
use super::trajectory::Trajectory;
use super::{Control, Evaluation, Observer, Problem, Snapshot, Stage};
use crate::error::{Error, Result};
use crate::model::Adjoint;

/// What a forward run is to do.
#[derive(Clone, Default)]
pub struct Request {
    pub accuracy: Accuracy,
    pub guide: Guide,
    /// Whether it keeps the states that an adjoint needs.
    pub is_for_adjoint: bool,
}

/// What it leaves.
pub struct Tape {
    control: Control,
    accuracy: Accuracy,
    was_guided: bool,
    pub evaluation: Evaluation,
    pub record: Arc<Record>,
    pub states: Trajectory,
    /// For each interval, the part of the objective that is in proportion to its length. An adjoint run then gives the
    /// whole derivative by the logarithm of that length.
    in_proportion: Vec<f64>,
    pub by_stretch: Vec<f64>,
    /// Its wall time, without its observer's.
    pub duration: Duration,
}

impl Tape {
    /// Whether that run would only repeat this one.
    pub fn answers(&self, control: &Control, request: &Request) -> bool {
        (&self.control, self.accuracy) == (control, request.accuracy)
            && request.guide.record().map_or(!self.was_guided, |record| Arc::ptr_eq(record, &self.record))
            && (!request.is_for_adjoint || self.states.leads_back_from(self.record.steps()))
    }
}

impl Problem {
    /// `states` is an empty trajectory, with the room that the request needs.
    pub(super) fn forward(
        &mut self,
        control: &Control,
        Request { accuracy, guide, .. }: Request,
        mut states: Trajectory,
        (stage, observer): (Stage, Observer),
    ) -> Result<Tape> {
        let (scenario, mut tracked, mut own) = (&self.device.scenario, PartialSum::default(), 0.0);
        let (start, mut observing, was_guided) = (Instant::now(), Duration::ZERO, guide.record().is_some());
        let mut in_proportion = vec![0.0; scenario.time.intervals()];
        let mut account = |Moment { record, model, state, cosines }: Moment| {
            let (step, span) = (record.steps(), record.span(record.steps()));
            self.goal.iter_mut().for_each(|goal| goal.add_step(&mut tracked, record, model, state.phi()));
            if step > 0 {
                span.shares(&scenario.time).for_each(|(row, share)| in_proportion[row] += share * tracked.latest);
            }
            own += scenario.own_term(model, (step, [span.start, span.end]), state)?.map_or(0.0, |(value, _)| value);
            let (time, misfit, shown) = (span.end, self.goal.is_some().then_some(tracked.misfit), Instant::now());
            observer(&Snapshot { scenario, step, time, last_time: span.start, model, state, cosines, misfit })?;
            observing += shown.elapsed();
            if time < scenario.time.end {
                self.options.step(stage, step, scenario.time.steps_expected_at(step, time))
            } else {
                Ok(())
            }
        };
        let (drive, needed) = (Drive::Control(control), accuracy.in_scenario(scenario));
        let record = self.simulator.run(&self.origin, drive, needed, &guide, &mut states, &mut account)?;

        let squares = control.values().iter().zip(self.device.basis.masses()).map(|(u, mass)| u * u * mass);
        for (index, square) in squares.clone().enumerate() {
            in_proportion[index / control.shape().1] += self.regularization_weight() / 2.0 * square;
        }
        let (tracking, regularization) =
            (tracked.total + own, self.regularization_weight() / 2.0 * squares.sum::<f64>());
        let evaluation =
            Evaluation { objective: tracking + regularization, tracking, regularization, final_misfit: tracked.misfit };
        if !evaluation.objective.is_finite() {
            return Err(Error::computation(
                "the objective overflows; choose units in which the parameters are nearer to 1",
            ));
        }
        let duration = start.elapsed() - observing;
        Ok(Tape {
            control: control.clone(),
            accuracy,
            was_guided,
            evaluation,
            record: record.into(),
            states,
            in_proportion,
            by_stretch: Vec::new(),
            duration,
        })
    }

    /// The gradient. States that the tape does not hold are recomputed in its room.
    pub(super) fn backward(
        &mut self,
        Tape { control, accuracy, record, states, in_proportion, by_stretch, .. }: &mut Tape,
    ) -> Result<Control> {
        let (mut gradient, alpha, steps) = (control.clone(), self.regularization_weight(), record.steps());
        let masses = gradient.values_mut().iter_mut().zip(self.device.basis.masses());
        masses.for_each(|(entry, mass)| *entry *= alpha * mass);

        let (simulator, scenario) = (&mut self.simulator, &self.device.scenario);
        simulator.go_to(record, steps);
        simulator.stepper.discard_factors();
        let adjoint = self.adjoint.get_or_insert_with(|| Adjoint::new(&simulator.model));
        adjoint.start(&simulator.model);
        let tolerance_factor = accuracy.tolerance_factor(&simulator.physics);
        let (mut backward, drive) = (
            Backward { adjoint, control, tolerance_factor, gradient, by_stretch: in_proportion.clone() },
            Drive::Control(control),
        );
        for m in (1..=steps).rev() {
            if states.around(m).is_none() {
                let first = states.restore() + 1;
                for again in first..=m {
                    self.options.step(Stage::Adjoint, steps - m, steps)?;
                    let (past, next) = states.push();
                    let taken = simulator.advance(backward.repetition(), (record, again), again == first, past, next);
                    taken.map_err(|failure| simulator.explain(failure, drive, (record, again)))?;
                }
                simulator.stepper.discard_factors();
            }
            self.options.step(Stage::Adjoint, steps - m, steps)?;
            let (past, state) = states.around(m).expect("the states up to this step were recomputed");
            let (model, span, load) = (&simulator.model, record.span(m), backward.adjoint.phi_load());
            if let Some(goal) = &mut self.goal {
                goal.add_derivative((record, m), model, state.phi(), load);
            }
            if let Some((_, slopes)) = scenario.own_term(model, (m, [span.start, span.end]), state)? {
                load.iter_mut().zip(slopes).for_each(|(load, slope)| *load += slope);
            }
            let undone = simulator.step_back(&mut backward, (record, m), (past, state));
            undone.map_err(|failure| simulator.explain(failure, drive, (record, m)).within("in the adjoint"))?;
        }
        *by_stretch = backward.by_stretch;
        Ok(backward.gradient)
    }

    fn regularization_weight(&self) -> f64 {
        self.device.scenario.actuation.as_ref().map_or(0.0, |actuation| actuation.regularization)
    }
}
