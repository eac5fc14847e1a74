//! The search for a programme, whose channels are either on or off.
//!
//! It starts from a plan. IPOPT then varies the channels near that as if they could have any value, under a growing
//! price on those in between, and the result is rounded. If the switching times may move, IPOPT moves those instead,
//! or afterwards if the plan misses its target. A stage's result counts only if it is better on the scenario's own grid.

mod variables;
mod verdict;

use std::ops::ControlFlow;
use std::path::PathBuf;

use variables::{Timetable, Trial, Variables};
use verdict::Verdict;

use super::grids::Grids;
use crate::diagnosis::hop_time;
use crate::error::{Error, ErrorKind, Result};
use crate::ipopt::Value;
use crate::problem::plan::{self, Plan};
use crate::problem::{Control, Problem, levels};
use crate::scenario::{Frames, Scenario};
use crate::search::{Checkpoint, Hierarchy, Iteration, Outcome, Search, Status};

/// In the relaxed stages, as shares of the objective at their start.
const PRICES: [f64; 2] = [0.0, 1.0];
/// The shares of their most at which channels that are off and on begin there. Below its threshold, a channel has no gradient.
const RELAXED_START: [f64; 2] = [0.3, 0.9];
/// The most iterations of a relaxed stage, and of that of the times. The objective of a drop that splits is too rough
/// for more to pay.
const MOST_ITERATIONS: [i32; 2] = [6, 10];
const MOST_BACKTRACKS: i32 = 2;
/// The first guess of a frame's duration in times of a hop, and of a nudge's.
const FIRST_DURATIONS: [f64; 2] = [1.2, 0.3];

pub struct OnOff<'a, 'b> {
    grids: &'a mut Grids<'b>,
    scenario: Scenario,
    /// On the scenario's own grid.
    problem: Problem,
    best: Timetable,
    verdict: Option<Verdict>,
    state: Checkpoint,
    status: Status,
}

/// Takes up `state`, and leaves it as the search ends. The problem that it gives has the times of the result.
pub fn search(grids: &mut Grids, state: &mut Checkpoint) -> Result<(Outcome, Option<Problem>)> {
    let device = grids.finest.clone();
    let (scenario, basis) = (&device.scenario, &device.basis);
    if scenario.own_objective.is_some() && scenario.shortest_interval().is_some() {
        return Err(Error::input("control.shortest_interval: an objective of one's own needs fixed times"));
    }
    let (plan, is_given) = (Plan::new(scenario), state.control.largest() > 0.0);
    let frames =
        plan.as_ref().filter(|_| !is_given).map_or_else(|| basis.rounded(&state.control), |plan| plan.frames.clone());
    let mut search = OnOff {
        problem: Problem::on(&device, grids.options)?,
        scenario: scenario.clone(),
        best: Timetable { control: basis.switched(&frames), times: basis.times.clone() },
        verdict: None,
        state: state.clone(),
        status: Status::NoMoreImprovement,
        grids,
    };
    let (status, error) = match search.run(plan.as_ref(), is_given) {
        Ok(()) => (search.status, None),
        Err(error) if error.kind() == ErrorKind::Interrupted => (Status::Interrupted, None),
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Output) => return Err(error),
        Err(error) => (Status::Failed, Some(error)),
    };
    let OnOff { mut problem, best, verdict, state: reached, grids, .. } = search;
    let evaluation = verdict.map(|verdict| verdict.evaluation);
    if verdict.is_some_and(|verdict| verdict.misses) && status != Status::Interrupted {
        grids.warn("no programme that was found reaches the target; allow more frames, more time or more voltage");
    }
    grids.switch_at(&best.times)?;
    problem.switch_at(&best.times);
    *state = Checkpoint { control: best.control, objective: evaluation.map(|own| own.objective), ..reached };
    let switch_times =
        Some(best.times[1..best.times.len() - 1].to_vec()).filter(|_| scenario.shortest_interval().is_some());
    Ok((Outcome { switch_times, ..state.outcome(status, evaluation, error) }, Some(problem)))
}

impl OnOff<'_, '_> {
    fn run(&mut self, plan: Option<&Plan>, is_given: bool) -> Result<()> {
        let (shortest, mut start) = (self.scenario.shortest_interval(), self.best.clone());
        let mut first = self.consider(start.clone())?;
        if let Some((plan, hop)) = plan.filter(|_| shortest.is_some() && !is_given).zip(hop_time(&self.problem.device))
        {
            let guessed = start.within(shortest, |frame| hop * FIRST_DURATIONS[usize::from(plan.is_nudge[frame])]);
            if guessed != start {
                let verdict = self.consider(guessed.clone())?;
                (start, first) = if verdict.misses && !first.misses { (start, first) } else { (guessed, verdict) };
            }
        }
        if self.state.level <= PRICES.len() && (shortest.is_none() || plan.is_none() || first.misses) {
            self.relax(plan.is_some(), first.evaluation.objective)?;
            if self.best.control != start.control {
                start = self.best.clone();
            }
        }
        let count = start.intervals_before_the_last_change();
        let Some(shortest) = shortest.filter(|_| count > 0) else { return Ok(()) };

        // How a drop divides depends too much on the interface's thickness for a coarser grid to be of use.
        let grid = if plan.is_some_and(|plan| !plan.divides) { self.coarse(1.0) } else { self.scenario.clone() };
        self.state.level = self.levels();
        let (variables, start) = (Variables::Durations { count, shortest }, start.within(Some(shortest), |_| f64::MAX));
        let found = self.solve(&mut Problem::new(&grid, self.grids.options)?, &variables, &start)?;
        self.consider(found).map(drop)
    }

    fn levels(&self) -> usize {
        PRICES.len() + usize::from(self.scenario.shortest_interval().is_some())
    }

    fn coarse(&self, softening: f64) -> Scenario {
        let coarse = levels::coarsen(&self.scenario)
            .filter(|_| self.scenario.tuning.levels > 1 && self.scenario.own_objective.is_none());
        coarse.unwrap_or_else(|| self.scenario.clone()).amended(&|own| own.physics.softening = softening)
    }

    /// Keeps a programme if it is the best so far.
    fn consider(&mut self, timetable: Timetable) -> Result<Verdict> {
        self.problem.switch_at(&timetable.times);
        let verdict = Verdict::new(&mut self.problem, &timetable.control)?;
        let (which, fate) =
            (if self.verdict.is_some() { "new" } else { "first" }, if verdict.misses { "misses" } else { "reaches" });
        log::info!("the {which} programme {fate} the target, with the objective {:.7e}", verdict.evaluation.objective);
        if self.verdict.is_none_or(|best| verdict.is_better_than(&best)) {
            (self.best, self.verdict) = (timetable, Some(verdict));
        }
        Ok(verdict)
    }

    /// With a plan, only the channels near the best programme vary.
    fn relax(&mut self, has_plan: bool, objective: f64) -> Result<()> {
        let (device, mut relaxed) = (self.problem.device.clone(), self.best.clone());
        let (on, columns) = (device.basis.rounded(&relaxed.control), device.basis.channels.len());
        let near: Frames = if has_plan { plan::near(&self.scenario, &on) } else { vec![vec![true; columns]; on.len()] };
        let most = |index: usize| (index, device.basis.channels[index % columns].bounds[1]);
        let free = near.iter().flatten().enumerate().filter(|(_, is_near)| **is_near).map(|(index, _)| most(index));
        let coefficients: Vec<(usize, f64)> = free.filter(|(_, most)| *most > 0.0).collect();
        if coefficients.is_empty() {
            return Ok(());
        }
        for &(index, most) in &coefficients {
            relaxed.control.values_mut()[index] =
                most * RELAXED_START[usize::from(on[index / columns][index % columns])];
        }
        let mut problem = Problem::new(&self.coarse(levels::SOFTENING[1]), self.grids.options)?;
        for (price, level) in PRICES.into_iter().zip(1..) {
            self.state.level = level;
            let variables = Variables::Shares { coefficients: coefficients.clone(), price: price * objective };
            relaxed = self.solve(&mut problem, &variables, &relaxed)?;
        }
        self.consider(Timetable { control: device.basis.switched(&device.basis.rounded(&relaxed.control)), ..relaxed })
            .map(drop)
    }

    /// One stage, which gives the best that it has seen.
    fn solve(&mut self, problem: &mut Problem, variables: &Variables, base: &Timetable) -> Result<Timetable> {
        let mut tuning = self.scenario.tuning.clone();
        let most = MOST_ITERATIONS[usize::from(self.state.level > PRICES.len())];
        let own = [("max_iter", most), ("accept_after_max_steps", MOST_BACKTRACKS)];
        let own: Vec<_> = own.into_iter().filter(|(name, _)| tuning.ipopt_option(name).is_none()).collect();
        tuning.ipopt.extend(own.into_iter().map(|(name, value)| (name.into(), Value::Integer(value))));
        let mut search = Search::new(&tuning, Checkpoint::fresh(variables.start(base)));
        let (outcome, _) = search.run(&mut Stage { trial: Some(Trial::new(problem, variables, base)), whole: self })?;
        self.state.iterations += search.state.iterations;
        self.state.seconds += search.state.seconds;
        match (outcome.status, outcome.error) {
            (Status::Interrupted, _) => return Err(Error::interrupted()),
            (_, Some(error)) if error.kind() == ErrorKind::Callback => return Err(error),
            // What was found until then may still be better.
            (_, Some(error)) => log::info!("level {} ended: {error}", self.state.level),
            (status, None) => self.status = status,
        }
        Ok(variables.timetable(base, &outcome.control))
    }
}

/// A stage as a search of one level. Its observers see the best programme, and never IPOPT's variables.
struct Stage<'a, 'b, 'c, 'd> {
    trial: Option<Trial<'a>>,
    whole: &'b mut OnOff<'c, 'd>,
}

impl<'a> Hierarchy for Stage<'a, '_, '_, '_> {
    type Level = Trial<'a>;

    fn levels(&self) -> usize {
        1
    }

    fn objective_on(&mut self, _: usize) -> Result<Trial<'a>> {
        Ok(self.trial.take().expect("a search of one level asks once"))
    }

    fn log(&self, _: usize) -> Option<PathBuf> {
        self.whole.grids.log_of(self.whole.state.level, self.whole.levels())
    }

    fn observe(&mut self, iteration: &Iteration) -> Result<ControlFlow<()>> {
        let (levels, OnOff { grids, best, verdict, state, .. }) = (self.whole.levels(), &mut *self.whole);
        let control: Control = best.control.clone();
        let checkpoint = Checkpoint {
            iterations: state.iterations + iteration.checkpoint.iterations,
            seconds: state.seconds + iteration.checkpoint.seconds,
            objective: verdict.map(|own| own.evaluation.objective),
            control: control.clone(),
            ..state.clone()
        };
        grids.observe(&Iteration { level: state.level, levels, control, checkpoint, ..iteration.clone() })
    }
}
