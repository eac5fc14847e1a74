//! Boolean operations on polygons, and the area that two share.

use i_overlay::core::fill_rule::FillRule;
pub use i_overlay::core::overlay_rule::OverlayRule as Rule;
use i_overlay::float::single::SingleFloatOverlay;

use super::{Outline, Point, boxes_meet};

/// The connected parts of the result, each as its rim and then its holes. Holes run clockwise, in and out.
pub fn combined(first: &[Outline], rule: Rule, second: &[Outline]) -> Vec<Vec<Outline>> {
    let loops = |outlines: &[Outline]| -> Vec<Vec<[f64; 2]>> {
        outlines.iter().map(|outline| outline.corners.iter().map(|corner| [corner.x, corner.y]).collect()).collect()
    };
    let outline = |corners: Vec<[f64; 2]>| Outline::new(corners.into_iter().map(Point::from).collect());
    let parts = loops(first).overlay_as::<i64>(&loops(second), rule, FillRule::Positive);
    parts.into_iter().map(|part| part.into_iter().map(outline).collect()).collect()
}

impl Outline {
    /// It is negative if just one of the two runs clockwise.
    pub fn area_shared_with(&self, other: &Self) -> f64 {
        if !boxes_meet(self.bounds, other.bounds) {
            return 0.0;
        }
        // A polygon is the signed sum of what lies below its sides.
        let floor = self.bounds[0].y.max(other.bounds[0].y);
        let mut area = 0.0;
        let mut from = other.corners[other.corners.len() - 1];
        for &to in &other.corners {
            if from.x != to.x && from.y.max(to.y) > floor {
                area += self.area_below([from, to], floor);
            }
            from = to;
        }
        area
    }

    fn area_below(&self, side: [Point; 2], floor: f64) -> f64 {
        let [left, right] = [side[0].x.min(side[1].x), side[0].x.max(side[1].x)];
        let mut area = 0.0;
        let mut from = self.corners[self.corners.len() - 1];
        for &to in &self.corners {
            let span = [from.x.min(to.x).max(left), from.x.max(to.x).min(right)];
            if span[0] < span[1] && from.y.max(to.y) > floor {
                area += area_below_both([from, to], side, span, floor);
            }
            from = to;
        }
        area
    }
}

/// Above `floor`, and between two values of x. It is positive if both sides run the same way along x.
#[inline(always)]
fn area_below_both(first: [Point; 2], second: [Point; 2], [left, right]: [f64; 2], floor: f64) -> f64 {
    let heights = |[a, b]: [Point; 2]| {
        let slope = (b.y - a.y) / (b.x - a.x);
        [a.y - floor + slope * (left - a.x), a.y - floor + slope * (right - a.x)]
    };
    let [a, b] = [heights(first), heights(second)];
    // The lower of two lines, where it is above zero.
    let leads = [a[0] - b[0], a[1] - b[1]];
    let lower = [a[0].min(b[0]), a[1].min(b[1])];
    let mean = if leads[0] * leads[1] < 0.0 {
        let crossing = leads[0] / (leads[0] - leads[1]);
        let there = a[0] + crossing * (a[1] - a[0]);
        crossing * mean_above_zero(lower[0], there) + (1.0 - crossing) * mean_above_zero(there, lower[1])
    } else {
        mean_above_zero(lower[0], lower[1])
    };
    (mean * (right - left)).copysign((first[1].x - first[0].x) * (second[1].x - second[0].x))
}

/// Of a line between these two heights.
fn mean_above_zero(from: f64, to: f64) -> f64 {
    match from.min(to) >= 0.0 {
        true => (from + to) / 2.0,
        false => from.max(to).max(0.0).powi(2) / (2.0 * (from - to).abs()).max(f64::MIN_POSITIVE),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_stars_share_the_area_of_their_intersection() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut star = || {
            let centre = Point::new(random.f64(), random.f64());
            let corner = |index: u8| {
                let (sin, cos) = (0.69 * f64::from(index)).sin_cos();
                centre + Point::new(cos, sin) * (0.2 + random.f64())
            };
            Outline::new((0..9).map(corner).collect())
        };
        for _ in 0..50 {
            let [first, second] = [[star()], [star()]];
            let area: f64 = combined(&first, Rule::Intersect, &second).concat().iter().map(Outline::area).sum();
            assert!((first[0].area_shared_with(&second[0]) - area).abs() < 1e-9);
        }
    }
}
