//! What IPOPT varies in a stage of the search for a programme, and the objective as a function of that.

use crate::error::{Error, Result};
use crate::ipopt::FeasibleSet;
use crate::problem::{Control, Evaluation, Problem};
use crate::run::grids::request_of_search;
use crate::search::Objective;

/// The value of a duration at the start, which makes IPOPT's first steps a fraction of it, and the most.
const DURATION: [f64; 2] = [5.0, 12.5];

/// A control with the ends of its intervals.
#[derive(Clone, PartialEq)]
pub struct Timetable {
    pub control: Control,
    pub times: Vec<f64>,
}

#[derive(Clone)]
pub enum Variables {
    /// These coefficients, each as a share of its upper bound. All of them halfway would cost `price`.
    Shares { coefficients: Vec<(usize, f64)>, price: f64 },
    /// Those of the first so many intervals, none shorter than `shortest`. The others share the rest of the time.
    Durations { count: usize, shortest: f64 },
}

impl Variables {
    pub fn start(&self, base: &Timetable) -> Control {
        match self {
            Self::Shares { coefficients, .. } => Control::from_fn((1, coefficients.len()), |_, index| {
                base.control.values()[coefficients[index].0] / coefficients[index].1
            }),
            Self::Durations { count, .. } => Control::from_fn((1, *count), |_, _| DURATION[0]),
        }
    }

    fn feasible(&self, base: &Timetable) -> FeasibleSet {
        let &Self::Durations { count, shortest } = self else {
            return FeasibleSet::new(self.start(base).values().iter().map(|_| [0.0, 1.0]));
        };
        let (end, rest) = (base.times[base.times.len() - 1], (base.times.len() - 1 - count) as f64);
        let mut feasible = FeasibleSet::new(base.units().take(count).map(|unit| [shortest / unit, DURATION[1]]));
        let shares: Vec<(usize, f64)> = base.units().take(count).map(|unit| unit / end).enumerate().collect();
        feasible.constrain(&shares, [0.0, 1.0 - rest * shortest / end]);
        feasible
    }

    pub fn timetable(&self, base: &Timetable, x: &Control) -> Timetable {
        match self {
            Self::Shares { coefficients, .. } => {
                let mut own = base.clone();
                coefficients
                    .iter()
                    .zip(x.values())
                    .for_each(|(&(index, most), x)| own.control.values_mut()[index] = most * x);
                own
            }
            Self::Durations { .. } => base.lasting(base.units().zip(x.values()).map(|(unit, x)| unit * x)),
        }
    }
}

impl Timetable {
    fn units(&self) -> impl Iterator<Item = f64> {
        self.times.windows(2).map(|span| (span[1] - span[0]) / DURATION[0])
    }

    /// Those whose lengths matter.
    pub fn intervals_before_the_last_change(&self) -> usize {
        let rows: Vec<&[f64]> = self.control.rows().collect();
        rows.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(0, |last| last + 1)
    }

    /// With each of those cut down to its `longest`, but no shorter than `shortest`.
    pub fn within(&self, shortest: Option<f64>, longest: impl Fn(usize) -> f64) -> Self {
        let spans = self.times.windows(2).take(self.intervals_before_the_last_change()).enumerate();
        self.lasting(spans.map(|(frame, span)| longest(frame).min(span[1] - span[0]).max(shortest.unwrap_or(0.0))))
    }

    /// With these durations of its first intervals. The others share the rest of the time.
    fn lasting(&self, durations: impl Iterator<Item = f64>) -> Self {
        let (mut times, last) = (vec![0.0], self.times.len() - 1);
        durations.for_each(|duration| times.push(times[times.len() - 1] + duration));
        let (first, from) = (times.len() - 1, times[times.len() - 1]);
        times.extend(
            (first + 1..=last).map(|index| {
                self.times[last] - (self.times[last] - from) * (last - index) as f64 / (last - first) as f64
            }),
        );
        Self { control: self.control.clone(), times }
    }
}

pub struct Trial<'a> {
    problem: &'a mut Problem,
    variables: &'a Variables,
    base: &'a Timetable,
    feasible: FeasibleSet,
}

impl<'a> Trial<'a> {
    pub fn new(problem: &'a mut Problem, variables: &'a Variables, base: &'a Timetable) -> Self {
        Self { problem, variables, base, feasible: variables.feasible(base) }
    }

    /// The price for each unit of x (1 − x).
    fn price(&self) -> f64 {
        match self.variables {
            Variables::Shares { coefficients, price } => 4.0 * price / coefficients.len() as f64,
            Variables::Durations { .. } => 0.0,
        }
    }
}

impl Objective for Trial<'_> {
    fn feasible(&self) -> &FeasibleSet {
        &self.feasible
    }

    fn value(&mut self, x: &Control, noise: Option<f64>) -> Result<Evaluation> {
        let Timetable { control, times } = self.variables.timetable(self.base, x);
        if !times.is_sorted_by(|a, b| a < b) {
            return Err(Error::computation("its intervals do not fit into the run"));
        }
        let request = request_of_search(self.problem.switch_at(&times), noise);
        let evaluation = self.problem.value_as(&control, request)?;
        let between: f64 = x.values().iter().map(|x| x * (1.0 - x)).sum();
        Ok(Evaluation { objective: evaluation.objective + self.price() * between, ..evaluation })
    }

    fn gradient(&mut self, x: &Control, noise: Option<f64>) -> Result<Control> {
        let Timetable { control, times } = self.variables.timetable(self.base, x);
        let request = request_of_search(self.problem.switch_at(&times), noise);
        let (_, gradient) = self.problem.gradient_as(&control, request)?;
        Ok(match self.variables {
            Variables::Shares { coefficients, .. } => Control::from_fn(x.shape(), |_, own| {
                gradient.values()[coefficients[own].0] * coefficients[own].1 + self.price() * (1.0 - 2.0 * x.at(0, own))
            }),
            Variables::Durations { count, .. } => {
                let (by_times, units) = (self.problem.by_switch_times(), self.base.units().collect::<Vec<_>>());
                // How far each time moves with a duration before it.
                let lever = |switch: usize| ((units.len() - 1 - switch) as f64 / (units.len() - count) as f64).min(1.0);
                Control::from_fn(x.shape(), |_, own| {
                    units[own] * (own..by_times.len()).map(|switch| lever(switch) * by_times[switch]).sum::<f64>()
                })
            }
        })
    }
}
