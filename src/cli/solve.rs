//! `uphill simulate` and `uphill gradient`.

use super::arguments::Run;
use super::console::Console;
use super::session::{Inputs, Session, open};
use crate::error::Result;
use crate::problem::taylor;
use crate::text::short;

const EXPECTED_ORDER: f64 = 1.9;

fn run_once(
    console: &Console,
    run: &Run,
    command: &str,
    with_adjoint: bool,
    work: impl FnOnce(&mut Session) -> Result<()>,
) -> Result<()> {
    let inputs = Inputs::new(console, run.source.load()?, with_adjoint)?;
    let (folder, control) = open(&inputs, run, false)?;
    let mut session = Session::begin(console, &inputs, &folder, control, command, run)?;
    session.warnings.check_control(&inputs.basis, &session.control);
    let outcome = work(&mut session);
    session.finish(outcome)
}

pub fn simulate(console: &Console, run: &Run) -> Result<()> {
    run_once(console, run, "simulate", false, |session| {
        let mut problem = session.inputs.problem()?;
        session.record(&mut problem)?;
        log::debug!("{:?}", problem.simulator.stepper.effort());
        Ok(())
    })
}

pub fn gradient(console: &Console, run: &Run, check_order: bool) -> Result<()> {
    run_once(console, run, "gradient", true, |session| {
        let mut problem = session.inputs.problem()?;
        problem.keep_trajectory()?;
        session.record(&mut problem)?;
        let (evaluation, gradient) = problem.gradient(&session.control)?;
        log::debug!("{:?}", problem.simulator.stepper.effort());
        session.warnings.check_gradient(&session.inputs.scenario.tuning, gradient.largest(), evaluation.objective);
        session.summary.seconds.insert("adjoint".into(), problem.durations[1].as_secs_f64());
        session.summary.gradient = Some(gradient.clone());
        if check_order {
            let direction = taylor::direction(gradient.shape());
            let taylor = taylor::test(&mut problem, &session.control, &gradient, &direction)?;
            for (step, remainder) in taylor.step_sizes.iter().zip(&taylor.remainders) {
                log::info!("Taylor test: step {step}, remainder {remainder:.4e}");
            }
            if let Some(order) = taylor.order.filter(|&order| order < EXPECTED_ORDER) {
                session.warnings.add(
                    "taylor",
                    format!(
                        "the Taylor remainder falls with order {} only; see docs/model.md for why it may",
                        short(order)
                    ),
                );
            }
            session.summary.taylor = Some(serde_json::json!(taylor));
        }
        Ok(())
    })
}
