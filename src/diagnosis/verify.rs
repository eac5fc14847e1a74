//! A control replayed on finer grids, and the error that follows by Richardson extrapolation.
//! Replays with another interface show how much of the result belongs to the model's two invented numbers.

use serde::{Deserialize, Serialize};

use crate::error::{ErrorKind, Result};
use crate::mesh::{Point, cells_name};
use crate::model::Scheme;
use crate::problem::{Control, Device, Observation, Options, Problem, Request, memory};
use crate::scenario::Scenario;
use crate::text::{aligned, place, short, significant};

/// Errors below this share of the objective, or of the drop's radius, call for no refinement.
const SMALL_ERROR: f64 = 0.02;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replay {
    /// Or tetrahedra.
    pub triangles: usize,
    pub steps: usize,
    pub objective: Option<f64>,
    pub final_misfit: Option<f64>,
    /// Of the drops or bubbles, at the end.
    pub centroid: Vec<f64>,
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
        control: &Control,
        options: &Options,
        base: &Replay,
        radius: f64,
    ) -> Result<Option<Self>> {
        match scenario.and_then(|scenario| Replay::new(&scenario, control, options)) {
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
        let (triangles, steps) = (scenario.mesh.cells.len(), scenario.time.steps);
        let (thickness, mobility) = (short(scenario.physics.thickness), short(scenario.physics.mobility));
        let name = cells_name(scenario.dimension());
        log::info!("replaying on {triangles} {name} with {steps} steps, thickness {thickness} and mobility {mobility}");
        let mut last = Observation::default();
        let evaluation = Problem::new(scenario, options)?.observe(control, Request::default(), &mut |snapshot| {
            if snapshot.step == steps {
                last = Observation::new(snapshot, &snapshot.interface());
            }
            Ok(())
        })?;
        let (objective, centroid) = (last.misfit.map(|_| evaluation.objective), last.centroid(scenario));
        Ok(Self { triangles, steps, objective, final_misfit: last.misfit, centroid, drops: last.drops })
    }

    fn error_against(&self, finer: &Self, order: i32, radius: f64) -> Estimate {
        self.difference(finer, 1.0 / (1.0 - 0.5_f64.powi(order)), radius)
    }

    fn difference(&self, finer: &Self, factor: f64, radius: f64) -> Estimate {
        let error = |own: Option<f64>, finer: Option<f64>| Some(factor * (own? - finer?).abs());
        let centroid = factor * (Point::of(&self.centroid) - Point::of(&finer.centroid)).length();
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
        // The numerical errors of an ensemble's members are much alike.
        let scenario = &device.scenario.without_ensemble()?;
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
        let mut advice = format!("The error is about {space} % from space and {time} % from time. {remedy}.");

        // Both step limits of bdf2 fall with the thickness, by up to four times.
        let steps = scenario.time.steps * if scenario.time.scheme == Scheme::Bdf2 { 4 } else { 2 };
        let thinner = finer.with_interface(0.5, 0.5).and_then(|thinner| thinner.with_steps(steps));
        let thinner_interface = Effect::new(thinner, control, options, &smaller_step, radius)?;
        let lower_mobility = Effect::new(slower.with_interface(1.0, 0.25), control, options, &smaller_step, radius)?;
        for (change, effect) in
            [("Half the thickness", &thinner_interface), ("A quarter of the mobility", &lower_mobility)]
        {
            advice += &match effect {
                Some(Effect { replay, change: Estimate { centroid, .. } }) => {
                    let drops = if replay.drops == run.drops { "" } else { ", and changes the number of drops" };
                    format!(
                        " {change} moves the final centroid by {} % of the radius{drops}.",
                        significant(100.0 * centroid / radius, 2)
                    )
                }
                None => format!(" {change} could not be run."),
            };
        }
        let (version, refine) = (scenario.version(), refine.into());
        Ok(Self {
            version,
            run,
            finer_mesh,
            smaller_step,
            space_error,
            time_error,
            thinner_interface,
            lower_mobility,
            refine,
            advice,
        })
    }

    /// With a header, for people.
    pub(crate) fn table(&self) -> Vec<Vec<String>> {
        let number = |value: Option<f64>, digits| value.map_or_else(|| "–".into(), |value| significant(value, digits));
        let replay = |name: &str, replay: &Replay| {
            let centroid = place(replay.centroid.iter().copied(), short);
            let (grid, drops) = (format!("{} × {}", replay.triangles, replay.steps), replay.drops.to_string());
            vec![name.into(), grid, number(replay.objective, 5), number(replay.final_misfit, 4), centroid, drops]
        };
        let error = |name: &str, error: &Estimate| {
            let (objective, misfit) = (number(error.objective, 2), number(error.final_misfit, 2));
            vec![name.into(), String::new(), objective, misfit, significant(error.centroid, 2), String::new()]
        };
        let grid = format!("{} × steps", cells_name(self.run.centroid.len()));
        let mut rows = vec![
            ["", &grid, "objective", "final misfit", "final centroid", "drops"].map(String::from).into(),
            replay("this run", &self.run),
            replay("finer mesh", &self.finer_mesh),
            replay("smaller step", &self.smaller_step),
        ];
        rows.extend(self.thinner_interface.iter().map(|effect| replay("half the thickness", &effect.replay)));
        rows.extend(self.lower_mobility.iter().map(|effect| replay("quarter of the mobility", &effect.replay)));
        rows.extend([error("error from space", &self.space_error), error("error from time", &self.time_error)]);
        rows
    }
}
