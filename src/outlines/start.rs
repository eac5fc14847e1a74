//! The drops at the start, from the shapes of a scenario.

use std::f64::consts::{PI, TAU};

use super::body::Body;
use super::curve::Curve;
use super::setting::Setting;
use super::surgery::curves_of;
use crate::mesh::polygons::{self, Rule};
use crate::mesh::{Outline, Point, boxes_meet, loops};
use crate::model::{Disc, Leftover};

const CORNERS_OF_DISC: u16 = 256;

/// A shape of liquid.
pub struct Seed {
    outline: Outline,
    /// If it is one.
    disc: Option<Disc>,
    /// The index of its liquid.
    liquid: usize,
}

impl Seed {
    pub fn disc(disc: Disc, liquid: usize) -> Self {
        // The corners lie a little outside the circle, so that the polygon has its area.
        let angle = TAU / f64::from(CORNERS_OF_DISC);
        let radius = disc.radius * (angle / angle.sin()).sqrt();
        let corner = |index: u16| {
            let (sin, cos) = (angle * f64::from(index)).sin_cos();
            disc.centre + Point::new(cos, sin) * radius
        };
        Self { outline: Outline::new((0..CORNERS_OF_DISC).map(corner).collect()), disc: Some(disc), liquid }
    }

    pub fn polygon(outline: Outline) -> Self {
        Self { outline: outline.anticlockwise(), disc: None, liquid: 0 }
    }
}

/// The union of `seeds`, less the `bubbles`, within the domain. Each body knows the first seed that it holds.
pub fn bodies(seeds: &[Seed], bubbles: &[Seed], setting: &Setting) -> Vec<Body> {
    let mut bodies = Vec::new();
    let mut entangled = Vec::new();
    for (index, seed) in seeds.iter().enumerate() {
        let meets = |other: &Seed| !std::ptr::eq(seed, other) && boxes_meet(seed.outline.bounds, other.outline.bounds);
        let is_alone =
            !seeds.iter().chain(bubbles).any(meets) && setting.segments.within(seed.outline.bounds, 0.0).count() == 0;
        match seed.disc.filter(|_| is_alone) {
            Some(disc) => {
                let area = PI * disc.radius.powi(2);
                let curves = vec![Curve::circle(disc.centre, area, setting.spacing())];
                bodies.push(body(curves, area, &[(index, area)], seeds, setting));
            }
            None => entangled.push(seed.outline.clone()),
        }
    }
    if entangled.is_empty() {
        return bodies;
    }

    let sides = setting.segments.all.iter().map(|segment| segment.ends);
    let domain: Vec<Outline> = loops::joined(sides, 1e-6 * setting.spacing()).into_iter().map(Outline::new).collect();
    let bubbles: Vec<Outline> = bubbles.iter().map(|bubble| bubble.outline.clone()).collect();
    let liquid = polygons::combined(&entangled, Rule::Difference, &bubbles).concat();
    for part in polygons::combined(&liquid, Rule::Intersect, &domain) {
        let area: f64 = part.iter().map(Outline::area).sum();
        let shared = |seed: &Seed| part.iter().map(|outline| outline.area_shared_with(&seed.outline)).sum::<f64>();
        let held: Vec<(usize, f64)> =
            seeds.iter().map(shared).enumerate().filter(|&(_, own)| own > 1e-9 * area).collect();
        bodies.push(body(curves_of(&part, area, setting), area, &held, seeds, setting));
    }
    bodies
}

/// One that an earlier run has left, at rest. `shape` is its place among those.
pub fn leftover(drop: &Leftover, shape: usize, setting: &Setting) -> Body {
    let area = drop.volume / setting.chip.gap;
    let mut body =
        Body::new(curves_of(&drop.outlines, area, setting), area, drop.shares.as_slice().into(), 0.0, setting);
    body.view.drop.shape = Some(shape);
    body
}

/// It has so much of the area of each of these seeds.
fn body(mut curves: Vec<Curve>, area: f64, held: &[(usize, f64)], seeds: &[Seed], setting: &Setting) -> Body {
    let whole: f64 = held.iter().map(|(_, area)| area).sum();
    let mut shares = vec![0.0; setting.liquids.len()];
    let mut velocity = Point::zero();
    for &(seed, area) in held {
        shares[seeds[seed].liquid] += area / whole;
        velocity = velocity + seeds[seed].disc.map_or(Point::zero(), |disc| disc.velocity) * (area / whole);
    }
    let centre = curves[0].polygon().centroid();
    for curve in &mut curves {
        let elements = curve.elements();
        for (vertex, element) in curve.vertices.iter_mut().zip(elements) {
            vertex.speed = velocity.dot(element.normal);
            vertex.liquid_potential = velocity.dot(element.place - centre);
            vertex.gas_potential = -vertex.liquid_potential;
        }
    }
    let mut body = Body::new(curves, area, shares.into(), 0.0, setting);
    body.view.drop.shape = held.first().map(|&(seed, _)| seed);
    body
}
