//! Forward runs that add up the objective, and the adjoint run over what one of them has left.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use super::measures::{self, Rim};
use super::snapshot::Snapshot;
use crate::control::{Control, Schedule};
use crate::error::Result;
use crate::forward::{Evaluation, ForwardModel, Observer, Purpose, TargetView};
use crate::linalg::Effort;
use crate::model::Adjoint;
use crate::problem::objective::{Account, Cost, Goal, own_term};
use crate::problem::stepping::{
    Accuracy, Backward, Course, Drive, Guide, Origin, Reached, Record, Simulator, Trajectory,
};
use crate::problem::{Device, Options, Stage};
use crate::team::Team;

/// What the solvers may leave in a run that is only drawn.
const PICTURE_ERROR: f64 = 1e-4;

pub struct PhaseField {
    pub device: Arc<Device>,
    pub options: Options,
    goal: Option<Goal>,
    simulator: Simulator,
    origin: Origin,
    team: Arc<Team>,
    /// That of the latest forward run, which saves repeating it, and whose memory the next one reuses.
    tape: Option<Tape>,
    /// Both are made when the first gradient is wanted: how many states fit in memory, and the adjoint's own.
    room: Option<usize>,
    adjoint: Option<Adjoint>,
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
struct Tape {
    schedule: Schedule,
    accuracy: Accuracy,
    was_guided: bool,
    evaluation: Evaluation,
    account: Account,
    record: Arc<Record>,
    states: Trajectory,
    /// Its wall time, without its observer's.
    duration: Duration,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Gradient {
    pub evaluation: Evaluation,
    pub by_control: Control,
    /// By each time between two intervals, if the scenario lets those move.
    pub by_switches: Option<Vec<f64>>,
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

    fn targets(&self) -> Vec<TargetView> {
        let scenario = &self.device.scenario;
        let mut views = Vec::new();
        for (target, shapes) in self.goal.iter().flat_map(|goal| &goal.targets).zip(scenario.target_shapes()) {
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
        let scenario = &device.scenario;
        let team = options.team(device.discretisation.cells())?;
        let mut origin = device.discretisation.origin();
        let goal =
            team.run(|| scenario.tracking.as_ref().map(|tracking| Goal::new(scenario, tracking, &mut origin, options)));
        Ok(Self {
            device: device.clone(),
            options: options.clone(),
            goal: goal.transpose()?,
            simulator: Simulator::new(origin.model.clone(), &scenario.time),
            origin,
            team: Arc::new(team),
            tape: None,
            room: None,
            adjoint: None,
        })
    }

    pub fn value(&mut self, schedule: &Schedule, request: Request) -> Result<Evaluation> {
        match &self.tape {
            Some(tape) if tape.answers(schedule, &request) => Ok(tape.evaluation),
            _ => self.solve(
                schedule,
                request,
                Viewing { stage: Stage::Forward, observer: &mut |_| Ok(()), bookmark: None },
            ),
        }
    }

    pub fn gradient(&mut self, schedule: &Schedule, request: Request) -> Result<Gradient> {
        self.value(schedule, Request { is_for_adjoint: true, ..request })?;
        let mut tape = self.tape.take().expect("a run that succeeds leaves its tape");
        let gradient = self.team.clone().run(|| self.backward(&mut tape));
        self.tape = Some(tape);
        gradient
    }

    /// A forward run in the memory of the last tape, which its own replaces.
    fn solve(&mut self, schedule: &Schedule, request: Request, viewing: Viewing) -> Result<Evaluation> {
        self.device.basis.admit(&schedule.control)?;
        let room = request.is_for_adjoint.then(|| self.room_for_states()).transpose()?;
        let states = self.tape.as_mut().map(|tape| std::mem::take(&mut tape.states)).unwrap_or_default();
        let tape = self.team.clone().run(|| self.forward(schedule, request, states.with_room(room), viewing))?;
        Ok(self.tape.insert(tape).evaluation)
    }

    fn room_for_states(&mut self) -> Result<usize> {
        if let Some(room) = self.room {
            return Ok(room);
        }
        let budget = self.device.discretisation.needs.budget(&self.options, true)?;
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
                account.add(&self.device, self.goal.as_mut(), &schedule.intervals, reached)?;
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

    /// States that the tape does not hold are recomputed in its room.
    fn backward(&mut self, tape: &mut Tape) -> Result<Gradient> {
        let Tape { schedule, record, states, account, .. } = tape;
        let scenario = &self.device.scenario;
        let simulator = &mut self.simulator;
        simulator.go_to(record.latest());
        simulator.stepper.discard_factors();
        let adjoint = self.adjoint.get_or_insert_with(|| Adjoint::new(&simulator.model));
        adjoint.start(&simulator.model);
        let mut backward = Backward {
            adjoint,
            schedule,
            tolerance_factor: tape.accuracy.tolerance_factor(&simulator.physics),
            gradient: Cost::gradient(&self.device, schedule),
            by_stretch: account.in_proportion.clone(),
        };
        let drive = Drive::Control(schedule);
        let steps = record.steps();
        for number in (1..=steps).rev() {
            if states.around(number).is_none() {
                let first = states.restore() + 1;
                for again in (first..=number).map(|again| record.step(again)) {
                    self.options.step(Stage::Adjoint, steps - number, steps)?;
                    let (past, next) = states.push();
                    let taken = simulator.advance(backward.repetition(again, again.number == first), past, next);
                    taken.map_err(|failure| simulator.explain(failure, drive, again))?;
                }
                simulator.stepper.discard_factors();
            }
            self.options.step(Stage::Adjoint, steps - number, steps)?;
            let step = record.step(number);
            let (past, state) = states.around(number).expect("the states up to this step were recomputed");
            let load = backward.adjoint.phi_load();
            if let Some(goal) = &mut self.goal {
                goal.add_derivative(step, &simulator.model, state.phi(), load);
            }
            if let Some((_, slopes)) = own_term(scenario, step, &simulator.model, state.phi())? {
                load.iter_mut().zip(slopes).for_each(|(load, slope)| *load += slope);
            }
            let undone = simulator.step_back(&mut backward, step, past, state);
            undone.map_err(|failure| simulator.explain(failure, drive, step).within("in the adjoint"))?;
        }
        let by_switches = |_| account.by_switches(self.goal.as_ref(), &schedule.intervals, &backward.by_stretch);
        Ok(Gradient {
            evaluation: tape.evaluation,
            by_switches: scenario.shortest_interval().map(by_switches),
            by_control: backward.gradient,
        })
    }

    /// Whether a gradient has been asked for.
    pub fn has_adjoint(&self) -> bool {
        self.adjoint.is_some()
    }

    /// That of the latest forward run.
    pub fn record(&self) -> Option<Arc<Record>> {
        self.tape.as_ref().map(|tape| tape.record.clone())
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
        self.goal.iter().flat_map(|goal| &goal.targets).map(|target| target.unsettled).fold(0.0, f64::max)
    }
}
