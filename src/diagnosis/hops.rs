//! What it takes to move each drop of a chip to the next electrode, from the balance of the forces on it.

use std::f64::consts::{FRAC_PI_4, PI};

use serde::Serialize;

use super::speed::speed_at;
use super::story::{home, volume};
use crate::mesh::Point;
use crate::model::steady_cos;
use crate::problem::{Census, Counted, Device};
use crate::scenario::Pad;
use crate::text::significant;

/// Points around a drop, half a thickness outside it, at which it feels for electrodes.
const FEELERS: u8 = 72;

#[derive(Clone, Debug, Serialize)]
pub struct Hop {
    drop: usize,
    volume: f64,
    /// The channel that it is on, and the other one that it touches most.
    from: Option<String>,
    to: Option<String>,
    /// The change of the cosine there that overcomes hysteresis, and the voltage that gives it.
    least_control: Option<f64>,
    least_voltage: Option<f64>,
    /// Under the strongest control, unless that is too weak.
    hop_time: Option<f64>,
    #[serde(skip)]
    pub text: String,
}

/// For the drops at the start, if the device is a chip with electrodes.
pub fn hops(device: &Device) -> Vec<Hop> {
    let (pads, mut census) = (device.scenario.pads(), Census::default());
    if pads.is_empty() || device.scenario.actuation.is_none() {
        return Vec::new();
    }
    device.at_start(|start| census.count(start));
    let drops = census.drops.iter().zip(census.cover(&device.model, pads.len()));
    let mut hops: Vec<Hop> = drops.map(|(drop, cover)| Hop::new(device, &pads, drop, home(&cover))).collect();
    hops.sort_by_key(|hop| hop.drop);
    hops
}

/// The longest of theirs.
pub fn hop_time(device: &Device) -> Option<f64> {
    hops(device).iter().filter_map(|hop| hop.hop_time).reduce(f64::max)
}

impl Hop {
    fn new(Device { scenario, model, basis }: &Device, pads: &[Pad], drop: &Counted, from: Option<usize>) -> Self {
        let (physics, centre) = (&model.physics, drop.now.centroid());
        let gap = physics.gap.unwrap_or(1.0);
        let radius = (drop.now.volume / (PI * gap)).sqrt();
        let mut touches = vec![0.0; pads.len()];
        for (sin, cos) in (0..FEELERS).map(|index| (2.0 * PI * f64::from(index) / f64::from(FEELERS)).sin_cos()) {
            let feeler = centre + Point::new(cos, sin) * (radius + physics.thickness / 2.0);
            let touched = pads.iter().position(|pad| pad.contains(feeler)).filter(|&channel| Some(channel) != from);
            touched.into_iter().for_each(|channel| touches[channel] += 1.0);
        }
        let (to, name) = (home(&touches), |channel: Option<usize>| Some(basis.channels[channel?].name.clone()));
        let place = name(from).map_or("off the electrodes".into(), |name| format!("on channel {name}"));
        let mut hop = Self {
            drop: drop.now.drop,
            volume: drop.now.volume,
            from: name(from),
            to: name(to),
            least_control: None,
            least_voltage: None,
            hop_time: None,
            text: format!("{}, {} {place}: ", drop.now.drop, volume(scenario, drop.now.volume)),
        };
        let Some((pad, channel)) = to.map(|to| (&pads[to], &basis.channels[to])) else {
            hop.text += "it touches no other electrode, so none can move it";
            return hop;
        };

        // An electrode pulls over its width, and hysteresis holds over the drop's, which narrows towards that.
        let (way, plates) = (
            pad.centroid - centre,
            model.enclosure.plates.as_ref().expect("a chip has plates").both().map(|plate| plate.surface_at(centre)),
        );
        let across =
            || pad.outlines.iter().flat_map(|outline| &outline.corners).map(|corner| corner.dot(way.left().unit()));
        let width = (across().fold(f64::MIN, f64::max) - across().fold(f64::MAX, f64::min)).min(2.0 * radius);
        let least = 2.0 * (plates[0].hysteresis + plates[1].hysteresis) * (2.0 * radius / width);
        let drag = (physics.liquid.viscosity + physics.gas.viscosity) * physics.gap_drag() * drop.now.volume;
        let resistance = |speed: f64| {
            let cos = |speed: f64| {
                plates.iter().map(|plate| steady_cos(physics, &model.wall.wedge, plate, speed)).sum::<f64>()
            };
            cos(-FRAC_PI_4 * speed) - cos(FRAC_PI_4 * speed) + drag * speed / (physics.surface_tension * width)
        };
        let speed = speed_at(channel.bounds[1], physics.surface_tension * width / drag * channel.bounds[1], resistance);
        let mass = (physics.liquid.density + physics.gas.density) * drop.now.volume;
        let from_rest = (2.0 * mass * way.length() / (physics.surface_tension * width * channel.bounds[1])).sqrt();
        hop.least_control = Some(least);
        hop.least_voltage = basis.volts.map(|volts| (least / volts.per_volt_squared).sqrt());
        hop.hop_time = (channel.bounds[1] > least).then(|| (way.length() / speed).hypot(from_rest));

        let least = hop
            .least_voltage
            .map_or(format!("u = {}", significant(least, 2)), |volts| format!("{} V", significant(volts, 3)));
        let unit = if scenario.is_in_si() { " s" } else { "" };
        let time = hop.hop_time.map_or("the control cannot give that".into(), |time| {
            format!("a hop takes about {}{unit}", significant(time, 2))
        });
        hop.text += &format!("it moves to {} from {least}; {time}", channel.name);
        hop
    }
}
