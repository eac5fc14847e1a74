//! The control problem: the objective and its gradient as functions of the control alone.

mod basis;
mod control;
mod device;
mod ensemble;
mod fields;
mod goal;
pub(crate) mod levels;
pub(crate) mod memory;
mod meshes;
mod observation;
mod options;
pub(crate) mod pace;
mod simulator;
pub(crate) mod taylor;
#[cfg(test)]
mod tests;
mod timeline;
mod trajectory;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::fem::Mesh;
use crate::linalg::Effort;
use crate::model::{Adjoint, InterfaceMeasures, Model, State};
use crate::scenario::Scenario;
use crate::team::Team;
pub(crate) use basis::Basis;
pub use control::Control;
pub(crate) use device::Device;
pub use ensemble::Worker;
use ensemble::{Answer, Ensemble, Wanted};
pub use fields::Fields;
use goal::Goal;
use meshes::{Meshes, Planning};
pub use observation::Observation;
pub use options::Options;
pub use options::Stage;
use simulator::{Drive, Simulator};
use timeline::{Span, Timeline};
use trajectory::Trajectory;

/// A scenario made ready to solve: its mesh, its solvers and its relaxed target.
///
/// With an ensemble, the objective and its gradient are the means over the members. What is simulated or
/// watched is the scenario as it is given.
pub struct Problem {
    pub(crate) device: Arc<Device>,
    pub(crate) goal: Option<Goal>,
    ensemble: Option<Ensemble>,
    simulator: Simulator,
    /// Those that follow the interface, before any run has planned them.
    blank_meshes: Option<Meshes>,
    /// What [`Self::value`] does with the plan of the run before.
    planning: Planning,
    initial: State,
    options: Options,
    team: Arc<Team>,
    trajectory: Trajectory,
    /// Made, with a trajectory that keeps its states, when the first gradient is wanted.
    adjoint: Option<Adjoint>,
    /// The control whose states `trajectory` holds, and its objective.
    recorded: Option<(Control, Evaluation)>,
    /// Wall time of the latest forward run, without its observer.
    pub(crate) forward_time: Duration,
    pub(crate) adjoint_time: Duration,
}

/// The objective at one control.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// `tracking` plus `regularization`.
    pub objective: f64,
    /// The distance from the target, weighted and summed over time, and any objective of one's own.
    pub tracking: f64,
    /// The cost of the control.
    pub regularization: f64,
    /// ½‖φ − φ_d‖² at the end.
    pub final_misfit: f64,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Work {
    /// In all runs so far.
    #[serde(flatten)]
    pub effort: Effort,
    /// In the last run.
    pub split_steps: usize,
}

/// The state after a step, or at the start.
pub(crate) struct Snapshot<'a> {
    pub step: usize,
    pub time: f64,
    pub model: &'a Model,
    pub state: &'a State,
    /// The cosine at each wall point during the step.
    pub cosines: &'a [f64],
    pub misfit: Option<f64>,
    /// Whether the run is about bubbles in liquid, rather than drops.
    pub follows_gas: bool,
}

impl Snapshot<'_> {
    pub fn interface(&self) -> InterfaceMeasures {
        self.model.measure_interface(self.state, self.follows_gas)
    }
}

pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&Snapshot) -> Result<()> + Send);

impl Problem {
    /// Builds the mesh and the solvers, and relaxes the target.
    pub fn new(scenario: &Scenario, options: &Options) -> Result<Self> {
        Self::on(&Device::new(scenario, options, false)?, options)
    }

    pub(crate) fn on(device: &Arc<Device>, options: &Options) -> Result<Self> {
        let Device { scenario, model, .. } = &**device;
        let team = Team::new(options.thread_count(scenario.mesh.cells.len())).map_err(Error::computation)?;
        let timeline = Timeline::new(&scenario.time);
        let mut meshes = device.meshes();
        let goal = team.run(|| {
            scenario
                .tracking
                .as_ref()
                .map(|tracking| Goal::new(tracking, model, &mut meshes, &timeline, options))
                .transpose()
        })?;
        Ok(Self {
            device: device.clone(),
            goal,
            ensemble: Ensemble::new(scenario, options)?,
            simulator: Simulator::new(model.clone(), meshes.clone(), &scenario.time),
            blank_meshes: meshes,
            planning: Planning::Anew,
            initial: model.start(),
            options: options.clone(),
            team: Arc::new(team),
            trajectory: Trajectory::new(model, scenario.time.steps, 1, false),
            adjoint: None,
            recorded: None,
            forward_time: Duration::ZERO,
            adjoint_time: Duration::ZERO,
        })
    }

    /// The least and the greatest value of each coefficient. The scenario may limit their differences too.
    pub fn bounds(&self) -> [Control; 2] {
        let basis = &self.device.basis;
        [0, 1].map(|side| Control::from_fn(basis.shape(), |_, column| basis.channels[column].bounds[side]))
    }

    /// The mesh of the start. Unless it follows the interface, all steps have it.
    pub fn mesh(&self) -> Mesh {
        Mesh::new(&self.device.model.grid)
    }

    /// One forward run that hands `watcher` the fields at the start and after every step.
    pub fn watch(&mut self, control: &Control, mut watcher: impl FnMut(Fields) + Send) -> Result<Evaluation> {
        self.observe(control, &mut |snapshot| {
            watcher(Fields::new(snapshot));
            Ok(())
        })
    }

    /// No control at all, in the shape that this problem takes.
    pub fn zero_control(&self) -> Control {
        self.device.basis.zero()
    }

    /// One forward run: the start, and the state after every step.
    pub fn simulate(&mut self, control: &Control) -> Result<Vec<Observation>> {
        let mut series = Vec::new();
        self.observe(control, &mut |snapshot| {
            series.push(Observation::new(snapshot, &snapshot.interface()));
            Ok(())
        })?;
        Ok(series)
    }

    /// The objective, by one forward run.
    pub fn value(&mut self, control: &Control) -> Result<Evaluation> {
        if let Some(ensemble) = &mut self.ensemble {
            self.device.basis.admit(control)?;
            return ensemble
                .answers(control, Wanted::Value, self.simulator.looseness)
                .map(|answers| ensemble.mean(&answers));
        }
        match &self.recorded {
            Some((recorded, evaluation)) if recorded == control => Ok(*evaluation),
            _ => self.run_forward(Stage::Forward, self.planning, control, &mut |_| Ok(())),
        }
    }

    /// The objective and its exact gradient, by one forward and one adjoint run.
    pub fn gradient(&mut self, control: &Control) -> Result<(Evaluation, Control)> {
        self.keep_trajectory()?;
        if let Some(ensemble) = &mut self.ensemble {
            self.device.basis.admit(control)?;
            return ensemble.gradient(control, self.simulator.looseness);
        }
        let evaluation = self.value(control)?;
        let start = Instant::now();
        let gradient = self.team.clone().run(|| self.backward(control))?;
        self.adjoint_time = start.elapsed();
        Ok((evaluation, gradient))
    }

    /// Runs `work` with a hundredth of the usual solver error, and on the meshes and split steps of the last run,
    /// for taking differences.
    pub(crate) fn precisely<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.solve_with(0.01, Planning::Keep);
        self.recorded = None;
        let outcome = work(self);
        self.tighten();
        outcome
    }

    /// Lets the solvers leave about this relative error in the objective, and keeps meshes while they fit.
    pub(crate) fn loosen(&mut self, error: f64) {
        self.solve_with((error / self.simulator.stepper.usual_error()).max(1.0), Planning::KeepIfItFits);
    }

    /// Undoes [`Self::loosen`].
    pub(crate) fn tighten(&mut self) {
        if self.simulator.looseness != 1.0 || self.blank_meshes.is_some() {
            self.recorded = None;
        }
        self.solve_with(1.0, Planning::Anew);
    }

    fn solve_with(&mut self, looseness: f64, planning: Planning) {
        self.simulator.looseness = looseness;
        self.planning = planning;
    }

    /// Makes forward runs keep what the adjoint needs.
    pub(crate) fn keep_trajectory(&mut self) -> Result<()> {
        self.device.scenario.require_goal()?;
        if self.adjoint.is_none() && self.ensemble.is_none() {
            let (model, steps) = (&self.simulator.model, self.simulator.timeline.steps);
            let segment = memory::plan(&self.device.scenario, &self.options, true)?.segment;
            if segment < steps {
                log::info!(
                    "the trajectory does not fit in memory; the adjoint recomputes it in segments of {segment} steps"
                );
            }
            self.trajectory = Trajectory::new(model, steps, segment, true);
            self.adjoint = Some(Adjoint::new(model));
            self.recorded = None;
        }
        Ok(())
    }

    /// A forward run that shows each state to `observer`.
    pub(crate) fn observe(&mut self, control: &Control, observer: Observer) -> Result<Evaluation> {
        self.run_forward(Stage::Replay, Planning::Anew, control, observer)
    }

    /// The mean over the ensemble, if there is one, and each member's run.
    pub(crate) fn replay_members(&mut self, control: &Control) -> Result<Option<(Evaluation, Vec<Answer>)>> {
        let Some(ensemble) = &mut self.ensemble else { return Ok(None) };
        let answers = ensemble.answers(control, Wanted::Series, self.simulator.looseness)?;
        Ok(Some((ensemble.mean(&answers), answers)))
    }

    pub(crate) fn work(&self) -> Work {
        let split_steps = self.simulator.parts.iter().filter(|&&parts| parts > 1).count();
        Work { effort: self.simulator.stepper.effort(), split_steps }
    }

    fn run_forward(
        &mut self,
        stage: Stage,
        planning: Planning,
        control: &Control,
        observer: Observer,
    ) -> Result<Evaluation> {
        self.device.basis.admit(control)?;
        self.recorded = None;
        self.simulator.rewind(planning, self.blank_meshes.as_ref());
        let (start, mut observing) = (Instant::now(), Duration::ZERO);
        let mut timed = |snapshot: &Snapshot| {
            let start = Instant::now();
            observer(snapshot).inspect(|()| observing += start.elapsed())
        };
        let evaluation = self.team.clone().run(|| self.forward(stage, control, &mut timed))?;
        self.forward_time = start.elapsed() - observing;
        self.recorded = Some((control.clone(), evaluation));
        Ok(evaluation)
    }

    /// The largest share of a target's volume that still moved at the end of its relaxation.
    pub(crate) fn unsettled(&self) -> f64 {
        self.goal.iter().flat_map(|goal| &goal.targets).map(|target| target.unsettled).fold(0.0, f64::max)
    }

    fn regularization_weight(&self) -> f64 {
        self.device.scenario.actuation.as_ref().map_or(0.0, |actuation| actuation.regularization)
    }

    fn forward(&mut self, stage: Stage, control: &Control, observer: Observer) -> Result<Evaluation> {
        let (simulator, mut evaluation) = (&mut self.simulator, Evaluation::default());
        let follows_gas = self.device.scenario.follows_gas();
        let mut account = |simulator: &mut Simulator, step: usize, state: &State| {
            self.goal.iter_mut().for_each(|goal| goal.look(step, simulator));
            let (model, mut misfit) = (&simulator.model, None);
            if let Some(goal) = &self.goal {
                evaluation.final_misfit = *misfit.insert(goal.misfit(model, step, state.phi()));
                evaluation.tracking +=
                    if step > 0 { goal.cost(model, step, state.phi(), evaluation.final_misfit) } else { 0.0 };
            }
            evaluation.tracking += self.device.scenario.own_term(model, step, state)?.map_or(0.0, |(value, _)| value);
            let time = self.device.scenario.time.after(step);
            observer(&Snapshot { step, time, model, state, cosines: &simulator.cosines, misfit, follows_gas })
        };

        simulator.impose(Drive::Control(control), Span::whole(1));
        account(simulator, 0, &self.initial)?;
        for segment in 0..self.trajectory.segments() {
            self.trajectory.enter(segment, &self.initial);
            for (offset, m) in self.trajectory.steps_of(segment).enumerate() {
                self.options.step(stage, m - 1, simulator.timeline.steps)?;
                let (past, next) = self.trajectory.around(offset);
                simulator.advance(Drive::Control(control), m, past, next)?;
                account(simulator, m, next)?;
            }
        }
        let squared_norm: f64 =
            control.values().iter().zip(self.device.basis.masses()).map(|(u, mass)| u * u * mass).sum();
        evaluation.regularization = self.regularization_weight() / 2.0 * squared_norm;
        evaluation.objective = evaluation.tracking + evaluation.regularization;
        if !evaluation.objective.is_finite() {
            return Err(Error::computation(
                "the objective overflows; choose units in which the parameters are nearer to 1",
            ));
        }
        Ok(evaluation)
    }

    fn backward(&mut self, control: &Control) -> Result<Control> {
        let (mut gradient, alpha) = (control.clone(), self.regularization_weight());
        gradient
            .values_mut()
            .iter_mut()
            .zip(self.device.basis.masses())
            .for_each(|(entry, mass)| *entry *= alpha * mass);
        let Some(adjoint) = &mut self.adjoint else { return Ok(gradient) };
        let (simulator, trajectory) = (&mut self.simulator, &mut self.trajectory);
        let (steps, segments) = (simulator.timeline.steps, trajectory.segments());
        simulator.meshes.iter_mut().for_each(Meshes::settle);
        simulator.go_to(steps);
        adjoint.start(&simulator.model);
        for segment in (0..segments).rev() {
            let range = trajectory.steps_of(segment);
            if segment + 1 < segments {
                self.recorded = None;
                trajectory.restore(segment);
                simulator.forget_steps();
                for (offset, m) in range.clone().enumerate() {
                    self.options.step(Stage::Adjoint, steps + 1 - range.end, steps)?;
                    let (past, next) = trajectory.around(offset);
                    simulator.advance(Drive::Control(control), m, past, next)?;
                }
            }
            simulator.stepper.discard_factors();
            for (offset, m) in range.enumerate().rev() {
                self.options.step(Stage::Adjoint, steps - m, steps)?;
                let (past, state) = trajectory.around(offset);
                if let Some(goal) = &mut self.goal {
                    goal.look(m, simulator);
                    goal.add_derivative(&simulator.model, m, state.phi(), adjoint.phi_load());
                }
                if let Some((_, slopes)) = self.device.scenario.own_term(&simulator.model, m, state)? {
                    adjoint.phi_load().iter_mut().zip(slopes).for_each(|(load, slope)| *load += slope);
                }
                simulator.retreat(adjoint, control, m, (past, state), &mut gradient)?;
            }
        }
        Ok(gradient)
    }
}
