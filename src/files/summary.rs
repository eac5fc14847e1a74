//! `summary.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::names;
use crate::chip::{Assay, Product};
use crate::control::{Control, Schedule};
use crate::error::{Error, Result};
use crate::fit::Fitted;
use crate::forward::{Compliance, Evaluation, Observation, Verdict};
use crate::problem::taylor::Taylor;
use crate::problem::{Device, Work};
use crate::scenario::{Choice, Key, Scenario};
use crate::search::{Evaluations, Optimality, Outcome, Status};
use crate::time::Intervals;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    #[default]
    Simulate,
    Gradient,
    Optimize,
    Fit,
}

/// How a member of an ensemble ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MemberResult {
    pub set: String,
    pub weight: f64,
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    /// Empty if no drop is left.
    pub centroid: Vec<f64>,
    pub drops: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// What has gone wrong on its chip.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<String>,
    /// On a chip: how it ends, in words, and its last drops.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outcome: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<Product>,
}

impl MemberResult {
    /// The range of the objectives, for people.
    pub fn spread(members: &[Self]) -> Option<String> {
        let extreme = |pick: fn(f64, f64) -> f64| members.iter().filter_map(|member| member.objective).reduce(pick);
        Some(format!("from {} to {}", crate::text::short(extreme(f64::min)?), crate::text::short(extreme(f64::max)?)))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// The version of the run folder's format, which is its scenario's.
    pub version: u32,
    pub name: String,
    pub command: Command,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub objective: Option<f64>,
    pub tracking: Option<f64>,
    pub regularization: Option<f64>,
    pub final_misfit: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimality: Option<Optimality>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<Compliance>,
    /// The values that a search has given them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub unknowns: BTreeMap<String, f64>,
    /// Those that a fit has given its keys, and the root mean square by which it misses each column of the data.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub fitted: BTreeMap<String, Fitted>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub rms: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterations: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub evaluations: Option<Evaluations>,
    pub control: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taylor: Option<Taylor>,
    /// One for each bound of a constraint that holds throughout, and one for each other constraint.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub taylor_of_constraints: Vec<Taylor>,
    /// The objective's derivative by each key that was asked for.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sensitivities: BTreeMap<String, f64>,
    /// The same, times the key and over the objective.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub relative_sensitivities: BTreeMap<String, f64>,
    /// The times between the intervals, if they may move.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub switch_times: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient_by_switch_times: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taylor_by_switch_times: Option<Taylor>,
    pub series: Vec<Observation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<MemberResult>,
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What happened on a chip.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<String>,
    /// If a chip has played a programme to its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assay: Option<Assay>,
    /// What the scenario left open.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<Choice>,
    /// The solvers' work on the scenario's own grid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<Work>,
    pub seconds: BTreeMap<String, f64>,
    pub software: BTreeMap<String, String>,
}

impl Summary {
    pub fn new(scenario: &Scenario, command: Command, control: &Control) -> Self {
        let software = [
            ("uphill", env!("CARGO_PKG_VERSION")),
            ("ipopt", crate::ipopt::DESCRIPTION),
            ("simd", crate::simd::unit_name()),
        ];
        Self {
            version: scenario.version(),
            name: scenario.name().into(),
            choices: scenario.choices.clone(),
            command,
            control: Some(control.clone()),
            software: software.map(|(name, version)| (name.into(), version.into())).into(),
            ..Self::default()
        }
    }

    /// Its control, at the times that it was last run at.
    pub fn schedule(&self, device: &Device) -> Result<Schedule> {
        let intervals = match &self.switch_times {
            Some(switches) => Intervals::new(switches.iter().copied(), device.scenario.time.end),
            None => device.scenario.intervals.clone(),
        };
        let schedule = self.control.clone().map(|control| Schedule::new(control, intervals));
        schedule.filter(|schedule| device.suits(schedule)).ok_or_else(|| {
            Error::input(format!(
                "the control in {} does not suit {}; one of them was changed",
                names::SUMMARY,
                names::SCENARIO
            ))
        })
    }

    /// Without a target it is zero, and means nothing.
    pub fn shown_misfit(&self) -> Option<f64> {
        self.final_misfit.filter(|&misfit| misfit != 0.0 || self.verdict.is_some())
    }

    pub fn set_ending(&mut self, outcome: &Outcome) {
        self.status = outcome.status;
        let has_worked = outcome.status == Status::OnTarget && self.assay.as_ref().is_some_and(|assay| assay.worked);
        let reason =
            if has_worked { "a replay shows that the programme does its task" } else { outcome.status.explanation() };
        self.reason = Some(outcome.error.as_ref().map_or_else(|| reason.into(), Error::to_string));
    }

    pub fn set_sensitivities(&mut self, keys: &[Key], slopes: &[f64], objective: f64) {
        for (key, &slope) in keys.iter().zip(slopes) {
            self.sensitivities.insert(key.name.clone(), slope);
            if objective != 0.0 {
                self.relative_sensitivities.insert(key.name.clone(), slope * key.value / objective.abs());
            }
        }
    }

    pub fn evaluation(&self) -> Option<Evaluation> {
        Some(Evaluation {
            objective: self.objective?,
            tracking: self.tracking?,
            regularization: self.regularization?,
            final_misfit: self.final_misfit?,
        })
    }

    pub fn set_evaluation(&mut self, evaluation: Evaluation) {
        self.objective = Some(evaluation.objective);
        self.tracking = Some(evaluation.tracking);
        self.regularization = Some(evaluation.regularization);
        self.final_misfit = Some(evaluation.final_misfit);
    }
}
