//! The stages in their order, and the best programme that they have found.

use std::sync::Arc;

use super::durations::{self, Durations};
use super::judge::{Arrival, Merit};
use super::shares::{self, Shares};
use super::stage::StageSearch;
use crate::control::Schedule;
use crate::diagnosis::hops;
use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::Value;
use crate::problem::{Device, Problem, levels};
use crate::run::grids::Grids;
use crate::run::plan::first_plan;
use crate::scenario::Scenario;
use crate::search::{self, Checkpoint, Objective, Outcome, Status};

/// That of each relaxed stage, as a share of the best objective. These are the first levels, and the times' is the last.
const PRICES: [f64; 2] = [0.0, 1.0];
const LEVEL_OF_TIMES: usize = PRICES.len() + 1;
/// The objective of a drop that splits is too rough for more iterations to pay.
const RELAXED_ITERATIONS: i32 = 6;
/// Without a plan, the stages have to find the whole programme.
const ITERATIONS_WITHOUT_PLAN: i32 = 25;
const ITERATIONS_OF_TIMES: i32 = 10;
/// Rounding a programme loses more than a stage that starts from a plan could gain below this.
const IMPROVEMENT_OF_PLAN: f64 = 0.03;
const MOST_BACKTRACKS: i32 = 2;
/// The first guess of a frame's duration, in times of a hop.
const FIRST_HOP: f64 = 1.2;

struct OnOff<'a, 'b> {
    grids: &'a mut Grids<'b>,
    device: Arc<Device>,
    /// On the scenario's own grid.
    problem: Problem,
    /// Whether it starts from a plan, or from a programme that stands for one.
    has_plan: bool,
    /// Its best is always a programme that has been judged, or is about to be.
    state: &'a mut Checkpoint,
    merit: Option<Merit>,
    status: Status,
}

/// Takes up `state`, and leaves it as the search ends.
pub fn search(grids: &mut Grids, state: &mut Checkpoint) -> Result<(Outcome, Option<Problem>)> {
    let device = grids.finest.clone();
    let scenario = &device.scenario;
    if scenario.own_objective.is_some() && scenario.shortest_interval().is_some() {
        return Err(Error::input("control.shortest_interval: an objective of one's own needs fixed times"));
    }
    let frames = device.basis.rounded(&state.best.control);
    state.best = Schedule::new(device.basis.switched(&frames), state.best.intervals.clone());

    let problem = Problem::on(&device, grids.options)?;
    let mut search = OnOff {
        grids,
        device: device.clone(),
        problem,
        has_plan: false,
        state,
        merit: None,
        status: Status::NoMoreImprovement,
    };
    let (status, error) = match search.run() {
        Ok(()) => (search.status, None),
        Err(error) if error.kind() == ErrorKind::Interrupted => (Status::Interrupted, None),
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Output) => return Err(error),
        Err(error) => (Status::Failed, Some(error)),
    };
    let mut outcome = search.state.outcome(status, search.merit.map(|merit| merit.evaluation), error);
    outcome.switch_times = scenario.shortest_interval().map(|_| search.state.best.intervals.switches().to_vec());
    Ok((outcome, Some(search.problem)))
}

impl OnOff<'_, '_> {
    fn run(&mut self) -> Result<()> {
        let shortest = self.device.scenario.shortest_interval();
        let is_blank = self.state.is_blank();
        if is_blank && let Some(plan) = first_plan(&self.device, self.grids.options)? {
            self.state.best = plan.schedule;
            if let Some(shortfall) = plan.shortfall {
                self.grids.warn("plan", format!("the search starts from a plan that falls short: {shortfall}"));
            }
        }
        self.has_plan = self.device.scenario.starts_from_plan() && self.state.best.control.largest() > 0.0;
        let mut start = self.state.best.clone();
        let may_be_last = self.has_plan && self.state.iterations == 0 && shortest.is_none();
        let mut merit = if may_be_last { self.consider_as_last()? } else { self.consider(&start)? };
        if may_be_last && merit.arrival == Arrival::Reaches {
            self.status = Status::OnTarget;
            return Ok(());
        }
        if let Some(guess) = self.guess_of_times().filter(|guess| is_blank && *guess != start) {
            let of_guess = self.consider(&guess)?;
            if of_guess.arrival <= merit.arrival {
                start = guess;
                merit = of_guess;
            }
        }

        let only_times_are_open = shortest.is_some() && self.has_plan && merit.arrival != Arrival::Misses;
        if self.state.level < LEVEL_OF_TIMES && (self.state.stage.is_some() || !only_times_are_open) {
            self.relax()?;
            if self.state.best.control != start.control {
                start = self.state.best.clone();
            }
        }
        match shortest {
            Some(shortest) if durations::timed_frames(&start) > 0 => self.move_times(&start, shortest),
            _ => Ok(()),
        }
    }

    /// For a search that begins with the plan, and may move the times: each frame lasts a little longer than a hop.
    fn guess_of_times(&self) -> Option<Schedule> {
        let shortest = self.device.scenario.shortest_interval()?;
        let hop = self.longest_hop().filter(|_| self.has_plan)?;
        Some(durations::clamped(&self.state.best, shortest, |_| FIRST_HOP * hop))
    }

    fn longest_hop(&self) -> Option<f64> {
        hops(&self.device).iter().filter_map(|hop| hop.hop_time).reduce(f64::max)
    }

    /// Keeps a programme if it is the best so far.
    fn consider(&mut self, programme: &Schedule) -> Result<Merit> {
        let merit = Merit::of(programme, &mut self.problem)?;
        self.take(programme, merit)?;
        Ok(merit)
    }

    /// The same for the start, if the search is likely to end with it.
    fn consider_as_last(&mut self) -> Result<Merit> {
        let (evaluation, verdict) = self.grids.replay(self.state, &mut self.problem)?;
        let merit = Merit::new(evaluation, verdict.as_ref());
        self.take(&self.state.best.clone(), merit)?;
        Ok(merit)
    }

    fn take(&mut self, programme: &Schedule, merit: Merit) -> Result<()> {
        log::info!("the {} programme {merit}", if self.merit.is_some() { "new" } else { "first" });
        if self.merit.is_none_or(|best| merit.is_better_than(best)) {
            self.merit = Some(merit);
            self.state.best = programme.clone();
            self.state.objective = Some(merit.evaluation.objective);
        }
        self.grids.keep(self.state)
    }

    /// With a plan, only the channels near the best programme vary.
    fn relax(&mut self) -> Result<()> {
        let device = self.device.clone();
        let on = device.basis.rounded(&self.state.best.control);
        let may_vary = match device.scenario.chip.as_ref().filter(|_| self.has_plan) {
            Some(chip) => chip.channels_near(&on),
            None => vec![vec![true; device.basis.channels.len()]; on.len()],
        };
        let free = shares::free_coefficients(&device.basis, &may_vary);
        if free.is_empty() {
            return Ok(());
        }
        let objective = self.state.objective.unwrap_or(0.0);
        let mut problem = Problem::new(&levels::softened(&self.coarse(), levels::MILD_SOFTENING), self.grids.options)?;
        let mut relaxed = shares::loosened(&self.state.best, &free);
        let first_level = if self.state.stage.is_some() { self.state.level } else { 1 };
        for level in first_level..LEVEL_OF_TIMES {
            if level > first_level {
                self.state.stage = None;
            }
            self.state.level = level;
            let shares = Shares::new(&mut problem, relaxed.clone(), &free, PRICES[level - 1] * objective);
            relaxed = self.solve(shares, relaxed, RELAXED_ITERATIONS)?;
        }
        let rounded = device.basis.switched(&device.basis.rounded(&relaxed.control));
        self.conclude_stage(&Schedule::new(rounded, relaxed.intervals))
    }

    fn move_times(&mut self, start: &Schedule, shortest: f64) -> Result<()> {
        self.state.level = LEVEL_OF_TIMES;
        self.grids.keep(self.state)?;
        // How a drop divides depends too much on the interface's thickness for a coarser grid to be of use.
        let is_coarse = self.has_plan && !self.device.scenario.divides();
        let grid = if is_coarse { self.coarse() } else { self.device.scenario.clone() };
        let mut problem = Problem::new(&grid, self.grids.options)?;
        let start = self.state.stage.as_ref().map_or(start, |stage| &stage.best);
        let start = durations::clamped(start, shortest, |_| f64::MAX);
        // A drop that is cut off at the last moment has the right volume, but never reaches its place.
        let settling = FIRST_HOP * self.longest_hop().unwrap_or(0.0);
        let durations = Durations::new(&mut problem, start.clone(), shortest, settling);
        let found = self.solve(durations, start, ITERATIONS_OF_TIMES)?;
        self.conclude_stage(&found)
    }

    fn coarse(&self) -> Scenario {
        let scenario = &self.device.scenario;
        let may_coarsen = scenario.tuning.levels > 1 && scenario.own_objective.is_none();
        levels::coarsen(scenario).filter(|_| may_coarsen).unwrap_or_else(|| scenario.clone())
    }

    /// One stage, from `start` or from where it was interrupted. It gives the best that it has seen.
    fn solve(&mut self, objective: impl Objective, start: Schedule, iterations_from_plan: i32) -> Result<Schedule> {
        let most_iterations = if self.has_plan { iterations_from_plan } else { ITERATIONS_WITHOUT_PLAN };
        let mut tuning = self.device.scenario.tuning.clone();
        let has_own_limit = tuning.ipopt_option("max_iter").is_some();
        if self.has_plan {
            tuning.min_improvement = tuning.min_improvement.or(tuning.is_tuned.then_some(IMPROVEMENT_OF_PLAN));
        } else {
            // A barrier would leave the idle channels half on, to be rounded either way.
            tuning.finishes = tuning.is_tuned;
        }
        for (name, value) in [("max_iter", most_iterations), ("accept_after_max_steps", MOST_BACKTRACKS)] {
            if tuning.ipopt_option(name).is_none() {
                tuning.ipopt.push((name.into(), Value::Integer(value)));
            }
        }
        let levels = PRICES.len() + usize::from(self.device.scenario.shortest_interval().is_some());
        let mut stage = self.state.take_stage().unwrap_or_else(|| Checkpoint::fresh(start));
        let mut hierarchy = StageSearch { objective: Some(objective), grids: self.grids, before: self.state, levels };
        let found = search::search(&tuning, &mut hierarchy, &mut stage);
        *self.state = self.state.with_stage(&stage);
        let (outcome, _) = found?;
        match (outcome.status, outcome.error) {
            (Status::Interrupted, _) => return Err(Error::interrupted()),
            (_, Some(error)) if matches!(error.kind(), ErrorKind::Callback | ErrorKind::Output) => return Err(error),
            // What was found until then may still be better.
            (_, Some(error)) => log::info!("level {} ended: {error}", self.state.level),
            (Status::IterationLimit, None) if !has_own_limit => self.status = Status::NoMoreImprovement,
            (status, None) => self.status = status,
        }
        Ok(stage.best)
    }

    /// Until a stage's result is judged, a search that is interrupted has to come back to it.
    fn conclude_stage(&mut self, found: &Schedule) -> Result<()> {
        let merit = Merit::of(found, &mut self.problem)?;
        self.state.stage = None;
        self.take(found, merit)
    }
}
