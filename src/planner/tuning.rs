//! IPOPT moves the times and the voltages of a cut's steps. Outlines have no adjoint, so it gets differences.

use rayon::prelude::*;

use super::lab::{Dose, Lab};
use super::mutation::Step;
use super::search::Mark;
use crate::forward::Drop;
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

pub struct Tuning<'a> {
    pub lab: &'a Lab<'a>,
    pub start: &'a [Swarm],
    pub steps: &'a [Step],
    pub judge: &'a (dyn Fn(&[Drop]) -> Option<Mark> + Sync),
}

pub struct Tuned {
    /// For each step.
    pub doses: Vec<Dose>,
    pub iterations: usize,
}

struct Problem<'a> {
    tuning: &'a Tuning<'a>,
    /// The best variables so far, with their objective.
    best: (Vec<f64>, f64),
    iterations: usize,
}

impl Tuning<'_> {
    /// The result is no worse than the steps as they are.
    pub fn run(&self) -> Tuned {
        let feasible = self.feasible();
        let untuned: Vec<f64> = feasible.bounds().map(|[_, upper]| upper).collect();
        let brief = self.lab.brief;
        let shortened = |hops: f64| {
            let of_step =
                |step: &Step| STRETCH * (hops * brief.hop_time / (step.frames as f64 * brief.frame_time)).ln();
            let mut x: Vec<f64> = self.steps.iter().flat_map(|step| [of_step(step), 0.0]).collect();
            feasible.clamp(&mut x);
            x
        };
        let mut problem = Problem { tuning: self, best: (untuned.clone(), f64::INFINITY), iterations: 0 };
        for x in [untuned].into_iter().chain(STARTS.map(shortened)) {
            problem.objective(&x);
        }
        let options = [("max_iter", Value::Integer(ITERATIONS)), ("accept_after_max_steps", Value::Integer(2))];
        let options = options.map(|(name, value)| (name.to_owned(), value));
        let mut iterate = Iterate::cold(&problem.best.0, &feasible);
        // However it ends, the best point that it has seen counts.
        let _ = Turn::take().and_then(|turn| turn.solve(&mut problem, &feasible, &mut iterate, &options, None));
        Tuned { doses: self.doses(&problem.best.0), iterations: problem.iterations }
    }

    /// Each step has the logarithms of its duration and of its pull.
    fn feasible(&self) -> FeasibleSet {
        let brief = self.lab.brief;
        let shortest = brief.shortest_frame.map_or(0.0, |shortest| (shortest / brief.frame_time).min(1.0).ln());
        let weakest = if brief.varies_voltage { WEAKEST.ln() } else { 0.0 };
        FeasibleSet::new(self.steps.iter().flat_map(|_| [[STRETCH * shortest, 0.0], [STRETCH * weakest, 0.0]]))
    }

    fn doses(&self, x: &[f64]) -> Vec<Dose> {
        // Above saturation a voltage changes nothing, so the variables begin there.
        let saturation = self.lab.worlds[0].share_that_saturates();
        let dose = |x: &[f64]| Dose {
            frame_time: self.lab.brief.frame_time * (x[0] / STRETCH).exp(),
            gain: if x[1] < 0.0 { saturation * (x[1] / STRETCH).exp() } else { 1.0 },
        };
        x.chunks(2).map(dose).collect()
    }

    /// The square of the worst error, and the price of the time.
    fn value(&self, x: &[f64]) -> Option<f64> {
        let doses = self.doses(x);
        let error_in = |(world, start): (usize, &Swarm)| {
            let mut swarm = start.clone();
            let mut steps = self.steps.iter().zip(&doses);
            let is_followed =
                steps.all(|(step, &dose)| self.lab.play_with(world, &mut swarm, &step.on, step.frames, dose));
            (self.judge)(&swarm.drops().list).filter(|_| is_followed && swarm.splits == 1).map(|mark| mark.error)
        };
        let errors: Vec<f64> = self.start.par_iter().enumerate().map(error_in).collect::<Option<_>>()?;
        let shares = doses.iter().map(|dose| dose.frame_time / self.lab.brief.frame_time);
        Some(errors.into_iter().fold(0.0, f64::max).powi(2) + PRICE_OF_TIME * shares.sum::<f64>() / doses.len() as f64)
    }
}

impl Tnlp for Problem<'_> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        let mut x = x.to_vec();
        self.tuning.feasible().clamp(&mut x);
        let value = self.tuning.value(&x)?;
        if value < self.best.1 {
            self.best = (x, value);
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
