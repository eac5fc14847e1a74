//! IPOPT moves the times and the voltages of a cut's steps. Outlines have no adjoint, so it gets differences.

use rayon::prelude::*;

use super::lab::{Dose, Lab};
use super::mutation::Step;
use super::search::{Found, Judge};
use crate::ipopt::{FeasibleSet, Iterate, Row, Tnlp, Turn, Value};
use crate::outlines::Swarm;

const ITERATIONS: i32 = 8;
/// Of a variable, all of which are logarithms. The steps of a run make smaller differences rough.
const DIFFERENCE: f64 = 0.04;
/// A variable counts so many times for IPOPT, which keeps its first steps short.
const STRETCH: f64 = 10.0;
/// The least share of the pull at saturation.
const WEAKEST: f64 = 0.4;
/// In squared tolerances: the price of taking as long as the untuned steps.
const PRICE_OF_TIME: f64 = 0.05;
/// In hops: the durations from which the best start is chosen, beside the untuned ones.
const STARTS: [f64; 3] = [1.5, 3.0, 6.0];
/// In hops: the longest step that is cut short to set a volume. A longer one has come to rest.
const LONGEST_NUDGE: f64 = 3.0;
/// In tolerances: how far the step's duration has to move the error to either side. It is cut by the second factor at a time.
const LEVERAGE: f64 = 0.6;
const SHORTER: f64 = 0.7;
const BISECTIONS: usize = 7;

pub struct Tuning<'a> {
    pub lab: &'a Lab<'a>,
    pub start: &'a [Swarm],
    pub steps: &'a [Step],
    pub judge: Judge<'a>,
}

pub struct Tuned {
    /// For each step.
    pub doses: Vec<Dose>,
    pub iterations: usize,
}

struct Problem<'a> {
    tuning: &'a Tuning<'a>,
    best: Vec<f64>,
    least_objective: f64,
    iterations: usize,
}

impl Tuning<'_> {
    /// The result is no worse than the `untuned` doses.
    pub fn run(&self, untuned: &[Dose]) -> Tuned {
        let feasible = self.feasible();
        let mut problem =
            Problem { tuning: self, best: self.variables(untuned), least_objective: f64::INFINITY, iterations: 0 };
        for hops in [f64::INFINITY].into_iter().chain(STARTS) {
            let doses = self.steps.iter().zip(untuned).map(|(step, &dose)| self.shortened(step, dose, hops));
            problem.objective(&self.variables(&doses.collect::<Vec<_>>()));
        }
        let options = [("max_iter", Value::Integer(ITERATIONS)), ("accept_after_max_steps", Value::Integer(2))];
        let options = options.map(|(name, value)| (name.to_owned(), value));
        let mut iterate = Iterate::cold(&problem.best, &feasible);
        // However it ends, the best point that it has seen counts.
        let _ = Turn::take().and_then(|turn| turn.solve(&mut problem, &feasible, &mut iterate, &options, None));
        Tuned { doses: self.doses(&problem.best), iterations: problem.iterations }
    }

    /// With the step of this `index` cut short just so that the first world has no error, if there is such a time.
    pub fn timed(&self, index: usize) -> Option<Found> {
        let usual = self.lab.brief.usual_dose();
        let shortest = self.lab.brief.shortest_frame?;
        let with_time = |frame_time: f64| {
            let mut doses = vec![usual; self.steps.len()];
            doses[index].frame_time = frame_time;
            doses
        };
        let error_at = |frame_time: f64| self.error_in(0, &with_time(frame_time));
        let mut long = self.shortened(&self.steps[index], usual, LONGEST_NUDGE).frame_time.max(shortest);
        let sign = error_at(long).filter(|error| error.abs() > LEVERAGE)?.signum();
        let mut short = long;
        while sign * error_at(short)? > -LEVERAGE {
            short = Some(short * SHORTER).filter(|&shorter| shorter >= shortest)?;
        }
        for _ in 0..BISECTIONS {
            let between = (short + long) / 2.0;
            *(if sign * error_at(between)? > 0.0 { &mut long } else { &mut short }) = between;
        }
        let doses = with_time((short + long) / 2.0);
        Some(Found { steps: self.steps.to_vec(), error: self.worst_error(&doses)?, doses })
    }

    /// So that the step lasts for at most so many hops.
    fn shortened(&self, step: &Step, dose: Dose, hops: f64) -> Dose {
        Dose { frame_time: dose.frame_time.min(hops * self.lab.brief.hop_time / step.frames as f64), ..dose }
    }

    /// Each step has the logarithms of its duration and of its pull.
    fn feasible(&self) -> FeasibleSet {
        let brief = self.lab.brief;
        let shortest = brief.shortest_frame.map_or(0.0, |shortest| (shortest / brief.frame_time).min(1.0).ln());
        let weakest = if brief.varies_voltage { WEAKEST.ln() } else { 0.0 };
        FeasibleSet::new(self.steps.iter().flat_map(|_| [[STRETCH * shortest, 0.0], [STRETCH * weakest, 0.0]]))
    }

    /// Of doses that have the full pull.
    fn variables(&self, doses: &[Dose]) -> Vec<f64> {
        doses.iter().flat_map(|dose| [STRETCH * (dose.frame_time / self.lab.brief.frame_time).ln(), 0.0]).collect()
    }

    fn doses(&self, x: &[f64]) -> Vec<Dose> {
        // Above saturation a voltage changes nothing, so the variables begin there.
        let saturation = self.lab.worlds[0].share_that_saturates();
        let dose = |&[duration, pull]: &[f64; 2]| Dose {
            frame_time: self.lab.brief.frame_time * (duration / STRETCH).exp(),
            gain: if pull < 0.0 { saturation * (pull / STRETCH).exp() } else { 1.0 },
        };
        x.as_chunks().0.iter().map(dose).collect()
    }

    fn error_in(&self, world: usize, doses: &[Dose]) -> Option<f64> {
        let mut swarm = self.start[world].clone();
        let mut steps = self.steps.iter().zip(doses);
        let is_followed = steps.all(|(step, &dose)| self.lab.play_with(world, &mut swarm, &step.on, step.frames, dose));
        (self.judge)(world, &swarm.drops().list).filter(|_| is_followed && swarm.splits == 1).map(|mark| mark.error)
    }

    fn worst_error(&self, doses: &[Dose]) -> Option<f64> {
        let worlds = (0..self.start.len()).into_par_iter();
        let errors: Vec<f64> = worlds.map(|world| self.error_in(world, doses)).collect::<Option<_>>()?;
        Some(errors.into_iter().map(f64::abs).fold(0.0, f64::max))
    }

    /// The square of the worst error, and the price of the time.
    fn value(&self, x: &[f64]) -> Option<f64> {
        let doses = self.doses(x);
        let shares = doses.iter().map(|dose| dose.frame_time / self.lab.brief.frame_time);
        Some(self.worst_error(&doses)?.powi(2) + PRICE_OF_TIME * shares.sum::<f64>() / doses.len() as f64)
    }
}

impl Tnlp for Problem<'_> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        let mut x = x.to_vec();
        self.tuning.feasible().clamp(&mut x);
        let value = self.tuning.value(&x)?;
        if value < self.least_objective {
            self.best = x;
            self.least_objective = value;
        }
        Some(value)
    }

    /// It looks downwards, since the variables start at their upper bounds.
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        let Some(here) = self.objective(x) else { return false };
        for (index, [lower, upper]) in self.tuning.feasible().bounds().enumerate() {
            let change = STRETCH * if x[index] - STRETCH * DIFFERENCE < lower { DIFFERENCE } else { -DIFFERENCE };
            let mut moved = x.to_vec();
            moved[index] += change;
            let there = (lower < upper).then(|| self.objective(&moved)).flatten();
            gradient[index] = there.map_or(0.0, |there| (there - here) / change);
        }
        true
    }

    fn iteration(&mut self, row: &Row) -> bool {
        self.iterations = row.iteration;
        !(self.tuning.lab.brief.is_stopped)()
    }
}
