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

    /// With the thickness and the mobility multiplied by these factors.
    pub(crate) fn with_interface(&self, thickness: f64, mobility: f64) -> Result<Self> {
        let (thickness, mobility) = (thickness * self.physics.thickness, mobility * self.physics.mobility);
        self.varied(&[format!("interface={{thickness: {thickness:e}, mobility: {mobility:e}}}")])
    }

    /// With twice the cells in each direction.
    pub(crate) fn finer(&self) -> Result<Self> {
        match self.spec.domain.cells {
            Some([nx, ny]) => self.varied(&[format!("domain.cells=[{},{}]", 2 * nx, 2 * ny)]),
            None => self.varied(&[format!("domain.refine={}", self.spec.domain.refinements() + 1)]),
        }
    }

    /// With half the cells in each direction, if there is such a mesh.
    pub(crate) fn coarser(&self) -> Option<Self> {
        match (self.spec.domain.refinements(), self.spec.domain.cells) {
            (0, Some([nx, ny])) => self.varied(&[format!("domain.cells=[{},{}]", nx.div_ceil(2), ny.div_ceil(2))]).ok(),
            (0, None) => None,
            (refine, _) => self.varied(&[format!("domain.refine={}", refine - 1)]).ok(),
        }
    }
}
