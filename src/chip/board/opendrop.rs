//! OpenDrop's boards: a list of rectangles, which are the buttons on its program's screen.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use serde_json::Value;

use super::drawn::{Drawing, Drawn, MOST_ELECTRODES, combined, overlap};
use super::tangles;
use crate::mesh::{Point, boxes_meet};
use crate::text::{json, listed, some_listed};

/// The channels with which OpenDrop switches its magnets.
pub const MAGNETS: [u32; 2] = [128, 129];
const MOST_NAMED: usize = 8;

struct Button {
    name: String,
    channel: u32,
    bounds: [Point; 2],
}

pub fn read(text: &str) -> Result<Drawing, String> {
    let items = json::list(text, "rectangles").map_err(|message| match text.trim_start().starts_with('{') {
        true => format!("{message}, as OpenDrop's boards are. Export any other program's board as SVG"),
        false => message,
    })?;
    if items.len() > MOST_ELECTRODES {
        return Err(format!("it has more than the limit of {MOST_ELECTRODES} electrodes"));
    }
    let buttons: Vec<Button> =
        items.iter().zip(1..).map(|(item, count)| button(item, count)).collect::<Result<_, _>>()?;
    let (magnets, electrodes): (Vec<&Button>, Vec<&Button>) =
        buttons.iter().partition(|button| button.is_magnet_among(&buttons));

    let mut drawing =
        Drawing { shapes: electrodes.iter().map(|button| button.drawn()).collect(), ..Drawing::default() };
    if !magnets.is_empty() {
        let channels = listed(magnets.iter().map(|button| button.channel.to_string()));
        drawing
            .remarks
            .notes
            .push(format!("The board's buttons for {channels} switch magnets, and are no electrodes."));
    }
    tangles::check(drawing.shapes.iter().map(|shape| &shape.loops))?;
    let overlaps = trim_overlaps(&electrodes, &mut drawing.shapes);
    if !overlaps.is_empty() {
        drawing.remarks.notes.push(format!(
            "OpenDrop's boards draw buttons, not copper, and some of this one's overlap: {}. The smaller of two keeps \
             what they share.",
            some_listed(overlaps, MOST_NAMED)
        ));
    }
    Ok(drawing)
}

fn button(item: &Value, count: usize) -> Result<Button, String> {
    let name = format!("rectangle {count}");
    let number = |key: &str| item[key].as_f64().ok_or_else(|| format!("{name} lacks the number {key:?}"));
    let corner = Point::new(number("x")?, number("y")?);
    let size = Point::new(number("h")?, number("v")?);
    let channel = number("e")?;
    if size.x <= 0.0 || size.y <= 0.0 {
        return Err(format!("{name} must have a positive width \"h\" and height \"v\""));
    }
    if f64::from(channel as u32) != channel {
        return Err(format!("the channel \"e\" of {name} must be a whole number from 0, found {channel}"));
    }
    let button = Button { name, channel: channel as u32, bounds: [corner, corner + size] };
    button.drawn().check_size()?;
    Ok(button)
}

impl Button {
    fn area(&self) -> f64 {
        let size = self.bounds[1] - self.bounds[0];
        size.x * size.y
    }

    /// A board of one's own may have electrodes with the magnets' numbers. Those lie beside others.
    fn is_magnet_among(&self, all: &[Self]) -> bool {
        let margin = Point::new(1.0, 1.0) * (self.area().sqrt() / 4.0);
        let surroundings = [self.bounds[0] - margin, self.bounds[1] + margin];
        let keeps_apart = |other: &Self| {
            MAGNETS.contains(&other.channel) || (other.channel < MAGNETS[0] && !boxes_meet(other.bounds, surroundings))
        };
        MAGNETS.contains(&self.channel) && all.iter().all(keeps_apart)
    }

    fn drawn(&self) -> Drawn {
        let [low, high] = self.bounds;
        Drawn {
            name: self.name.clone(),
            id: None,
            channels: vec![self.channel],
            loops: vec![vec![[low.x, low.y], [high.x, low.y], [high.x, high.y], [low.x, high.y]]],
            fill: FillRule::NonZero,
            clips: Vec::new(),
        }
    }
}

/// Cuts the smaller of any two overlapping buttons out of the larger, and names their channels.
fn trim_overlaps(buttons: &[&Button], shapes: &mut [Drawn]) -> Vec<String> {
    let mut overlaps = Vec::new();
    for (later, button) in buttons.iter().enumerate() {
        for (earlier, other) in buttons[..later].iter().enumerate() {
            let may_overlap = other.channel != button.channel && boxes_meet(other.bounds, button.bounds);
            if may_overlap && overlap(&shapes[earlier].loops, &shapes[later].loops) {
                let [smaller, larger] = if other.area() < button.area() { [earlier, later] } else { [later, earlier] };
                shapes[larger].loops = combined(&shapes[larger].loops, OverlayRule::Difference, &shapes[smaller].loops);
                overlaps.push(format!("{} with {}", other.channel, button.channel));
            }
        }
    }
    overlaps.dedup();
    overlaps
}
