//! Polygons in the plane.

use super::{Point, bounds};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Outline {
    pub corners: Vec<Point>,
    pub bounds: [Point; 2],
}

impl Outline {
    /// From at least one corner.
    pub fn new(corners: Vec<Point>) -> Self {
        Self { bounds: bounds(&corners), corners }
    }

    pub fn rectangle([low, high]: [Point; 2]) -> Self {
        Self::new(vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)])
    }

    /// Those that have a length.
    pub fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        self.corners.iter().zip(self.corners.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]).filter(|[a, b]| a != b)
    }

    /// The box around several.
    pub fn bounds_of(outlines: &[Self]) -> [Point; 2] {
        super::bounds(&outlines.iter().flat_map(|outline| outline.bounds).collect::<Vec<_>>())
    }

    /// Positive if it runs anticlockwise.
    pub fn area(&self) -> f64 {
        moments(&self.corners, self.corners[0]).0
    }

    pub fn centroid(&self) -> Point {
        let (area, moment) = moments(&self.corners, self.corners[0]);
        self.corners[0] + moment * area.recip()
    }

    pub fn anticlockwise(mut self) -> Self {
        if self.area() < 0.0 {
            self.corners.reverse();
        }
        self
    }

    /// The signed area of its part in a convex, anticlockwise polygon, and the first moment of that about the first corner.
    pub fn moments_within(&self, convex: &[Point], [kept, rest]: &mut [Vec<Point>; 2]) -> (f64, Point) {
        if !boxes_meet(self.bounds, bounds(convex)) {
            return Default::default();
        }
        kept.clone_from(&self.corners);
        for (&from, &to) in convex.iter().zip(convex.iter().cycle().skip(1)) {
            std::mem::swap(kept, rest);
            kept.clear();
            for (&a, &b) in rest.iter().zip(rest.iter().cycle().skip(1)) {
                let [first, second] = [a, b].map(|end| (to - from).cross(end - from).z);
                kept.extend((first >= 0.0).then_some(a));
                kept.extend(((first >= 0.0) != (second >= 0.0)).then(|| a.towards(b, first / (first - second))));
            }
        }
        moments(kept, convex[0])
    }

    pub fn contains(&self, point: Point) -> bool {
        let crosses_ray = |[a, b]: &[Point; 2]| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.towards(*b, (point.y - a.y) / (b.y - a.y)).x
        };
        self.sides().filter(crosses_ray).count() % 2 == 1
    }

    /// Whether two of its sides cross by more than `tolerance`, or one of them and one of `other`'s.
    pub fn crosses(&self, other: &Self, tolerance: f64) -> bool {
        let straddles = |[a, b]: [Point; 2], ends: [Point; 2]| {
            let [first, second] = ends.map(|end| (b - a).unit().cross(end - a).z);
            first.min(second) < -tolerance && first.max(second) > tolerance
        };
        self.sides().any(|side| other.sides().any(|across| straddles(side, across) && straddles(across, side)))
    }

    /// Three points on each side, with the direction out of the polygon.
    fn lookouts(&self) -> impl Iterator<Item = (Point, Point)> {
        let turn = -self.area().signum();
        self.sides()
            .flat_map(move |[a, b]| [0.15, 0.49, 0.85].map(|share| (a.towards(b, share), (b - a).left().unit() * turn)))
    }

    pub fn overlaps(&self, other: &Self, tolerance: f64) -> bool {
        let enters =
            |a: &Self, b: &Self| a.lookouts().any(|(point, outwards)| b.contains(point - outwards * tolerance));
        boxes_meet(self.bounds, other.bounds)
            && (self.crosses(other, tolerance) || enters(self, other) || enters(other, self))
    }

    /// Those of `all` that one of its sides faces, across any gap, with no other in between.
    pub fn faced(&self, all: &[Self], tolerance: f64) -> impl Iterator<Item = usize> {
        self.lookouts().filter_map(move |(point, outwards)| {
            let distance = |[a, b]: [Point; 2]| {
                let [first, second] = [a, b].map(|end| outwards.cross(end - point).z);
                let distance = (a.towards(b, first / (first - second)) - point).dot(outwards);
                ((first > 0.0) != (second > 0.0) && distance > -tolerance).then_some(distance)
            };
            let others = all.iter().enumerate().filter(|(_, other)| !std::ptr::eq(*other, self));
            let hits = others
                .flat_map(|(index, other)| other.sides().filter_map(distance).map(move |distance| (distance, index)));
            hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
        })
    }
}

/// The signed area of a polygon, and its first moment about `origin`.
fn moments(corners: &[Point], origin: Point) -> (f64, Point) {
    corners.iter().zip(corners.iter().cycle().skip(1)).fold(Default::default(), |(area, moment), (&a, &b)| {
        let triangle = (a - origin).cross(b - a).z / 2.0;
        (area + triangle, moment + (a - origin + (b - origin)) * (triangle / 3.0))
    })
}

pub fn boxes_meet([low, high]: [Point; 2], [first, last]: [Point; 2]) -> bool {
    (0..3).all(|axis| low[axis] <= last[axis] && first[axis] <= high[axis])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squares_that_touch_do_not_overlap_and_each_faces_only_those_across_its_sides() {
        let square = |x: f64, y: f64| Outline::rectangle([Point::new(x, y), Point::new(x + 1.0, y + 1.0)]);
        let all = [square(0.0, 0.0), square(1.0, 0.0), square(1.0, 1.0), square(0.0, 1.2), square(2.0, 0.0)];
        assert!(all[1..].iter().all(|other| !all[0].overlaps(other, 1e-9)));
        assert!(all[0].overlaps(&all[0], 1e-9) && all[0].overlaps(&square(0.9, 0.9), 1e-9));
        assert_eq!(all[0].faced(&all, 1e-9).collect::<Vec<_>>(), [1, 1, 1, 3, 3, 3]);
    }
}
