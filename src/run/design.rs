//! The objective as a function of a control's coefficients and of the scenario's unknowns.
//!
//! An unknown may move the coefficients' bounds, as a contact angle or the highest voltage does. So a variable stands
//! for a place between those, and is its coefficient only where the unknowns have their first values.

use std::sync::Arc;

use super::coefficients::{Coefficients, request_of_search};
use crate::control::Schedule;
use crate::error::{Error, ErrorKind, Result};
use crate::forward::{Allowed, Value};
use crate::ipopt::FeasibleSet;
use crate::problem::{Basis, By, Device, Problem, Slopes};
use crate::scenario::{Scenario, Unknown};
use crate::search::{Gradients, Objective, Rigour};

pub struct Design {
    /// With the unknowns' first values.
    base: Arc<Device>,
    /// At their latest `values`.
    latest: Coefficients,
    values: Vec<f64>,
    /// Whether the mesh of that was made for other values.
    has_kept_mesh: bool,
    feasible: FeasibleSet,
}

/// Values that the scenario refuses are a step too far, and no mistake of the user's.
fn as_trial(error: Error) -> Error {
    if error.kind() == ErrorKind::Input { Error::computation(error) } else { error }
}

impl Design {
    pub fn new(problem: Problem) -> Self {
        let base = problem.device.clone();
        let latest = Coefficients::new(problem);
        let mut feasible = match base.scenario.actuation {
            Some(_) => latest.feasible().clone(),
            None => FeasibleSet::new(latest.feasible().bounds().map(|_| [0.0; 2])),
        };
        for Unknown { key, bounds, .. } in &base.scenario.unknowns {
            feasible.add_variable(bounds.map(|bound| key.distance_to(bound)));
        }
        Self { values: base.scenario.unknown_values(), has_kept_mesh: false, base, latest, feasible }
    }

    /// That of a replay with these `values` of the unknowns.
    pub fn into_problem(mut self, values: &[f64]) -> Result<Problem> {
        if !values.is_empty() {
            self.go_to(values, Rigour::Replay)?;
        }
        Ok(self.latest.problem)
    }

    fn unknowns(&self) -> &[Unknown] {
        &self.base.scenario.unknowns
    }

    /// The variables of the control, and the values of the unknowns.
    fn parts<'a>(&self, x: &'a [f64]) -> (&'a [f64], Vec<f64>) {
        let (of_control, distances) = x.split_at(x.len() - self.unknowns().len());
        let value = |(Unknown { key, bounds, .. }, &distance): (&Unknown, &f64)| {
            let bound = bounds.iter().copied().find(|&bound| key.distance_to(bound) == distance);
            bound.unwrap_or(key.value_at(distance).clamp(bounds[0], bounds[1]))
        };
        (of_control, self.unknowns().iter().zip(distances).map(value).collect())
    }

    /// Moves to the unknowns of `x`, and gives its control there.
    fn visit(&mut self, x: &[f64], rigour: Rigour) -> Result<Schedule> {
        let (of_control, unknowns) = self.parts(x);
        self.go_to(&unknowns, rigour)?;
        let coefficients = self.coefficients(of_control, &self.latest.problem.device.basis);
        Ok(Schedule { unknowns, ..self.latest.schedule(&coefficients) })
    }

    fn go_to(&mut self, values: &[f64], rigour: Rigour) -> Result<()> {
        let is_replay = matches!(rigour, Rigour::Replay | Rigour::Glance);
        if values == self.values && !(is_replay && self.has_kept_mesh) {
            return Ok(());
        }
        let scenario = self.base.scenario.at(values).map_err(as_trial)?;
        let is_adaptive = scenario.resolution.is_adaptive;
        let earlier = &self.latest.problem;
        let keeps_mesh = match rigour {
            Rigour::Frozen => true,
            Rigour::Within(_) => earlier.device.discretisation()?.is_fine_for(&scenario),
            Rigour::Replay | Rigour::Glance => !is_adaptive,
        };
        let problem =
            if keeps_mesh { earlier.varied(scenario) } else { Problem::new(&scenario, earlier.solver.options()) };
        self.latest = Coefficients::new(problem.map_err(as_trial)?);
        self.values = values.into();
        self.has_kept_mesh = keeps_mesh && is_adaptive;
        Ok(())
    }

    /// The coefficients under the bounds of `basis`.
    fn coefficients(&self, of_control: &[f64], basis: &Basis) -> Vec<f64> {
        match self.base.scenario.actuation.is_some() && !self.unknowns().is_empty() {
            true => basis.placed_as_in(&self.base.basis, of_control),
            false => of_control.into(),
        }
    }

    /// The derivatives of the coefficients by each unknown.
    fn coefficients_by_unknowns(&self, of_control: &[f64]) -> Result<Vec<Vec<f64>>> {
        let Device { scenario, basis, .. } = &*self.latest.problem.device;
        let own = self.coefficients(of_control, basis);
        let by_unknown = |(Unknown { key, .. }, &value): (&Unknown, &f64)| {
            let nudged = scenario.nudged(key, value, key.nudge_at(value))?;
            let theirs = self.coefficients(of_control, &Basis::new(&nudged.scenario)?);
            Ok(theirs.iter().zip(&own).map(|(theirs, own)| (theirs - own) / nudged.change).collect())
        };
        self.unknowns().iter().zip(&self.values).map(by_unknown).collect()
    }

    /// The scenario and the basis of some `values`, unless they break a rule.
    fn setting(&self, values: &[f64]) -> Option<(Scenario, Basis)> {
        let scenario = self.base.scenario.at(values).ok()?;
        Basis::new(&scenario).ok().map(|basis| (scenario, basis))
    }
}

impl Objective for Design {
    fn feasible(&self) -> &FeasibleSet {
        &self.feasible
    }

    fn variables(&self, schedule: &Schedule) -> Vec<f64> {
        let mut x = self.latest.variables(schedule);
        if self.unknowns().is_empty() {
            return x;
        }
        if let Some((_, basis)) = self.setting(&schedule.unknowns) {
            x = self.base.basis.placed_as_in(&basis, &x);
        }
        let first = self.base.scenario.unknown_values();
        let values = if schedule.unknowns.is_empty() { &first } else { &schedule.unknowns };
        x.extend(self.unknowns().iter().zip(values).map(|(unknown, &value)| unknown.key.distance_to(value)));
        x
    }

    fn schedule(&self, x: &[f64]) -> Schedule {
        let (of_control, unknowns) = self.parts(x);
        let schedule = self.latest.schedule(of_control);
        let Some((scenario, basis)) = (!unknowns.is_empty()).then(|| self.setting(&unknowns)).flatten() else {
            return schedule;
        };
        let control = schedule.control.with_values(&self.coefficients(of_control, &basis));
        Schedule { unknowns, ..Schedule::new(control, scenario.intervals) }
    }

    fn value(&mut self, x: &[f64], rigour: Rigour) -> Result<Value> {
        if self.unknowns().is_empty() {
            return self.latest.value(x, rigour);
        }
        let schedule = self.visit(x, rigour)?;
        self.latest.problem.value_as(&schedule, request_of_search(&self.latest.problem, rigour))
    }

    fn gradient(&mut self, x: &[f64], rigour: Rigour) -> Result<Gradients> {
        if self.unknowns().is_empty() {
            return self.latest.gradient(x, rigour);
        }
        let schedule = self.visit(x, rigour)?;
        let (of_control, values) = self.parts(x);
        let keys: Vec<By> = self.base.scenario.unknowns.iter().map(|unknown| &unknown.key).zip(values).collect();
        let request = request_of_search(&self.latest.problem, rigour);
        let gradient = self.latest.problem.gradient_by(&schedule, request, &keys)?;

        let widths = self.latest.problem.device.basis.widths_over(&self.base.basis);
        let shifts = self.coefficients_by_unknowns(of_control)?;
        let by_variables = |Slopes { by_control, by_keys }: &Slopes| {
            let by_control = by_control.values();
            let by_unknown = |index: usize| {
                let (key, value) = keys[index];
                let through_bounds: f64 =
                    by_control.iter().zip(&shifts[index]).map(|(slope, shift)| slope * shift).sum();
                (by_keys[index] + through_bounds) * key.slope_at(value)
            };
            by_control
                .iter()
                .zip(&widths)
                .map(|(slope, width)| slope * width)
                .chain((0..keys.len()).map(by_unknown))
                .collect()
        };
        Ok(Gradients {
            objective: by_variables(&gradient.objective),
            limits: gradient.limits.iter().map(by_variables).collect(),
        })
    }

    fn allowed(&self) -> Vec<Allowed> {
        self.latest.allowed()
    }

    fn usual_size(&self) -> Option<f64> {
        let sought = self.unknowns().iter().find(|unknown| unknown.sign.is_some());
        sought.map(|Unknown { key, .. }| key.slope_at(key.value)).or_else(|| self.latest.usual_size())
    }

    fn cost_curvatures(&self) -> Vec<f64> {
        self.latest.cost_curvatures().into_iter().chain(self.unknowns().iter().map(|_| 0.0)).collect()
    }
}
