//! The corners of `control.margin`: drops that are slower or faster, on a wall whose hysteresis is wider or narrower.

use serde_json::Value;

/// The sections that have viscosities or surfaces.
const SECTIONS: [&str; 6] = ["liquid", "gas", "liquids", "wall", "cover", "boundaries"];
/// An angle stays this far within 0° and 180°.
const LARGEST_COSINE: f64 = 0.9999;

pub struct Corner {
    pub label: String,
    /// As for `--set`.
    pub changes: Vec<String>,
}

/// Of the scenario with these `keys`. That which is likeliest to fail comes last.
pub fn corners(keys: &Value, margin: f64) -> Vec<Corner> {
    let percent = crate::text::significant(100.0 * margin, 3);
    let mut corners: Vec<Corner> = Vec::new();
    for (speed, drag) in [("faster", 1.0 - margin), ("slower", 1.0 + margin)] {
        for (width, hysteresis) in [("narrower", 1.0 - margin), ("wider", 1.0 + margin)] {
            let changed = |section: &&str| {
                let mut value = keys.get(section)?.clone();
                scale(&mut value, drag, hysteresis);
                Some(format!("{section}={value}"))
            };
            let changes: Vec<String> = SECTIONS.iter().filter_map(changed).collect();
            match corners.last_mut().filter(|last| last.changes == changes) {
                Some(without_hysteresis) => without_hysteresis.label = format!("drops {percent} % {speed}"),
                None => corners.push(Corner {
                    label: format!("drops {percent} % {speed}, hysteresis {percent} % {width}"),
                    changes,
                }),
            }
        }
    }
    corners
}

fn scale(value: &mut Value, drag: f64, hysteresis: f64) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| scale(item, drag, hysteresis)),
        Value::Object(keys) => {
            for (key, value) in keys {
                match (key.as_str(), value.as_f64(), value[0].as_f64().zip(value[1].as_f64())) {
                    ("viscosity" | "friction" | "relaxation", Some(number), _) => *value = (drag * number).into(),
                    ("hysteresis_deg", _, Some(angles)) => *value = widened(angles.into(), hysteresis).into(),
                    _ => scale(value, drag, hysteresis),
                }
            }
        }
        _ => {}
    }
}

/// The mean of the two cosines stays.
fn widened(angles: [f64; 2], factor: f64) -> [f64; 2] {
    let cosines = angles.map(|angle| angle.to_radians().cos());
    let middle = (cosines[0] + cosines[1]) / 2.0;
    cosines.map(|cos| (middle + factor * (cos - middle)).clamp(-LARGEST_COSINE, LARGEST_COSINE).acos().to_degrees())
}
