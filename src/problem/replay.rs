//! A whole run of any forward model, reduced to its series and its verdict.

use serde::{Deserialize, Serialize};

use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Compliance, Drop, Evaluation, ForwardModel, Observation, Purpose, Verdict};
use crate::scenario::Scenario;

#[derive(Serialize, Deserialize)]
pub struct Replayed {
    pub evaluation: Evaluation,
    pub series: Vec<Observation>,
    /// If the scenario has a target.
    pub verdict: Option<Verdict>,
    pub constraints: Vec<Compliance>,
}

pub fn replay(
    model: &mut dyn ForwardModel,
    scenario: &Scenario,
    schedule: &Schedule,
    purpose: Purpose,
) -> Result<Replayed> {
    let mut series = Vec::new();
    let mut last_drops = Vec::new();
    let evaluation = model.run(schedule, purpose, &mut |moment| {
        series.push(moment.observation());
        if moment.tick().is_last() {
            last_drops = moment.drops().list;
        }
        Ok(())
    })?;
    let verdict = verdict_on(model, scenario, &series, &last_drops);
    Ok(Replayed { evaluation, series, verdict, constraints: model.compliance() })
}

/// On the drops with which a run of `model` has ended. `series` has at least its first and its last row.
pub fn verdict_on(
    model: &dyn ForwardModel,
    scenario: &Scenario,
    series: &[Observation],
    drops: &[Drop],
) -> Option<Verdict> {
    let target = model.targets().pop()?;
    let volume = |row: &Observation| row.accounted_volume(scenario.follows_gas());
    let first = volume(series.first()?);
    let dissolved = if first > 0.0 { 1.0 - volume(series.last()?) / first } else { 0.0 };
    let has_shapes = scenario.chip.is_none();
    Some(Verdict::new(&target.drops, drops, dissolved, has_shapes, |volume| scenario.geometry.drop_radius(volume)))
}
