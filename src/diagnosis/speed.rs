//! The speed to expect, from the balance of the forces on one drop.

use serde::Serialize;

use super::sizes::{dispersed_volume, radii};
use super::warnings::percent;
use crate::mesh::Point;
use crate::model::{Surface, Wedge, apparent_cos, speed_at};
use crate::problem::Device;
use crate::text::significant;

/// In degrees. Where nothing drives a drop, the speed is that of a line whose angle is this far from coming to rest.
const NUDGE: f64 = 10.0;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Speed {
    /// Of a drop that has gone its own diameter. Absent on a wall without slip, whose speeds depend on the mobility.
    expected_speed: Option<f64>,
    /// As a share of that speed.
    change_with_tenfold_slip: Option<f64>,
    #[serde(skip)]
    cause: String,
}

impl Speed {
    /// `wall` is the surface under the drop, and `normal` the way it faces.
    pub fn new(device: &Device, wall: Surface, normal: Point, radius: f64) -> Self {
        let Device { scenario, basis, .. } = device;
        let physics = &scenario.physics;
        let imposed = scenario.scales.imposed_speed;
        let wedge = Wedge::new(physics);
        if wall.slip_length == 0.0 {
            return Self::default();
        }
        let volume = dispersed_volume(device, &scenario.initial) / radii(device).len().max(1) as f64;
        // Forces are in units of the tension on the drop's width, which makes them differences of cosines.
        let unit = physics.surface_tension * scenario.geometry.drop_width(radius);
        let downhill = (physics.gravity - normal * physics.gravity.dot(normal)).length();
        let weight = (physics.liquid.density - physics.gas.density).abs() * downhill * volume / unit;
        let inertia = (physics.liquid.density + physics.gas.density) * volume / (4.0 * radius * unit);
        let ranges = basis.channels.iter().map(|channel| channel.bounds[1].min(channel.saturation) - channel.bounds[0]);
        let control = ranges.filter(|_| scenario.actuation.is_some()).fold(0.0, f64::max).min(2.0);

        let (drive, cause) = match () {
            () if control > weight => (control, "under the strongest control".into()),
            () if weight > 1e-9 => (weight, "under gravity".into()),
            () => (0.0, format!("for a contact line that is {NUDGE}° from rest")),
        };
        let speed = |slip_length: f64| {
            let cos = |speed| apparent_cos(physics, &wedge, &Surface { slip_length, ..wall }, speed, radius);
            let highest = physics.surface_tension / physics.liquid.viscosity.max(physics.gas.viscosity);
            if drive > 0.0 {
                return speed_at(drive, highest, |speed| cos(-speed) - cos(speed) + inertia * speed * speed);
            }
            let advancing = (wall.cos - wall.hysteresis).acos() + NUDGE.to_radians();
            speed_at(-advancing.cos(), highest, |speed| inertia * speed * speed - cos(speed))
        };
        let expected = speed(wall.slip_length);
        let tenfold = speed(10.0 * wall.slip_length);
        if imposed > 0.0 && (drive == 0.0 || imposed > expected) {
            let cause = "with the imposed flow".into();
            return Self { expected_speed: Some(imposed), change_with_tenfold_slip: None, cause };
        }
        Self {
            expected_speed: Some(expected),
            change_with_tenfold_slip: (expected > 0.0).then(|| tenfold / expected - 1.0),
            cause,
        }
    }

    pub fn row(&self) -> Option<(&'static str, String)> {
        let change = |change| format!("; {} more with a tenfold slip length", percent(change));
        let text = match self.expected_speed? {
            0.0 => format!("none: the drop sticks {}", self.cause),
            speed => format!("{} {}", significant(speed, 2), self.cause),
        };
        Some(("speed to expect", text + &self.change_with_tenfold_slip.map(change).unwrap_or_default()))
    }
}
