//! A control replayed with finer settings, and the verdict on its errors.
//!
//! Those from space and time follow by Richardson extrapolation. The interface's thickness and mobility are invented
//! numbers, so whatever moves with them is an error too.

use serde::{Deserialize, Serialize};

use super::replay::{Estimate, Replay};
use super::warnings::percent;
use crate::control::Schedule;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::cells_name;
use crate::model::Scheme;
use crate::problem::memory::Needs;
use crate::problem::{Device, Meshing, Options};
use crate::scenario::{MOBILITY_AT_REST, Scenario};
use crate::text::{aligned, place, short, significant};

/// [Relative](Estimate::relative) errors below this call for no change.
const SMALL_ERROR: f64 = 0.02;

/// A replay with another model, and how far it lies from one with the same numerical errors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Effect {
    #[serde(flatten)]
    replay: Replay,
    change: Estimate,
}

impl Effect {
    fn new(
        scenario: Result<Scenario>,
        schedule: &Schedule,
        options: &Options,
        base: &Replay,
        radius: f64,
    ) -> Result<Option<Self>> {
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
    /// The errors, and what to do about them.
    pub advice: String,
}

impl std::fmt::Display for Verification {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}\n{}", aligned(&self.table()), self.advice)
    }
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
    pub(crate) fn new(device: &Device, schedule: &Schedule, options: &Options, radius: f64) -> Result<Self> {
        // The numerical errors of an ensemble's members are much alike.
        let scenario = &device.scenario.without_ensemble()?;
        let on_finer_mesh = |error: Error| error.within("on the finer mesh");
        let finer = scenario.finer().map_err(on_finer_mesh)?;
        let slower = scenario.with_longer_steps(0.5)?;
        let needs = Needs::new(&finer, &Meshing::new(&finer).map_err(on_finer_mesh)?.mesh);
        needs.budget(options, false).map_err(on_finer_mesh)?;
        let replay = |scenario| Replay::new(scenario, schedule, options);
        let run = replay(scenario)?;
        let finer_mesh = replay(&finer)?;
        let smaller_step = replay(&slower)?;
        let extrapolated =
            |finer: &Replay, order: i32| run.difference(finer, 1.0 / (1.0 - 0.5_f64.powi(order)), radius);

        // Both step limits of bdf2 fall with the thickness, by up to four times.
        let shorter = if scenario.time.scheme == Scheme::Bdf2 { 0.25 } else { 0.5 };
        let thinner = finer.with_interface(0.5, 0.5).and_then(|thinner| thinner.with_longer_steps(shorter));
        let mut verification = Self {
            version: scenario.version(),
            space_error: extrapolated(&finer_mesh, 2),
            time_error: extrapolated(&smaller_step, if scenario.time.scheme == Scheme::Paper { 1 } else { 2 }),
            thinner_interface: Effect::new(thinner, schedule, options, &smaller_step, radius)?,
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
        let of_mesh = match scenario.has_mesh_file() {
            true => ("domain.refine", "raise KEY by one".into()),
            false => ("domain.cells", "double KEY".into()),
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
            advice.extend(effect.is_none().then(|| format!(" {change} could not be run.")));
        }
        advice += &match worst {
            Some(Source { changes_drops: true, remedy, .. }) => format!(" Even the number of drops changes: {remedy}."),
            Some(Source { error, remedy, .. }) => format!(" The largest is in {}: {remedy}.", error.worst),
            None => " Nothing needs refining.".into(),
        };
        (refine.into(), worst.map(|source| source.key.into()), advice)
    }

    /// With a header, for people.
    pub(crate) fn table(&self) -> Vec<Vec<String>> {
        let number = |value: Option<f64>, digits| value.map_or_else(|| "–".into(), |value| significant(value, digits));
        let replay = |name: &str, replay: &Replay| {
            let centroid = place(replay.centroid.iter().copied(), short);
            let grid = format!("{} × {}", replay.triangles, replay.steps);
            let drops = replay.drops.to_string();
            let smallest = number(replay.volumes.iter().copied().reduce(f64::min), 4);
            let objective = number(replay.objective, 5);
            let misfit = number(replay.final_misfit, 4);
            vec![
                name.into(),
                grid,
                objective,
                misfit,
                centroid,
                number(replay.mean_speed, 4),
                drops,
                smallest,
                number(replay.mean_circularity, 4),
            ]
        };
        let error = |name: &str, error: &Estimate| {
            let objective = number(error.objective, 2);
            let misfit = number(error.final_misfit, 2);
            let centroid = significant(error.centroid, 2);
            let [speed, volume, shape] =
                [error.speed, error.volume, error.shape].map(|share| share.map_or_else(|| "–".into(), percent));
            vec![name.into(), String::new(), objective, misfit, centroid, speed, String::new(), volume, shape]
        };
        let grid = format!(
            "{} × steps",
            if self.run.centroid.is_empty() { "cells" } else { cells_name(self.run.centroid.len()) }
        );
        let mut rows = vec![
            [
                "",
                &grid,
                "objective",
                "final misfit",
                "final centroid",
                "mean speed",
                "drops",
                "least volume",
                "circularity",
            ]
            .map(String::from)
            .into(),
            replay("this run", &self.run),
            replay("finer mesh", &self.finer_mesh),
            replay("smaller step", &self.smaller_step),
        ];
        rows.extend(self.thinner_interface.iter().map(|effect| replay("half the thickness", &effect.replay)));
        rows.extend(self.lower_mobility.iter().map(|effect| replay("quarter of the mobility", &effect.replay)));
        rows.extend([error("error from space", &self.space_error), error("error from time", &self.time_error)]);
        rows.extend(self.thinner_interface.iter().map(|effect| error("error from the thickness", &effect.change)));
        rows.extend(self.lower_mobility.iter().map(|effect| error("error from the mobility", &effect.change)));
        rows
    }
}
