//! The objective as it adds up over a run, and the readings of the constraints.

use serde::{Deserialize, Serialize};

use super::goal::PartialSum;
use super::{Assessor, Cost, Limit, Reading, Seen, limit, own_term};
use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::forward::{Compliance, Evaluation, LimitValue};
use crate::problem::Device;
use crate::problem::stepping::Reached;
use crate::scenario::Constraint;
use crate::time::Intervals;

#[derive(Clone, Serialize, Deserialize)]
pub struct Account {
    tracked: PartialSum,
    of_caller: f64,
    /// For each interval, the part of the objective that is in proportion to its length.
    pub in_proportion: Vec<f64>,
    /// For each constraint.
    #[serde(default)]
    pub readings: Vec<Vec<Reading>>,
}

impl Account {
    pub fn new(intervals: &Intervals) -> Self {
        Self {
            tracked: PartialSum::default(),
            of_caller: 0.0,
            in_proportion: vec![0.0; intervals.count()],
            readings: Vec::new(),
        }
    }

    /// That of the latest state.
    pub fn misfit(&self) -> f64 {
        self.tracked.misfit
    }

    /// Adds the step that a run has just taken, or its start.
    pub fn add(&mut self, assessor: &mut Assessor, intervals: &Intervals, reached: Reached) -> Result<()> {
        let step = reached.record.latest();
        let phi = reached.state.phi();
        if let Some(goal) = &mut assessor.goal {
            goal.add_step(&mut self.tracked, step, reached.model, phi);
        }
        if step.number > 0 {
            step.span()
                .shares(intervals)
                .for_each(|(row, share)| self.in_proportion[row] += share * self.tracked.latest);
        }
        self.of_caller +=
            own_term(&assessor.device.scenario, step, reached.model, phi)?.map_or(0.0, |(value, _)| value);
        self.read_constraints(
            assessor,
            Seen { step, model: reached.model, state: reached.state, cosines: reached.cosines },
        );
        Ok(())
    }

    fn read_constraints(&mut self, assessor: &mut Assessor, seen: Seen) {
        let span = seen.step.span();
        let is_last = span.end == assessor.device.scenario.time.end;
        self.readings.resize_with(assessor.device.scenario.constraints.len(), Vec::new);
        for (index, readings) in self.readings.iter_mut().enumerate() {
            if limit::is_read(&assessor.device.scenario.constraints[index], span.start, is_last) {
                readings.push(Reading { step: seen.step.number, time: span.end, value: assessor.reading(index, seen) });
            }
        }
    }

    /// The value of each [`Limit`], at the end of the run.
    pub fn limits(&self, constraints: &[Constraint]) -> Vec<LimitValue> {
        Limit::all(constraints).iter().map(|limit| limit.value(&self.readings[limit.constraint])).collect()
    }

    pub fn compliance(&self, constraints: &[Constraint]) -> Vec<Compliance> {
        constraints
            .iter()
            .zip(&self.readings)
            .map(|(constraint, readings)| limit::compliance(constraint, readings))
            .collect()
    }

    /// Adds the cost of the control, at the end of the run.
    pub fn close(&mut self, device: &Device, schedule: &Schedule) -> Result<Evaluation> {
        let (_, columns) = schedule.control.shape();
        let mut regularization = 0.0;
        for (index, cost) in Cost::of_each(device, &schedule.intervals).enumerate() {
            let value = cost.value(schedule.control.values()[index]);
            self.in_proportion[index / columns] += value;
            regularization += value;
        }
        let tracking = device.scenario.sought().unwrap_or(self.tracked.total + self.of_caller);
        let objective = tracking + regularization;
        if !objective.is_finite() {
            return Err(Error::computation(
                "the objective overflows; choose units in which the parameters are nearer to 1",
            ));
        }
        Ok(Evaluation { objective, tracking, regularization, final_misfit: self.misfit() })
    }

    /// The derivative by each switching time, from that by the logarithm of each interval's length.
    pub fn by_switches(&self, assessor: &Assessor, intervals: &Intervals, by_stretch: &[f64]) -> Vec<f64> {
        let mut by_times = vec![0.0; intervals.count() + 1];
        for (interval, duration) in intervals.durations().enumerate() {
            by_times[interval] -= by_stretch[interval] / duration;
            by_times[interval + 1] += by_stretch[interval] / duration;
        }
        // Stretching an interval would take its waypoints along, but they keep their times.
        let waypoints = assessor.targets().iter().map(|target| target.until);
        for (until, slope) in waypoints.zip(&self.tracked.by_waypoint) {
            let interval = intervals.just_before(until);
            let span = intervals.span(interval);
            let share = (until - span.start) / (span.end - span.start);
            by_times[interval] -= (1.0 - share) * slope;
            by_times[interval + 1] -= share * slope;
        }
        by_times[1..intervals.count()].to_vec()
    }
}
