//! A target: its phase field, after it has settled if it is to.

use std::sync::Arc;

use crate::error::{ErrorKind, Result};
use crate::mesh::Point;
use crate::model::{LiquidMoments, Model, Scheme, Shapes, State};
use crate::problem::stepping::{Accuracy, AdaptedMesh, Course, Drive, Guide, Origin, Simulator, Trajectory};
use crate::problem::{Options, Stage};
use crate::scenario::{Relax, Timing, cos_deg};
use crate::time::Intervals;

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
}

impl Target {
    pub fn new(until: f64, shapes: &Shapes, origin: &Origin) -> Self {
        let model = origin.model.clone();
        let mesh = origin.record.entries[0].mesh.clone();
        let phi = shapes.phase_field(&model.grid.mesh, model.physics.thickness);
        Self { until, liquid: model.liquid_moments(&phi), phi, model, mesh, unsettled: 0.0 }
    }

    /// After it has settled on a level plate. The forest of `origin` grows by the mesh that it ends on.
    pub fn relaxed(self, relax: &Relax, origin: &mut Origin, options: &Options) -> Result<Self> {
        let steps = relax.steps;
        let model = self.model.quiet().map_or(self.model, Arc::new);
        let scheme = if model.physics.is_coupled { Scheme::Coupled } else { Scheme::Bdf2 };
        let mut simulator = Simulator::new(model.clone(), &Timing::equal(relax.duration, steps, scheme));
        simulator.physics.gravity = Point::along(simulator.physics.up.axis()) * -simulator.physics.gravity.length();
        let start = Origin::new(model.clone(), State::at_rest(&model, &self.phi), origin.record.clone());
        let drive =
            Drive::Uniform { cos: cos_deg(relax.contact_angle_deg), intervals: &Intervals::new([], relax.duration) };
        let course = Course { drive, accuracy: Accuracy::Usual, guide: &Guide::None };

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
        origin.record.forest = record.forest;
        let liquid = model.liquid_moments(&phi);
        let moved = model.grid.integral(|vertex| (phi[vertex] - earlier[vertex]).abs() / 2.0);
        Ok(Self { until: self.until, phi, model, mesh, liquid, unsettled: moved / liquid.volume })
    }
}
