//! A chip with its drops at the start, for `uphill check`.

use super::figure::document;
use super::scene::{self, Scene};
use crate::files::Drawing;
use crate::files::drawing::Frame;
use crate::mesh::Point;
use crate::problem::Device;
use crate::text::printable;

/// The most characters each way. One is twice as high as it is wide.
const MAP: [f64; 2] = [126.0, 46.0];
/// Across a square as large as the smallest drop.
const CHARACTERS_PER_ELECTRODE: f64 = 6.0;

pub fn picture(device: &Device) -> String {
    let drawing = Drawing::default();
    let scene = Scene::new(device, &drawing, None);
    let body = scene.draw(&device.at_start(Frame::new), &device.default_control(), 2.0);
    document(scene::WIDTH, scene.height, device.scenario.name(), &body)
}

/// For a terminal: dots on the electrodes, with their channels' names, and shade for the liquid.
pub fn map(Device { scenario, basis, .. }: &Device) -> String {
    let ([low, high], pads) = (scenario.mesh.bounds(), scenario.pads());
    let [low, high] = scenario.board().map_or([low, high], |board| board.bounds);
    let step = ((high.x - low.x) / MAP[0])
        .max((high.y - low.y) / (2.0 * MAP[1]))
        .max(std::f64::consts::PI.sqrt() * scenario.scales.length / CHARACTERS_PER_ELECTRODE);
    let [columns, rows] =
        [(high.x - low.x) / step, (high.y - low.y) / (2.0 * step)].map(|count| (count.round() as usize).max(1));
    let (depth, has_electrodes) = (scenario.initial.depth_in(&scenario.mesh), scenario.actuation.is_some());
    let character = |row: usize, column: usize| {
        let point = Point::new(low.x + (column as f64 + 0.5) * step, high.y - (2 * row + 1) as f64 * step);
        match () {
            () if depth(point) > 0.0 => '▒',
            () if pads.iter().any(|pad| pad.contains(point)) => '·',
            () => ' ',
        }
    };
    let mut lines: Vec<Vec<char>> =
        (0..rows).map(|row| (0..columns).map(|column| character(row, column)).collect()).collect();
    for (pad, channel) in pads.iter().zip(&basis.channels).filter(|_| has_electrodes) {
        let (name, (place, _)) = (printable(&channel.name).chars().take(6).collect::<Vec<_>>(), pad.roomiest());
        let first = (((place.x - low.x) / step - name.len() as f64 / 2.0 + 0.01).round() as usize)
            .min(columns.saturating_sub(name.len()));
        let line = &mut lines[(((high.y - place.y) / (2.0 * step) + 0.01) as usize).min(rows - 1)];
        let around = line.iter().take(first + name.len() + 1).skip(first.saturating_sub(1));
        if around.copied().all(|c| "▒· ".contains(c)) {
            line.iter_mut().skip(first).zip(name).for_each(|(cell, c)| *cell = c);
        }
    }
    lines.iter().map(|line| line.iter().collect::<String>().trim_end().to_owned() + "\n").collect()
}
