//! The outlines of one moment.

use serde::{Deserialize, Serialize};

use super::PackedSurface;
use crate::mesh::{Outline, Point, boxes_meet};

/// Lines through points, in single precision to keep files short.
pub type Lines = Vec<Vec<[f32; 2]>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Picture {
    pub time: f64,
    /// The closed rim of the liquid, in the plane.
    pub liquid: Lines,
    /// The drops or bubbles, in 3D.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<PackedSurface>,
}

pub fn outlines_of(lines: &Lines) -> Vec<Outline> {
    let outline = |line: &Vec<[f32; 2]>| Outline::new(line.iter().map(|point| point.map(f64::from).into()).collect());
    lines.iter().filter(|line| line.len() > 2).map(outline).collect()
}

/// The outlines of each drop with one of these `centroids`. A rim belongs to the nearest, and a hole to the rim around it.
pub fn outlines_by_drop(outlines: &[Outline], centroids: impl Iterator<Item = Point>) -> Vec<Vec<Outline>> {
    let centroids: Vec<Point> = centroids.collect();
    let owner = |outline: &Outline| {
        let encloses = |other: &&Outline| {
            !std::ptr::eq(*other, outline)
                && boxes_meet(other.bounds, outline.bounds)
                && other.contains(outline.corners[0])
        };
        let mut around: Vec<&Outline> = outlines.iter().filter(encloses).collect();
        around.sort_by(|a, b| a.area().abs().total_cmp(&b.area().abs()));
        let centre = if around.len() % 2 == 1 { around[0].centroid() } else { outline.centroid() };
        let distance = |index: &usize| (centroids[*index] - centre).length();
        (0..centroids.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let mut by_drop = vec![Vec::new(); centroids.len()];
    for outline in outlines {
        if let Some(drop) = owner(outline) {
            by_drop[drop].push(outline.clone());
        }
    }
    by_drop
}
