//! Lines from segments, and the rims of sets of triangles.

use std::collections::BTreeMap;

use super::{Point, distance_to_segment};

/// Segments joined end to end, without those that another undoes. Points closer than about `tolerance` are one.
pub fn joined(segments: impl Iterator<Item = [Point; 2]>, tolerance: f64) -> Vec<Vec<Point>> {
    // With an odd offset, round coordinates lie in the middle of their bins.
    let key =
        |point: Point| [0, 1, 2].map(|axis| (point[axis] / tolerance + std::f64::consts::FRAC_1_PI).floor() as i64);
    let mut leaving: BTreeMap<[i64; 3], Vec<[Point; 2]>> = BTreeMap::new();
    for [from, to] in segments.filter(|&[from, to]| key(from) != key(to)) {
        let opposite = leaving.entry(key(to)).or_default();
        match opposite.iter().position(|&[_, end]| key(end) == key(from)) {
            Some(index) => drop(opposite.swap_remove(index)),
            None => leaving.entry(key(from)).or_default().push([from, to]),
        }
    }
    let starts: Vec<Point> = leaving.values().flatten().map(|&[from, _]| from).collect();
    let follow = |start: Point| {
        std::iter::successors(Some(start), |&point| Some(leaving.get_mut(&key(point))?.pop()?[1])).collect()
    };
    starts.into_iter().map(follow).filter(|line: &Vec<Point>| line.len() > 1).collect()
}

/// The loops around triangles that all face one way.
pub fn around(triangles: impl Iterator<Item = [Point; 3]>, tolerance: f64) -> Vec<Vec<Point>> {
    joined(triangles.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]), tolerance)
}

/// With only those points of a line that keep it within `allowed` of all.
pub fn simplified(points: &[Point], allowed: f64) -> impl Iterator<Item = Point> {
    let mut kept = vec![0];
    for end in 2..points.len() {
        let start = kept[kept.len() - 1];
        if points[start + 1..end]
            .iter()
            .any(|&point| distance_to_segment(point, [points[start], points[end]]) > allowed)
        {
            kept.push(end - 1);
        }
    }
    kept.into_iter().chain([points.len() - 1]).map(|index| points[index])
}

/// Lines with their first `N` coordinates, and with no more points than a picture of a domain with these bounds shows.
pub fn thinned<const N: usize>([low, high]: [Point; 2], lines: impl Iterator<Item = Vec<Point>>) -> Vec<Vec<[f32; N]>> {
    /// As a share of the diagonal, this is less than a pixel.
    const ALLOWED_ERROR: f64 = 3e-4;
    let allowed = ALLOWED_ERROR * (high - low).length();
    let narrowed = |point: Point| std::array::from_fn(|axis| point[axis] as f32);
    lines.filter(|points| points.len() > 1).map(|points| simplified(&points, allowed).map(narrowed).collect()).collect()
}
