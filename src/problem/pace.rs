//! How long the coupled scheme takes on this machine, judged by a run's first steps.

use std::time::Instant;

use super::forward::{Accuracy, Moment};
use super::record::Guide;
use super::simulator::{Drive, Simulator};
use super::trajectory::Trajectory;
use super::{Device, Options, Stage};
use crate::error::{Error, ErrorKind, Result};

/// The work of a step, in iterations, on average over many runs, and while a control drives the drop.
const USUAL_WORK: f64 = 10.0;
const DRIVEN_WORK: f64 = 18.0;

/// The seconds of a forward run without control and under one, from so many of its steps.
pub fn measure(device: &Device, options: &Options, probed: usize) -> Result<[f64; 2]> {
    let Device { scenario, model, basis } = device;
    let team = options.team(scenario.mesh.cells.len())?;
    let (mut simulator, origin, control) =
        (Simulator::new(model.clone(), &scenario.time), device.origin(), basis.zero());
    let (drive, accuracy, start) = (Drive::Control(&control), Accuracy::Usual.in_scenario(scenario), Instant::now());
    let mut show = |now: Moment| match now.record.steps() {
        done if done < probed => options.step(Stage::Forward, done, probed),
        _ => Err(Error::interrupted()),
    };
    match team.run(|| simulator.run(&origin, drive, accuracy, &Guide::None, &mut Trajectory::default(), &mut show)) {
        Err(error) if error.kind() != ErrorKind::Interrupted || options.is_stopped() => return Err(error),
        _ => {}
    }
    let (seconds, work) = (start.elapsed().as_secs_f64(), simulator.stepper.effort().in_iterations() as f64);
    // A run neither stays as calm as it may begin, nor as violent.
    let later = (work / probed as f64 * USUAL_WORK).sqrt();
    Ok([later, later.max(DRIVEN_WORK)]
        .map(|later| seconds * (1.0 + later * (scenario.time.steps - probed) as f64 / work)))
}
