//! The commands that look at scenarios and at finished runs.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::Source;
use super::console::{Console, aligned};
use super::session::{Inputs, Session, reopen};
use crate::diagnosis::Verification;
use crate::error::{Error, ErrorKind, Result};
use crate::files::names;
use crate::report::comparison::Comparison;
use crate::scenario::{Scenario, builtin};
use crate::text::{printable, suggestion};

/// `check` makes its solves unasked if they are expected to take less than this.
const PATIENCE_SECONDS: f64 = 15.0;

pub fn check(console: &Console, source: &Source, full: bool) -> Result<()> {
    let scenario = source.load()?;
    let has_goal = scenario.require_goal().is_ok();
    let inputs = Inputs::new(console, scenario, has_goal)?;
    let (mut warnings, numbers) = (inputs.warnings(), &inputs.numbers);
    let gradient_seconds = if has_goal { numbers.seconds_per_gradient } else { 0.0 };
    let [relaxes, differentiates] =
        [0.0, gradient_seconds].map(|more| full || numbers.seconds_for_target + more < PATIENCE_SECONDS);
    let mut solve = || -> Result<()> {
        let mut problem = inputs.problem()?;
        warnings.check_relaxation(problem.unsettled());
        if has_goal && differentiates {
            let (evaluation, gradient) = problem.gradient(&inputs.basis.zero())?;
            warnings.check_gradient(&inputs.scenario.tuning, gradient.largest(), evaluation.objective);
        }
        Ok(())
    };
    match (relaxes && inputs.scenario.aim.is_some()).then(&mut solve) {
        Some(Err(error)) if error.kind() == ErrorKind::Computation => {
            warnings.add("solve", format!("a first solve fails: {error}"))
        }
        Some(Err(error)) => return Err(error),
        _ => {}
    }
    let (name, messages) = (inputs.scenario.name(), warnings.messages());
    let rows: Vec<[String; 2]> = numbers.table().into_iter().map(|(label, value)| [label.into(), value]).collect();
    let skipped =
        if differentiates { "" } else { " The checks that need long solves were left out; --full makes them." };
    let count = match messages.len() {
        0 => "no warnings".into(),
        1 => "1 warning".into(),
        count => format!("{count} warnings"),
    };
    let text = format!("{}\n{} is valid, with {count}.{skipped}", aligned(&rows), printable(name));
    console.result(
        &json!({"version": 1, "name": name, "numbers": numbers, "warnings": messages, "complete": differentiates}),
        &text,
    );
    Ok(())
}

pub fn scenarios(console: &Console, name: Option<&str>) -> Result<()> {
    let known = || builtin::SCENARIOS.iter().map(|(name, _)| *name);
    if let Some(name) = name {
        console.print(builtin::scenario(name).ok_or_else(|| {
            Error::input(format!("there is no built-in scenario {name:?}{}", suggestion(name, known())))
        })?);
        return Ok(());
    }
    let describe =
        |(name, text): &(&str, &str)| Ok([(*name).to_owned(), Scenario::from_json(text)?.description().into()]);
    let rows = builtin::SCENARIOS.iter().map(describe).collect::<Result<Vec<_>>>()?;
    console.result(
        &rows.iter().map(|[name, description]| json!({"name": name, "description": description})).collect::<Vec<_>>(),
        &aligned(&rows),
    );
    Ok(())
}

pub fn verify(console: &Console, run: &Path) -> Result<()> {
    let (folder, inputs, summary) = reopen(console, run)?;
    let session = Session::of_earlier_run(console, &inputs, &folder, summary)?;
    let verification = Verification::new(&inputs.scenario, &session.control, &inputs.options, inputs.numbers.radius)?;
    folder.write_json(names::VERIFICATION, &verification)?;
    session.write_report()?;
    console.result(&verification, &format!("{}\n{}", aligned(&verification.table()), verification.advice));
    Ok(())
}

pub fn report(console: &Console, run: &Path) -> Result<()> {
    let (folder, inputs, summary) = reopen(console, run)?;
    let mut session = Session::of_earlier_run(console, &inputs, &folder, summary)?;
    if !folder.has(names::DRAWING) && session.summary.status != "failed" {
        log::info!("the run has no pictures yet, so its control is replayed");
        let mut problem = inputs.problem()?;
        if session.summary.command == "optimize" {
            session.record_with_comparisons(&mut problem)?
        } else {
            drop(session.record(&mut problem)?)
        }
        session.save()?;
    }
    session.write_report()?;
    console.result(&session.summary, &run.join(names::REPORT).display().to_string());
    Ok(())
}

pub fn compare(console: &Console, runs: &[PathBuf], tolerance: f64, plot: Option<&Path>) -> Result<()> {
    let comparison = Comparison::new(runs, tolerance)?;
    if let Some(path) = plot {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(Error::input(format!(
                "--plot writes SVG, so its file must end in .svg; found {}",
                path.display()
            )));
        }
        std::fs::write(path, comparison.plot())
            .map_err(|error| Error::input(format!("cannot write {}: {error}", path.display())))?;
    }
    let iterations = comparison.iteration_table();
    let parts = [
        (iterations.len() > 1).then(|| aligned(&iterations)),
        Some(aligned(&comparison.ranking_table())),
        comparison.verdict(),
    ];
    console.result(&comparison, &parts.into_iter().flatten().collect::<Vec<_>>().join("\n"));
    Ok(())
}
