//! Cuts drops at their necks, and joins those that touch. Both are boolean operations on polygons, so any number of
//! parts and of enclosed bubbles may come out.

use std::sync::Arc;

use super::body::Body;
use super::curve::{Curve, Vertex};
use super::narrows::Narrow;
use super::setting::Setting;
use crate::mesh::polygons::{self, Rule};
use crate::mesh::{Outline, Point, boxes_meet, distance_to_segment};

/// In spacings: the width of the cut through a neck.
const CUT_WIDTH: f64 = 0.3;
/// In spacings: half the side of the square of liquid that joins two outlines.
const BRIDGE: f64 = 0.8;
/// As a share of a speck: a part that is smaller is an artefact of the polygons, and its liquid stays with the others.
const CRUMB: f64 = 0.02;

/// Where two drops come nearest.
pub struct Approach {
    /// Zero if they overlap.
    pub distance: f64,
    pub place: Point,
}

/// Nothing unless they are within `range` of each other.
pub fn approach(first: &Body, second: &Body, range: f64) -> Option<Approach> {
    let margin = Point::new(range, range);
    let widened = |[low, high]: [Point; 2]| [low - margin, high + margin];
    if !boxes_meet(widened(first.view.outlines[0].bounds), second.view.outlines[0].bounds) {
        return None;
    }
    let mut nearest: Option<Approach> = None;
    for (body, other) in [(first, second), (second, first)] {
        let surroundings = widened(other.view.outlines[0].bounds);
        let corners = body.view.outlines.iter().flat_map(|outline| &outline.corners);
        for &place in corners.filter(|&&corner| boxes_meet(surroundings, [corner; 2])) {
            let sides = other.view.outlines.iter().flat_map(Outline::sides);
            let distance = sides.map(|side| distance_to_segment(place, side)).fold(f64::INFINITY, f64::min);
            let distance = if other.view.contains(place) { 0.0 } else { distance };
            if distance < nearest.as_ref().map_or(range, |known| known.distance) {
                nearest = Some(Approach { distance, place });
            }
        }
    }
    nearest
}

/// What becomes of a drop whose neck breaks, or whose slit closes.
pub fn operate(body: &Body, narrow: Narrow, setting: &Setting) -> Vec<Body> {
    if !narrow.is_neck {
        return reshape(&[body], Rule::Union, &[bridge(narrow.middle, setting)], setting);
    }
    let across = narrow.across * (0.5 * setting.breaking_width() + 0.5 * setting.spacing());
    let along = narrow.across.left() * (0.5 * CUT_WIDTH * setting.spacing());
    let corners = [across + along, along - across, (across + along) * -1.0, across - along];
    let cut = Outline::new(corners.map(|corner| narrow.middle + corner).into());
    reshape(&[body], Rule::Difference, &[cut], setting)
}

/// Two drops that touch at `place`, as one.
pub fn merge(bodies: [&Body; 2], place: Point, setting: &Setting) -> Vec<Body> {
    reshape(&bodies, Rule::Union, &[bridge(place, setting)], setting)
}

/// A drop without its loops, and at rest. In a real one, the viscous stress in the plane stops so thin a jet.
pub fn untangle(body: &Body, setting: &Setting) -> Vec<Body> {
    let mut resting = body.clone();
    for vertex in resting.curves.iter_mut().flat_map(|curve| &mut curve.vertices) {
        *vertex = Vertex { place: vertex.place, ..Vertex::default() };
    }
    reshape(&[&resting], Rule::Union, &[], setting)
}

fn bridge(middle: Point, setting: &Setting) -> Outline {
    let half = Point::new(1.0, 1.0) * (BRIDGE * setting.spacing());
    Outline::rectangle([middle - half, middle + half])
}

/// The liquid of `parents` is shared out among the parts by their areas, so none is lost.
fn reshape(parents: &[&Body], rule: Rule, patches: &[Outline], setting: &Setting) -> Vec<Body> {
    let outlines: Vec<Outline> = parents.iter().flat_map(|parent| &parent.curves).map(Curve::polygon).collect();
    let mut parts = polygons::combined(&outlines, rule, patches);
    let area_of = |part: &Vec<Outline>| part.iter().map(Outline::area).sum::<f64>();
    let largest = parts.iter().map(area_of).fold(0.0, f64::max);
    parts.retain(|part| area_of(part) >= largest.min(CRUMB * setting.speck_area()));
    let drawn: f64 = parts.iter().map(area_of).sum();

    let whole: f64 = parents.iter().map(|parent| parent.area).sum();
    let share = |liquid: usize| parents.iter().map(|parent| parent.area / whole * parent.shares[liquid]).sum();
    let shares: Arc<[f64]> = (0..setting.liquids.len()).map(share).collect();
    let time = parents.iter().map(|parent| parent.time).fold(0.0, f64::max);
    let flow: Vec<Vertex> = parents.iter().flat_map(|parent| &parent.curves).flat_map(with_mean_zero).collect();
    let body = |part: &Vec<Outline>| {
        let area = whole * area_of(part) / drawn;
        let mut curves = curves_of(part, area, setting);
        if area >= setting.speck_area() {
            curves.iter_mut().flat_map(|curve| &mut curve.vertices).for_each(|vertex| take_flow(vertex, &flow));
        }
        Body::new(curves, area, shares.clone(), time, setting)
    };
    parts.iter().map(body).collect()
}

/// Of liquid that has this `area`, within a rim and around its holes. Air that is less than a speck is squeezed out.
pub fn curves_of(outlines: &[Outline], area: f64, setting: &Setting) -> Vec<Curve> {
    let spacing = setting.spacing();
    if area < setting.speck_area() {
        return vec![Curve::circle(outlines[0].centroid(), area, spacing)];
    }
    let holes = outlines[1..].iter().filter(|hole| -hole.area() >= setting.speck_area());
    let holes: Vec<Curve> = holes.map(|hole| Curve::along(hole, hole.area(), spacing)).collect();
    let rim = Curve::along(&outlines[0], area - holes.iter().map(|hole| hole.area).sum::<f64>(), spacing);
    [rim].into_iter().chain(holes).collect()
}

/// The constant in a potential only stands for the pressure of one drop, which the new ones will not have.
fn with_mean_zero(curve: &Curve) -> impl Iterator<Item = Vertex> {
    let mean = |of: fn(&Vertex) -> f64| curve.vertices.iter().map(of).sum::<f64>() / curve.count() as f64;
    let in_liquid = mean(|vertex| vertex.liquid_potential);
    let in_gas = mean(|vertex| vertex.gas_potential);
    curve.vertices.iter().map(move |vertex| Vertex {
        liquid_potential: vertex.liquid_potential - in_liquid,
        gas_potential: vertex.gas_potential - in_gas,
        ..*vertex
    })
}

/// From the nearest of the earlier vertices.
fn take_flow(vertex: &mut Vertex, earlier: &[Vertex]) {
    let distance = |other: &Vertex| (other.place - vertex.place).dot(other.place - vertex.place);
    if let Some(&nearest) = earlier.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        *vertex = Vertex { place: vertex.place, ..nearest };
    }
}
