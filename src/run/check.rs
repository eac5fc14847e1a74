//! What can be said of a scenario before it is run.

use std::fmt;

use serde::Serialize;

use crate::diagnosis::{Numbers, Warnings};
use crate::error::{ErrorKind, Result};
use crate::problem::{Device, Options, Problem};
use crate::scenario::{Choice, Scenario};
use crate::text::{aligned, printable};

/// The solves are made unasked if they are expected to take less than this.
const PATIENCE_SECONDS: f64 = 15.0;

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
    /// False if the checks that need long solves were left out.
    pub complete: bool,
}

/// Checks a scenario. With `full`, the target is relaxed and a gradient computed even if that takes long.
pub fn check(scenario: &Scenario, options: &Options, full: bool) -> Result<Check> {
    scenario.require_options()?;
    let has_goal = scenario.require_goal().is_ok();
    let device = Device::new(scenario, options, has_goal)?;
    let numbers = Numbers::new(&device, options, has_goal)?;
    let mut warnings = Warnings::of_device(&device, &numbers);
    let is_affordable = |seconds: f64| full || numbers.seconds_for_target + seconds < PATIENCE_SECONDS;
    let complete = is_affordable(if has_goal { numbers.seconds_per_gradient } else { 0.0 });
    let mut solve = || -> Result<()> {
        let mut problem = Problem::on(&device, options)?;
        warnings.check_relaxation(problem.unsettled());
        if has_goal && complete {
            let (evaluation, gradient) = problem.gradient(&device.basis.zero())?;
            warnings.check_gradient(&scenario.tuning, gradient.largest(), evaluation.objective);
        }
        Ok(())
    };
    match (is_affordable(0.0) && scenario.aim.is_some()).then(&mut solve) {
        Some(Err(error)) if error.kind() == ErrorKind::Computation => {
            warnings.add("solve", format!("a first solve fails: {error}"))
        }
        Some(Err(error)) => return Err(error),
        _ => {}
    }
    Ok(Check {
        version: 1,
        name: scenario.name().into(),
        numbers,
        choices: scenario.choices.clone(),
        warnings: warnings.messages(),
        complete,
    })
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
        writeln!(formatter, "{}", aligned(&rows))?;
        if !self.choices.is_empty() {
            let choices: Vec<_> = self.choices.iter().map(Choice::row).collect();
            writeln!(formatter, "Chosen, since the scenario does not give them:\n{}", aligned(&choices))?;
        }
        write!(formatter, "{} is valid, with {count}.{skipped}", printable(&self.name))
    }
}
