//! Copies of a scenario with something changed.

use std::sync::Arc;

use super::assemble::{alone, with_keys};
use super::format::attachments::rename_for_folder;
use super::{OwnObjective, Phase, Scenario, Term};
use crate::error::Result;
use crate::text::json;
use crate::time::Intervals;

/// The name of a programme that has no file of its own.
const PLAN: &str = "frames.csv";

impl Scenario {
    /// A copy with keys changed, each given as for `--set`: `"time.steps=200"`. What the file left open is chosen anew.
    pub fn with(&self, overrides: &[&str]) -> Result<Self> {
        let reopened: Vec<String> = self.choices.iter().map(|choice| format!("{}=null", choice.key)).collect();
        let overrides: Vec<&str> = reopened.iter().map(String::as_str).chain(overrides.iter().copied()).collect();
        with_keys(self, &overrides)
    }

    /// A copy whose objective has a term of one's own, beside the target's or without one.
    ///
    /// `term` is called after every step, and again in the adjoint. It gives what the step adds and the derivative
    /// of that, or nothing, or why it failed. An optimisation then uses no coarser grids.
    pub fn with_objective(
        &self,
        term: impl Fn(&Phase) -> std::result::Result<Term, String> + Send + Sync + 'static,
    ) -> Self {
        let term = OwnObjective(Arc::new(term));
        self.clone().amended(&|scenario| scenario.own_objective = Some(term.clone()))
    }

    /// A copy whose files have the names that they have in a run folder.
    pub(crate) fn for_folder(&self) -> Self {
        let mut moved = self.clone();
        moved.attachments = rename_for_folder(&mut moved.spec, &self.attachments);
        moved
    }

    /// What makes this another problem than `earlier`.
    pub(crate) fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let mut now = self.clone();
        now.spec.name.clone_from(&earlier.spec.name);
        now.spec.schema.clone_from(&earlier.spec.schema);
        let mut changes = json::differences(&earlier.to_value(), &now.to_value());
        let others = self.attachments.iter().filter(|(name, file)| earlier.attachments.get(*name) != Some(file));
        changes
            .extend(others.map(|(name, _)| format!("the {} file is another", name.split('.').next().unwrap_or(name))));
        changes
    }

    /// What was chosen stays as it is, unless it is named.
    pub(crate) fn varied(&self, overrides: &[String]) -> Result<Self> {
        with_keys(self, &overrides.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// With other intervals. A programme, which has times of its own, is then left out.
    pub(crate) fn with_intervals(&self, intervals: &Intervals) -> Result<Self> {
        if *intervals == self.intervals {
            return Ok(self.clone());
        }
        let mut changes = ["intervals", "frame_time", "programme"].map(|key| format!("control.{key}=null")).to_vec();
        changes.push(format!("control.switch_times={:?}", intervals.switches()));
        Ok(Self { choices: self.choices.clone(), ..self.varied(&changes)? })
    }

    /// With the programme in this table. An end that was left open becomes the programme's.
    pub(crate) fn with_programme(&self, table: &str) -> Result<Self> {
        let mut with_file = self.clone();
        with_file.attachments.insert(PLAN.into(), table.as_bytes().into());
        let mut changes = ["intervals", "switch_times"].map(|key| format!("control.{key}=null")).to_vec();
        changes.push(format!("control.programme={PLAN:?}"));
        changes.extend(self.has_open_end().then(|| "time.end=null".into()));
        let mut changed = with_file.varied(&changes)?;
        changed.choices.extend(self.choices.iter().filter(|choice| choice.key != "time.end").cloned());
        Ok(changed)
    }

    /// That of its file.
    pub(crate) fn programme_text(&self) -> Option<String> {
        Some(crate::text::decode(&self.attachments[self.spec.control.as_ref()?.programme.as_ref()?]))
    }

    /// As it is planned. An end that was left open stays so.
    pub(crate) fn as_outlines(&self) -> Result<Self> {
        if self.outlines.is_some() {
            return Ok(self.clone());
        }
        let changes = [
            "model=outlines".into(),
            "time.steps=null".into(),
            "time.tolerance=null".into(),
            format!("control.margin={}", self.margin()),
        ];
        Ok(Self { choices: self.choices.clone(), ..self.varied(&changes)? })
    }

    /// With the tuned setup for so many `iterations`, whatever it has itself.
    pub(crate) fn with_short_search(&self, iterations: usize) -> Result<Self> {
        self.varied(&["optimizer={setup: 'tuned', levels: 1}".into(), format!("ipopt={{max_iter: {iterations}}}")])
    }

    pub(crate) fn without_ensemble(&self) -> Result<Self> {
        alone(self, &[])
    }

    pub(crate) fn with_steps(&self, steps: usize) -> Result<Self> {
        self.varied(&[format!("time.steps={steps}")])
    }

    /// With steps that are about `factor` times as long.
    pub(crate) fn with_longer_steps(&self, factor: f64) -> Result<Self> {
        match &self.time.rule {
            Some(rule) => {
                self.varied(&[format!("time.tolerance={:e}", (rule.tolerance * factor * factor).clamp(1e-6, 0.2))])
            }
            None => self.with_steps((self.time.steps as f64 / factor).round() as usize),
        }
    }

    /// With the thickness and the mobility multiplied by these factors. Outlines have neither.
    pub(crate) fn with_interface(&self, thickness: f64, mobility: f64) -> Result<Self> {
        if self.outlines.is_some() {
            return Ok(self.clone());
        }
        let thickness = thickness * self.physics.thickness;
        let mobility = mobility * self.physics.mobility;
        self.varied(&[format!("interface.thickness={thickness:e}"), format!("interface.mobility={mobility:e}")])
    }

    fn with_cells(&self, change: impl Fn(usize) -> usize) -> Result<Self> {
        let cells: Vec<usize> = self.spec.domain.cells.iter().flatten().copied().map(change).collect();
        self.varied(&[format!("domain.cells={cells:?}")])
    }

    /// With twice the cells in each direction, or twice the vertices.
    pub(crate) fn finer(&self) -> Result<Self> {
        if let Some(outlines) = &self.outlines {
            return self.varied(&[format!("interface.spacing={:e}", outlines.resolution.spacing / 2.0)]);
        }
        match self.spec.domain.cells {
            Some(_) => self.with_cells(|count| 2 * count),
            None => self.varied(&[format!("domain.refine={}", self.spec.domain.refinements() + 1.0)]),
        }
    }

    /// With cells that are `factor` times as large, if there is such a mesh.
    pub(crate) fn coarser(&self, factor: f64) -> Option<Self> {
        match (self.spec.domain.refinements(), &self.spec.domain.cells) {
            (..1.0, Some(_)) => self.with_cells(|count| (count as f64 / factor).round() as usize).ok(),
            (refine @ 1.0.., _) if factor == 2.0 => self.varied(&[format!("domain.refine={}", refine - 1.0)]).ok(),
            _ => None,
        }
    }
}
