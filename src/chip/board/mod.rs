//! Board files: the electrodes of a chip, as other programs store them.

mod drawn;
mod opendrop;
mod svg;
mod tangles;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use drawn::{
    Drawing, Drawn, Loops, MOST_CORNERS_OF_CHANNEL, MOST_ELECTRODES, area, combined, corner_count, outlines, overlap,
};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
pub use opendrop::MAGNETS;

use crate::mesh::{Outline, Point, bounds, boxes_meet};
use crate::text::json::is_json;
use crate::text::{Remarks, significant, some_listed};

/// In pitches. A wider board has a stray shape, and the space between would take gigabytes to mesh.
const WIDEST: f64 = 2_000.0;
const MOST_NAMED: usize = 8;

#[derive(Debug)]
pub struct Board {
    /// In the order of their numbers.
    pub channels: Vec<BoardChannel>,
    pub bounds: [Point; 2],
    /// The side of a square as large as the median electrode.
    pub pitch: f64,
    /// The length of the file's unit in metres, if the file states it.
    pub stated_unit: Option<f64>,
    /// The first channel of each shape that has an id.
    pub ids: BTreeMap<String, u32>,
}

#[derive(Debug)]
pub struct BoardChannel {
    /// The lowest names the channel. There are several if an electrode is wired to several.
    pub numbers: Vec<u32>,
    /// Each electrode is its rim, and then its holes, which run clockwise. The y axis points up.
    pub electrodes: Vec<Vec<Outline>>,
}

/// Shapes that are switched together.
struct Net {
    numbers: Vec<u32>,
    loops: Loops,
}

impl Board {
    /// `unit` is the length of one of the file's units.
    pub fn parse(text: &str, unit: f64) -> Result<(Self, Remarks), String> {
        let drawing = if is_json(text) { opendrop::read(text)? } else { svg::read(text)? };
        let Drawing { shapes, mut left_out, mut remarks, stated_unit } = drawing;
        if shapes.len() > MOST_ELECTRODES {
            return Err(format!("it has more than the limit of {MOST_ELECTRODES} electrodes"));
        }
        tangles::check(shapes.iter().map(|shape| &shape.loops))?;

        let mut shapes: Vec<Drawn> = shapes.into_iter().map(|shape| placed(shape, unit)).collect::<Result<_, _>>()?;
        let empty = shapes.extract_if(.., |shape| shape.loops.is_empty());
        left_out.extend(empty.map(|shape| format!("{} (it has no area)", shape.name)));
        if shapes.iter().all(|shape| shape.channels.is_empty()) {
            shapes.iter_mut().zip(1..).for_each(|(shape, number)| shape.channels.push(number));
        }
        let unwired = shapes.extract_if(.., |shape| shape.channels.is_empty());
        left_out.extend(unwired.map(|shape| format!("{} (it has no channel)", shape.name)));
        if !left_out.is_empty() {
            remarks
                .warnings
                .push(format!("these parts of it are no electrodes: {}", some_listed(left_out, MOST_NAMED)));
        }
        if shapes.is_empty() {
            return Err([vec!["it holds no electrode".into()], remarks.warnings, remarks.notes].concat().join("; "));
        }

        let ids = shapes.iter().filter_map(|shape| Some((shape.id.clone()?, shape.channels[0]))).collect();
        let nets = wired(shapes)?;
        check_overlaps(&nets)?;
        let board = Self::of(nets, stated_unit, ids);
        board.check_extent()?;
        Ok((board, remarks))
    }

    fn of(nets: Vec<Net>, stated_unit: Option<f64>, ids: BTreeMap<String, u32>) -> Self {
        let channel = |net: Net| BoardChannel {
            electrodes: net.loops.simplify_shape_as::<i64>(FillRule::NonZero).iter().map(outlines).collect(),
            numbers: net.numbers,
        };
        let channels: Vec<BoardChannel> = nets.into_iter().map(channel).collect();
        let electrodes = || channels.iter().flat_map(|channel| &channel.electrodes);
        let mut areas: Vec<f64> = electrodes().map(|rims| rims.iter().map(Outline::area).sum()).collect();
        areas.sort_by(f64::total_cmp);
        let corners: Vec<Point> = electrodes().flatten().flat_map(|rim| rim.bounds).collect();
        Self { bounds: bounds(&corners), pitch: areas[(areas.len() - 1) / 2].sqrt(), stated_unit, channels, ids }
    }

    fn check_extent(&self) -> Result<(), String> {
        let pitches = (self.bounds[1] - self.bounds[0]).length() / self.pitch;
        if pitches > WIDEST {
            return Err(format!(
                "it is {} electrodes wide, more than the limit of {WIDEST}; delete any shape that lies far from the rest",
                significant(pitches, 2)
            ));
        }
        Ok(())
    }
}

/// The part of a shape that shows, in the scenario's coordinates.
fn placed(shape: Drawn, unit: f64) -> Result<Drawn, String> {
    let upright = |loops: &Loops| -> Loops {
        let polygons = loops.iter().filter(|corners| corners.len() > 2);
        polygons.map(|corners| corners.iter().map(|[x, y]| [x * unit, -y * unit]).collect()).collect()
    };
    let mut loops = upright(&shape.loops).simplify_shape_as::<i64>(shape.fill).concat();
    for clip in shape.clips.iter().map(upright) {
        tangles::check([&loops, &clip].into_iter())?;
        let clipped = combined(&loops, OverlayRule::Intersect, &clip);
        // Cutting rounds the corners' coordinates, so a shape that a clip does not touch stays as it is.
        if area(&clipped) < area(&loops) * (1.0 - 1e-6) {
            loops = clipped;
        }
    }
    Ok(Drawn { loops, ..shape })
}

/// Joins the shapes that share a channel. A shape with several channels connects them.
fn wired(shapes: Vec<Drawn>) -> Result<Vec<Net>, String> {
    let mut nets: Vec<Net> = Vec::new();
    for shape in shapes {
        let mut net = Net { numbers: shape.channels.clone(), loops: shape.loops };
        for other in nets.extract_if(.., |other| other.numbers.iter().any(|number| shape.channels.contains(number))) {
            net.numbers.extend(other.numbers);
            net.loops.extend(other.loops);
        }
        net.numbers.sort_unstable();
        net.numbers.dedup();
        if corner_count(&net.loops) > MOST_CORNERS_OF_CHANNEL {
            return Err(format!("channel {} has over {MOST_CORNERS_OF_CHANNEL} corners", net.numbers[0]));
        }
        nets.push(net);
    }
    nets.sort_by_key(|net| net.numbers[0]);
    Ok(nets)
}

fn check_overlaps(nets: &[Net]) -> Result<(), String> {
    let boxes: Vec<[Point; 2]> = nets.iter().map(|net| Outline::bounds_of(&outlines(&net.loops))).collect();
    for (later, net) in nets.iter().enumerate() {
        for (earlier, other) in nets[..later].iter().enumerate() {
            if boxes_meet(boxes[earlier], boxes[later]) && overlap(&other.loops, &net.loops) {
                return Err(format!(
                    "the electrodes of channels {} and {} overlap. If one is a frame, a background or a track, delete \
                     it, or put the electrodes in a layer labelled Device",
                    other.numbers[0], net.numbers[0]
                ));
            }
        }
    }
    Ok(())
}
