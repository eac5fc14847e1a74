//! Electrodes as a file draws them, before they are wired.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;

use crate::mesh::{Outline, Point};
use crate::text::Remarks;

/// Corners are counted once curves are cut into lines.
pub const MOST_CORNERS_OF_CHANNEL: usize = 4_000;
pub const MOST_CORNERS_OF_BOARD: usize = 200_000;
pub const MOST_ELECTRODES: usize = 5_000;
pub const LARGEST_COORDINATE: f64 = 1e12;
/// Two channels may share this much of the smaller's area, as they do in a drawing that was made by eye.
pub const SLIGHT_OVERLAP: f64 = 0.02;

/// Closed polygons, in the form that the crate for boolean operations takes.
pub type Loops = Vec<Vec<[f64; 2]>>;

/// One shape of a file, in the file's units and with y downwards.
pub struct Drawn {
    /// What messages call it.
    pub name: String,
    pub id: Option<String>,
    pub channels: Vec<u32>,
    pub loops: Loops,
    pub fill: FillRule,
    /// Only what lies within each of these is shown.
    pub clips: Vec<Loops>,
}

/// What a file holds.
#[derive(Default)]
pub struct Drawing {
    pub shapes: Vec<Drawn>,
    /// What is shown among the shapes but is no electrode, each with the reason.
    pub left_out: Vec<String>,
    pub remarks: Remarks,
    /// The length of a unit in metres, if the file states it.
    pub stated_unit: Option<f64>,
}

pub fn corner_count(loops: &Loops) -> usize {
    loops.iter().map(Vec::len).sum()
}

pub fn outlines(loops: &Loops) -> Vec<Outline> {
    loops.iter().map(|corners| Outline::new(corners.iter().copied().map(Point::from).collect())).collect()
}

/// The area within loops whose holes run against their rims.
pub fn area(loops: &Loops) -> f64 {
    outlines(loops).iter().map(Outline::area).sum::<f64>().abs()
}

pub fn combined(first: &Loops, rule: OverlayRule, second: &Loops) -> Loops {
    first.overlay_as::<i64>(second, rule, FillRule::NonZero).concat()
}

/// Whether two shapes share more than a drawing's inaccuracy explains.
pub fn overlap(first: &Loops, second: &Loops) -> bool {
    let shared = combined(first, OverlayRule::Intersect, second);
    area(&shared) > SLIGHT_OVERLAP * area(first).min(area(second))
}

impl Drawn {
    pub fn check_size(&self) -> Result<(), String> {
        if corner_count(&self.loops) > MOST_CORNERS_OF_CHANNEL {
            return Err(format!("{} has more than the limit of {MOST_CORNERS_OF_CHANNEL} corners", self.name));
        }
        if !self.loops.iter().flatten().flatten().all(|x| x.abs() < LARGEST_COORDINATE) {
            return Err(format!("{} has a corner that lies too far out, beyond {LARGEST_COORDINATE:e}", self.name));
        }
        Ok(())
    }
}
