//! The control problem: the objective and its gradient as functions of the control alone.

mod basis;
mod census;
mod control;
mod device;
mod ensemble;
mod fields;
mod forward;
mod goal;
pub(crate) mod levels;
pub(crate) mod memory;
mod meshes;
mod observation;
mod options;
pub(crate) mod pace;
pub(crate) mod plan;
mod record;
mod simulator;
mod snapshot;
mod step_control;
mod switching_times;
mod tape;
mod target;
pub(crate) mod taylor;
#[cfg(test)]
mod tests;
mod timeline;
mod trajectory;
mod volumes;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use basis::{Basis, Channel};
pub(crate) use census::{Census, Counted, DropRow};
pub use control::Control;
pub(crate) use device::Device;
pub use ensemble::Worker;
use ensemble::{Answer, Ensemble, Wanted};
pub use fields::Fields;
pub(crate) use forward::Accuracy;
use forward::Origin;
use goal::Goal;
pub use observation::Observation;
pub use options::{Options, Stage};
pub(crate) use record::{Guide, Record};
use simulator::Simulator;
pub(crate) use snapshot::{Snapshot, is_sampled};
pub(crate) use tape::Request;
use tape::Tape;
pub(crate) use timeline::is_after;

use crate::error::Result;
use crate::fem::Mesh;
use crate::linalg::Effort;
use crate::model::Adjoint;
use crate::scenario::Scenario;
use crate::team::Team;

/// A scenario made ready to solve: its mesh, its solvers and its relaxed target.
///
/// With an ensemble, the objective and its gradient are the means over the members. What is simulated or
/// watched is the scenario as it is given.
pub struct Problem {
    pub(crate) device: Arc<Device>,
    pub(crate) goal: Option<Goal>,
    ensemble: Option<Ensemble>,
    simulator: Simulator,
    origin: Origin,
    options: Options,
    team: Arc<Team>,
    /// That of the latest forward run, which saves repeating it, and whose memory the next one reuses.
    tape: Option<Tape>,
    /// Both are made when the first gradient is wanted: how many states fit in memory, and the adjoint's own.
    room: Option<usize>,
    adjoint: Option<Adjoint>,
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
    /// Both in the last run.
    #[serde(default)]
    pub steps: usize,
    pub split_steps: usize,
}

pub(crate) type Observer<'a> = &'a mut (dyn FnMut(&Snapshot) -> Result<()> + Send);

impl Problem {
    /// Builds the mesh and the solvers, and relaxes the target.
    pub fn new(scenario: &Scenario, options: &Options) -> Result<Self> {
        Self::on(&Device::new(scenario, options, false)?, options)
    }

    pub(crate) fn on(device: &Arc<Device>, options: &Options) -> Result<Self> {
        let Device { scenario, model, .. } = &**device;
        let team = options.team(scenario.mesh.cells.len())?;
        let mut origin = device.origin();
        let goal = team.run(|| {
            scenario.tracking.as_ref().map(|tracking| Goal::new(tracking, &scenario.time, &mut origin, options))
        });
        Ok(Self {
            device: device.clone(),
            goal: goal.transpose()?,
            ensemble: Ensemble::new(scenario, options)?,
            simulator: Simulator::new(model.clone(), &scenario.time),
            origin,
            options: options.clone(),
            team: Arc::new(team),
            tape: None,
            room: None,
            adjoint: None,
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
        self.observe(control, self.usual_request(), &mut |snapshot| {
            watcher(Fields::new(snapshot));
            Ok(())
        })
    }

    /// No control at all, in the shape that this problem takes.
    pub fn zero_control(&self) -> Control {
        self.device.basis.zero()
    }

    /// That of the scenario's programme, and without one no control at all.
    pub fn default_control(&self) -> Control {
        self.device.default_control()
    }

    /// One forward run: the start, and the state after every step.
    pub fn simulate(&mut self, control: &Control) -> Result<Vec<Observation>> {
        self.series(control, self.usual_request()).map(|(_, series)| series)
    }

    /// The objective, by one forward run.
    pub fn value(&mut self, control: &Control) -> Result<Evaluation> {
        self.value_as(control, self.usual_request())
    }

    /// The objective and its exact gradient, by one forward and one adjoint run.
    pub fn gradient(&mut self, control: &Control) -> Result<(Evaluation, Control)> {
        self.gradient_as(control, Request::default())
    }

    /// Whoever has asked for one gradient is likely to ask for that of the next run too.
    fn usual_request(&self) -> Request {
        Request { is_for_adjoint: self.adjoint.is_some(), ..Request::default() }
    }

    pub(crate) fn value_as(&mut self, control: &Control, request: Request) -> Result<Evaluation> {
        self.device.basis.admit(control)?;
        match (&mut self.ensemble, &self.tape) {
            (Some(ensemble), _) => {
                ensemble.answers(control, Wanted::Value, &request).map(|answers| ensemble.mean(&answers))
            }
            (None, Some(tape)) if tape.answers(control, &request) => Ok(tape.evaluation),
            _ => self.run(control, request, (Stage::Forward, &mut |_| Ok(()))),
        }
    }

    pub(crate) fn gradient_as(&mut self, control: &Control, request: Request) -> Result<(Evaluation, Control)> {
        self.device.scenario.require_goal()?;
        if let Some(ensemble) = &mut self.ensemble {
            self.device.basis.admit(control)?;
            return ensemble.gradient(control, &request);
        }
        let evaluation = self.value_as(control, Request { is_for_adjoint: true, ..request })?;
        let mut tape = self.tape.take().expect("a run that succeeds leaves its tape");
        let gradient = self.team.clone().run(|| self.backward(&mut tape));
        self.tape = Some(tape);
        Ok((evaluation, gradient?))
    }

    /// A forward run that shows each state to `observer`.
    pub(crate) fn observe(&mut self, control: &Control, request: Request, observer: Observer) -> Result<Evaluation> {
        self.device.basis.admit(control)?;
        self.run(control, request, (Stage::Replay, observer))
    }

    fn series(&mut self, control: &Control, request: Request) -> Result<(Evaluation, Vec<Observation>)> {
        let mut series = Vec::new();
        let evaluation = self.observe(control, request, &mut |snapshot| {
            series.push(Observation::new(snapshot, &snapshot.interface()));
            Ok(())
        })?;
        Ok((evaluation, series))
    }

    /// A forward run in the memory of the last tape, which its own replaces.
    fn run(&mut self, control: &Control, request: Request, watch: (Stage, Observer)) -> Result<Evaluation> {
        let room = (request.is_for_adjoint && self.ensemble.is_none()).then(|| self.room_for_states()).transpose()?;
        let states = self.tape.as_mut().map(|tape| std::mem::take(&mut tape.states)).unwrap_or_default();
        let tape = self.team.clone().run(|| self.forward(control, request, states.with_room(room), watch))?;
        Ok(self.tape.insert(tape).evaluation)
    }

    fn room_for_states(&mut self) -> Result<usize> {
        if let Some(room) = self.room {
            return Ok(room);
        }
        let memory::Plan { segment, room, .. } = memory::plan(&self.device.scenario, &self.options, true)?;
        if segment < self.device.scenario.time.steps {
            log::info!(
                "the trajectory does not fit in memory; the adjoint recomputes it in segments of {segment} steps"
            );
        }
        Ok(*self.room.insert(room))
    }

    /// That of the latest objective.
    pub(crate) fn record(&self) -> Option<Arc<Record>> {
        match &self.ensemble {
            Some(ensemble) => ensemble.record.clone(),
            None => self.tape.as_ref().map(|tape| tape.record.clone()),
        }
    }

    /// The wall time of the latest forward run, without its observer's.
    pub(crate) fn forward_time(&self) -> Duration {
        self.tape.as_ref().map_or(Duration::ZERO, |tape| tape.duration)
    }

    /// The mean over the ensemble, if there is one, and each member's run.
    pub(crate) fn replay_members(&mut self, control: &Control) -> Result<Option<(Evaluation, Vec<Answer>)>> {
        let Some(ensemble) = &mut self.ensemble else { return Ok(None) };
        let answers = ensemble.answers(control, Wanted::Series, &Request::default())?;
        Ok(Some((ensemble.mean(&answers), answers)))
    }

    pub(crate) fn work(&self) -> Work {
        let (steps, split_steps) =
            self.tape.as_ref().map_or((0, 0), |tape| (tape.record.steps(), tape.record.split_steps()));
        Work { effort: self.simulator.stepper.effort(), steps, split_steps }
    }

    /// The largest share of a target's volume that still moved at the end of its relaxation.
    pub(crate) fn unsettled(&self) -> f64 {
        self.goal.iter().flat_map(|goal| &goal.targets).map(|target| target.unsettled).fold(0.0, f64::max)
    }
}
