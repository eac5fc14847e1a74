//! The durations of a programme's frames, as the variables of a search.

use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::forward::Value;
use crate::ipopt::FeasibleSet;
use crate::problem::Problem;
use crate::run::coefficients::request_of_search;
use crate::search::{Gradients, Objective, Rigour};
use crate::time::Intervals;

/// Each variable starts at this value, which makes IPOPT's first steps a fraction of its duration.
const AT_START: f64 = 5.0;
const AT_MOST: f64 = 12.5;

/// Those of the frames before the programme's last change. The others share the rest of the time.
pub struct Durations<'a> {
    problem: &'a mut Problem,
    base: Schedule,
    /// The time that a unit of each variable stands for.
    units: Vec<f64>,
    feasible: FeasibleSet,
}

/// How many frames come before the last change, and so have durations that matter.
pub fn timed_frames(programme: &Schedule) -> usize {
    let rows: Vec<&[f64]> = programme.control.rows().collect();
    rows.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(0, |last| last + 1)
}

/// With each timed frame cut down to its `longest`, but no shorter than `shortest`.
pub fn clamped(programme: &Schedule, shortest: f64, longest: impl Fn(usize) -> f64) -> Schedule {
    let timed = programme.intervals.durations().take(timed_frames(programme)).enumerate();
    lasting(programme, timed.map(|(frame, duration)| longest(frame).min(duration).max(shortest)))
}

/// With these durations of its first frames. The others share the rest of the time.
fn lasting(programme: &Schedule, durations: impl Iterator<Item = f64>) -> Schedule {
    let end = programme.intervals.end();
    let mut switches = Vec::new();
    let mut elapsed = 0.0;
    for duration in durations {
        elapsed += duration;
        switches.push(elapsed);
    }
    let others = programme.intervals.count() - switches.len();
    switches.extend((1..others).rev().map(|left| end - (end - elapsed) * left as f64 / others as f64));
    Schedule::new(programme.control.clone(), Intervals::new(switches, end))
}

impl<'a> Durations<'a> {
    /// The drops keep the time `settling` after the last change, or as much of it as `base` leaves them.
    pub fn new(problem: &'a mut Problem, base: Schedule, shortest: f64, settling: f64) -> Self {
        let end = base.intervals.end();
        let units: Vec<f64> =
            base.intervals.durations().take(timed_frames(&base)).map(|duration| duration / AT_START).collect();
        let mut feasible = FeasibleSet::new(units.iter().map(|unit| [shortest / unit, AT_MOST]));
        let shares_of_run: Vec<(usize, f64)> = units.iter().map(|unit| unit / end).enumerate().collect();
        let others = (base.intervals.count() - units.len()) as f64;
        let rest = end - AT_START * units.iter().sum::<f64>();
        feasible.constrain(&shares_of_run, [0.0, 1.0 - settling.min(rest).max(others * shortest) / end]);
        Self { problem, base, units, feasible }
    }

    fn fitting(&self, x: &[f64]) -> Result<Schedule> {
        let schedule = self.schedule(x);
        if schedule.intervals.count() != self.base.intervals.count() || schedule.intervals.shortest() <= 0.0 {
            return Err(Error::computation("its intervals do not fit into the run"));
        }
        Ok(schedule)
    }
}

impl Objective for Durations<'_> {
    fn feasible(&self) -> &FeasibleSet {
        &self.feasible
    }

    fn variables(&self, schedule: &Schedule) -> Vec<f64> {
        schedule.intervals.durations().zip(&self.units).map(|(duration, unit)| duration / unit).collect()
    }

    fn schedule(&self, x: &[f64]) -> Schedule {
        lasting(&self.base, self.units.iter().zip(x).map(|(unit, x)| unit * x))
    }

    fn value(&mut self, x: &[f64], rigour: Rigour) -> Result<Value> {
        self.problem.value_as(&self.fitting(x)?, request_of_search(self.problem, rigour))
    }

    fn gradient(&mut self, x: &[f64], rigour: Rigour) -> Result<Gradients> {
        let gradient = self.problem.gradient_as(&self.fitting(x)?, request_of_search(self.problem, rigour))?;
        let by_switches = gradient.by_switches.expect("a scenario whose times may move has a gradient by them");
        // How far a switch moves with a duration before it. Those between the last frames move less, as the end stays.
        let others = (self.base.intervals.count() - self.units.len()) as f64;
        let lever = |switch: usize| ((by_switches.len() - switch) as f64 / others).min(1.0);
        let by_duration =
            |frame: usize| (frame..by_switches.len()).map(|switch| lever(switch) * by_switches[switch]).sum::<f64>();
        Ok(self.units.iter().enumerate().map(|(frame, unit)| unit * by_duration(frame)).collect::<Vec<_>>().into())
    }
}
