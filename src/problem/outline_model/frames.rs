//! What each frame of a schedule does to outlines, and when it ends.

use crate::control::{Control, Schedule};
use crate::outlines::{Pull, Swarm};
use crate::problem::Device;
use crate::problem::basis::Channel;

pub struct Player<'a> {
    device: &'a Device,
    schedule: &'a Schedule,
    /// Beyond saturation they still tell how hard another liquid is pulled.
    voltages: Option<Control>,
}

impl<'a> Player<'a> {
    pub fn new(device: &'a Device, schedule: &'a Schedule) -> Self {
        match device.scenario.labels.liquids.is_empty() {
            true => Self { device, schedule, voltages: None },
            false => Self::with_voltages(device, schedule),
        }
    }

    /// One whose pulls are not cut off at saturation.
    pub fn with_voltages(device: &'a Device, schedule: &'a Schedule) -> Self {
        Self { device, schedule, voltages: device.basis.voltages(schedule) }
    }

    pub fn pulls(&self, frame: usize) -> Vec<Pull> {
        let basis = &self.device.basis;
        let pull = |(column, channel): (usize, &Channel)| {
            let control = self.schedule.control.at(frame, column);
            let unsaturated = match self.voltages.as_ref().zip(basis.volts) {
                Some((voltages, law)) if control >= channel.saturation => {
                    (law.per_volt_squared * voltages.at(frame, column).powi(2)).max(control)
                }
                _ => control,
            };
            let saturation = if basis.volts.is_some() { channel.saturation } else { channel.bounds[1] };
            Pull {
                force: self.device.scenario.physics.surface_tension * unsaturated,
                saturation: saturation.max(control),
            }
        };
        basis.channels.iter().enumerate().map(pull).collect()
    }

    /// Of the channels that have a voltage in this frame.
    pub fn capacitance(&self, frame: usize, swarm: &Swarm) -> Option<f64> {
        let capacitance = self.device.scenario.capacitance()?;
        let is_on = |column: usize| self.schedule.control.at(frame, column) != 0.0;
        let channels = self.device.basis.channels.iter().enumerate();
        let area = channels.filter(|&(column, _)| is_on(column)).map(|(_, channel)| channel.measure).sum();
        Some(capacitance.of(area, swarm.wetted_area(is_on)))
    }

    /// How far the wetted share of the electrodes that are on exceeds that at which the frame ends, if it has one.
    pub fn excess_coverage(&self, frame: usize, swarm: &Swarm) -> Option<f64> {
        let programme = self.schedule.programme.as_ref()?;
        let wanted = programme.until_coverage(frame)?;
        let on = &programme.frames[frame];
        let channels = self.device.basis.channels.iter().zip(on);
        let area: f64 = channels.filter(|(_, is_on)| **is_on).map(|(channel, _)| channel.measure).sum();
        (area > 0.0).then(|| swarm.wetted_area(|column| on[column]) / area - wanted)
    }
}
