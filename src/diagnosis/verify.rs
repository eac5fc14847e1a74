//! A control replayed with finer settings, and the verdict on its errors.
//!
//! Those from space and time follow by Richardson extrapolation. The interface's thickness and mobility are invented
//! numbers, so whatever moves with them is an error too.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::convergence::{self, Convergence};
use super::replay::{Estimate, Replay};
use super::second_opinion::Opinions;
use super::tables::{self, Table};
use super::warnings::percent;
use crate::control::Schedule;
use crate::error::{ErrorKind, Result};
use crate::model::Scheme;
use crate::problem::{Device, Options};
use crate::scenario::{MOBILITY_AT_REST, Measure, Scenario};
use crate::text::{aligned, significant};

/// [Relative](Estimate::relative) errors below this call for no change.
const SMALL_ERROR: f64 = 0.02;

const FINER_MESH: &str = "finer mesh";
const SMALLER_STEP: &str = "smaller step";

/// A replay with another model, and how far it lies from one with the same numerical errors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Effect {
    #[serde(flatten)]
    replay: Replay,
    change: Estimate,
}

impl Effect {
    /// Nothing for outlines, which have no interface to vary.
    fn new(
        scenario: Result<Scenario>,
        schedule: &Schedule,
        options: &Options,
        base: &Replay,
        radius: f64,
    ) -> Result<Option<Self>> {
        if scenario.as_ref().is_ok_and(|scenario| scenario.outlines.is_some()) {
            return Ok(None);
        }
        match scenario.and_then(|scenario| Replay::new(&scenario, schedule, options)) {
            Ok(replay) => Ok(Some(Self { change: base.difference(&replay, 1.0, radius), replay })),
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
            Err(error) => {
                log::warn!("a replay with another interface is left out: {error}");
                Ok(None)
            }
        }
    }
}

/// How far a result moves with finer settings. It serialises as `verification.json`, and displays as a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verification {
    version: u32,
    run: Replay,
    finer_mesh: Replay,
    smaller_step: Replay,
    space_error: Estimate,
    time_error: Estimate,
    /// Half the thickness and half the mobility, on the finer mesh. Absent if that could not be run.
    thinner_interface: Option<Effect>,
    /// A quarter of the mobility.
    lower_mobility: Option<Effect>,
    /// "space", "time" or "both"; if those are fine, "thickness" or "mobility"; or else "neither".
    refine: String,
    /// The key of the scenario that would lower the largest error, unless all are small.
    #[serde(default)]
    key: Option<String>,
    /// If more than two levels were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    convergence: Option<Convergence>,
    /// If the run was a search.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    further_search: Option<FurtherSearch>,
    /// If the model is outlines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    events: Option<Opinions>,
    /// The errors, and what to do about them.
    pub advice: String,
}

impl std::fmt::Display for Verification {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        for Table { rows, caption } in self.tables() {
            writeln!(formatter, "{caption}\n{}", aligned(&rows))?;
        }
        formatter.write_str(&self.advice)
    }
}

/// A short search from the run's control, with one of the finer settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FurtherSearch {
    pub settings: String,
    pub iterations: usize,
    /// Both as shares of the objective: what it has gained, and that together with what its model still expects.
    pub found: f64,
    pub gain: f64,
}

/// One of the four sources of error.
struct Source<'a> {
    name: &'static str,
    error: &'a Estimate,
    changes_drops: bool,
    key: &'static str,
    remedy: String,
}

impl Source<'_> {
    fn is_large(&self) -> bool {
        self.error.relative > SMALL_ERROR || self.changes_drops
    }
}

impl Verification {
    /// `levels` counts the meshes and the steps of the table of convergence, with the run's own.
    pub(crate) fn new(
        device: &Arc<Device>,
        schedule: &Schedule,
        options: &Options,
        radius: f64,
        levels: usize,
    ) -> Result<Self> {
        // The numerical errors of an ensemble's members are much alike.
        let scenario = &device.scenario.without_ensemble()?;
        let meshes = convergence::finer_meshes(scenario, levels - 1, options)?;
        let finer = &meshes[0];
        let slower = scenario.with_longer_steps(0.5)?;
        let replay = |scenario: &Scenario| Replay::new(scenario, schedule, options);
        let run = replay(scenario)?;
        let finer_mesh = replay(finer)?;
        let smaller_step = replay(&slower)?;
        let extrapolated =
            |finer: &Replay, order: i32| run.difference(finer, 1.0 / (1.0 - 0.5_f64.powi(order)), radius);

        // Both step limits of bdf2 fall with the thickness, by up to four times.
        let shorter = if scenario.time.scheme == Scheme::Bdf2 { 0.25 } else { 0.5 };
        let thinner = finer.with_interface(0.5, 0.5).and_then(|thinner| thinner.with_longer_steps(shorter));
        let mut thinner_interface = Effect::new(thinner, schedule, options, &smaller_step, radius)?;
        // The overlap of two nearly equal shapes grows as 1/ε, whatever the drop does.
        if scenario.tracking.as_ref().is_some_and(|tracking| tracking.measure == Measure::Overlap) {
            thinner_interface =
                thinner_interface.map(|effect| Effect { change: effect.change.without_objective(), ..effect });
        }
        let convergence = (levels > 2).then(|| -> Result<Convergence> {
            let mut in_space = vec![run.clone(), finer_mesh.clone()];
            let mut in_time = vec![run.clone(), smaller_step.clone()];
            for level in 2..levels {
                in_space.push(replay(&meshes[level - 1])?);
                in_time.push(replay(&scenario.with_longer_steps(0.5_f64.powi(level as i32))?)?);
            }
            Ok(Convergence::new(&in_space, &in_time))
        });
        let mut verification = Self {
            convergence: convergence.transpose()?,
            further_search: None,
            events: Opinions::new(device, schedule, options)?,
            version: scenario.version(),
            space_error: extrapolated(&finer_mesh, 2),
            time_error: extrapolated(&smaller_step, if scenario.time.scheme == Scheme::Paper { 1 } else { 2 }),
            thinner_interface,
            lower_mobility: Effect::new(slower.with_interface(1.0, 0.25), schedule, options, &smaller_step, radius)?,
            run,
            finer_mesh,
            smaller_step,
            refine: String::new(),
            key: None,
            advice: String::new(),
        };
        (verification.refine, verification.key, verification.advice) = verification.verdict(scenario);
        Ok(verification)
    }

    /// With the run's own settings.
    pub(crate) fn objective(&self) -> Option<f64> {
        self.run.objective
    }

    pub(crate) fn add_search(&mut self, search: FurtherSearch) {
        let FurtherSearch { settings, iterations, found, gain } = &search;
        self.advice += &format!(
            " A further search with the {settings} would gain about {} of the objective, and has gained {} by iteration {iterations}.",
            percent(*gain),
            percent(*found)
        );
        self.further_search = Some(search);
    }

    fn sources(&self, scenario: &Scenario) -> Vec<Source<'_>> {
        let physics = &scenario.physics;
        let time = &scenario.time;
        let source = |name, error, replay: &Replay, (key, change): (&'static str, String)| Source {
            name,
            error,
            changes_drops: replay.drops != self.run.drops,
            key,
            remedy: change.replace("KEY", key),
        };
        let lower_to = |key, value: f64| (key, format!("lower KEY to {}", significant(value, 2)));
        let of_mesh = match &scenario.outlines {
            Some(outlines) => lower_to("interface.spacing", outlines.resolution.spacing / 2.0),
            None if scenario.has_mesh_file() => ("domain.refine", "raise KEY by one".into()),
            None => ("domain.cells", "double KEY".into()),
        };
        let of_steps = match &time.rule {
            Some(rule) => lower_to("time.tolerance", rule.tolerance / 4.0),
            None if time.scheme == Scheme::Paper => ("time.steps", "raise KEY, or use the bdf2 scheme".into()),
            None => ("time.steps", format!("raise KEY to {}", 2 * time.steps)),
        };
        let mut sources = vec![
            source("space", &self.space_error, &self.finer_mesh, of_mesh),
            source("time", &self.time_error, &self.smaller_step, of_steps),
        ];
        if let Some(Effect { replay, change }) = &self.thinner_interface {
            let (key, remedy) = lower_to("interface.thickness", physics.thickness / 2.0);
            sources.push(source("thickness", change, replay, (key, remedy + ", with cells to match")));
        }
        if let Some(Effect { replay, change }) = &self.lower_mobility {
            // In a run this long, most of the mobility's work is done while next to nothing moves.
            let is_waiting = physics.is_coupled
                && physics.mobility_at_rest == 1.0
                && self.run.mean_speed < Some(physics.stirring_speed / 4.0);
            let remedy = match is_waiting {
                true => lower_to("interface.mobility_at_rest", MOBILITY_AT_REST),
                false => lower_to("interface.mobility", physics.mobility / 4.0),
            };
            sources.push(source("mobility", change, replay, remedy));
        }
        sources
    }

    /// What to refine, the key, and the advice.
    fn verdict(&self, scenario: &Scenario) -> (String, Option<String>, String) {
        let sources = self.sources(scenario);
        let worst = sources
            .iter()
            .filter(|source| source.is_large())
            .max_by(|a, b| a.error.relative.total_cmp(&b.error.relative));
        let refine = match (sources[0].is_large(), sources[1].is_large()) {
            (true, true) => "both",
            (true, false) => "space",
            (false, true) => "time",
            (false, false) => worst.map_or("neither", |source| source.name),
        };
        let share = |source: &Source| {
            let article = if ["space", "time"].contains(&source.name) { "" } else { "the " };
            format!("{} from {article}{}", percent(source.error.relative), source.name)
        };
        let mut advice = format!("The error is about {}.", sources.iter().map(share).collect::<Vec<_>>().join(", "));
        for (change, effect) in
            [("Half the thickness", &self.thinner_interface), ("A quarter of the mobility", &self.lower_mobility)]
        {
            advice.extend(
                (effect.is_none() && scenario.outlines.is_none()).then(|| format!(" {change} could not be run.")),
            );
        }
        advice += &match worst {
            Some(Source { changes_drops: true, remedy, .. }) => format!(" Even the number of drops changes: {remedy}."),
            Some(Source { error, remedy, .. }) => format!(" The largest is in {}: {remedy}.", error.worst),
            None => " Nothing needs refining.".into(),
        };
        let others = [&self.thinner_interface, &self.lower_mobility].into_iter().flatten().map(|effect| &effect.replay);
        let mut finer = [&self.finer_mesh, &self.smaller_step].into_iter().chain(others);
        let meets_all = |replay: &Replay| replay.constraints.iter().all(|one| one.met);
        if meets_all(&self.run) && !finer.all(meets_all) {
            advice += " With finer settings a constraint is no longer met; tighten its bound by what the table shows.";
        }
        advice.extend(self.events.iter().map(|events| format!(" {}", events.advice())));
        (refine.into(), worst.map(|source| source.key.into()), advice)
    }

    /// Which of the two finer settings changes the objective more, and what it is called.
    pub(crate) fn finer_for_search(&self, scenario: &Scenario) -> Result<(Scenario, &'static str)> {
        match self.space_error.objective >= self.time_error.objective {
            true => Ok((scenario.finer()?, FINER_MESH)),
            false => Ok((scenario.with_longer_steps(0.5)?, SMALLER_STEP)),
        }
    }

    /// All that it has found, for people.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let mut results =
            vec![("this run", &self.run), (FINER_MESH, &self.finer_mesh), (SMALLER_STEP, &self.smaller_step)];
        let mut errors = vec![("error from space", &self.space_error), ("error from time", &self.time_error)];
        if let Some(Effect { replay, change }) = &self.thinner_interface {
            results.push(("half the thickness", replay));
            errors.push(("error from the thickness", change));
        }
        if let Some(Effect { replay, change }) = &self.lower_mobility {
            results.push(("quarter of the mobility", replay));
            errors.push(("error from the mobility", change));
        }
        let mut all = vec![tables::of_results(&results)];
        all.extend(tables::of_constraints(&results));
        all.push(tables::of_errors(&errors));
        all.extend(self.events.as_ref().and_then(Opinions::table));
        all.extend(self.convergence.iter().flat_map(Convergence::tables));
        all
    }
}
