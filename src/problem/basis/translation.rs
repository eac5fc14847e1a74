//! What a control of the scenario as it is given comes to in a variant, such as a member: on is on, and volts are volts.

use super::Basis;
use crate::control::{Control, Schedule};

pub struct Translation {
    /// The member's coefficients.
    pub control: Control,
    /// The derivative of each by the same coefficient of the scenario as it is given.
    pub slopes: Control,
}

impl Translation {
    pub fn new(schedule: &Schedule, nominal: &Basis, member: &Basis) -> Self {
        let given = &schedule.control;
        let laws = nominal.volts.zip(member.volts);
        let gain = laws.map_or(1.0, |(nominal, member)| member.per_volt_squared / nominal.per_volt_squared);
        let unsaturated = |row: usize, column: usize| match schedule.voltages.as_ref().zip(member.volts) {
            _ if member.channels[column].is_dead => 0.0,
            Some((voltages, law)) => law.per_volt_squared * voltages.at(row, column).powi(2),
            None => gain * given.at(row, column),
        };
        // A control that passes the scenario's own saturation is no voltage, and passes the member's by as much.
        let ceiling = |row: usize, column: usize| {
            let excess = given.at(row, column) - nominal.channels[column].saturation;
            if laws.is_some() { member.channels[column].saturation + excess.max(0.0) } else { f64::INFINITY }
        };
        let slope = |row: usize, column: usize| match unsaturated(row, column) > ceiling(row, column) + 1e-12 {
            true => f64::from(given.at(row, column) > nominal.channels[column].saturation),
            false if member.channels[column].is_dead => 0.0,
            false => gain,
        };
        let control = match nominal.programme_of(schedule).filter(|_| schedule.voltages.is_none()) {
            Some(programme) => member.play(programme, schedule.intervals.clone()).control,
            None => Control::from_fn(given.shape(), |row, column| unsaturated(row, column).min(ceiling(row, column))),
        };
        Self { control, slopes: Control::from_fn(given.shape(), slope) }
    }

    /// A gradient by the member's coefficients, as one by those of the scenario as it is given.
    pub fn pulled_back(&self, gradient: &Control) -> Control {
        Control::from_fn(gradient.shape(), |row, column| self.slopes.at(row, column) * gradient.at(row, column))
    }
}
