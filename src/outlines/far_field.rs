//! The flow that the domain's sides give the gas: what inlets and pressures drive, and what they throw back of the
//! drops' own. It is a boundary integral with constant elements.

use std::f64::consts::TAU;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::sides::Segment;
use crate::linalg::{Dense, packed};
use crate::mesh::Point;
use crate::model::{Flow, Physics};
use crate::simd::Pack;

/// What is thrown back changes a drop's speed by a few per cent, and needs fewer panels than an imposed flow.
const PANELS: f64 = 48.0;
const PANELS_WITH_FLOW: f64 = 240.0;
/// The cosine of the sharpest bend within a panel.
const STRAIGHT: f64 = 0.95;

/// The flow that a moving drop makes far away, whose potential is −m·r/(2πr²).
#[derive(Clone, Copy)]
pub struct Dipole {
    pub place: Point,
    pub moment: Point,
}

struct Panel {
    segment: Segment,
    middle: Point,
    outwards: Point,
    length: f64,
    /// The potential at an opening, and elsewhere the speed out of the domain.
    given: f64,
}

pub struct FarField {
    panels: Vec<Panel>,
    /// From what is given on each panel to what is not.
    response: Dense,
}

/// The potential and its outward derivative on each panel.
pub struct SideFlow<'a> {
    panels: &'a [Panel],
    potentials: Vec<f64>,
    speeds: Vec<f64>,
}

impl Dipole {
    fn potential(&self, point: Point) -> f64 {
        let way = point - self.place;
        -self.moment.dot(way) / (TAU * way.dot(way))
    }

    /// It grows by the flux that crosses a line from its left to its right.
    fn stream(&self, point: Point) -> f64 {
        let way = point - self.place;
        self.moment.cross(way).z / (TAU * way.dot(way))
    }

    /// At a point that is taken to be at least so far away.
    pub fn velocity(&self, point: Point, least_distance: f64) -> Point {
        let way = point - self.place;
        let inverse_square = way.dot(way).max(least_distance * least_distance).recip();
        (way * (2.0 * self.moment.dot(way) * inverse_square) - self.moment) * (inverse_square / TAU)
    }
}

impl FarField {
    pub fn new(segments: &[Segment], physics: &Physics, is_flow_imposed: bool) -> Self {
        let panels = panels(segments, if is_flow_imposed { PANELS_WITH_FLOW } else { PANELS }, physics);
        let perimeter: f64 = panels.iter().map(|panel| panel.length).sum();
        let is_closed = !panels.iter().any(|panel| panel.segment.is_opening());
        let count = panels.len();
        let mut of_unknown = Mat::<f64>::zeros(count, count);
        let mut of_given = Mat::<f64>::zeros(count, count);
        for (row, target) in panels.iter().enumerate() {
            for (column, panel) in panels.iter().enumerate() {
                let [of_potential, of_speed] = panel.green(target.middle, row == column, perimeter);
                // Between walls alone, the potential's mean is fixed at zero.
                let of_potential = of_potential + if is_closed { panel.length / perimeter } else { 0.0 };
                (of_unknown[(row, column)], of_given[(row, column)]) =
                    if panel.segment.is_opening() { (of_speed, -of_potential) } else { (of_potential, -of_speed) };
            }
        }
        let solved = of_unknown.partial_piv_lu().inverse() * of_given;
        let mut response = Dense::zeros(count);
        for row in 0..count {
            (0..count).for_each(|column| response[(row, column)] = solved[(row, column)]);
        }
        Self { panels, response }
    }

    /// What the sides add to the flow of these dipoles.
    pub fn beside(&self, dipoles: &[Dipole]) -> SideFlow<'_> {
        let of_dipoles = |panel: &Panel| -> f64 {
            let [from, to] = panel.segment.ends;
            match panel.segment.is_opening() {
                true => dipoles.iter().map(|dipole| dipole.potential(panel.middle)).sum(),
                false => dipoles.iter().map(|dipole| (dipole.stream(to) - dipole.stream(from)) / panel.length).sum(),
            }
        };
        let mut speeds: Vec<f64> = self.panels.iter().map(|panel| panel.given - of_dipoles(panel)).collect();
        let given: Vec<Pack> = packed(speeds.iter().copied());
        let mut potentials = self.response.times(&given);
        for index in (0..self.panels.len()).filter(|&index| self.panels[index].segment.is_opening()) {
            std::mem::swap(&mut potentials[index], &mut speeds[index]);
        }
        SideFlow { panels: &self.panels, potentials, speeds }
    }
}

impl Panel {
    /// What its potential and its outward speed count for in Green's identity at a panel's middle. Logarithms are of
    /// lengths over the `perimeter`, so that none of them vanishes on all panels.
    fn green(&self, point: Point, is_own: bool, perimeter: f64) -> [f64; 2] {
        let [from, to] = self.segment.ends.map(|end| end - point);
        let angle = if is_own { 0.0 } else { from.cross(to).z.atan2(from.dot(to)) };
        let along = self.outwards.left();
        let primitive = |end: Point| end.dot(along) * ((end.length() / perimeter).ln() - 1.0);
        let logarithm = primitive(to) - primitive(from) + from.dot(self.outwards) * angle;
        [if is_own { 0.5 } else { -angle / TAU }, logarithm / TAU]
    }
}

impl SideFlow<'_> {
    pub fn velocity(&self, point: Point) -> Point {
        let mut velocity = Point::zero();
        for ((panel, &potential), &speed) in self.panels.iter().zip(&self.potentials).zip(&self.speeds) {
            let inverse = |place: Point| (place - point) * (place - point).dot(place - point).recip();
            let [from, to] = panel.segment.ends.map(inverse);
            let mean = (from + to + inverse(panel.middle) * 4.0) * (1.0 / 6.0);
            velocity = velocity + mean * (speed * panel.length) + (from - to).left() * potential;
        }
        velocity * TAU.recip()
    }
}

/// About so many, of equal lengths.
fn panels(segments: &[Segment], count: f64, physics: &Physics) -> Vec<Panel> {
    let length = |segment: &Segment| (segment.ends[1] - segment.ends[0]).length();
    let longest = segments.iter().map(length).sum::<f64>() / count;
    let mut joined: Vec<Segment> = Vec::new();
    for &segment in segments {
        let is_in_line =
            |last: &Segment| last.flow == segment.flow && last.outwards().dot(segment.outwards()) > STRAIGHT;
        let is_short_or_straight =
            |last: &Segment| length(last) < longest || last.outwards().dot(segment.outwards()) > 1.0 - 1e-12;
        match joined.last_mut().filter(|last| is_in_line(last) && is_short_or_straight(last)) {
            Some(last) if last.ends[1] == segment.ends[0] => last.ends[1] = segment.ends[1],
            Some(last) if last.ends[0] == segment.ends[1] => last.ends[0] = segment.ends[0],
            _ => joined.push(segment),
        }
    }
    let pieces = |segment: Segment| {
        let count = (length(&segment) / longest).round().max(1.0) as u32;
        let end = move |index: u32| segment.ends[0].towards(segment.ends[1], f64::from(index) / f64::from(count));
        (0..count).map(move |index| Segment { ends: [end(index), end(index + 1)], ..segment })
    };
    let panel = |segment: Segment| Panel {
        middle: segment.ends[0].towards(segment.ends[1], 0.5),
        outwards: segment.outwards(),
        length: length(&segment),
        given: match segment.flow {
            Flow::Open { pressure } => -pressure / (physics.gas.viscosity * physics.gap_drag()),
            Flow::Inlet { mean_speed } => -mean_speed,
            Flow::NoSlip | Flow::FreeSlip => 0.0,
        },
        segment,
    };
    joined.into_iter().flat_map(pieces).map(panel).collect()
}
