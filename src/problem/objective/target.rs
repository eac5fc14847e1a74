//! A target: its phase field, after it has settled if it is to.

use std::sync::Arc;

use crate::error::{ErrorKind, Result};
use crate::mesh::Point;
use crate::model::{LiquidMoments, Model, Scheme, Shapes, State};
use crate::problem::stepping::{Accuracy, AdaptedMesh, Course, Drive, Guide, Origin, Record, Simulator, Trajectory};
use crate::problem::{Options, Stage};
use crate::scenario::{Relax, Scenario, Timing, cos_deg};
use crate::time::Intervals;

#[derive(Clone)]
pub struct Target {
    /// The time until which it holds.
    pub until: f64,
    /// φ, with the mesh that it is on.
    pub phi: Vec<f64>,
    pub model: Arc<Model>,
    pub mesh: Option<Arc<AdaptedMesh>>,
    pub liquid: LiquidMoments,
    /// The share of its volume that still moved in the last tenth of its relaxation.
    pub unsettled: f64,
    /// The steps and meshes of that.
    record: Option<Arc<Record>>,
}

impl Target {
    /// The waypoints, then the final target. The forest of `origin` grows by the meshes that they end on.
    pub fn all(scenario: &Scenario, origin: &mut Origin, options: &Options) -> Result<Vec<Self>> {
        Self::all_along(scenario, origin, options, &[])
    }

    /// They relax on the steps and meshes of `others`, and exactly enough for differences.
    pub fn all_along(
        scenario: &Scenario,
        origin: &mut Origin,
        options: &Options,
        others: &[Self],
    ) -> Result<Vec<Self>> {
        let Some(tracking) = &scenario.tracking else { return Ok(Vec::new()) };
        let mut targets = Vec::new();
        for (index, aim) in tracking.targets.iter().enumerate() {
            let target = Self::new(aim.until, &aim.shapes, origin);
            let record = others.get(index).and_then(|other| other.record.clone());
            targets.push(match &tracking.relax {
                Some(relax) => target.relaxed(relax, origin, options, &record.map_or(Guide::None, Guide::Exactly))?,
                None => target,
            });
        }
        Ok(targets)
    }

    /// Changed by a `share` of the difference between two others on its mesh.
    pub fn shifted(&self, from: &Self, to: &Self, share: f64) -> Self {
        let changes = to.phi.iter().zip(&from.phi).map(|(to, from)| share * (to - from));
        let phi: Vec<f64> = self.phi.iter().zip(changes).map(|(phi, change)| phi + change).collect();
        Self { liquid: self.model.liquid_moments(&phi), phi, ..self.clone() }
    }

    fn new(until: f64, shapes: &Shapes, origin: &Origin) -> Self {
        let model = origin.model.clone();
        let mesh = origin.record.entries[0].mesh.clone();
        let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
        Self { until, liquid: model.liquid_moments(&phi), phi, model, mesh, unsettled: 0.0, record: None }
    }

    /// After it has settled on a level plate.
    fn relaxed(self, relax: &Relax, origin: &mut Origin, options: &Options, guide: &Guide) -> Result<Self> {
        let steps = relax.steps;
        let model = self.model.quiet().map_or(self.model, Arc::new);
        let scheme = if model.physics.is_coupled { Scheme::Coupled } else { Scheme::Bdf2 };
        let mut simulator = Simulator::new(model.clone(), &Timing::equal(relax.duration, steps, scheme));
        simulator.physics.gravity = Point::along(simulator.physics.up.axis()) * -simulator.physics.gravity.length();
        let start = Origin::new(model.clone(), State::at_rest(&model, &self.phi), origin.record.clone());
        let drive =
            Drive::Uniform { cos: cos_deg(relax.contact_angle_deg), intervals: &Intervals::new([], relax.duration) };
        let accuracy = if guide.record().is_some() { Accuracy::ForDifferences } else { Accuracy::Usual };
        let course = Course { drive, accuracy, guide };

        let nine_tenths = steps * 9 / 10;
        let mut earlier = Vec::new();
        let mut phi = Vec::new();
        let run = simulator.run(&start, course, &mut Trajectory::default(), &mut |now| {
            let m = now.record.steps();
            now.state.phi().clone_into(if m == nine_tenths { &mut earlier } else { &mut phi });
            if m < steps { options.step(Stage::Relaxation, m, steps) } else { Ok(()) }
        });
        let record = run.map_err(|error| match error.kind() {
            ErrorKind::Computation => error.within("while relaxing the target"),
            _ => error,
        })?;
        if let Some(((forest, from), (_, to))) = record.step(nine_tenths).mesh().zip(record.latest().mesh()) {
            earlier = forest.interpolate(&from.selection, &earlier, &to.selection);
        }
        let model = simulator.model;
        let mesh = record.latest().entry().mesh.clone();
        origin.record.forest.clone_from(&record.forest);
        let liquid = model.liquid_moments(&phi);
        let moved = model.grid.integral(|vertex| (phi[vertex] - earlier[vertex]).abs() / 2.0);
        Ok(Self {
            until: self.until,
            phi,
            model,
            mesh,
            liquid,
            unsettled: moved / liquid.volume,
            record: Some(record.into()),
        })
    }
}
