//! The share of a small ellipse that lies on a polygon. It turns an electrode's edge into a slope that vertices can feel.

use std::f64::consts::{PI, TAU};

use crate::mesh::{Outline, Point, boxes_meet};

/// The ellipse's width across the line, over its length along it. With more, drops spill over an electrode's edge.
const FLATNESS: f64 = 0.5;
const OFF_THE_SIDES: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
pub struct Blurred {
    pub share: f64,
    /// Its derivative along the normal.
    pub slope: f64,
}

/// Of the ellipse around `centre`, which reaches `radius` along the line and is weighted by 1 − r². It is negative for a
/// hole, which runs clockwise. The shares of polygons that tile the plane add up to one.
pub fn blurred(outline: &Outline, centre: Point, normal: Point, radius: f64) -> Blurred {
    let reach = Point::new(radius, radius);
    if !boxes_meet(outline.bounds, [centre - reach, centre + reach]) {
        return Blurred::default();
    }
    // On a side or a corner, rounding would decide what is inside. Round numbers are moved off them.
    let centre = centre + Point::new(PI, 1.0) * (OFF_THE_SIDES * radius);
    let across = normal * (FLATNESS * radius).recip();
    let along = normal.left() * radius.recip();
    let on_unit_disc = |corner: Point| Point::new((corner - centre).dot(across), (corner - centre).dot(along));
    let mut found = Blurred::default();
    let mut from = on_unit_disc(outline.corners[outline.corners.len() - 1]);
    for &corner in &outline.corners {
        let to = on_unit_disc(corner);
        // Positive if the centre lies on the side's left.
        let turn = from.cross(to).z;
        if (from.y > 0.0) != (to.y > 0.0) && (turn >= 0.0) == (to.y > 0.0) {
            found.share += 1.0_f64.copysign(to.y - from.y);
        }
        let side = to - from;
        if turn * turn < side.dot(side) {
            add_side(&mut found, from, side, turn);
        }
        from = to;
    }
    Blurred { slope: found.slope / (FLATNESS * radius), ..found }
}

/// Takes away the weight of the unit disc that lies beyond a side, as seen from its centre. The slope is that along x.
fn add_side(found: &mut Blurred, from: Point, side: Point, turn: f64) {
    let length = side.length();
    let along = side * length.recip();
    let distance = turn / length;
    let half_chord_squared = 1.0 - distance * distance;
    let half_chord = half_chord_squared.max(0.0).sqrt();
    let first = from.dot(along).max(-half_chord);
    let last = (from.dot(along) + length).min(half_chord);
    if first >= last {
        return;
    }
    // Beyond the radius r lies (1 − r²)² of the weight.
    let angle = (distance * (last - first)).atan2(distance * distance + first * last);
    let cubes = (last.powi(3) - first.powi(3)) / 3.0;
    let beyond = angle + distance * ((distance * distance - 2.0) * (last - first) + cubes);
    found.share -= beyond / TAU;
    let weight_on_side = 2.0 / PI * (half_chord_squared * (last - first) - cubes);
    found.slope += along.left().x * weight_on_side;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_of_tiles_add_up_to_one_and_have_their_slopes() {
        let corner = |x: f64, y: f64| Point::new(x, y);
        let tiles = [
            Outline::rectangle([corner(-2.0, -2.0), corner(0.0, 0.0)]),
            Outline::rectangle([corner(0.0, -2.0), corner(2.0, 0.0)]),
            Outline::new(vec![corner(0.0, 0.0), corner(2.0, 0.0), corner(2.0, 2.0)]),
            Outline::new(vec![corner(-2.0, 0.0), corner(0.0, 0.0), corner(2.0, 2.0), corner(-2.0, 2.0)]),
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let anywhere: Vec<Point> =
            (0..200).map(|_| corner(2.0 * random.f64() - 1.0, 2.0 * random.f64() - 1.0)).collect();
        let on_sides = [corner(0.0, 0.0), corner(0.3, 0.0), corner(-0.7, 0.0), corner(0.0, -0.2), corner(0.5, 0.5)];
        let normals = [corner(0.6, -0.8), corner(1.0, 0.0), corner(0.0, 1.0)].into_iter().cycle();
        for (centre, normal) in anywhere.into_iter().chain(on_sides).zip(normals) {
            let shares = tiles.each_ref().map(|tile| blurred(tile, centre, normal, 0.6));
            assert!((shares.iter().map(|found| found.share).sum::<f64>() - 1.0).abs() < 1e-6, "{centre:?}");
            for (tile, found) in tiles.iter().zip(shares) {
                let change = blurred(tile, centre + normal * 1e-4, normal, 0.6).share - found.share;
                assert!((change - 1e-4 * found.slope).abs() < 1e-6, "{centre:?}");
            }
        }
    }
}
