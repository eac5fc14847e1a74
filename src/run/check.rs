//! What can be said of a scenario before it is run.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use crate::diagnosis::{Numbers, Warnings, seconds_per_search};
use crate::error::{Error, Result};
use crate::problem::{Device, Options, Problem, pace};
use crate::report::chip::Sketch;
use crate::report::{self};
use crate::scenario::{Choice, Scenario};
use crate::text::{aligned, printable};

/// The solves are made unasked if they are expected to take less than this.
const PATIENCE_SECONDS: f64 = 15.0;

/// The cost of a coupled step varies tenfold with the motion, so a few are timed.
const PROBED_STEPS: usize = 12;
const PROBE_SECONDS: f64 = 3.0;

/// A scenario's derived numbers and warnings. It serialises and displays as `uphill check` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    version: u32,
    name: String,
    numbers: Numbers,
    choices: Vec<Choice>,
    /// Signs that a result will not mean what it seems to.
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    /// False if the checks that need long solves were left out.
    pub complete: bool,
    #[serde(skip)]
    sketch: Option<Sketch>,
}

impl Check {
    /// Draws a chip with its drops into an SVG file.
    pub fn write_plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let sketch = self.sketch.as_ref().ok_or_else(|| Error::input("--plot draws a chip, so it needs domain.gap"))?;
        report::write_svg(path.as_ref(), &sketch.svg)
    }
}

/// Checks a scenario. With `full`, the target is relaxed and a gradient computed even if that takes long.
pub fn check(scenario: &Scenario, options: &Options, full: bool) -> Result<Check> {
    scenario.require_options()?;
    let has_goal = scenario.require_goal().is_ok();
    let device = Device::new(scenario, options, has_goal)?;
    device.require_movable_unknowns()?;
    let mut numbers = Numbers::new(&device, options, has_goal)?;
    let mut warnings = Warnings::of_device(&device, &numbers);
    warnings.check_dead_channels(&device, &device.default_schedule());
    let complete = scenario.outlines.is_some() || probe(&device, options, full, &mut numbers, &mut warnings)?;
    Ok(Check {
        version: 1,
        name: scenario.name().into(),
        numbers,
        choices: scenario.choices.clone(),
        warnings: warnings.messages(),
        notes: warnings.notes,
        complete,
        sketch: Sketch::new(&device),
    })
}

/// Times the phase field and tries its first solves. Says whether all of them were made.
fn probe(
    device: &Arc<Device>,
    options: &Options,
    full: bool,
    numbers: &mut Numbers,
    warnings: &mut Warnings,
) -> Result<bool> {
    let scenario = &device.scenario;
    let has_goal = scenario.require_goal().is_ok();
    let steps = scenario.time.steps;
    let probed =
        ((PROBE_SECONDS / numbers.cost.seconds_per_simulation * steps as f64) as usize).min(PROBED_STEPS.min(steps));
    if scenario.physics.is_coupled && probed > 1 {
        match pace::measure(device, options, probed) {
            Ok(seconds) => numbers.take_pace(seconds, scenario.members.len().max(1)),
            Err(error) => warnings.add_failure(error)?,
        }
    }
    let Some(numbers) = &mut numbers.mesh else { return Ok(true) };
    numbers.seconds_per_search = has_goal.then(|| seconds_per_search(scenario, numbers)).transpose()?;
    let is_affordable = |seconds: f64| full || numbers.seconds_for_target + seconds < PATIENCE_SECONDS;
    let complete = is_affordable(if has_goal { numbers.seconds_per_gradient } else { 0.0 });
    let mut solve = || -> Result<()> {
        let mut problem = Problem::on(device, options)?;
        warnings.check_relaxation(problem.solver.unsettled());
        if has_goal
            && complete
            && !scenario.is_switched()
            && scenario.constraints.is_empty()
            && scenario.unknowns.is_empty()
        {
            let (evaluation, gradient) = problem.gradient(&device.basis.zero())?;
            warnings.check_gradient(&scenario.tuning, gradient.largest(), evaluation.objective);
        }
        Ok(())
    };
    if is_affordable(0.0)
        && scenario.tracking.is_some()
        && let Err(error) = solve()
    {
        warnings.add_failure(error)?;
    }
    Ok(complete)
}

impl fmt::Display for Check {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let rows: Vec<[String; 2]> =
            self.numbers.table().into_iter().map(|(label, value)| [label.into(), value]).collect();
        let count = match self.warnings.len() {
            0 => "no warnings".into(),
            1 => "1 warning".into(),
            count => format!("{count} warnings"),
        };
        let skipped =
            if self.complete { "" } else { " The checks that need long solves were left out; --full makes them." };
        self.sketch.iter().try_for_each(|sketch| writeln!(formatter, "{}", sketch.map))?;
        writeln!(formatter, "{}", aligned(&rows))?;
        if !self.choices.is_empty() {
            let choices: Vec<_> = self.choices.iter().map(Choice::row).collect();
            writeln!(formatter, "Chosen, since the scenario does not give them:\n{}", aligned(&choices))?;
        }
        self.notes.iter().try_for_each(|note| writeln!(formatter, "{note}"))?;
        write!(formatter, "{} is valid, with {count}.{skipped}", printable(&self.name))
    }
}
