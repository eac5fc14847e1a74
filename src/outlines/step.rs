//! One step of one drop.
//!
//! The outline is taken where its last speeds would bring it half way through the step. What the new speeds change in
//! the tension and at the electrodes' edges is implicit. That is of second order, and takes one linear system.

use std::f64::consts::TAU;
use std::ops::Range;

use super::curve::{BENDING, Curve, Element, SLOPE, Vertex, around, items_around, weighted};
use super::double_layer::DoubleLayer;
use super::liquids::{Mixture, Pull};
use super::pressures::{Neighbourhood, Pressures};
use super::setting::Setting;
use super::sticking::{Balance, Row, Solution};
use crate::linalg::Dense;
use crate::mesh::Point;
use crate::model::{Fluid, Physics};
use crate::simd::WIDTH;

/// The share of a step over which a change of speed is felt. With 9/16, stiff ripples die fastest.
const IMPLICIT: f64 = 0.6;

/// What a drop is subject to.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub setting: &'a Setting,
    pub mixture: &'a Mixture,
    /// By channel.
    pub pulls: &'a [Pull],
    /// The velocity that the gas would have at its place without it.
    pub ambient: Point,
}

pub struct Step {
    /// At its end, with the vertices that it began with.
    pub curves: Vec<Curve>,
    /// The highest speed of a vertex, and the root mean square of their changes.
    pub fastest: f64,
    pub change: f64,
    /// Half the range of the pressures that hysteresis could not hold, if the drop were at rest.
    pub imbalance: f64,
    /// The share of the vertices that hysteresis holds.
    pub pinned_share: f64,
}

/// How a fluid's pressure follows from the mean of its potential over a step. The plates' drag wipes out the potential
/// of the start exponentially, which is integrated exactly.
struct Inertia {
    density: f64,
    /// The pressure is `memory` times the potential at the start, less `drag` times the mean one.
    drag: f64,
    memory: f64,
    /// The potential at the end is the mean one, and this share of its lead over that at the start.
    overshoot: f64,
}

impl Inertia {
    fn new(fluid: Fluid, physics: &Physics, duration: f64) -> Self {
        let steady_drag = fluid.viscosity * physics.gap_drag();
        let decay = (steady_drag * duration / fluid.density).max(1e-6);
        let kept = -(-decay).exp_m1() / decay;
        let drag = steady_drag.max(decay * fluid.density / duration) / (1.0 - kept);
        Self { density: fluid.density, drag, memory: drag * kept, overshoot: (kept - (-decay).exp()) / (1.0 - kept) }
    }

    /// All of its pressure but the drag's, from its `potential` at the vertices `around` one at the start.
    fn pressure(&self, around: [&Vertex; 5], potential: impl Fn(&Vertex) -> f64, element: &Element) -> f64 {
        let along = weighted(&SLOPE, around, &potential) / element.length;
        self.memory * potential(around[2]) + self.density * (around[2].speed.powi(2) - along * along) / 2.0
    }

    fn potential_after(&self, start: f64, mean: f64) -> f64 {
        mean + self.overshoot * (mean - start)
    }
}

/// A step's equations, vertex by vertex.
struct Equations {
    liquid: Inertia,
    gas: Inertia,
    elements: Vec<Element>,
    /// Of the ambient flow.
    ambient_potentials: Vec<f64>,
    rows: Vec<Row>,
    /// For each vertex: the pressure that the speeds of the vertices around it take.
    local: Vec<[f64; 5]>,
    ranges: Vec<Range<usize>>,
    imbalance: f64,
}

pub fn step(curves: &[Curve], conditions: Conditions, duration: f64) -> Step {
    let physics = &conditions.mixture.liquid.physics;
    let count = curves.iter().map(Curve::count).sum();
    let mut equations = Equations {
        liquid: Inertia::new(physics.liquid, physics, duration),
        gas: Inertia::new(physics.gas, physics, duration),
        elements: Vec::with_capacity(count),
        ambient_potentials: Vec::with_capacity(count),
        rows: Vec::with_capacity(count),
        local: Vec::with_capacity(count),
        ranges: Vec::new(),
        imbalance: 0.0,
    };
    let origin =
        curves[0].vertices.iter().map(|vertex| vertex.place).sum::<Point>() * (curves[0].count() as f64).recip();
    for curve in curves {
        equations.add(curve, conditions, origin, duration);
    }
    let layer = DoubleLayer::new(&equations.elements, curves.iter().map(Curve::count));
    let resistance = equations.resistance(&layer);
    let balance =
        Balance { resistance: &resistance, flux: &layer.flux, rows: &equations.rows, curves: &equations.ranges };
    equations.advance(curves, &layer, &balance.solve(), duration)
}

impl Equations {
    fn add(&mut self, curve: &Curve, conditions: Conditions, origin: Point, duration: f64) {
        let count = curve.count();
        let halfway = curve.carried_on(duration / 2.0);
        let elements = halfway.elements();
        let neighbourhood = Neighbourhood::new(conditions.setting, conditions.mixture, conditions.pulls, &halfway);
        // A circle that shifts as a whole keeps its curvature, and must not be held back by it.
        let wave = |distance: f64| (distance * TAU / count as f64).cos();
        let of_shift = BENDING[2] + 2.0 * (BENDING[1] * wave(1.0) + BENDING[0] * wave(2.0));
        let mut outward_pull = f64::MIN;
        let mut inward_pull = f64::MIN;

        for (index, (element, curvature)) in elements.iter().zip(halfway.curvatures()).enumerate() {
            let vertices = items_around(&curve.vertices, index);
            let speed = vertices[2].speed;
            let Pressures { drive, hold, resistance, spring, tension, room } =
                neighbourhood.pressures(element, curvature, speed);
            outward_pull = outward_pull.max(if room > element.length { drive - hold } else { f64::MIN });
            inward_pull = inward_pull.max(-drive - hold);

            let bending = IMPLICIT * duration * tension / (element.length * element.length);
            let mut local = BENDING.map(|weight| weight * bending);
            local[2] += IMPLICIT * duration * spring - of_shift * bending;
            let of_last_speeds = weighted(&local, vertices, |vertex| vertex.speed);
            local[2] += resistance;
            let carried = |element: &Element| conditions.ambient.dot(element.normal);
            let of_carried = weighted(&local, items_around(&elements, index), carried);
            let ambient_potential = conditions.ambient.dot(element.place - origin);
            let of_fluids = self.liquid.pressure(vertices, |vertex| vertex.liquid_potential, element)
                - self.gas.pressure(vertices, |vertex| vertex.gas_potential, element)
                - (self.liquid.drag - self.gas.drag) * ambient_potential;

            self.ambient_potentials.push(ambient_potential);
            self.local.push(local);
            self.rows.push(Row {
                drive: drive + of_fluids + of_last_speeds - of_carried,
                hold,
                length: element.length,
                carried: carried(element),
                top_speed: (room / duration + speed / 2.0).max(0.0),
                expected_speed: speed,
                stiffness: resistance + (self.liquid.drag + self.gas.drag) * element.length,
            });
        }
        self.imbalance = self.imbalance.max((outward_pull + inward_pull) / 2.0);
        self.ranges.push(self.elements.len()..self.elements.len() + count);
        self.elements.extend(elements);
    }

    /// The pressure that resists each vertex, by the jump of the potential.
    fn resistance(&self, layer: &DoubleLayer) -> Dense {
        let mut matrix = Dense::zeros(self.rows.len());
        for range in &self.ranges {
            for row in range.clone() {
                let neighbours = around(row - range.start, range.len()).map(|index| range.start + index);
                let term = |place: usize| match neighbours.get(place) {
                    Some(&other) => (self.local[row][place] / self.rows[other].length, layer.flux.row(other)),
                    None => (self.liquid.drag - self.gas.drag, layer.potential.row(row)),
                };
                matrix.combine::<6>(row, std::array::from_fn(term));
                matrix[(row, row)] += self.liquid.drag;
            }
        }
        matrix
    }

    fn advance(&self, curves: &[Curve], layer: &DoubleLayer, solution: &Solution, duration: f64) -> Step {
        let gas_potentials = layer.potential.times(&solution.jump);
        let mut curves = curves.to_vec();
        let mut fastest = 0.0_f64;
        let mut squared_changes = 0.0;
        for (index, vertex) in curves.iter_mut().flat_map(|curve| &mut curve.vertices).enumerate() {
            let speed = if solution.sticks[index] { 0.0 } else { solution.speeds[index] };
            fastest = fastest.max(speed.abs());
            squared_changes += (speed - vertex.speed).powi(2);
            let in_gas = gas_potentials[index] + self.ambient_potentials[index];
            let in_liquid = in_gas + solution.jump[index / WIDTH].0[index % WIDTH];
            vertex.place = vertex.place + self.elements[index].normal * (duration * speed);
            vertex.speed = speed;
            vertex.liquid_potential = self.liquid.potential_after(vertex.liquid_potential, in_liquid);
            vertex.gas_potential = self.gas.potential_after(vertex.gas_potential, in_gas);
        }
        let count = self.rows.len() as f64;
        Step {
            curves,
            fastest,
            change: (squared_changes / count).sqrt(),
            imbalance: self.imbalance,
            pinned_share: solution.sticks.iter().filter(|&&sticks| sticks).count() as f64 / count,
        }
    }
}
