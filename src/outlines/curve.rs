//! A smooth closed curve through evenly spaced vertices, with the liquid on its left.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::mesh::{Outline, Point};

const FEWEST_VERTICES: usize = 16;
/// The count of vertices is a multiple of this, so that a drop can be as symmetric as its electrodes.
const SYMMETRY: usize = 4;
/// The cosine of the sharpest turn at a vertex that still counts as a curve.
const SHARPEST_TURN: f64 = 0.3;
const MOST_ROUNDINGS: usize = 200;
/// A drop's volume is kept by itself. This only keeps its curve from drifting away from that.
const AREA_TOLERANCE: f64 = 1e-6;
const MOST_OFFSETS: usize = 12;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Vertex {
    pub place: Point,
    /// Out of the liquid, in the latest step.
    pub speed: f64,
    /// Of the flow on either side.
    pub liquid_potential: f64,
    pub gas_potential: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Curve {
    pub vertices: Vec<Vertex>,
    /// What it has to enclose. It is negative around air that a drop encloses.
    pub area: f64,
}

/// A curve at one of its vertices.
#[derive(Clone, Copy)]
pub struct Element {
    pub place: Point,
    /// Out of the liquid.
    pub normal: Point,
    /// Moving the vertex along its normal by d adds d times this to the area.
    pub length: f64,
}

/// The indices of an item of a ring of so many, with the two before it and the two after it.
#[inline]
pub fn around(index: usize, count: usize) -> [usize; 5] {
    let wrapped = |index: usize| if index >= count { index - count } else { index };
    [wrapped(index + count - 2), wrapped(index + count - 1), index, wrapped(index + 1), wrapped(index + 2)]
}

#[inline(always)]
pub fn items_around<T>(ring: &[T], index: usize) -> [&T; 5] {
    let [a, b, c, d, e] = around(index, ring.len());
    [&ring[a], &ring[b], &ring[c], &ring[d], &ring[e]]
}

/// The sum of a number of each item, times its weight.
#[inline(always)]
pub fn weighted<T>(weights: &[f64; 5], items: [&T; 5], number: impl Fn(&T) -> f64) -> f64 {
    (0..5).map(|index| weights[index] * number(items[index])).sum()
}

/// The derivative by the index, to fourth order, from the values `around` it.
pub const SLOPE: [f64; 5] = [1.0 / 12.0, -8.0 / 12.0, 0.0, 8.0 / 12.0, -1.0 / 12.0];
/// Minus the second derivative, in the same way.
pub const BENDING: [f64; 5] = [1.0 / 12.0, -16.0 / 12.0, 30.0 / 12.0, -16.0 / 12.0, 1.0 / 12.0];

impl Vertex {
    /// At `fraction` of the way to `other`, but with its own speed.
    pub fn towards(&self, other: &Self, fraction: f64) -> Self {
        Self { speed: self.speed, ..Self::blend([(1.0 - fraction, self), (fraction, other)]) }
    }

    #[inline(always)]
    fn blend<const N: usize>(parts: [(f64, &Self); N]) -> Self {
        let mut sum = Self::default();
        for &(weight, vertex) in &parts {
            sum.place = sum.place + vertex.place * weight;
            sum.speed += weight * vertex.speed;
            sum.liquid_potential += weight * vertex.liquid_potential;
            sum.gas_potential += weight * vertex.gas_potential;
        }
        sum
    }
}

impl Curve {
    /// At rest, along a polygon that may have any corners.
    pub fn along(polygon: &Outline, area: f64, spacing: f64) -> Self {
        let vertices = polygon.corners.iter().map(|&place| Vertex { place, ..Vertex::default() }).collect();
        let mut curve = Self { vertices, area };
        curve.spread(spacing, Interpolation::Linear);
        curve.tidy(spacing);
        curve
    }

    pub fn circle(centre: Point, area: f64, spacing: f64) -> Self {
        let radius = (2.0 * area.abs() / TAU).sqrt();
        let count = count_for(TAU * radius / spacing);
        let vertex = |index: usize| {
            let (sin, cos) = (TAU.copysign(area) * index as f64 / count as f64).sin_cos();
            Vertex { place: centre + Point::new(cos, sin) * radius, ..Vertex::default() }
        };
        let mut curve = Self { vertices: (0..count).map(vertex).collect(), area };
        curve.restore_area();
        curve
    }

    pub fn count(&self) -> usize {
        self.vertices.len()
    }

    /// The places, with the last two before them and the first two after them.
    fn ring(&self) -> Vec<Point> {
        let count = self.count();
        let mut ring = Vec::with_capacity(count + 4);
        for part in [&self.vertices[count - 2..], &self.vertices, &self.vertices[..2]] {
            ring.extend(part.iter().map(|vertex| vertex.place));
        }
        ring
    }

    pub fn elements(&self) -> Vec<Element> {
        let element = |around: &[Point]| {
            let tangent = (around[3] - around[1]) * SLOPE[3] + (around[4] - around[0]) * SLOPE[4];
            let length = tangent.length();
            Element { place: around[2], normal: tangent.left() * -length.recip(), length }
        };
        self.ring().windows(5).map(element).collect()
    }

    /// Positive where the liquid bulges. Each is that of the circle through three vertices, corrected to fourth order.
    pub fn curvatures(&self) -> Vec<f64> {
        let of_circle = |around: &[Point]| {
            let [a, b, chord] = [around[1] - around[0], around[2] - around[1], around[2] - around[0]];
            2.0 * a.cross(b).z / (a.dot(a) * b.dot(b) * chord.dot(chord)).sqrt()
        };
        let rough: Vec<f64> = self.ring().windows(3).map(of_circle).collect();
        rough.windows(3).map(|around| around[1] - (around[0] - 2.0 * around[1] + around[2]) / 12.0).collect()
    }

    /// The polygon that covers the same as the curve, whose arcs bulge beyond their chords.
    pub fn polygon(&self) -> Outline {
        let corner = |around: &[Point]| around[2] - (around[1] - around[2] * 2.0 + around[3]) * (1.0 / 12.0);
        Outline::new(self.ring().windows(5).map(corner).collect())
    }

    /// With each vertex moved along its normal, at its speed, for this long.
    pub fn carried_on(&self, duration: f64) -> Self {
        let mut moved = self.clone();
        for (vertex, element) in moved.vertices.iter_mut().zip(self.elements()) {
            vertex.place = vertex.place + element.normal * (duration * vertex.speed);
        }
        moved
    }

    /// Spreads the vertices evenly, rounds off corners that they cannot show, and gives the curve its area back.
    pub fn tidy(&mut self, spacing: f64) {
        for _ in 0..MOST_ROUNDINGS {
            let has_corners = self.round_off();
            self.spread(spacing, if has_corners { Interpolation::Linear } else { Interpolation::Cubic });
            self.restore_area();
            if !has_corners {
                return;
            }
        }
    }

    /// Moves each vertex at which the curve turns too sharply towards its neighbours, and says if there was any.
    fn round_off(&mut self) -> bool {
        let mut has_corners = false;
        for (index, around) in self.ring().windows(5).enumerate() {
            let [before, place, after] = [around[1], around[2], around[3]];
            let [a, b] = [place - before, after - place];
            if a.dot(b) * a.dot(b).abs() <= SHARPEST_TURN.powi(2) * a.dot(a) * b.dot(b) {
                self.vertices[index].place = place.towards(before.towards(after, 0.5), 0.5);
                has_corners = true;
            }
        }
        has_corners
    }

    fn spread(&mut self, spacing: f64, interpolation: Interpolation) {
        let old_count = self.count();
        let next = |index: usize| if index + 1 == old_count { 0 } else { index + 1 };
        let mut distances = vec![0.0; old_count + 1];
        for index in 0..old_count {
            let side = self.vertices[next(index)].place - self.vertices[index].place;
            distances[index + 1] = distances[index] + side.length();
        }
        let whole = distances[old_count];
        let wanted = whole / spacing;
        let is_count_fine =
            old_count.is_multiple_of(SYMMETRY) && (wanted - old_count as f64).abs() < 0.75 * SYMMETRY as f64;
        let count = if is_count_fine { old_count.max(FEWEST_VERTICES) } else { count_for(wanted) };
        let step = whole / count as f64;
        // The vertices slide as little as they can, so that a line which sticks is not worn away.
        let mean_distance = distances[..old_count].iter().sum::<f64>() / old_count as f64;
        let first = if count == old_count { mean_distance - (whole - step) / 2.0 } else { 0.0 };

        let mut side = 0;
        let vertex = |index: usize| {
            let distance = first + step * index as f64;
            let distance = distance + whole * (f64::from(distance < 0.0) - f64::from(distance >= whole));
            if distance < distances[side] {
                side = 0;
            }
            while side + 1 < old_count && distances[side + 1] <= distance {
                side += 1;
            }
            let t = (distance - distances[side]) / (distances[side + 1] - distances[side]).max(f64::MIN_POSITIVE);
            let [_, a, b, c, d] = items_around(&self.vertices, side);
            match interpolation {
                Interpolation::Linear => Vertex::blend([(1.0 - t, b), (t, c)]),
                Interpolation::Cubic => Vertex::blend([
                    (-t * (1.0 - t) * (2.0 - t) / 6.0, a),
                    ((1.0 + t) * (1.0 - t) * (2.0 - t) / 2.0, b),
                    ((1.0 + t) * t * (2.0 - t) / 2.0, c),
                    (-(1.0 + t) * t * (1.0 - t) / 6.0, d),
                ]),
            }
        };
        self.vertices = (0..count).map(vertex).collect();
    }

    /// Signed, as [`Self::area`] is.
    pub fn enclosed_area(&self) -> f64 {
        area_within(&self.ring())
    }

    fn restore_area(&mut self) {
        for _ in 0..MOST_OFFSETS {
            let ring = self.ring();
            let lack = self.area - area_within(&ring);
            if lack.abs() <= AREA_TOLERANCE * self.area.abs() {
                return;
            }
            // The vertices are evenly spaced, so their chords are nearly of one length, and move them equally far.
            let chords = || ring.windows(5).map(|around| (around[3] - around[1]) * 0.5);
            let factor = lack / chords().map(|chord| chord.dot(chord)).sum::<f64>();
            for (vertex, chord) in self.vertices.iter_mut().zip(chords()) {
                vertex.place = vertex.place - chord.left() * factor;
            }
        }
    }
}

fn area_within(ring: &[Point]) -> f64 {
    let origin = ring[0];
    let share = |around: &[Point]| {
        (around[2] - origin).cross((around[3] - origin) * SLOPE[3] + (around[4] - origin) * SLOPE[4]).z
    };
    ring.windows(5).map(share).sum()
}

#[derive(Clone, Copy)]
enum Interpolation {
    Linear,
    Cubic,
}

fn count_for(spacings: f64) -> usize {
    ((spacings / SYMMETRY as f64).round() as usize * SYMMETRY).max(FEWEST_VERTICES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_is_rounded_off_and_keeps_its_area() {
        let square = Outline::rectangle([Point::zero(), Point::new(2.0, 2.0)]);
        let curve = Curve::along(&square, 4.0, 0.25);
        assert!((curve.enclosed_area() - 4.0).abs() < 1e-5 && (curve.polygon().area() - 4.0).abs() < 0.01);
        assert!(!curve.clone().round_off());
    }

    #[test]
    fn an_ellipse_has_its_curvatures() {
        let corner = |index: u16| {
            let (sin, cos) = (TAU * f64::from(index) / 2_000.0).sin_cos();
            Point::new(2.0 * cos, sin)
        };
        let curve = Curve::along(&Outline::new((0..2_000).map(corner).collect()), TAU, 0.15);
        for (vertex, curvature) in curve.vertices.iter().zip(curve.curvatures()) {
            let exact = 2.0 / (4.0 * vertex.place.y.powi(2) + vertex.place.x.powi(2) / 4.0).powf(1.5);
            assert!((curvature / exact - 1.0).abs() < 0.01, "{curvature} for {exact}");
        }
    }
}
