//! Where two parts of a drop's outline close in on each other: a neck of liquid, or a slit of gas.

use serde::{Deserialize, Serialize};

use super::curve::{Curve, Element, around};
use super::setting::Setting;
use crate::mesh::{Point, distance_to_segment};

/// In spacings: a slit of gas that is narrower than this is closed.
const CLOSING_WIDTH: f64 = 0.5;
/// In spacings: from so far before it breaks or closes, a narrow is watched.
const WATCHED: f64 = 1.5;
/// Two parts face each other if the cosine between their normals is below this.
const FACING: f64 = -0.5;
/// In its critical widths: the way along the outline from one side of a narrow to the other. With less it is a tip.
const LEAST_WAY_ROUND: f64 = 4.0;
/// A step aims at this share of the critical width, so that it does not end just short of it.
const AIM: f64 = 0.95;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Narrow {
    /// Otherwise it is a slit.
    pub is_neck: bool,
    pub middle: Point,
    /// The direction from one of its sides to the other.
    pub across: Point,
    /// Its width over that at which it breaks or closes.
    pub width: f64,
    /// Until then, at its present speed.
    pub time_left: f64,
}

/// A vertex, with what is needed to compare it with another.
struct Side {
    element: Element,
    curvature: f64,
    speed: f64,
    curve: usize,
    index: usize,
}

impl Narrow {
    pub fn is_due(&self) -> bool {
        self.width < 1.0
    }
}

/// The one that is due first, of those that are getting narrower.
pub fn most_urgent(curves: &[Curve], setting: &Setting) -> Option<Narrow> {
    let mut sides = Vec::new();
    for (number, curve) in curves.iter().enumerate() {
        for (index, (element, curvature)) in curve.elements().into_iter().zip(curve.curvatures()).enumerate() {
            sides.push(Side { element, curvature, speed: curve.vertices[index].speed, curve: number, index });
        }
    }
    let range = setting.breaking_width() + WATCHED * setting.spacing();
    let mut urgent: Option<Narrow> = None;
    // A neck has a hollow side. A slit may have none, but then lies between hollows that are far from it.
    let has_slits =
        sides.iter().filter(|side| side.curvature < 0.0).map(|side| -side.curvature * side.element.length).sum::<f64>()
            > 1.5;
    for side in sides.iter().filter(|side| has_slits || side.curvature < 0.0) {
        for other in &sides {
            let way = other.element.place - side.element.place;
            if way.dot(way) > range * range || side.element.normal.dot(other.element.normal) > FACING {
                continue;
            }
            let found = between(side, other, curves, setting);
            if found.is_some_and(|found| urgent.is_none_or(|known| found.urgency() < known.urgency())) {
                urgent = found;
            }
        }
    }
    urgent
}

impl Narrow {
    /// The lower, the sooner.
    fn urgency(&self) -> f64 {
        if self.is_due() { self.width - 1.0 } else { self.time_left }
    }
}

fn between(side: &Side, other: &Side, curves: &[Curve], setting: &Setting) -> Option<Narrow> {
    let place = side.element.place;
    let way = other.element.place - place;
    let is_neck = way.dot(side.element.normal - other.element.normal) < 0.0;
    let critical = if is_neck { setting.breaking_width() } else { CLOSING_WIDTH * setting.spacing() };
    let closing = if is_neck { -1.0 } else { 1.0 } * (side.speed + other.speed);

    let curve = &curves[other.curve];
    let apart = side.index.abs_diff(other.index);
    let way_round = apart.min(curve.count().abs_diff(apart)) as f64 * side.element.length;
    let is_tip = side.curve == other.curve && way_round < LEAST_WAY_ROUND * critical.max(setting.spacing());
    let is_taper = is_neck && side.curvature + other.curvature > 0.0;
    if closing <= 0.0 || is_tip || is_taper {
        return None;
    }
    let [_, before, at, after, _] = around(other.index, curve.count()).map(|index| curve.vertices[index].place);
    let width = distance_to_segment(place, [before, at]).min(distance_to_segment(place, [at, after]));
    let across = (other.element.normal - side.element.normal).unit();
    Some(Narrow {
        is_neck,
        middle: place + across * (way.dot(across) / 2.0),
        across,
        width: width / critical,
        time_left: (width - AIM * critical) / closing,
    })
}
