//! Runs under a given control.

use std::time::Instant;

use super::session::Session;
use super::{Finished, Run};
use crate::error::Result;
use crate::files::Command;
use crate::problem::{Device, Problem, taylor};

impl Run {
    /// One forward run.
    pub fn simulate(&self) -> Result<Finished> {
        self.once(Command::Simulate, |session, problem| session.record(problem).map(drop))
    }

    /// The objective and its gradient. With `taylor`, the order of the Taylor remainder is checked too.
    pub fn gradient(&self, taylor: bool) -> Result<Finished> {
        self.once(Command::Gradient, |session, problem| differentiate(session, problem, taylor))
    }

    fn once(&self, command: Command, work: impl FnOnce(&mut Session, &mut Problem) -> Result<()>) -> Result<Finished> {
        let device = Device::new(&self.scenario, &self.options, command == Command::Gradient)?;
        let (folder, control) = self.open(&device)?;
        let mut session = Session::begin(self, device, folder, control, command)?;
        session.warnings.check_control(&session.device.basis, &session.control);
        let outcome = session.problem().and_then(|mut problem| work(&mut session, &mut problem));
        session.finish(outcome)
    }
}

fn differentiate(session: &mut Session, problem: &mut Problem, check_order: bool) -> Result<()> {
    session.record(problem)?;
    let start = Instant::now();
    let (evaluation, gradient) = problem.gradient(&session.control)?;
    session.warnings.check_gradient(&session.device.scenario.tuning, gradient.largest(), evaluation.objective);
    session.summary.seconds.insert("adjoint".into(), start.elapsed().as_secs_f64());
    session.summary.gradient = Some(gradient.clone());
    session.note_work(problem);
    let by_times = session.device.scenario.shortest_interval().map(|_| problem.by_switch_times());
    session.summary.gradient_by_switch_times.clone_from(&by_times);
    if check_order {
        let taylor = taylor::test(problem, &session.control, &gradient, |_| true)?;
        for (step, remainder) in taylor.step_sizes.iter().zip(&taylor.remainders) {
            log::info!("Taylor test: step {step}, remainder {remainder:.4e}");
        }
        session.warnings.check_taylor(&taylor);
        session.summary.taylor = Some(taylor);
        if let Some(gradient) = by_times.filter(|gradient| !gradient.is_empty()) {
            let taylor = taylor::test_switch_times(problem, &session.control, &gradient)?;
            session.warnings.check_taylor(&taylor);
            session.summary.taylor_by_switch_times = Some(taylor);
        }
    }
    Ok(())
}
