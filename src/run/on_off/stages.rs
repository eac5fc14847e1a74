//! The stages in their order, and the best programme that they have found.

use std::sync::Arc;
use std::time::Instant;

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
use crate::run::plan::{FirstPlan, first_plan};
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
/// Outlines and the phase field may differ by some per cent of a drop. A plan that misses is made anew, with these added.
const MORE_MARGIN: [f64; 2] = [0.05, 0.15];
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
        let is_planned_in_full = is_blank && self.plan()?;
        self.has_plan = self.device.scenario.starts_from_plan() && self.state.best.control.largest() > 0.0;
        let may_be_last = self.has_plan && self.state.iterations == 0 && shortest.is_none();
        let first = self.state.best.clone();
        let mut merit = if may_be_last { self.consider_as_last(&first)? } else { self.consider(&first)? };
        if may_be_last && is_planned_in_full {
            self.plan_with_more_margin()?;
        }
        if may_be_last && self.has_reached() {
            self.status = Status::OnTarget;
            return Ok(());
        }
        let mut start = self.state.best.clone();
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

    /// Starts from a plan, if there is one, and says whether that does all that is asked of outlines.
    fn plan(&mut self) -> Result<bool> {
        let Some(plan) = self.timed_plan(0.0)? else { return Ok(false) };
        self.state.best = plan.schedule;
        if let Some(shortfall) = &plan.shortfall {
            self.grids.warn("plan", format!("the search starts from a plan that falls short: {shortfall}"));
        }
        Ok(plan.shortfall.is_none())
    }

    /// As long as the plan misses in the phase field.
    fn plan_with_more_margin(&mut self) -> Result<()> {
        for more in MORE_MARGIN {
            if !self.has_reached()
                && let Some(plan) = self.timed_plan(more)?
                && plan.shortfall.is_none()
                && plan.schedule != self.state.best
            {
                self.consider_as_last(&plan.schedule)?;
            }
        }
        Ok(())
    }

    fn has_reached(&self) -> bool {
        self.merit.is_some_and(|merit| merit.arrival == Arrival::Reaches)
    }

    fn timed_plan(&mut self, more_margin: f64) -> Result<Option<FirstPlan>> {
        let clock = Instant::now();
        let plan = first_plan(&self.device, self.grids.options, more_margin);
        self.state.seconds += clock.elapsed().as_secs_f64();
        plan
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

    /// The same for one that the search is likely to end with.
    fn consider_as_last(&mut self, programme: &Schedule) -> Result<Merit> {
        let state = Checkpoint { best: programme.clone(), ..self.state.clone() };
        let (evaluation, verdict) = self.grids.replay(&state, &mut self.problem)?;
        let merit = Merit::new(evaluation, verdict.as_ref());
        self.take(programme, merit)?;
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
