//! The forward model that a scenario names.

use std::sync::Arc;
use std::time::Duration;

use super::device::Numerics;
use super::outline_model::{self, OutlineModel};
use super::phase_field::{self, PhaseField, Request, Work};
use super::{Device, Options};
use crate::control::Schedule;
use crate::error::{Error, Result};
use crate::forward::{ForwardModel, Moment, Observer, Purpose};

pub enum Solver {
    PhaseField(Box<PhaseField>),
    Outlines(OutlineModel),
}

impl Solver {
    pub fn new(device: &Arc<Device>, options: &Options) -> Result<Self> {
        Ok(match &device.numerics {
            Numerics::Mesh(_) => Self::PhaseField(PhaseField::new(device, options)?.into()),
            Numerics::Outlines(setting) => Self::Outlines(OutlineModel::new(device, setting, options)?),
        })
    }

    /// Of a `device` that is [varied](Device::varied) from its own.
    pub fn varied(&self, device: &Arc<Device>) -> Result<Self> {
        match self {
            Self::PhaseField(phase_field) => Ok(Self::PhaseField(phase_field.varied(device)?.into())),
            Self::Outlines(outlines) => Self::new(device, &outlines.options),
        }
    }

    pub fn model(&mut self) -> &mut dyn ForwardModel {
        match self {
            Self::PhaseField(phase_field) => &mut **phase_field,
            Self::Outlines(outlines) => outlines,
        }
    }

    pub fn as_phase_field(&self) -> Option<&PhaseField> {
        if let Self::PhaseField(phase_field) = self { Some(phase_field) } else { None }
    }

    /// Refuses outlines, for the sake of `what` they do not have.
    pub fn phase_field(&mut self, what: &str) -> Result<&mut PhaseField> {
        if let Self::PhaseField(phase_field) = self { Ok(phase_field) } else { Err(Error::needs_phase_field(what)) }
    }

    /// A run whose steps are those that `request` asks for, as far as the model can follow it.
    pub fn run_as(&mut self, schedule: &Schedule, request: Request, observer: Observer) -> Result<()> {
        match self {
            Self::PhaseField(phase_field) => phase_field.run_as(schedule, request, observer),
            Self::Outlines(outlines) => outlines.run(schedule, Purpose::Results, observer).map(drop),
        }
    }

    pub fn device(&self) -> &Arc<Device> {
        match self {
            Self::PhaseField(phase_field) => &phase_field.device,
            Self::Outlines(outlines) => &outlines.device,
        }
    }

    pub fn options(&self) -> &Options {
        match self {
            Self::PhaseField(phase_field) => &phase_field.options,
            Self::Outlines(outlines) => &outlines.options,
        }
    }

    pub fn work(&self) -> Work {
        match self {
            Self::PhaseField(phase_field) => phase_field.work(),
            Self::Outlines(outlines) => Work { steps: outlines.steps, ..Work::default() },
        }
    }

    /// The wall time of the latest forward run, without its observer's.
    pub fn forward_time(&self) -> Duration {
        match self {
            Self::PhaseField(phase_field) => phase_field.forward_time(),
            Self::Outlines(outlines) => outlines.duration,
        }
    }

    /// The largest share of a target's volume that still moved at the end of its relaxation.
    pub fn unsettled(&self) -> f64 {
        self.as_phase_field().map_or(0.0, PhaseField::unsettled)
    }
}

impl Device {
    /// Shows `observer` the drops and the outlines at the start, which takes no solve.
    pub fn at_start<T>(&self, observer: impl FnOnce(&dyn Moment) -> T) -> T {
        match &self.numerics {
            Numerics::Mesh(discretisation) => phase_field::at_start(&self.scenario, discretisation, observer),
            Numerics::Outlines(setting) => outline_model::at_start(&self.scenario, setting, observer),
        }
    }
}
