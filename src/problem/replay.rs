//! A whole run of any forward model, reduced to its series and its verdict.

use serde::{Deserialize, Serialize};

use super::narrator::Narrator;
use super::solver::Solver;
use crate::chip::events::{self, Weight};
use crate::chip::{Product, Story};
use crate::control::Schedule;
use crate::error::Result;
use crate::forward::{Census, Compliance, Drop, Evaluation, ForwardModel, Observation, Purpose, Verdict};
use crate::scenario::Scenario;

#[derive(Serialize, Deserialize)]
pub struct Replayed {
    pub evaluation: Evaluation,
    pub series: Vec<Observation>,
    /// If the scenario has a target.
    pub verdict: Option<Verdict>,
    pub constraints: Vec<Compliance>,
    /// What has gone wrong on a chip.
    #[serde(default)]
    pub failures: Vec<String>,
    /// There: the last drops, and the same in words.
    #[serde(default)]
    pub products: Vec<Product>,
    #[serde(default)]
    pub ending: Option<String>,
}

pub fn replay(solver: &mut Solver, schedule: &Schedule, purpose: Purpose) -> Result<Replayed> {
    let device = solver.device().clone();
    let scenario = &device.scenario;
    let narrator = Narrator::new(&device, schedule);
    // Without a story or names, only the last drops matter.
    let is_followed = scenario.chip.is_some() || scenario.labels.has_names();
    let mut series = Vec::new();
    let mut census = scenario.census();
    let mut story = Story::default();
    let model = solver.model();
    let evaluation = model.run(schedule, purpose, &mut |moment| {
        series.push(moment.observation());
        if is_followed || moment.tick().is_last() {
            narrator.follow(moment, &mut census, &mut story);
            story.arrivals.clear();
        }
        Ok(())
    })?;
    let verdict = verdict_on(model, scenario, &series, &census, &story);
    let failures = events::texts(&story.events, Weight::Failure);
    let products = scenario.chip_words().map_or_else(Vec::new, |words| Product::all(words, &census));
    let ending = story.events.pop().map(|event| event.text);
    Ok(Replayed { evaluation, series, verdict, constraints: model.compliance(), failures, products, ending })
}

/// On the drops with which a run of `model` has ended. `series` has at least its first and its last row.
pub fn verdict_on(
    model: &dyn ForwardModel,
    scenario: &Scenario,
    series: &[Observation],
    census: &Census,
    story: &Story,
) -> Option<Verdict> {
    if let Some(words) = scenario.chip_words().filter(|_| !scenario.recipe.is_empty()) {
        return Some(story.checklist.verdict(&scenario.recipe, words, census));
    }
    let mut target = model.targets().pop()?;
    let labels = scenario.target_labels();
    target.drops.iter_mut().for_each(|drop| labels.give(drop, 0, &[]));
    let drops: Vec<Drop> = census.drops.iter().map(|drop| drop.now.clone()).collect();
    let volume = |row: &Observation| row.accounted_volume(scenario.follows_gas());
    let first = volume(series.first()?);
    let dissolved = if first > 0.0 { 1.0 - volume(series.last()?) / first } else { 0.0 };
    let has_shapes = scenario.chip.is_none();
    Some(Verdict::new(&target.drops, &drops, dissolved, has_shapes, |volume| scenario.geometry.drop_radius(volume)))
}
