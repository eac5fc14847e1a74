//! Forward runs that add up the objective, and leave what an adjoint needs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use super::measures::{self, Rim};
use super::snapshot::Snapshot;
use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::forward::{Compliance, Evaluation, ForwardModel, Observer, Purpose, TargetView, Value};
use crate::linalg::Effort;
use crate::model::Adjoint;
use crate::problem::objective::{Account, Assessor, Reading, Target};
use crate::problem::stepping::{Accuracy, Course, Drive, Guide, Origin, Reached, Record, Simulator, Trajectory};
use crate::problem::{Device, Options, Stage};
use crate::team::Team;

/// What the solvers may leave in a run that is only drawn.
const PICTURE_ERROR: f64 = 1e-4;

pub struct PhaseField {
    pub device: Arc<Device>,
    pub options: Options,
    pub(super) assessor: Assessor,
    pub(super) simulator: Simulator,
    pub(super) origin: Origin,
    pub(super) team: Arc<Team>,
    /// That of the latest forward run, which saves repeating it, and whose memory the next one reuses.
    pub(super) tape: Option<Tape>,
    /// Until there is a tape: the record of the model that this one was varied from.
    inherited: Option<Arc<Record>>,
    /// Both are made when the first gradient is wanted: how many states fit in memory, and the adjoints' own.
    room: Option<usize>,
    pub(super) adjoints: Vec<Adjoint>,
}

/// How a forward run is to be made.
#[derive(Clone, Default)]
pub struct Request {
    pub accuracy: Accuracy,
    pub guide: Guide,
    /// Whether it keeps the states that an adjoint needs.
    pub is_for_adjoint: bool,
}

/// What a forward run leaves.
pub(super) struct Tape {
    pub schedule: Schedule,
    pub accuracy: Accuracy,
    was_guided: bool,
    pub evaluation: Evaluation,
    pub account: Account,
    pub record: Arc<Record>,
    pub states: Trajectory,
    /// Its wall time, without its observer's.
    duration: Duration,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Work {
    /// In all runs so far.
    #[serde(flatten)]
    pub effort: Effort,
    /// Both in the last run.
    #[serde(default)]
    pub steps: usize,
    pub split_steps: usize,
}

/// Who watches a forward run, and where it begins.
struct Viewing<'a> {
    stage: Stage,
    observer: Observer<'a>,
    bookmark: Option<&'a [u8]>,
}

impl Tape {
    /// Whether that run would only repeat this one.
    fn answers(&self, schedule: &Schedule, request: &Request) -> bool {
        self.schedule == *schedule
            && self.accuracy == request.accuracy
            && request.guide.record().map_or(!self.was_guided, |record| Arc::ptr_eq(record, &self.record))
            && (!request.is_for_adjoint || self.states.leads_back_from(self.record.steps()))
    }
}

impl ForwardModel for PhaseField {
    fn run(&mut self, schedule: &Schedule, purpose: Purpose, observer: Observer) -> Result<Evaluation> {
        let request = match purpose {
            Purpose::Results | Purpose::Resumption(_) => Request::default(),
            Purpose::Gradient => Request { is_for_adjoint: true, ..Request::default() },
            Purpose::Pictures => Request { accuracy: Accuracy::Within(PICTURE_ERROR), ..Request::default() },
        };
        let bookmark = if let Purpose::Resumption(bookmark) = purpose { Some(bookmark) } else { None };
        self.solve(schedule, request, Viewing { stage: Stage::Replay, observer, bookmark })
    }

    fn compliance(&self) -> Vec<Compliance> {
        self.tape.iter().flat_map(|tape| tape.account.compliance(&self.device.scenario.constraints)).collect()
    }

    fn targets(&self) -> Vec<TargetView> {
        let scenario = &self.device.scenario;
        let mut views = Vec::new();
        for (target, shapes) in self.assessor.targets().iter().zip(scenario.target_shapes()) {
            let picture = measures::picture(scenario, &target.model, &target.phi, target.until, Rim::Interface);
            let mut drops = measures::drops(scenario, &target.model, &target.phi, Some(shapes), None).list;
            drops.sort_by_key(|drop| drop.shape);
            views.push(TargetView { picture, drops });
        }
        views
    }
}

impl PhaseField {
    /// Builds the solvers, and relaxes the targets.
    pub fn new(device: &Arc<Device>, options: &Options) -> Result<Self> {
        let team = options.team(device.discretisation()?.cells())?;
        let mut origin = device.discretisation()?.origin();
        let targets = team.run(|| Target::all(&device.scenario, &mut origin, options))?;
        Ok(Self::of_parts(device, options, team.into(), origin, targets))
    }

    /// Of a `device` that is [varied](Device::varied) from its own. It can follow this one's latest record.
    pub fn varied(&self, device: &Arc<Device>) -> Result<Self> {
        let mut origin = device.discretisation()?.origin();
        let own = self.assessor.targets();
        let targets = if device.scenario.has_targets_of(&self.device.scenario) {
            origin.record.forest.clone_from(&self.origin.record.forest);
            own.to_vec()
        } else {
            self.team.run(|| Target::all_along(&device.scenario, &mut origin, &self.options, own))?
        };
        Ok(Self {
            inherited: self.record(),
            ..Self::of_parts(device, &self.options, self.team.clone(), origin, targets)
        })
    }

    fn of_parts(
        device: &Arc<Device>,
        options: &Options,
        team: Arc<Team>,
        origin: Origin,
        targets: Vec<Target>,
    ) -> Self {
        Self {
            device: device.clone(),
            options: options.clone(),
            assessor: team.run(|| Assessor::new(device, targets)),
            simulator: Simulator::new(origin.model.clone(), &device.scenario.time),
            origin,
            team,
            tape: None,
            inherited: None,
            room: None,
            adjoints: Vec::new(),
        }
    }

    pub fn value(&mut self, schedule: &Schedule, request: Request) -> Result<Value> {
        if !self.tape.as_ref().is_some_and(|tape| tape.answers(schedule, &request)) {
            self.solve(
                schedule,
                request,
                Viewing { stage: Stage::Forward, observer: &mut |_| Ok(()), bookmark: None },
            )?;
        }
        let tape = self.tape.as_ref().expect("a run that succeeds leaves its tape");
        Ok(Value { evaluation: tape.evaluation, limits: tape.account.limits(&self.device.scenario.constraints) })
    }

    pub fn run_as(&mut self, schedule: &Schedule, request: Request, observer: Observer) -> Result<()> {
        self.solve(schedule, request, Viewing { stage: Stage::Forward, observer, bookmark: None }).map(drop)
    }

    /// A forward run in the memory of the last tape, which its own replaces.
    fn solve(&mut self, schedule: &Schedule, request: Request, viewing: Viewing) -> Result<Evaluation> {
        self.device.basis.admit(&schedule.control)?;
        if schedule.programme.as_ref().is_some_and(|programme| programme.ends_on_coverage()) {
            return Err(Error::input("model: only outlines end a frame on its coverage; set model to \"outlines\""));
        }
        let room = request.is_for_adjoint.then(|| self.room_for_states()).transpose()?;
        let states = self.tape.as_mut().map(|tape| std::mem::take(&mut tape.states)).unwrap_or_default();
        let tape = self.team.clone().run(|| self.forward(schedule, request, states.with_room(room), viewing))?;
        Ok(self.tape.insert(tape).evaluation)
    }

    fn room_for_states(&mut self) -> Result<usize> {
        if let Some(room) = self.room {
            return Ok(room);
        }
        let budget = self.device.discretisation()?.needs.budget(&self.options, true)?;
        if budget.segment < self.device.scenario.time.steps {
            log::info!(
                "the trajectory does not fit in memory; the adjoint recomputes it in segments of {} steps",
                budget.segment
            );
        }
        Ok(*self.room.insert(budget.room))
    }

    /// `states` is an empty trajectory, with the room that the request needs.
    fn forward(
        &mut self,
        schedule: &Schedule,
        request: Request,
        mut states: Trajectory,
        viewing: Viewing,
    ) -> Result<Tape> {
        let clock = Instant::now();
        let scenario = &self.device.scenario;
        let (resumed, account) = viewing.bookmark.map(|bytes| Bookmark::read(bytes, &self.origin)).transpose()?.unzip();
        let mut account = account.unwrap_or_else(|| Account::new(&schedule.intervals));
        let accounted_for = resumed.as_ref().map(|origin| origin.record.steps());
        let mut observing = Duration::ZERO;
        let mut after_step = |reached: Reached| {
            let step = reached.record.steps();
            if accounted_for != Some(step) {
                account.add(&mut self.assessor, &schedule.intervals, reached)?;
            }
            let shown = Instant::now();
            (viewing.observer)(&Snapshot { scenario, start: &self.origin, reached, account: &account })?;
            observing += shown.elapsed();
            let time = reached.record.time();
            if time < scenario.time.end {
                self.options.step(viewing.stage, step, scenario.time.steps_expected_at(step, time))?;
            }
            Ok(())
        };
        let accuracy = request.accuracy.in_scenario(scenario);
        let course = Course { drive: Drive::Control(schedule), accuracy, guide: &request.guide };
        let record =
            self.simulator.run(resumed.as_ref().unwrap_or(&self.origin), course, &mut states, &mut after_step)?;
        Ok(Tape {
            evaluation: account.close(&self.device, schedule)?,
            schedule: schedule.clone(),
            accuracy: request.accuracy,
            was_guided: request.guide.record().is_some(),
            account,
            record: record.into(),
            states,
            duration: clock.elapsed() - observing,
        })
    }

    /// Whether a gradient has been asked for.
    pub fn has_adjoint(&self) -> bool {
        !self.adjoints.is_empty()
    }

    /// That of the latest forward run.
    pub fn record(&self) -> Option<Arc<Record>> {
        self.tape.as_ref().map(|tape| tape.record.clone()).or_else(|| self.inherited.clone())
    }

    /// Those of each constraint in the latest forward run.
    pub fn readings(&self) -> &[Vec<Reading>] {
        self.tape.as_ref().map_or(&[], |tape| &tape.account.readings)
    }

    /// The wall time of the latest forward run, without its observer's.
    pub fn forward_time(&self) -> Duration {
        self.tape.as_ref().map_or(Duration::ZERO, |tape| tape.duration)
    }

    pub fn work(&self) -> Work {
        let record = self.record().unwrap_or_default();
        Work { effort: self.simulator.stepper.effort(), steps: record.steps(), split_steps: record.split_steps() }
    }

    /// The largest share of a target's volume that still moved at the end of its relaxation.
    pub fn unsettled(&self) -> f64 {
        self.assessor.targets().iter().map(|target| target.unsettled).fold(0.0, f64::max)
    }
}
