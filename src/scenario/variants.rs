//! The same problem with other numerical settings. What was chosen stays as it is, unless it is named.

use super::Scenario;
use crate::error::Result;

impl Scenario {
    pub(super) fn varied(&self, overrides: &[String]) -> Result<Self> {
        let settled = Self { choices: Vec::new(), ..self.clone() };
        settled.with(&overrides.iter().map(String::as_str).collect::<Vec<_>>())
    }

    pub(crate) fn without_ensemble(&self) -> Result<Self> {
        self.varied(&["ensemble=null".into()])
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

    /// With the thickness and the mobility multiplied by these factors.
    pub(crate) fn with_interface(&self, thickness: f64, mobility: f64) -> Result<Self> {
        let (thickness, mobility) = (thickness * self.physics.thickness, mobility * self.physics.mobility);
        self.varied(&[format!("interface.thickness={thickness:e}"), format!("interface.mobility={mobility:e}")])
    }

    fn with_cells(&self, change: impl Fn(usize) -> usize) -> Result<Self> {
        let cells: Vec<usize> = self.spec.domain.cells.iter().flatten().copied().map(change).collect();
        self.varied(&[format!("domain.cells={cells:?}")])
    }

    /// With twice the cells in each direction.
    pub(crate) fn finer(&self) -> Result<Self> {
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
