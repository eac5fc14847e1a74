//! The device as the eye sees it: tilted by the incline, and mirrored around an axis.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::files::Drawing;
use crate::files::drawing::{Lines, rim};
use crate::mesh::Point;
use crate::model::{Flow, Model};
use crate::problem::{Basis, Control};

/// The picture's width in its own units, which are whole numbers.
pub const WIDTH: f64 = 2000.0;
const MARGIN: f64 = 60.0;
const WALL_THICKNESS: f64 = 44.0;
const ARROW: f64 = 110.0;
const LIQUID: &str = "#56b4e9";

/// Purple where the wall wets, orange where it repels: a scale that colour-blind readers can follow.
pub fn angle_colour(degrees: f64) -> String {
    const STOPS: [[f64; 3]; 5] =
        [[63.0, 20.0, 120.0], [148.0, 132.0, 190.0], [222.0, 222.0, 222.0], [241.0, 163.0, 64.0], [150.0, 66.0, 6.0]];
    let position = (degrees / 45.0).clamp(0.0, 4.0 - 1e-9);
    let (from, to) = (STOPS[position as usize], STOPS[position as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|i| (from[i] + (to[i] - from[i]) * position.fract()).round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn line(points: impl IntoIterator<Item = Point>) -> Vec<[f32; 2]> {
    points.into_iter().map(|point| [point.x as f32, point.y as f32]).collect()
}

/// Three along each inlet and each sliding wall, just inside it.
fn arrows(model: &Model, length: f64) -> Lines {
    let mut arrows = Lines::new();
    for (index, side) in model.sides.iter().enumerate() {
        let edges: Vec<_> = model.grid.boundary_facets(index).collect();
        for edge in (1..=3).filter_map(|quarter| edges.get(quarter * edges.len() / 4)) {
            let speed = if let Flow::Inlet { mean_speed } = side.flow { mean_speed } else { 0.0 };
            let velocity = side.velocity - edge.outwards() * speed;
            if velocity != Point::zero() {
                let (half, inset) = (velocity.unit() * (length / 2.0), if speed == 0.0 { 0.3 } else { 0.6 });
                let tip = crate::mesh::simplex::centre(&edge.places) - edge.outwards() * (inset * length) + half;
                let [left, right] = [0.35, -0.35].map(|side| tip - half * 0.7 + half.left() * side);
                arrows.extend([line([tip - half * 2.0, tip]), line([left, tip, right])]);
            }
        }
    }
    arrows
}

/// Stretches of wall that always have the same angle.
struct Patch {
    channel: Option<usize>,
    resting_cos: f64,
    path: String,
}

pub struct Scene<'a> {
    drawing: &'a Drawing,
    basis: &'a Basis,
    /// The picture's x axis in the device's coordinates, scaled.
    across: Point,
    origin: Point,
    mirrored: bool,
    pub height: f64,
    outline: String,
    /// The openings and inlets, and arrows for the flow that inlets and sliding walls impose.
    passages: String,
    arrows: String,
    patches: Vec<Patch>,
}

impl<'a> Scene<'a> {
    pub fn new(model: &Model, incline_deg: f64, basis: &'a Basis, drawing: &'a Drawing) -> Self {
        let (mesh, (sin, cos)) = (&model.grid.mesh, incline_deg.to_radians().sin_cos());
        let mut scene = Self {
            drawing,
            basis,
            across: Point::new(cos, -sin),
            origin: Point::zero(),
            mirrored: model.grid.axisymmetric,
            height: 0.0,
            outline: String::new(),
            passages: String::new(),
            arrows: String::new(),
            patches: Vec::new(),
        };
        let seen: Vec<Point> = scene
            .sides()
            .flat_map(|side| mesh.points.iter().map(move |&point| (point, side)))
            .map(|(point, side)| scene.project(point, side))
            .collect();
        let [low, high] = crate::mesh::bounds(&seen);
        let scale = (WIDTH - 2.0 * MARGIN) / (high.x - low.x);
        (scene.across, scene.origin) = (scene.across * scale, Point::new(MARGIN, MARGIN) - low * scale);
        scene.height = ((high.y - low.y) * scale + 2.0 * MARGIN).round();
        scene.outline = scene.path(&rim(mesh, &vec![1.0; mesh.points.len()]));

        let passages = (0..model.sides.len()).filter(|&index| model.sides[index].is_passage());
        scene.passages = scene.path(&passages.flat_map(|index| mesh.facets_of(index)).map(line).collect());
        scene.arrows = scene.path(&arrows(model, ARROW / scale));

        let mut groups: BTreeMap<(Option<usize>, u64), Lines> = BTreeMap::new();
        for piece in &model.wall.pieces {
            // Drawn behind the wall's face, so that it does not cover the drop.
            let outwards = (piece.corners[1] - piece.corners[0]).left().unit() * (-WALL_THICKNESS / scale);
            let corners =
                [piece.corners[0], piece.corners[1], piece.corners[1] + outwards, piece.corners[0] + outwards];
            let group =
                groups.entry((piece.electrode.map(|(_, channel)| channel), piece.surface.cos.to_bits())).or_default();
            group.push(line(corners));
        }
        let patch = |((channel, cos), lines): ((Option<usize>, u64), Lines)| Patch {
            channel,
            resting_cos: f64::from_bits(cos),
            path: scene.path(&lines),
        };
        let patches = groups.into_iter().map(patch).collect();
        Self { patches, ..scene }
    }

    fn sides(&self) -> impl Iterator<Item = f64> + use<> {
        [1.0, -1.0].into_iter().take(1 + usize::from(self.mirrored))
    }

    fn project(&self, point: Point, side: f64) -> Point {
        let point = Point::new(side * point.x, point.y);
        self.origin + Point::new(point.dot(self.across), -point.dot(self.across.left()))
    }

    pub fn path(&self, lines: &Lines) -> String {
        let mut path = String::new();
        for (side, line) in self.sides().flat_map(|side| lines.iter().map(move |line| (side, line))) {
            for (index, point) in line.iter().enumerate() {
                let Point { x, y, .. } = self.project(point.map(f64::from).into(), side);
                let _ = write!(path, "{}{x:.0},{y:.0}", if index == 0 { 'M' } else { ' ' });
            }
        }
        path
    }

    /// The interval whose control acts just before `time`, or the first.
    pub fn interval(&self, time: f64) -> usize {
        let switches = &self.basis.times[1..self.basis.times.len() - 1];
        switches.partition_point(|&switch| switch < time * (1.0 - 1e-9))
    }

    pub fn wall_colours(&self, control: &Control, time: f64) -> Vec<String> {
        let cos = |patch: &Patch| {
            patch.resting_cos + patch.channel.map_or(0.0, |channel| control.at(self.interval(time), channel))
        };
        self.patches.iter().map(|patch| angle_colour(cos(patch).clamp(-1.0, 1.0).acos().to_degrees())).collect()
    }

    pub fn target_index(&self, time: f64) -> usize {
        self.drawing.targets.partition_point(|(until, _)| *until < time)
    }

    /// The picture's elements. `pen` is the width of a thin line.
    pub fn draw(&self, liquid: &Lines, control: &Control, time: f64, pen: f64) -> String {
        let wall =
            |(patch, colour): (&Patch, String)| format!(r#"<path class="wall" d="{}" fill="{colour}"/>"#, patch.path);
        let walls: String = self.patches.iter().zip(self.wall_colours(control, time)).map(wall).collect();
        let walls = if self.passages.is_empty() && self.arrows.is_empty() {
            walls
        } else {
            format!(
                r##"{walls}<path d="{}" stroke="#fff" stroke-width="{}"/><path d="{}" fill="none" stroke="#45525e" stroke-width="{pen}"/>"##,
                self.passages,
                2.0 * pen,
                self.arrows
            )
        };
        let target =
            self.drawing.targets.get(self.target_index(time)).map_or_else(String::new, |(_, lines)| self.path(lines));
        format!(
            r##"<path d="{}" fill="#f7f9fb" stroke="#9aa4ad" stroke-width="{pen}"/><path class="liquid" d="{}" fill="{LIQUID}"/>{walls}<path class="target" d="{target}" fill="none" stroke="#111" stroke-width="{}" stroke-dasharray="{} {}"/>"##,
            self.outline,
            self.path(liquid),
            1.6 * pen,
            5.0 * pen,
            3.5 * pen
        )
    }
}
