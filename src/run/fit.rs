//! Fits of a scenario's numbers to measured data.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::session::Session;
use super::{Finished, Run};
use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::files::Command;
use crate::fit::{self, Curves, Data, Ending, Estimate, Fitted, Measured};
use crate::problem::{Accuracy, Device, Guide, Problem, Request};
use crate::scenario::{Key, Scenario};
use crate::search::Status;
use crate::text::{listed, significant};

/// Well below what a difference changes.
const ACCURACY: Accuracy = Accuracy::Within(1e-6);

/// Runs of a scenario, whose variables are the distances of some keys from their first values.
struct Runs<'a> {
    session: &'a mut Session,
    keys: &'a [Key],
    columns: &'a [Measured],
    /// The control, as it was given for the first values.
    schedule: Schedule,
    /// Of the runs that have chosen their own steps and meshes: the latest, and the one that others follow.
    latest: Option<Problem>,
    followed: Option<Problem>,
}

impl Run {
    /// Varies the scenario's `keys` until its series fits the table in the file `data`, under the run's control.
    ///
    /// `columns` name those of a table that has no header, and are otherwise empty.
    pub fn fit(&self, data: impl AsRef<Path>, columns: &[&str], keys: &[&str]) -> Result<Finished> {
        let keys = self.scenario.keys(keys, "--vary")?;
        let data = Data::read(data.as_ref(), columns, self.scenario.time.end)?;
        require_fit(&keys, &data)?;
        let mut session = self.begin(Command::Fit)?;
        session.warnings.add_remarks(&data.remarks);
        let outcome = fit_in(&mut session, &keys, &data.columns);
        session.finish(outcome)
    }
}

fn require_fit(keys: &[Key], data: &Data) -> Result<()> {
    Err(Error::input(match () {
        () if keys.is_empty() => "a fit needs a key to vary".into(),
        () if keys.iter().any(Key::is_end) => "--vary \"time.end\": the data have their own times".into(),
        () if data.count() <= keys.len() => format!("{} points are too few to fit {} keys", data.count(), keys.len()),
        () => return Ok(()),
    }))
}

/// Those of a key's variable. A key that the scenario lists as an unknown keeps its bounds.
fn bounds(scenario: &Scenario, key: &Key) -> [f64; 2] {
    let listed = scenario.unknowns.iter().find(|unknown| unknown.key.path == key.path);
    listed.map_or(key.range, |unknown| unknown.bounds).map(|bound| key.distance_to(bound))
}

fn fit_in(session: &mut Session, keys: &[Key], columns: &[Measured]) -> Result<()> {
    let clock = Instant::now();
    let bounds: Vec<[f64; 2]> = keys.iter().map(|key| bounds(&session.device.scenario, key)).collect();
    let mut runs = Runs { schedule: session.schedule.clone(), session, keys, columns, latest: None, followed: None };
    let (estimate, ending) = fit::minimise(&mut runs, columns, &bounds)?;
    session.summary.seconds.insert("fit".into(), clock.elapsed().as_secs_f64());
    session.warnings.check_fit(keys, &bounds, &estimate, ending);
    session.warnings.check_agreement(columns, &estimate);
    session.move_to(&Device::new(&session.device.scenario, &session.options, false)?)?;
    session.warnings.check_choices(&session.device.scenario);
    session.measured = columns.into();
    session.record(&mut session.problem()?)?;

    let (status, reason) = match ending {
        Ending::Converged => (Status::Converged, "a further step would stay within the errors"),
        Ending::Stuck => (Status::StepTooSmall, "no step lowers the misses as the derivatives promise"),
        Ending::OutOfIterations => (Status::IterationLimit, "the fit has used all its iterations"),
    };
    session.summary.status = status;
    session.summary.reason = Some(reason.into());
    Ok(())
}

impl Runs<'_> {
    fn scenario(&self, x: &[f64]) -> Result<Scenario> {
        self.session.first_device.scenario.with_numbers(self.keys.iter().zip(x).map(|(key, &x)| (key, key.value_at(x))))
    }

    fn schedule_for(&self, device: &Arc<Device>) -> Schedule {
        self.session.first_device.translated(&self.schedule, device)
    }

    fn misses_of(&self, problem: &mut Problem, guide: Guide) -> Result<Vec<f64>> {
        let request = Request { accuracy: ACCURACY, guide, is_for_adjoint: false };
        let mut series = Vec::new();
        problem.solver.run_as(&self.schedule_for(&problem.device), request, &mut |moment| {
            series.push(moment.observation());
            Ok(())
        })?;
        let misses = |measured: &Measured| {
            let hint =
                if measured.column == "capacitance" { "; it needs control.volts, and model \"outlines\"" } else { "" };
            let lacking = || Error::input(format!("the data have {}, which this run never has{hint}", measured.column));
            measured.misses(&series).ok_or_else(lacking)
        };
        Ok(self.columns.iter().map(misses).collect::<Result<Vec<_>>>()?.concat())
    }
}

impl Curves for Runs<'_> {
    fn misses(&mut self, x: &[f64]) -> Result<Vec<f64>> {
        self.latest = None;
        let mut problem = Problem::new(&self.scenario(x)?, &self.session.options)?;
        let misses = self.misses_of(&mut problem, Guide::None)?;
        self.latest = Some(problem);
        Ok(misses)
    }

    fn follow_latest(&mut self) {
        self.followed = self.latest.take();
    }

    fn misses_nearby(&mut self, x: &[f64]) -> Result<Vec<f64>> {
        let followed = self.followed.as_ref().expect("the start is followed before anything near it");
        self.misses_of(&mut followed.varied(self.scenario(x)?)?, followed.record().map_or(Guide::None, Guide::Exactly))
    }

    fn are_rough(&self) -> bool {
        self.session.device.scenario.outlines.is_some()
    }

    fn observe(&mut self, iteration: usize, estimate: &Estimate) -> Result<()> {
        let device = self.session.first_device.varied(self.scenario(estimate.x.as_slice())?)?;
        self.session.schedule = self.schedule_for(&device);
        self.session.vary_to(device);
        let summary = &mut self.session.summary;
        summary.iterations = Some(iteration);
        for ((key, &distance), error) in self.keys.iter().zip(&estimate.x).zip(estimate.errors()) {
            let value = key.value_at(distance);
            summary.fitted.insert(key.name.clone(), Fitted { value, error: error * key.slope_at(value) });
        }
        let names = self.columns.iter().map(|measured| measured.column.clone());
        summary.rms = names.zip(estimate.agreements.iter().map(|agreement| agreement.rms)).collect();
        let values = summary.fitted.iter().map(|(key, fitted)| format!("{key} = {}", significant(fitted.value, 4)));
        let misses = summary.rms.values().take(4).map(|&rms| significant(rms, 3));
        log::info!("{iteration}: an rms miss of {} with {}", listed(misses), listed(values));
        self.session.save()
    }
}
