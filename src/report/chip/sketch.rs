//! A chip with its drops at the start, for `uphill check`.

use super::board::View;
use super::show::Show;
use crate::chip::Chip;
use crate::files::{Drawing, Summary};
use crate::forward::outlines_of;
use crate::mesh::{Outline, Point};
use crate::problem::Device;
use crate::report::figure::document;
use crate::text::printable;

/// The most characters each way. One is twice as high as it is wide.
const MOST_COLUMNS: f64 = 126.0;
const MOST_ROWS: f64 = 46.0;
/// Across a square as large as the smallest drop.
const CHARACTERS_PER_ELECTRODE: f64 = 6.0;
const LONGEST_NAME: usize = 6;
const PIXELS: [f64; 2] = [1400.0, 1400.0];

#[derive(Clone, Debug)]
pub struct Sketch {
    /// For a terminal: dots on the electrodes, with their channels' names, and shade for the liquid.
    pub map: String,
    pub svg: String,
}

impl Sketch {
    /// If the device is a chip.
    pub fn new(device: &Device) -> Option<Self> {
        let chip = device.scenario.chip.as_ref()?;
        let mut census = device.scenario.census();
        let picture = device.at_start(|start| {
            census.count(0.0, start.drops());
            start.outlines()
        });
        let mut drawing = Drawing::new(&device.scenario, Vec::new());
        let drops: Vec<_> = census.drops.iter().map(|drop| (drop.number, &drop.now)).collect();
        drawing.film.as_mut()?.shoot(&picture, &drops, true);

        let schedule = device.default_schedule();
        let show = Show::new(device, &drawing, &Summary::default(), &schedule)?;
        let view = View::whole(&show, PIXELS);
        let [x, y, width, height] = view.frame_with_axes();
        let body = format!(r#"<svg viewBox="{x} {y} {width} {height}">{}</svg>"#, view.picture(0.0));
        Some(Self {
            map: map(device, chip, &outlines_of(&picture.liquid)),
            svg: document(width / view.pixel(), height / view.pixel(), device.scenario.name(), &body),
        })
    }
}

fn map(device: &Device, chip: &Chip, liquid: &[Outline]) -> String {
    let scenario = &device.scenario;
    let [low, high] = scenario.board().map_or(scenario.domain.bounds, |board| board.bounds);
    let size = high - low;
    let finest = std::f64::consts::PI.sqrt() * scenario.scales.length / CHARACTERS_PER_ELECTRODE;
    let step = (size.x / MOST_COLUMNS).max(size.y / (2.0 * MOST_ROWS)).max(finest);
    let [columns, rows] = [size.x / step, size.y / (2.0 * step)].map(|count| (count.round() as usize).max(1));
    let character = |row: usize, column: usize| {
        let point = Point::new(low.x + (column as f64 + 0.5) * step, high.y - (2 * row + 1) as f64 * step);
        if liquid.iter().filter(|rim| rim.contains(point)).count() % 2 == 1 {
            '▒'
        } else if chip.pads.is_empty() || chip.pad_at(point).is_some() {
            '·'
        } else {
            ' '
        }
    };
    let mut lines: Vec<Vec<char>> =
        (0..rows).map(|row| (0..columns).map(|column| character(row, column)).collect()).collect();
    for (index, pad) in chip.pads.iter().enumerate() {
        let name: Vec<char> = printable(chip.name_of(index)).chars().take(LONGEST_NAME).collect();
        let place = pad.middle().place;
        let centred = ((place.x - low.x) / step - name.len() as f64 / 2.0 + 0.01).round() as usize;
        let first = centred.min(columns.saturating_sub(name.len()));
        let line = &mut lines[(((high.y - place.y) / (2.0 * step) + 0.01) as usize).min(rows - 1)];
        let around = line.iter().take(first + name.len() + 1).skip(first.saturating_sub(1));
        if around.copied().all(|c| "▒· ".contains(c)) {
            line.iter_mut().skip(first).zip(name).for_each(|(cell, c)| *cell = c);
        }
    }
    lines.iter().map(|line| line.iter().collect::<String>().trim_end().to_owned() + "\n").collect()
}
