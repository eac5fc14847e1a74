//! How long the coupled scheme takes on this machine, judged by a run's first steps.

use std::time::Instant;

use crate::error::{Error, ErrorKind, Result};
use crate::problem::stepping::{Accuracy, Course, Drive, Guide, Reached, Simulator, Trajectory};
use crate::problem::{Device, Options, Stage};

/// The work of a step, in iterations, on average over many runs, and while a control drives the drop.
const USUAL_WORK: f64 = 10.0;
const DRIVEN_WORK: f64 = 18.0;

/// The seconds of a forward run.
pub struct Seconds {
    pub free: f64,
    /// While a control drives the drop.
    pub driven: f64,
}

/// From so many of a run's first steps.
pub fn measure(device: &Device, options: &Options, probed: usize) -> Result<Seconds> {
    let scenario = &device.scenario;
    let team = options.team(device.discretisation()?.cells())?;
    let origin = device.discretisation()?.origin();
    let mut simulator = Simulator::new(origin.model.clone(), &scenario.time);
    let schedule = device.schedule(device.basis.zero());
    let course = Course {
        drive: Drive::Control(&schedule),
        accuracy: Accuracy::Usual.in_scenario(scenario),
        guide: &Guide::None,
    };
    let mut stop_after_probe = |reached: Reached| match reached.record.steps() {
        done if done < probed => options.step(Stage::Forward, done, probed),
        _ => Err(Error::interrupted()),
    };
    let clock = Instant::now();
    match team.run(|| simulator.run(&origin, course, &mut Trajectory::default(), &mut stop_after_probe)) {
        Err(error) if error.kind() != ErrorKind::Interrupted || options.is_stopped() => return Err(error),
        _ => {}
    }
    let seconds = clock.elapsed().as_secs_f64();
    let work = simulator.stepper.effort().in_iterations() as f64;
    let whole_run = |later_work: f64| seconds * (1.0 + later_work * (scenario.time.steps - probed) as f64 / work);
    // A run neither stays as calm as it may begin, nor as violent.
    let later_work = (work / probed as f64 * USUAL_WORK).sqrt();
    Ok(Seconds { free: whole_run(later_work), driven: whole_run(later_work.max(DRIVEN_WORK)) })
}
