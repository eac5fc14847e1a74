//! The objective of a scenario, or the mean over its ensemble, as a function of the control.

use std::sync::Arc;

use super::ensemble::Ensemble;
use super::objective::Limit;
use super::phase_field::{By, Gradient, PhaseField, Request};
use super::replay::{Replayed, replay};
use super::solver::Solver;
use super::stepping::Record;
use super::{Device, Options};
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::fem::Mesh;
use crate::forward::{Allowed, Compliance, Evaluation, Fields, ForwardModel, Observation, Purpose, Value, Verdict};
use crate::scenario::Scenario;

/// A scenario made ready to solve: its mesh, its solvers and its relaxed target.
///
/// With an ensemble, the objective and its gradient are the means over the members. What is simulated or
/// watched is the scenario as it is given.
pub struct Problem {
    pub(crate) device: Arc<Device>,
    pub(crate) solver: Solver,
    ensemble: Option<Ensemble>,
}

/// A control as a user would run it.
pub(crate) struct Judged {
    pub evaluation: Evaluation,
    /// If the scenario has a target.
    pub verdict: Option<Verdict>,
    /// With an ensemble, the first member that fails a constraint stands for all.
    pub constraints: Vec<Compliance>,
    /// The runs of an ensemble's members.
    pub members: Vec<Replayed>,
}

impl Problem {
    /// Builds the mesh and the solvers, and relaxes the target.
    pub fn new(scenario: &Scenario, options: &Options) -> Result<Self> {
        Self::on(&Device::new(scenario, options, false)?, options)
    }

    pub(crate) fn on(device: &Arc<Device>, options: &Options) -> Result<Self> {
        let ensemble = Ensemble::new(device, options)?;
        Ok(Self { device: device.clone(), solver: Solver::new(device, options)?, ensemble })
    }

    /// Of a scenario that differs in some numbers, and has no ensemble. It keeps the mesh and the latest record.
    pub(crate) fn varied(&self, scenario: Scenario) -> Result<Self> {
        let device = self.device.varied(scenario)?;
        Ok(Self { solver: self.solver.varied(&device)?, device, ensemble: None })
    }

    /// The least and the greatest value of each coefficient. The scenario may limit their differences too.
    pub fn bounds(&self) -> [Control; 2] {
        let basis = &self.device.basis;
        [0, 1].map(|side| Control::from_fn(basis.shape(), |_, column| basis.channels[column].bounds[side]))
    }

    /// The mesh of the start. Unless it follows the interface, all steps have it. That of outlines is empty.
    pub fn mesh(&self) -> Mesh {
        let none = Mesh { dimension: 2, points: Vec::new(), cells: Vec::new(), weights: Vec::new() };
        self.device.discretisation().map_or(none, |discretisation| Mesh::new(&discretisation.model.grid))
    }

    /// No control at all, in the shape that this problem takes.
    pub fn zero_control(&self) -> Control {
        self.device.basis.zero()
    }

    /// That of the scenario's programme, and without one no control at all.
    pub fn default_control(&self) -> Control {
        self.device.default_schedule().control
    }

    /// One forward run that hands `watcher` the fields at the start and after every step.
    pub fn watch(&mut self, control: &Control, mut watcher: impl FnMut(Fields) + Send) -> Result<Evaluation> {
        let schedule = self.device.schedule(control.clone());
        let purpose = self.usual_purpose();
        self.solver.phase_field("fields")?.run(&schedule, purpose, &mut |moment| {
            moment.fields().into_iter().for_each(|view| watcher(Fields::new(moment.tick(), view)));
            Ok(())
        })
    }

    /// One forward run: the start, and the state after every step.
    pub fn simulate(&mut self, control: &Control) -> Result<Vec<Observation>> {
        let schedule = self.device.schedule(control.clone());
        let purpose = self.usual_purpose();
        Ok(replay(&mut self.solver, &schedule, purpose)?.series)
    }

    /// The objective, by one forward run.
    pub fn value(&mut self, control: &Control) -> Result<Evaluation> {
        let request = Request { is_for_adjoint: self.has_adjoint(), ..Request::default() };
        Ok(self.value_as(&self.device.schedule(control.clone()), request)?.evaluation)
    }

    /// The objective and its exact gradient, by one forward and one adjoint run.
    pub fn gradient(&mut self, control: &Control) -> Result<(Evaluation, Control)> {
        let gradient = self.gradient_as(&self.device.schedule(control.clone()), Request::default())?;
        Ok((gradient.value.evaluation, gradient.objective.by_control))
    }

    /// The objective's derivative by each of the scenario's `keys`, such as `wall.friction`, along with one gradient.
    pub fn sensitivities(&mut self, control: &Control, keys: &[&str]) -> Result<Vec<f64>> {
        let keys = self.device.scenario.keys(keys, "the key")?;
        let keys: Vec<By> = keys.iter().map(|key| (key, key.value)).collect();
        Ok(self.gradient_by(&self.device.schedule(control.clone()), Request::default(), &keys)?.objective.by_keys)
    }

    /// Whoever has asked for one gradient is likely to ask for that of the next run too.
    fn usual_purpose(&self) -> Purpose<'static> {
        if self.has_adjoint() { Purpose::Gradient } else { Purpose::Results }
    }

    fn has_adjoint(&self) -> bool {
        self.solver.as_phase_field().is_some_and(PhaseField::has_adjoint)
    }

    /// The forward model of the scenario as it is given.
    pub(crate) fn model(&mut self) -> &mut dyn ForwardModel {
        self.solver.model()
    }

    pub(crate) fn value_as(&mut self, schedule: &Schedule, request: Request) -> Result<Value> {
        match &mut self.ensemble {
            Some(ensemble) => ensemble.value(schedule, &request),
            None => self.solver.phase_field("objective")?.value(schedule, request),
        }
    }

    pub(crate) fn gradient_as(&mut self, schedule: &Schedule, request: Request) -> Result<Gradient> {
        self.gradient_by(schedule, request, &[])
    }

    /// With the derivatives by some `keys`, which an ensemble does not have.
    pub(crate) fn gradient_by(&mut self, schedule: &Schedule, request: Request, keys: &[By]) -> Result<Gradient> {
        self.device.scenario.require_goal_with(keys.len())?;
        match &mut self.ensemble {
            Some(ensemble) => ensemble.gradient(schedule, &request),
            None => self.solver.phase_field("adjoint")?.gradient(schedule, request, keys),
        }
    }

    /// Runs a control in full, over the ensemble too.
    pub(crate) fn judge(&mut self, schedule: &Schedule) -> Result<Judged> {
        let nominal = replay(&mut self.solver, schedule, Purpose::Results)?;
        let Replayed { evaluation, verdict, constraints, .. } = nominal;
        self.with_members(schedule, Judged { evaluation, verdict, constraints, members: Vec::new() })
    }

    /// Completes the judgement of the scenario as it is given by those of the ensemble's members, if it has any.
    pub(crate) fn with_members(&mut self, schedule: &Schedule, nominal: Judged) -> Result<Judged> {
        let Some(ensemble) = &mut self.ensemble else { return Ok(nominal) };
        let (evaluation, members) = ensemble.replay(schedule)?;
        let Judged { mut verdict, mut constraints, .. } = nominal;
        for (member, replayed) in self.device.scenario.members.iter().zip(&members) {
            if let Some((verdict, of_member)) = verdict.as_mut().zip(replayed.verdict.as_ref()) {
                verdict.include(&member.label, of_member);
            }
            for (shown, of_member) in constraints.iter_mut().zip(&replayed.constraints).filter(|(shown, _)| shown.met) {
                if !of_member.met {
                    let constraint = format!("{}, in the member {}", of_member.constraint, member.label);
                    *shown = Compliance { constraint, ..of_member.clone() };
                }
            }
        }
        Ok(Judged { evaluation, verdict, constraints, members })
    }

    /// The range of each limit, in the order in which a value has them.
    pub(crate) fn allowed(&self) -> Vec<Allowed> {
        let scenario = &self.device.scenario;
        let members = scenario.members.iter().map(|member| &member.scenario);
        let runs = members.chain(scenario.members.is_empty().then_some(scenario));
        runs.flat_map(|run| Limit::all(&run.constraints)).map(|limit| limit.allowed).collect()
    }

    /// That of the latest objective.
    pub(crate) fn record(&self) -> Option<Arc<Record>> {
        match &self.ensemble {
            Some(ensemble) => ensemble.record.clone(),
            None => self.solver.as_phase_field()?.record(),
        }
    }
}
