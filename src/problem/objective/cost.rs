//! What a control itself costs: (α/2) ‖Bu‖² + β ‖Bu‖₁, or nothing if an unknown is the objective.

use crate::control::{Control, Schedule};
use crate::problem::Device;
use crate::time::Intervals;

/// That of one coefficient: ½ `curvature` u² + `price` |u|.
#[derive(Clone, Copy)]
pub struct Cost {
    pub curvature: f64,
    pub price: f64,
    bounds: [f64; 2],
}

impl Cost {
    /// Row by row.
    pub fn of_each(device: &Device, intervals: &Intervals) -> impl Iterator<Item = Self> {
        let actuation = device.scenario.actuation.as_ref().filter(|_| device.scenario.sought().is_none());
        let regularization = actuation.map_or(0.0, |actuation| actuation.regularization);
        let sparsity = actuation.map_or(0.0, |actuation| actuation.sparsity);
        let bounds = device.basis.channels.iter().map(|channel| channel.bounds).cycle();
        let cost = move |(mass, bounds)| Self { curvature: regularization * mass, price: sparsity * mass, bounds };
        device.basis.masses(intervals).zip(bounds).map(cost)
    }

    /// With the unknown that is the objective: all of that which depends on no state.
    pub fn total(device: &Device, schedule: &Schedule) -> f64 {
        let costs = Self::of_each(device, &schedule.intervals).zip(schedule.control.values());
        costs.map(|(cost, &u)| cost.value(u)).sum::<f64>() + device.scenario.sought().unwrap_or(0.0)
    }

    pub fn gradient(device: &Device, schedule: &Schedule) -> Control {
        let mut gradient = schedule.control.clone();
        let costs = Self::of_each(device, &schedule.intervals);
        gradient.values_mut().iter_mut().zip(costs).for_each(|(u, cost)| *u = cost.slope(*u));
        gradient
    }

    pub fn value(self, u: f64) -> f64 {
        self.curvature / 2.0 * u * u + self.price * u.abs()
    }

    /// At zero, it is the slope to the side that the bounds allow, or the mean of both.
    pub fn slope(self, u: f64) -> f64 {
        let [lower, upper] = self.bounds;
        let sign = if u == 0.0 { f64::from(upper > 0.0) - f64::from(lower < 0.0) } else { u.signum() };
        self.curvature * u + self.price * sign
    }

    /// Whether it has a kink within the bounds.
    pub fn has_kink(self) -> bool {
        let [lower, upper] = self.bounds;
        self.price > 0.0 && lower < 0.0 && upper > 0.0
    }
}
