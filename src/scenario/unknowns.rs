//! The numbers of a scenario that a search chooses.

use super::{Key, Scenario, Unknown};
use crate::error::Result;
use crate::text::json::{self, Problems};
use crate::text::short;
use crate::time::is_same;

/// A numerical setting is doubtful once this many times as fine a one would be chosen.
const COARSE: f64 = 1.5;

/// Those of a scenario that is otherwise complete.
pub fn resolve(scenario: &Scenario, problems: &mut Problems) -> Vec<Unknown> {
    let listed = scenario.spec.unknowns.as_deref().unwrap_or_default();
    let names: Vec<&str> = listed.iter().map(|unknown| unknown.key.as_str()).collect();
    let keys = match scenario.keys(&names, "the key") {
        Ok(keys) => keys,
        Err(error) => {
            problems.add("unknowns", error);
            return Vec::new();
        }
    };
    let mut unknowns = Vec::new();
    for (index, (key, given)) in keys.into_iter().zip(listed).enumerate() {
        if let Some(reason) = refusal(&key, given.bounds) {
            problems.add(&format!("unknowns[{index}]"), reason);
        }
        unknowns.push(Unknown { key, bounds: given.bounds, sign: None });
    }
    if let Some(reason) = conflict(scenario).filter(|_| !unknowns.is_empty()) {
        problems.add("unknowns", reason);
    }
    mark_objective(scenario, &mut unknowns, problems);
    unknowns
}

fn refusal(key: &Key, [lower, upper]: [f64; 2]) -> Option<String> {
    let is_weight = ["_weight", "regularization", "sparsity"].iter().any(|word| key.path.ends_with(word));
    Some(match () {
        () if key.path.starts_with("interface") => format!("{} is a numerical setting", key.name),
        () if is_weight => format!("{} is a weight of the objective, which a search would only lower", key.name),
        () if lower > upper => format!("the lower bound comes first, found [{lower}, {upper}]"),
        () if !key.distance_to(lower).is_finite() => format!("the lower bound of {} must be above 0", key.name),
        () => return None,
    })
}

fn conflict(scenario: &Scenario) -> Option<&'static str> {
    Some(match () {
        () if scenario.is_on_off() => "an on-off search moves only the programme and its times",
        () if scenario.actuation.as_ref()?.sparsity > 0.0 => "they cannot be combined with control.sparsity",
        () => return None,
    })
}

fn mark_objective(scenario: &Scenario, unknowns: &mut [Unknown], problems: &mut Problems) {
    let optimizer = &scenario.spec.optimizer;
    let (path, name, sign) = match (&optimizer.minimize, &optimizer.maximize) {
        (Some(_), Some(_)) => return problems.add("optimizer.maximize", "give either this or optimizer.minimize"),
        (Some(name), None) => ("optimizer.minimize", name, 1.0),
        (None, Some(name)) => ("optimizer.maximize", name, -1.0),
        (None, None) => return,
    };
    match unknowns.iter_mut().find(|unknown| unknown.key.path.eq_ignore_ascii_case(&json::steps(name).join("."))) {
        Some(unknown) => unknown.sign = Some(sign),
        None => problems.add(path, format!("list {name:?} in unknowns, with its bounds")),
    }
    if scenario.constraints.is_empty() {
        problems.add(path, "it would only go to its bound; say in constraints what has to be reached");
    }
}

impl Scenario {
    /// The scenario's own values of its unknowns.
    pub(crate) fn unknown_values(&self) -> Vec<f64> {
        self.unknowns.iter().map(|unknown| unknown.key.value).collect()
    }

    /// With a value for each of its unknowns.
    pub(crate) fn at(&self, values: &[f64]) -> Result<Self> {
        if values.is_empty() || values == self.unknown_values() {
            return Ok(self.clone());
        }
        self.with_numbers(self.unknowns.iter().map(|unknown| &unknown.key).zip(values.iter().copied()))
    }

    /// The values that `other` has for this scenario's unknowns, where they are unknowns there too.
    pub(crate) fn unknown_values_of(&self, other: &Self) -> Vec<f64> {
        let theirs = |own: &Key| other.unknowns.iter().map(|unknown| &unknown.key).find(|key| key.path == own.path);
        self.unknowns.iter().map(|unknown| theirs(&unknown.key).unwrap_or(&unknown.key).value).collect()
    }

    /// With those values. Times that have stretched to the same, but for rounding, become exactly those of `other`.
    pub(crate) fn with_unknowns_of(&self, other: &Self) -> Result<Self> {
        let moved = self.at(&self.unknown_values_of(other))?;
        let mut pairs = moved.intervals.times().iter().zip(other.intervals.times());
        let is_alike = moved.intervals.count() == other.intervals.count() && pairs.all(|(&a, &b)| is_same(a, b));
        if !is_alike || !self.unknowns.iter().any(|unknown| unknown.key.is_end()) {
            return Ok(moved);
        }
        moved.varied(&other.times_stretched_to(other.time.end))
    }

    /// The objective, if that is an unknown.
    pub(crate) fn sought(&self) -> Option<f64> {
        self.unknowns.iter().find_map(|unknown| Some(unknown.sign? * unknown.key.value))
    }

    /// The settings that were chosen for other values of its keys, and are too coarse for those that it has now.
    pub(crate) fn stale_choices(&self) -> Vec<String> {
        let Ok(anew) = self.with(&[]) else { return Vec::new() };
        let cells = |scenario: &Self| scenario.resolution.cells.as_ref().map_or(1.0, |cells| cells[0] as f64);
        let steps = |scenario: &Self| if scenario.time.rule.is_some() { 1.0 } else { scenario.time.steps as f64 };
        let refinements = [
            ("interface.thickness", self.physics.thickness / anew.physics.thickness),
            ("domain.cells", cells(&anew) / cells(self)),
            ("time.steps", steps(&anew) / steps(self)),
        ];
        let stale = refinements.into_iter().filter(|&(_, factor)| factor > COARSE);
        stale.map(|(key, factor)| format!("{key} would be {} times as fine", short(factor))).collect()
    }
}
