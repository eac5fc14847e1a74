//! The domain's boundary, as a drop meets it. A wall stops it, and what crosses an opening is lost.

use super::curve::Curve;
use crate::mesh::Point;
use crate::model::Flow;

/// In spacings: how far from a wall its adhesion reaches.
const ADHESION_RANGE: f64 = 1.5;
/// In spacings: a vertex that is this near a wall lies against it.
const AGAINST: f64 = 0.2;

/// A straight piece of the boundary, with the domain on its left.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub ends: [Point; 2],
    pub flow: Flow,
    /// Of the angle at which an outline meets it, through the liquid.
    pub cos: f64,
}

/// Where a point lies from the nearest side.
pub struct Clearance<'a> {
    pub segment: &'a Segment,
    /// Negative outside the domain.
    pub distance: f64,
    /// The unit vector that leads out of the domain fastest.
    pub outwards: Point,
}

impl Segment {
    pub fn outwards(&self) -> Point {
        (self.ends[0] - self.ends[1]).left().unit()
    }

    pub fn is_wall(&self) -> bool {
        matches!(self.flow, Flow::NoSlip | Flow::FreeSlip)
    }

    pub fn is_opening(&self) -> bool {
        matches!(self.flow, Flow::Open { .. })
    }

    fn way_from(&self, point: Point) -> Point {
        let [from, to] = self.ends;
        from.towards(to, ((point - from).dot(to - from) / (to - from).dot(to - from)).clamp(0.0, 1.0)) - point
    }
}

/// Nothing unless one of `segments` is within `range`.
pub fn clearance<'a>(segments: &[&'a Segment], point: Point, range: f64) -> Option<Clearance<'a>> {
    // Of two segments that meet at the nearest point, the one that faces the point tells on which side it lies.
    let remoteness = |segment: &Segment| {
        let way = segment.way_from(point);
        way.length() - 1e-6 * way.dot(segment.outwards()).abs()
    };
    let (segment, _) =
        segments.iter().map(|&segment| (segment, remoteness(segment))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let way = segment.way_from(point);
    let distance = way.length().copysign(way.dot(segment.outwards()));
    let outwards = if distance.abs() > 1e-6 * range { way * distance.recip() } else { segment.outwards() };
    (distance.abs() < range).then_some(Clearance { segment, distance, outwards })
}

/// The share of its tension that an outline has near a wall, and the derivative of that by the distance.
pub struct Slackening {
    pub share: f64,
    pub slope: f64,
}

impl Clearance<'_> {
    /// Along the wall the share is −cos θ, which makes the outline leave it at the angle θ. No share is below zero, so
    /// a wall that wets is met at a right angle.
    pub fn slackening(&self, spacing: f64) -> Slackening {
        let range = ADHESION_RANGE * spacing;
        let depth = if self.segment.is_wall() { (1.0 + self.segment.cos).min(1.0) } else { 0.0 };
        let nearness = (1.0 - self.distance / range).clamp(0.0, 1.0);
        Slackening { share: 1.0 - depth * nearness * nearness, slope: 2.0 * depth * nearness / range }
    }
}

/// What a curve has met.
#[derive(Default)]
pub struct Contacts {
    pub is_open: bool,
    /// Whether it lies against two walls that face each other.
    pub is_wedged: bool,
    /// The area that it has lost at openings.
    pub lost: f64,
}

/// Puts the vertices that have crossed the boundary back on it.
pub fn confine(curve: &mut Curve, segments: &[&Segment], spacing: f64) -> Contacts {
    let mut contacts = Contacts::default();
    if segments.is_empty() {
        return contacts;
    }
    let before = curve.enclosed_area();
    let mut walls: Vec<Point> = Vec::new();
    for vertex in &mut curve.vertices {
        let Some(side) = clearance(segments, vertex.place, 2.0 * spacing) else { continue };
        if side.segment.is_wall() && side.distance < AGAINST * spacing {
            contacts.is_wedged |= walls.iter().any(|outwards| outwards.dot(side.outwards) < -0.9);
            walls.push(side.outwards);
        }
        if side.distance < 0.0 {
            vertex.place = vertex.place + side.outwards * side.distance;
            // The potentials are those of its new place. Otherwise liquid that pours out would speed itself up.
            vertex.liquid_potential += vertex.speed * side.distance;
            vertex.gas_potential += vertex.speed * side.distance;
            contacts.is_open |= side.segment.is_opening();
        }
    }
    if contacts.is_open && curve.area > 0.0 {
        contacts.lost = (before - curve.enclosed_area()).clamp(0.0, curve.area);
        curve.area -= contacts.lost;
    }
    contacts
}
