//! A flat picture of the device as the eye sees it: tilted by the incline, and mirrored around an axis.

use std::fmt::Write;

use super::html::escape;
use super::scenery::{self, Label, Scenery};
use super::three_d::{Scene3d, View};
use crate::control::Control;
use crate::files::Drawing;
use crate::forward::{Lines, Picture};
use crate::mesh::{Point, bounds};
use crate::problem::Device;
use crate::scenario::Geometry;
use crate::time::Intervals;

/// The picture's width in its own units, which are whole numbers.
pub const WIDTH: f64 = 2000.0;
const MARGIN: f64 = 60.0;
const LIQUID: &str = "#56b4e9";
const GAS: &str = "#f7f9fb";

/// Purple where the wall wets, orange where it repels: a scale that colour-blind readers can follow.
pub fn angle_colour(degrees: f64) -> String {
    const STOPS: [[f64; 3]; 5] =
        [[63.0, 20.0, 120.0], [148.0, 132.0, 190.0], [222.0, 222.0, 222.0], [241.0, 163.0, 64.0], [150.0, 66.0, 6.0]];
    let position = (degrees / 45.0).clamp(0.0, 4.0 - 1e-9);
    let from = STOPS[position as usize];
    let to = STOPS[position as usize + 1];
    let [red, green, blue] = [0, 1, 2].map(|i| (from[i] + (to[i] - from[i]) * position.fract()).round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Of a wall with this channel and this cosine at rest.
pub fn wall_colour((channel, resting_cos): (Option<usize>, f64), control: &Control, interval: usize) -> String {
    let cos = resting_cos + channel.map_or(0.0, |channel| control.at(interval, channel));
    angle_colour(cos.clamp(-1.0, 1.0).acos().to_degrees())
}

pub struct Scene<'a> {
    device: &'a Device,
    drawing: &'a Drawing,
    pub intervals: &'a Intervals,
    /// If the device has three dimensions.
    view: Option<(&'a Scene3d<'a>, View)>,
    /// The picture's x axis in the device's coordinates, scaled.
    across: Point,
    origin: Point,
    pub height: f64,
    outline: Lines,
    scenery: Scenery,
}

impl<'a> Scene<'a> {
    pub fn new(
        device: &'a Device,
        drawing: &'a Drawing,
        intervals: &'a Intervals,
        view: Option<(&'a Scene3d<'a>, View)>,
    ) -> Self {
        let is_from_above = matches!(view, Some((_, View::Above)));
        let (sin, cos) = if is_from_above { 0.0 } else { device.scenario.incline_deg() }.to_radians().sin_cos();
        let outline =
            view.map_or_else(|| scenery::outline(&device.scenario.domain), |(scene_3d, view)| scene_3d.outline(view));
        let across = Point::new(cos, -sin);
        let unscaled = Self {
            device,
            drawing,
            intervals,
            view,
            across,
            origin: Point::zero(),
            height: 0.0,
            outline,
            scenery: Scenery::default(),
        };
        let [low, high] = bounds(&unscaled.projected(&unscaled.outline).concat());
        let scale = (WIDTH - 2.0 * MARGIN) / (high.x - low.x);
        Self {
            across: across * scale,
            origin: Point::new(MARGIN, MARGIN) - low * scale,
            height: ((high.y - low.y) * scale + 2.0 * MARGIN).round(),
            scenery: view.map_or_else(
                || Scenery::planar(&device.scenario, scale),
                |(scene_3d, view)| scene_3d.scenery(&device.scenario, view, scale),
            ),
            ..unscaled
        }
    }

    /// The labels that are large enough to read beside lines of the width `pen`.
    fn labels(&self, pen: f64) -> String {
        let label = |Label { name, place, room }: &Label| {
            let at = self.projected(&vec![scenery::line([*place])])[0][0];
            let length =
                (room * (2.4 / name.chars().count() as f64).min(1.0)).min(self.device.scenario.scales.length / 1.6);
            let size = Some(length * self.across.length()).filter(|&size| size > 5.0 * pen)?;
            Some(format!(
                r#"<text x="{:.0}" y="{:.0}" font-size="{size:.0}">{}</text>"#,
                at.x,
                at.y + 0.36 * size,
                escape(name)
            ))
        };
        let all: String = self.scenery.labels.iter().filter_map(label).collect();
        if all.is_empty() {
            all
        } else {
            format!(r##"<g text-anchor="middle" font-family="sans-serif" fill="#333">{all}</g>"##)
        }
    }

    fn projected(&self, lines: &Lines) -> Vec<Vec<Point>> {
        let project = |&[x, y]: &[f32; 2], side: f64| {
            let point = Point::new(side * f64::from(x), y.into());
            self.origin + Point::new(point.dot(self.across), -point.dot(self.across.left()))
        };
        let sides =
            [1.0, -1.0].into_iter().take(1 + usize::from(self.device.scenario.geometry == Geometry::AroundAxis));
        sides
            .flat_map(|side| lines.iter().map(move |line| line.iter().map(|point| project(point, side)).collect()))
            .collect()
    }

    fn path(&self, lines: &Lines) -> String {
        let mut path = String::new();
        for (index, Point { x, y, .. }) in self.projected(lines).iter().flat_map(|line| line.iter().enumerate()) {
            let _ = write!(path, "{}{x:.0},{y:.0}", if index == 0 { 'M' } else { ' ' });
        }
        path
    }

    /// The path of the liquid, or in 3D of the drops or bubbles.
    pub fn liquid(&self, picture: &Picture) -> String {
        match self.view.zip(picture.body.as_ref()) {
            Some(((scene_3d, view), body)) => self.path(&scene_3d.silhouette(view, body)),
            None => self.path(&picture.liquid),
        }
    }

    /// The path of the contact line, which shows from above.
    pub fn contact(&self, picture: &Picture) -> String {
        let seen = self.view.filter(|(_, view)| *view == View::Above).zip(picture.body.as_ref());
        seen.map_or_else(String::new, |((scene_3d, _), body)| self.path(&scene_3d.contact_from_above(body)))
    }

    pub fn target(&self, index: usize) -> String {
        match self.view.zip(self.drawing.target_bodies.get(index)) {
            Some(((scene_3d, view), body)) => self.path(&scene_3d.silhouette(view, body)),
            None => self.drawing.targets.get(index).map_or_else(String::new, |(_, lines)| self.path(lines)),
        }
    }

    pub fn wall_colours(&self, control: &Control, interval: usize) -> Vec<String> {
        self.scenery
            .patches
            .iter()
            .map(|patch| wall_colour((patch.channel, patch.resting_cos), control, interval))
            .collect()
    }

    /// The picture's elements. `pen` is the width of a thin line.
    pub fn draw(&self, picture: &Picture, control: &Control, pen: f64) -> String {
        let Scenery { passages, arrows, patches, borders, regions, .. } = &self.scenery;
        let is_inverted = self.view.is_some() && self.device.scenario.follows_gas();
        let (around, inside) = if is_inverted { (LIQUID, GAS) } else { (GAS, LIQUID) };
        let stroke = |lines: &Lines, colour: &str, width: f64| match lines.is_empty() {
            true => String::new(),
            false => {
                format!(r#"<path d="{}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#, self.path(lines))
            }
        };
        let shaded =
            format!(r##"<path d="{}" fill="#d55e00" fill-opacity="0.25" fill-rule="evenodd"/>"##, self.path(regions));
        let colours = self.wall_colours(control, self.intervals.just_before(picture.time));
        let walls = patches
            .iter()
            .zip(colours)
            .map(|(patch, colour)| format!(r#"<path class="wall" d="{}" fill="{colour}"/>"#, self.path(&patch.shape)));
        // From above, the electrodes show through the drop. A bubble is too pale to go without a rim.
        let rim =
            if is_inverted { format!(r#" stroke="{LIQUID}" stroke-width="{}""#, 2.5 * pen) } else { String::new() };
        let (opacity, contact) = match self.view {
            Some((_, View::Above)) => (
                format!(r#" fill-opacity="0.45"{rim}"#),
                format!(
                    r##"<path class="contact" d="{}" fill="none" stroke="#0a5c94" stroke-width="{}"/>"##,
                    self.contact(picture),
                    1.8 * pen
                ),
            ),
            _ => Default::default(),
        };
        [
            format!(r##"<path d="{}" fill="{around}" stroke="#9aa4ad" stroke-width="{pen}"/>"##, self.path(&self.outline)),
            walls.collect(),
            stroke(borders, "#fff", 0.7 * pen),
            format!(r#"<path class="liquid" d="{}" fill="{inside}"{opacity}/>{contact}"#, self.liquid(picture)),
            if regions.is_empty() { String::new() } else { shaded },
            stroke(passages, "#fff", 2.0 * pen),
            stroke(arrows, "#45525e", pen),
            self.labels(pen),
            format!(
                r##"<path class="target" d="{}" fill="none" stroke="#111" stroke-width="{}" stroke-dasharray="{} {}"/>"##,
                self.target(self.drawing.target_index(picture.time)),
                1.6 * pen,
                5.0 * pen,
                3.5 * pen
            ),
        ]
        .concat()
    }
}
