//! The controls that a scenario admits, and the usual ones among them.

use std::sync::Arc;

use super::channels::{Channel, channels_of};
use super::limits;
use crate::control::{Control, Frames, Schedule, Wired};
use crate::error::{Error, Result};
use crate::ipopt::FeasibleSet;
use crate::scenario::{Scenario, Volts, cos_deg};
use crate::time::Intervals;

/// Rounding in a saved file, or IPOPT's relaxed bounds, may put a value this far beyond its bound.
const BOUND_SLACK: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Basis {
    pub channels: Vec<Channel>,
    /// If the control is a voltage.
    pub volts: Option<Volts>,
    pub feasible: FeasibleSet,
    rows: usize,
    /// Whether the scenario's channels are meant to be either on or off.
    is_switched: bool,
}

impl Basis {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let channels = channels_of(scenario)?;
        let rows = scenario.intervals.count();
        let mut feasible = FeasibleSet::new((0..rows).flat_map(|_| channels.iter().map(|channel| channel.bounds)));
        limits::constrain(&mut feasible, scenario);
        let volts = scenario.actuation.as_ref().and_then(|actuation| actuation.volts);
        Ok(Self { channels, volts, feasible, rows, is_switched: scenario.is_switched() })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.channels.len())
    }

    /// Refuses a control of another shape, or with numbers that are not finite.
    pub fn admit(&self, control: &Control) -> Result<()> {
        let (rows, columns) = self.shape();
        if control.shape() != (rows, columns) || !control.values().iter().all(|u| u.is_finite()) {
            return Err(Error::input(format!("the control must be {rows} rows of {columns} finite numbers")));
        }
        Ok(())
    }

    /// Whether `u` lies within a channel's bounds, but for rounding.
    pub fn allows(&self, column: usize, u: f64) -> bool {
        let [lower, upper] = self.channels[column].bounds;
        (lower - BOUND_SLACK..=upper + BOUND_SLACK).contains(&u)
    }

    pub fn zero(&self) -> Control {
        Control::from_fn(self.shape(), |_, _| 0.0)
    }

    /// The control that imposes one angle on every electrode.
    pub fn uniform(&self, angle_deg: f64) -> Control {
        Control::from_fn(self.shape(), |_, column| {
            let channel = &self.channels[column];
            if channel.is_dead { 0.0 } else { cos_deg(angle_deg) - channel.resting_cos }
        })
    }

    /// Uniformly distributed within the bounds.
    pub fn random(&self, seed: u64) -> Control {
        let mut random = fastrand::Rng::with_seed(seed);
        Control::from_fn(self.shape(), |_, column| {
            let [lower, upper] = self.channels[column].bounds;
            lower + (upper - lower) * random.f64()
        })
    }

    /// The control that has the channels of each frame at their upper bounds, and the others off.
    pub fn switched(&self, frames: &Frames) -> Control {
        Control::from_fn(
            self.shape(),
            |row, column| if frames[row][column] { self.channels[column].bounds[1] } else { 0.0 },
        )
    }

    /// What the chip makes of a programme.
    pub fn play(&self, programme: Arc<Wired>, intervals: Intervals) -> Schedule {
        let mut control = self.switched(&programme.frames);
        if let Some((voltages, law)) = programme.voltages.as_ref().zip(self.volts) {
            for (row, voltage) in control.values_mut().chunks_mut(self.channels.len()).zip(voltages) {
                row.iter_mut().for_each(|u| *u = u.min(law.per_volt_squared * voltage * voltage));
            }
        }
        Schedule { programme: Some(programme), ..Schedule::new(control, intervals) }
    }

    /// Whether each coefficient is nearer to its upper bound than to zero.
    pub fn rounded(&self, control: &Control) -> Frames {
        let is_on = |(u, channel): (&f64, &Channel)| (channel.bounds[1] - u).abs() < u.abs();
        control.rows().map(|row| row.iter().zip(&self.channels).map(is_on).collect()).collect()
    }

    /// The programme that `schedule` was given as; or that it is, if the channels are switched and it does nothing else.
    pub fn programme_of(&self, schedule: &Schedule) -> Option<Arc<Wired>> {
        schedule.programme.clone().or_else(|| {
            let frames = self.is_switched.then(|| self.rounded(&schedule.control))?;
            (self.switched(&frames) == schedule.control).then(|| Arc::new(Wired { frames, ..Wired::default() }))
        })
    }

    /// The voltages that give a control. No voltage raises the angle, so a control that does has none.
    pub fn voltages(&self, schedule: &Schedule) -> Option<Control> {
        let volts = self.volts?;
        let control = &schedule.control;
        if schedule.voltages.is_some() || control.values().iter().any(|&u| u <= -BOUND_SLACK) {
            return schedule.voltages.clone();
        }
        let programme = self.programme_of(schedule);
        Some(Control::from_fn(self.shape(), |row, column| {
            let u = control.at(row, column);
            match programme.as_ref().filter(|_| u >= self.channels[column].saturation) {
                Some(programme) => programme.voltages.as_ref().map_or(volts.highest, |voltages| voltages[row]),
                None => (u.max(0.0) / volts.per_volt_squared).sqrt(),
            }
        }))
    }

    /// The coefficients that lie between its bounds as `values` do between those of `other`.
    pub fn placed_as_in(&self, other: &Self, values: &[f64]) -> Vec<f64> {
        let widths = self.widths_over(other);
        let mut placed = values.to_vec();
        for (index, (own, theirs)) in self.feasible.bounds().zip(other.feasible.bounds()).enumerate() {
            if own != theirs {
                placed[index] = own[0] + (values[index] - theirs[0]) * widths[index];
            }
        }
        placed
    }

    /// How many times as far apart each coefficient's bounds are as in `other`.
    pub fn widths_over(&self, other: &Self) -> Vec<f64> {
        let ratio = |([lower, upper], [from, to]): ([f64; 2], [f64; 2])| {
            if to > from { (upper - lower) / (to - from) } else { 0.0 }
        };
        self.feasible.bounds().zip(other.feasible.bounds()).map(ratio).collect()
    }

    /// The squared L² norm of each basis function, row by row.
    pub fn masses(&self, intervals: &Intervals) -> impl Iterator<Item = f64> + Clone {
        intervals.durations().flat_map(|duration| self.channels.iter().map(move |channel| duration * channel.measure))
    }

    pub fn angle_deg(&self, column: usize, u: f64) -> f64 {
        (self.channels[column].resting_cos + u).clamp(-1.0, 1.0).acos().to_degrees()
    }
}
