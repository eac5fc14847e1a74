//! A control replayed on finer grids, and the error that follows by Richardson extrapolation.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::Scheme;
use crate::problem::{Control, Device, Observation, Options, Problem, memory};
use crate::scenario::Scenario;
use crate::text::{aligned, short, significant};

/// Errors below this share of the objective, or of the drop's radius, call for no refinement.
const SMALL_ERROR: f64 = 0.02;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replay {
    pub triangles: usize,
    pub steps: usize,
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    /// Of the drops or bubbles, at the end.
    pub centroid: [f64; 2],
    pub drops: usize,
}

/// The estimated errors of the run's own grid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    pub centroid: f64,
    /// The larger of the objective's relative error and the centroid's in drop radii.
    pub relative: f64,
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
    /// "space", "time", "both" or "neither".
    refine: String,
    /// The errors, and what to do about them.
    pub advice: String,
}

impl std::fmt::Display for Verification {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}\n{}", aligned(&self.table()), self.advice)
    }
}

impl Replay {
    fn new(scenario: &Scenario, control: &Control, options: &Options) -> Result<Self> {
        let (triangles, steps) = (scenario.mesh.triangles.len(), scenario.time.steps);
        log::info!("replaying on {triangles} triangles with {steps} steps");
        let mut last = Observation::default();
        let evaluation = Problem::new(scenario, options)?.observe(control, &mut |snapshot| {
            if snapshot.step == steps {
                last = Observation::new(snapshot, &snapshot.interface());
            }
            Ok(())
        })?;
        let (objective, centroid) =
            (last.misfit.map(|_| evaluation.objective), last.dispersed(scenario.follows_gas()).1);
        Ok(Self { triangles, steps, objective, final_misfit: last.misfit, centroid, drops: last.drops })
    }

    fn error_against(&self, finer: &Self, order: i32, radius: f64) -> Estimate {
        let factor = 1.0 / (1.0 - 0.5_f64.powi(order));
        let error = |own: Option<f64>, finer: Option<f64>| Some(factor * (own? - finer?).abs());
        let centroid = factor * (self.centroid[0] - finer.centroid[0]).hypot(self.centroid[1] - finer.centroid[1]);
        let objective = error(self.objective, finer.objective);
        let of_objective =
            objective.zip(self.objective).map_or(0.0, |(error, value)| error / value.max(f64::MIN_POSITIVE));
        Estimate {
            objective,
            final_misfit: error(self.final_misfit, finer.final_misfit),
            centroid,
            relative: of_objective.max(centroid / radius),
        }
    }
}

impl Verification {
    pub(crate) fn new(device: &Device, control: &Control, options: &Options, radius: f64) -> Result<Self> {
        let scenario = &device.scenario;
        let finer = scenario.finer().map_err(|error| error.within("on the finer mesh"))?;
        let slower = scenario.with_steps(2 * scenario.time.steps)?;
        memory::plan(&finer, options, false).map_err(|error| error.within("on the finer mesh"))?;
        let replay = |scenario| Replay::new(scenario, control, options);
        let (run, finer_mesh, smaller_step) = (replay(scenario)?, replay(&finer)?, replay(&slower)?);
        let space_error = run.error_against(&finer_mesh, 2, radius);
        let time_error =
            run.error_against(&smaller_step, if scenario.time.scheme == Scheme::Paper { 1 } else { 2 }, radius);
        let in_space = space_error.relative > SMALL_ERROR || finer_mesh.drops != run.drops;
        let in_time = time_error.relative > SMALL_ERROR || smaller_step.drops != run.drops;
        let mesh = if scenario.mesh_file.is_some() { "raise domain.refine" } else { "raise domain.cells" };
        let steps = if scenario.time.scheme == Scheme::Paper {
            "raise time.steps or use the bdf2 scheme"
        } else {
            "raise time.steps"
        };
        let (refine, remedy) = match (in_space, in_time) {
            (false, false) => ("neither", "Neither needs refining".to_owned()),
            (true, false) => ("space", format!("Refine the mesh: {mesh}")),
            (false, true) => ("time", format!("Refine in time: {steps}")),
            (true, true) if space_error.relative > time_error.relative => {
                ("both", format!("Refine both, the mesh first: {mesh}, then {steps}"))
            }
            (true, true) => ("both", format!("Refine both, time first: {steps}, then {mesh}")),
        };
        let [space, time] = [&space_error, &time_error].map(|error| significant(100.0 * error.relative, 2));
        let advice = format!("The error is about {space} % from space and {time} % from time. {remedy}.");
        Ok(Self { version: 1, run, finer_mesh, smaller_step, space_error, time_error, refine: refine.into(), advice })
    }

    /// A header and five rows, for people.
    pub(crate) fn table(&self) -> Vec<Vec<String>> {
        let number = |value: Option<f64>, digits| value.map_or_else(|| "–".into(), |value| significant(value, digits));
        let replay = |name: &str, replay: &Replay| {
            let centroid = format!("({}, {})", short(replay.centroid[0]), short(replay.centroid[1]));
            let (grid, drops) = (format!("{} × {}", replay.triangles, replay.steps), replay.drops.to_string());
            vec![name.into(), grid, number(replay.objective, 5), number(replay.final_misfit, 4), centroid, drops]
        };
        let error = |name: &str, error: &Estimate| {
            vec![
                name.into(),
                String::new(),
                number(error.objective, 2),
                number(error.final_misfit, 2),
                significant(error.centroid, 2),
                String::new(),
            ]
        };
        vec![
            ["", "triangles × steps", "objective", "final misfit", "final centroid", "drops"].map(String::from).into(),
            replay("this run", &self.run),
            replay("finer mesh", &self.finer_mesh),
            replay("smaller step", &self.smaller_step),
            error("error from space", &self.space_error),
            error("error from time", &self.time_error),
        ]
    }
}
