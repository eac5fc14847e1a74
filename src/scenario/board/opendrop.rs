//! OpenDrop's boards: a list of rectangles.

use serde_json::Value;

use super::{Drawn, FillRule};
use crate::scenario::json;

pub(super) fn read(text: &str) -> Result<Vec<Drawn>, String> {
    let rectangle = |(item, count): (&Value, usize)| {
        let name = format!("rectangle {count}");
        let number = |key: &str| item[key].as_f64().ok_or_else(|| format!("{name} lacks the number {key:?}"));
        let [x, y, width, height, channel] = [number("x")?, number("y")?, number("h")?, number("v")?, number("e")?];
        if width <= 0.0 || height <= 0.0 {
            return Err(format!("{name} must have a positive width \"h\" and height \"v\""));
        }
        if f64::from(channel as u32) != channel {
            return Err(format!("the channel \"e\" of {name} must be a whole number from 0, found {channel}"));
        }
        let corners = vec![[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
        Ok(Drawn { name, channels: vec![channel as u32], loops: vec![corners], fill: FillRule::NonZero })
    };
    json::list(text, "rectangles")?.iter().zip(1..).map(rectangle).collect()
}
