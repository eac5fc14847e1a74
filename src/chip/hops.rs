//! What it takes to move a drop to the next electrode, from the balance of the forces on it.

use std::f64::consts::{FRAC_PI_4, TAU};

use serde::Serialize;

use super::{Pad, Words};
use crate::forward::Counted;
use crate::mesh::Point;
use crate::model::{Physics, PlatePair, Wedge, speed_at, steady_cos};
use crate::text::significant;

/// Points around a drop, half a thickness outside it, at which it feels for electrodes.
const FEELERS: u8 = 72;

#[derive(Clone, Debug, Serialize)]
pub struct Hop {
    drop: usize,
    volume: f64,
    /// The channel that it is on, and that of the neighbouring electrode which it touches most.
    from: Option<String>,
    to: Option<String>,
    /// The change of the cosine there that overcomes hysteresis, and the voltage that gives it.
    least_control: Option<f64>,
    least_voltage: Option<f64>,
    /// Under the strongest control, unless that is too weak.
    pub hop_time: Option<f64>,
    #[serde(skip)]
    pub text: String,
}

/// What pulls a drop, and what holds it back.
pub struct Forces<'a> {
    pub words: Words<'a>,
    pub physics: &'a Physics,
    pub plates: &'a PlatePair,
    /// The greatest u of each channel.
    pub strongest: Vec<f64>,
    /// u/V², if the control is a voltage.
    pub per_volt_squared: Option<f64>,
}

impl Forces<'_> {
    pub fn hop_of(&self, drop: &Counted) -> Hop {
        let chip = self.words.chip;
        let radius = chip.radius_of(drop.now.volume);
        let from = drop.now.home();
        let to = self.next_pad(drop, radius);
        let place = from.map_or("off the electrodes".into(), |pad| format!("on {}", self.words.channels([pad])));
        let mut hop = Hop {
            drop: drop.number,
            volume: drop.now.volume,
            from: from.map(|pad| chip.name_of(pad).into()),
            to: to.map(|pad| chip.name_of(pad).into()),
            least_control: None,
            least_voltage: None,
            hop_time: None,
            text: format!(
                "{}, {} {place}: ",
                self.words.name(drop).trim_start_matches("drop "),
                self.words.volume(drop.now.volume)
            ),
        };
        let Some(to) = to else {
            hop.text += "it touches no other electrode, so none can move it";
            return hop;
        };

        // An electrode pulls over its width, and hysteresis holds over the drop's, which narrows towards that.
        let pad = &chip.pads[to];
        let width = width_across(pad, pad.centroid - drop.now.centroid).min(2.0 * radius);
        let hysteresis: f64 =
            self.plates.both().iter().map(|plate| plate.surface_at(drop.now.centroid).hysteresis).sum();
        let least = 2.0 * hysteresis * (2.0 * radius / width);
        hop.least_control = Some(least);
        hop.least_voltage = self.per_volt_squared.map(|factor| (least / factor).sqrt());
        hop.hop_time = (self.strongest[pad.channel] > least).then(|| self.hop_time(drop, pad, width));

        let threshold = match hop.least_voltage {
            Some(volts) => format!("{} V", significant(volts, 3)),
            None => format!("u = {}", significant(least, 2)),
        };
        let unit = if self.words.is_in_si { " s" } else { "" };
        let time = match hop.hop_time {
            Some(time) => format!("a hop takes about {}{unit}", significant(time, 2)),
            None => "the control cannot give that".into(),
        };
        hop.text += &format!("it moves to {} from {threshold}; {time}", chip.name_of(to));
        hop
    }

    /// Of the electrodes that the drop lies on or beside, the one of another channel on which most of its rim lies.
    fn next_pad(&self, drop: &Counted, radius: f64) -> Option<usize> {
        let chip = self.words.chip;
        let reach = radius + self.physics.thickness / 2.0;
        let directions = (0..FEELERS).map(|index| (TAU * f64::from(index) / f64::from(FEELERS)).sin_cos());
        let feelers: Vec<Point> =
            directions.map(|(sin, cos)| drop.now.centroid + Point::new(cos, sin) * reach).collect();
        let touches = |pad: usize| feelers.iter().filter(|&&feeler| chip.pads[pad].contains(feeler)).count();

        let home = drop.now.home()?;
        let mut candidates = chip.place_of(&drop.now);
        candidates.extend(candidates.clone().into_iter().flat_map(|pad| chip.neighbours(pad)));
        candidates.retain(|&pad| chip.pads[pad].channel != chip.pads[home].channel && touches(pad) > 0);
        candidates.into_iter().max_by_key(|&pad| touches(pad))
    }

    fn hop_time(&self, drop: &Counted, pad: &Pad, width: f64) -> f64 {
        let physics = self.physics;
        let control = self.strongest[pad.channel];
        let distance = (pad.centroid - drop.now.centroid).length();
        let surfaces = self.plates.both().map(|plate| plate.surface_at(drop.now.centroid));
        let wedge = Wedge::new(physics);
        let tension = physics.surface_tension * width;
        let drag = (physics.liquid.viscosity + physics.gas.viscosity) * physics.gap_drag() * drop.now.volume;
        let cosines =
            |speed: f64| surfaces.iter().map(|surface| steady_cos(physics, &wedge, surface, speed)).sum::<f64>();
        // Around a disc, the mean speed of the line across itself is π/4 of the drop's.
        let resistance = |speed: f64| cosines(-FRAC_PI_4 * speed) - cosines(FRAC_PI_4 * speed) + drag * speed / tension;
        let speed = speed_at(control, tension / drag * control, resistance);

        let mass = (physics.liquid.density + physics.gas.density) * drop.now.volume;
        let time_from_rest = (2.0 * mass * distance / (tension * control)).sqrt();
        (distance / speed).hypot(time_from_rest)
    }
}

fn width_across(pad: &Pad, way: Point) -> f64 {
    let offsets = || pad.outlines[0].corners.iter().map(|corner| corner.dot(way.left().unit()));
    offsets().fold(f64::MIN, f64::max) - offsets().fold(f64::MAX, f64::min)
}
