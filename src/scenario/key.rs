//! A number of the scenario that may be varied: to differentiate by it, to search for it, or to fit it.

use serde_json::Value;

use super::parts::Scales;
use crate::text::{json, suggestion};

/// One by which no key of the scenario has a noticeable curvature, and rounding errors are still small.
const NUDGE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Key {
    /// As it was written.
    pub name: String,
    /// With the format's own spelling, and dots between all its steps.
    pub path: String,
    /// The edges of other strips that lie on this one, and move with it.
    pub(super) twins: Vec<String>,
    pub value: f64,
    pace: Pace,
    /// What it may be, whatever the other keys are.
    pub range: [f64; 2],
}

/// A key that a search chooses.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub key: Key,
    pub bounds: [f64; 2],
    /// If it is the objective: 1 to minimise it, and −1 to maximise it.
    pub sign: Option<f64>,
}

/// What counts as a large change of a key.
#[derive(Clone, Copy, Debug)]
enum Pace {
    /// A factor of e.
    Logarithmic,
    Linear {
        unit: f64,
    },
}

impl Key {
    /// `root` is the scenario as a file.
    pub(super) fn new(name: &str, root: &Value, scales: &Scales, thickness: f64) -> Result<Self, String> {
        let written = json::steps(name).join(".").to_lowercase();
        if let Some(reason) = refusal(&written, root) {
            return Err(reason.into());
        }
        let is_frictionless = root["wall"]["friction"].is_null() && root["wall"]["relaxation"].is_null();
        let (path, value) = match written.as_str() {
            "wall.friction" if is_frictionless => (written, 0.0),
            _ => number_at(root, name)?,
        };
        let word = path.rsplit('.').find(|step| step.parse::<usize>().is_err()).unwrap_or_default();
        if word == "slip_length" && value == 0.0 {
            return Err("a wall that does not slip has other equations; start from a length above 0".into());
        }
        let (pace, range) = pace_and_range(word, value, scales, thickness)?;
        Ok(Self { name: name.trim().into(), twins: twins(root, &path, value), path, value, pace, range })
    }

    /// How far `value` is from the key's own, where one is a large change.
    pub fn distance_to(&self, value: f64) -> f64 {
        match self.pace {
            Pace::Logarithmic => (value / self.value).ln(),
            Pace::Linear { unit } => (value - self.value) / unit,
        }
    }

    /// The inverse of [`Self::distance_to`], which is exact at the ends of its range.
    pub fn value_at(&self, distance: f64) -> f64 {
        match self.pace {
            Pace::Logarithmic => self.value * distance.exp(),
            Pace::Linear { unit } => {
                let end = self.range.into_iter().find(|&end| self.distance_to(end) == distance);
                end.unwrap_or(self.value + distance * unit)
            }
        }
    }

    /// The derivative of that, where it is `value`.
    pub fn slope_at(&self, value: f64) -> f64 {
        match self.pace {
            Pace::Logarithmic => value,
            Pace::Linear { unit } => unit,
        }
    }

    /// A change from `value` that is short enough for a difference to be a derivative.
    pub fn nudge_at(&self, value: f64) -> f64 {
        NUDGE * self.slope_at(value)
    }

    pub fn is_end(&self) -> bool {
        self.path == "time.end"
    }
}

/// Why the key at `path` cannot be varied, if that is known from the path.
fn refusal(path: &str, root: &Value) -> Option<&'static str> {
    let steps: Vec<&str> = path.split('.').collect();
    Some(match steps[..] {
        ["domain", ..] => "the domain shapes the mesh, which has to stay the same",
        ["time", "steps" | "tolerance" | "scheme"] | ["target", "relax", ..] => "it is a numerical setting",
        ["optimizer" | "ipopt" | "unknowns" | "constraints" | "ensemble" | "version", ..] => {
            "it says what to compute, and is no number of the device"
        }
        ["control", "intervals" | "patches", ..] => "it is a count; list control.electrodes to vary their edges",
        ["control", "switch_times" | "frame_time" | "shortest_interval", ..] | ["target", "waypoints", _, "until"] => {
            "the times only stretch together, with time.end"
        }
        ["control", "max_change_in_time" | "max_change_between_neighbors"] => "it only limits the search",
        ["control", "board", ..] => "a board's electrodes are as they are drawn",
        ["time", "end"] if root["control"]["programme"].is_string() => "the frames of a programme keep their times",
        _ => return None,
    })
}

/// With its path as the file spells it.
fn number_at(root: &Value, name: &str) -> Result<(String, f64), String> {
    let mut place = root;
    let mut path = Vec::new();
    for step in json::steps(name) {
        let (spelling, next) = match place {
            Value::Object(map) => {
                let found = map.iter().find(|(known, _)| known.eq_ignore_ascii_case(step));
                let (known, next) = found.ok_or_else(|| {
                    let hint = suggestion(step, map.keys().map(String::as_str));
                    format!("the scenario gives no {step:?} to start from{hint}")
                })?;
                (known.clone(), next)
            }
            Value::Array(items) => {
                let index = step.parse().ok().filter(|&index: &usize| index < items.len());
                let index = index
                    .ok_or_else(|| format!("there is no item {step} in a list of {}, counted from 0", items.len()))?;
                (index.to_string(), &items[index])
            }
            _ => return Err(format!("there is no {step:?} inside the value {place}")),
        };
        path.push(spelling);
        place = next;
    }
    let path = path.join(".");
    match place {
        Value::Array(_) => Err(format!("it is a list; name one of its numbers, such as {path}.0")),
        _ => place.as_f64().map(|value| (path, value)).ok_or_else(|| "it is not a number".into()),
    }
}

/// Of a key whose last word is `word`.
fn pace_and_range(word: &str, value: f64, scales: &Scales, thickness: f64) -> Result<(Pace, [f64; 2]), String> {
    const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
    const NOT_NEGATIVE: [f64; 2] = [0.0, f64::INFINITY];
    let radian = 1.0_f64.to_degrees();
    let speed = scales.length / scales.time;
    let friction = scales.surface_tension / scales.line_speed(0.0);
    let (unit, range) = match word {
        "on" => return Err("it is the name of a channel".into()),
        "incline_deg" => (radian, [-360.0, 360.0]),
        "contact_angle_deg" | "hysteresis_deg" | "saturation_angle_deg" => (radian, [0.0, 180.0]),
        "from" | "to" | "center" | "foot" | "polygon" | "polygons" => (scales.length, ANY),
        "velocity" | "mean_speed" => (value.abs().max(speed / 10.0), ANY),
        "pressure" => (scales.surface_tension / scales.length, ANY),
        "normal" => (1.0, ANY),
        "cos_bounds" => (1.0, [-1.0, 1.0]),
        "friction" => (value.max(friction), NOT_NEGATIVE),
        "relaxation" => (value.max(friction * thickness), NOT_NEGATIVE),
        "magnitude" => (value.max(speed / scales.time / 10.0), NOT_NEGATIVE),
        _ if value > 0.0 => return Ok((Pace::Logarithmic, NOT_NEGATIVE)),
        _ => (1.0, NOT_NEGATIVE),
    };
    Ok((Pace::Linear { unit }, range))
}

/// If `path` is an edge of a strip: the edges of the strips in its list that touch it there.
fn twins(root: &Value, path: &str, value: f64) -> Vec<String> {
    let steps: Vec<&str> = path.split('.').collect();
    let [list @ .., index, edge @ ("from" | "to")] = &steps[..] else { return Vec::new() };
    let facing = if *edge == "from" { "to" } else { "from" };
    let strips = list.iter().fold(root, |place, step| &place[step]).as_array().map_or(&[][..], Vec::as_slice);
    let Some(own) = index.parse().ok().and_then(|index: usize| strips.get(index)) else { return Vec::new() };
    let touches = |strip: &Value| {
        strip[facing].as_f64() == Some(value) && ["boundary", "along"].iter().all(|key| strip[key] == own[key])
    };
    let touching = strips.iter().enumerate().filter(|(_, strip)| touches(strip));
    touching.map(|(index, _)| format!("{}.{index}.{facing}", list.join("."))).collect()
}
