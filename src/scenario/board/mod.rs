//! Board files: the electrodes of a chip, as other programs store them.

mod opendrop;
mod svg;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;

use super::attachments::is_json;
use crate::mesh::{Outline, Point, bounds, boxes_meet};

const MOST_ELECTRODES: usize = 5_000;
/// Of one channel, and of the whole board, once curves are cut into lines.
const MOST_CORNERS: [usize; 2] = [4_000, 200_000];
const LARGEST_COORDINATE: f64 = 1e12;
/// Two channels may share this much of the smaller's area, as they do in a drawing that was made by eye.
const OVERLAP: f64 = 0.02;
const MOST_NAMED: usize = 8;

type Loops = Vec<Vec<[f64; 2]>>;

/// An electrode as the file has it, with y downwards.
struct Drawn {
    /// For messages.
    name: String,
    channels: Vec<u32>,
    loops: Loops,
    fill: FillRule,
}

#[derive(Debug)]
pub struct Board {
    /// In the order of their numbers.
    pub channels: Vec<BoardChannel>,
    pub bounds: [Point; 2],
    /// The side of a square as large as the median channel.
    pub pitch: f64,
    pub is_opendrop: bool,
}

#[derive(Debug)]
pub struct BoardChannel {
    /// Its own first. There are others if an electrode is wired to several.
    pub numbers: Vec<u32>,
    /// With y upwards. Holes run clockwise.
    pub outlines: Vec<Outline>,
}

impl BoardChannel {
    fn area(&self) -> f64 {
        self.outlines.iter().map(Outline::area).sum()
    }

    fn bounds(&self) -> [Point; 2] {
        Outline::bounds_of(&self.outlines)
    }

    fn loops(&self) -> Loops {
        self.outlines
            .iter()
            .map(|outline| outline.corners.iter().map(|corner| [corner.x, corner.y]).collect())
            .collect()
    }
}

fn outlines(shapes: Vec<Loops>) -> Vec<Outline> {
    shapes.into_iter().flatten().map(|corners| Outline::new(corners.into_iter().map(Point::from).collect())).collect()
}

impl Board {
    /// Also gives a sentence on what the file holds that is no electrode.
    pub fn parse(text: &str, unit: f64) -> Result<(Self, Option<String>), String> {
        let is_opendrop = is_json(text);
        let (drawn, mut left_out) = if is_opendrop { (opendrop::read(text)?, Vec::new()) } else { svg::read(text)? };
        if drawn.len() > MOST_ELECTRODES {
            return Err(format!("it has more than the limit of {MOST_ELECTRODES} electrodes"));
        }
        let mut shapes = Vec::new();
        for electrode in drawn {
            let corners = || electrode.loops.iter().flatten();
            if !corners().flatten().all(|x| x.abs() < LARGEST_COORDINATE) || corners().count() > MOST_CORNERS[0] {
                let most = MOST_CORNERS[0];
                return Err(format!(
                    "{} has over {most} corners, or one beyond {LARGEST_COORDINATE:e}",
                    electrode.name
                ));
            }
            let upright = |corners: &Vec<[f64; 2]>| corners.iter().map(|[x, y]| [x * unit, -y * unit]).collect();
            let loops: Loops = electrode.loops.iter().filter(|corners| corners.len() > 2).map(upright).collect();
            match loops.simplify_shape_as::<i64>(electrode.fill).concat() {
                loops if loops.is_empty() => left_out.push(format!("{} (it has no area)", electrode.name)),
                loops => shapes.push(Drawn { loops, ..electrode }),
            }
        }
        if shapes.iter().all(|shape| shape.channels.is_empty()) {
            shapes.iter_mut().zip(1..).for_each(|(shape, number)| shape.channels.push(number));
        }
        let unwired = shapes.extract_if(.., |shape| shape.channels.is_empty());
        left_out.extend(unwired.map(|shape| format!("{} (it has no channel)", shape.name)));
        let more = left_out.len().checked_sub(MOST_NAMED + 1).map(|more| format!("{} more", more + 1));
        let named = left_out.into_iter().take(MOST_NAMED).chain(more).collect::<Vec<_>>().join(", ");
        let omission = (!named.is_empty()).then(|| format!("these parts of it are no electrodes: {named}"));
        let channels = wired(shapes)?;
        if channels.is_empty() {
            return Err(["it holds no electrode".into()].into_iter().chain(omission).collect::<Vec<_>>().join("; "));
        }
        check_overlaps(&channels)?;
        let mut areas: Vec<f64> = channels.iter().map(BoardChannel::area).collect();
        areas.sort_by(f64::total_cmp);
        let bounds = bounds(&channels.iter().flat_map(BoardChannel::bounds).collect::<Vec<_>>());
        Ok((Self { channels, bounds, pitch: areas[(areas.len() - 1) / 2].sqrt(), is_opendrop }, omission))
    }
}

/// Joins the electrodes that share a channel. One that has several channels connects them.
fn wired(shapes: Vec<Drawn>) -> Result<Vec<BoardChannel>, String> {
    let mut groups: Vec<(Vec<u32>, Loops)> = Vec::new();
    for Drawn { channels: mut numbers, mut loops, .. } in shapes {
        let own = numbers.clone();
        for (others, more) in groups.extract_if(.., |(known, _)| known.iter().any(|number| own.contains(number))) {
            numbers.extend(others);
            loops.extend(more);
        }
        numbers.sort_unstable();
        numbers.dedup();
        groups.push((numbers, loops));
    }
    let join = |(numbers, loops): (Vec<u32>, Loops)| match loops.iter().flatten().count() {
        count if count > MOST_CORNERS[0] => Err(format!("channel {} has over {} corners", numbers[0], MOST_CORNERS[0])),
        _ => Ok(BoardChannel { numbers, outlines: outlines(loops.simplify_shape_as::<i64>(FillRule::NonZero)) }),
    };
    BTreeMap::from_iter(groups).into_iter().map(join).collect()
}

fn check_overlaps(channels: &[BoardChannel]) -> Result<(), String> {
    let boxes: Vec<[Point; 2]> = channels.iter().map(BoardChannel::bounds).collect();
    for (index, own) in channels.iter().enumerate() {
        for (other, _) in channels[..index].iter().zip(&boxes).filter(|(_, other)| boxes_meet(**other, boxes[index])) {
            let common = own.loops().overlay_as::<i64>(&other.loops(), OverlayRule::Intersect, FillRule::NonZero);
            if outlines(common).iter().map(Outline::area).sum::<f64>() > OVERLAP * own.area().min(other.area()) {
                return Err(format!(
                    "the electrodes of channels {} and {} overlap. If one is a frame or a background, delete it, or put the electrodes in a layer labelled Device",
                    other.numbers[0], own.numbers[0]
                ));
            }
        }
    }
    Ok(())
}
