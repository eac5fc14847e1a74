//! The velocities that sliding walls and inlets prescribe.

use std::collections::BTreeMap;

use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::na::DMatrix;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::{Flow, Side};
use crate::fem::{BoundaryEdge, Grid, Hold};
use crate::mesh::Point;

/// The slip lengths, in widths of an inlet, that stand for none and for free slip in its profile.
const SLIP_RANGE: [f64; 2] = [1e-12, 1e7];

fn all_edges<'a>(grid: &'a Grid, sides: &'a [Side]) -> impl Iterator<Item = (&'a Side, BoundaryEdge)> {
    sides.iter().enumerate().flat_map(|(index, side)| grid.boundary_edges(index).map(move |edge| (side, edge)))
}

/// Those that are not zero, by vertex.
pub fn prescribed(grid: &Grid, sides: &[Side]) -> BTreeMap<usize, Point> {
    let walls = || all_edges(grid, sides).filter(|(side, _)| !side.is_passage());
    let mut velocities = BTreeMap::new();
    for (side, edge) in walls().filter(|(side, edge)| side.is_driving() && side.hold(edge) == Hold::Whole) {
        velocities.extend(edge.vertices.map(|vertex| (vertex, side.velocity)));
    }
    // In a corner, a sliding wall may neither drag another along nor push fluid through it.
    for (side, edge) in walls() {
        let is_allowed = |velocity: &Point| match side.hold(&edge) {
            Hold::Whole => *velocity == side.velocity,
            _ => velocity.unit().dot(edge.outwards()).abs() < 1e-6,
        };
        for vertex in edge.vertices {
            if velocities.get(&vertex).is_some_and(|velocity| !is_allowed(velocity)) {
                velocities.remove(&vertex);
            }
        }
    }
    for (inlet, side) in sides.iter().enumerate() {
        if let Flow::Inlet { mean_speed } = side.flow {
            velocities.extend(developed(grid, sides, inlet, mean_speed));
        }
    }
    velocities
}

/// The flow of one fluid along an endless channel that has the inlet's cross section and the walls beside it.
fn developed(grid: &Grid, sides: &[Side], inlet: usize, mean_speed: f64) -> Vec<(usize, Point)> {
    let (mut inwards, mut width) = (BTreeMap::<usize, Point>::new(), 0.0);
    for edge in grid.boundary_edges(inlet) {
        for vertex in edge.vertices {
            let sum = inwards.entry(vertex).or_default();
            *sum = *sum - edge.outwards();
        }
        width += edge.length();
    }
    let rows: BTreeMap<usize, usize> = inwards.keys().copied().zip(0..).collect();
    // The two loads are a unit drop of pressure, and the drag of the walls.
    let (mut matrix, mut loads) = (CooMatrix::new(rows.len(), rows.len()), DMatrix::zeros(rows.len(), 2));
    for point in grid.boundary_edges(inlet).flat_map(|edge| grid.edge_points(&edge, [0.0, 1.0])) {
        for (i, row) in point.vertices.map(|vertex| rows[&vertex]).into_iter().enumerate() {
            loads[(row, 0)] += point.weight * point.shape[i];
            matrix.push(row, row, point.weight * point.shape[i] / (SLIP_RANGE[1] * width * width));
            (0..2).for_each(|j| {
                matrix.push(row, rows[&point.vertices[j]], point.weight * point.grads[i].dot(point.grads[j]))
            });
        }
    }
    let is_rough =
        |side: &Side| !std::ptr::eq(side, &sides[inlet]) && !matches!(side.flow, Flow::FreeSlip | Flow::Open { .. });
    for (side, edge) in all_edges(grid, sides).filter(|(side, _)| is_rough(side)) {
        for (vertex, &row) in edge.vertices.iter().filter_map(|vertex| rows.get_key_value(vertex)) {
            let slip_length =
                if side.hold(&edge) == Hold::Whole { 0.0 } else { side.stretches(&edge, [])[0].1.slip_length };
            let drag = grid.depth(grid.mesh.points[*vertex]) / slip_length.max(SLIP_RANGE[0] * width);
            matrix.push(row, row, drag);
            loads[(row, 1)] += drag * side.velocity.dot(inwards[vertex].unit());
        }
    }
    let factors = CscCholesky::factor(&CscMatrix::from(&matrix)).expect("the matrix is positive definite");
    let (speeds, weights) = (factors.solve(&loads), loads.column(0));
    let pressure = (mean_speed * weights.sum() - weights.dot(&speeds.column(1))) / weights.dot(&speeds.column(0));
    let velocity =
        |(vertex, row): (usize, usize)| inwards[&vertex].unit() * (pressure * speeds[(row, 0)] + speeds[(row, 1)]);
    rows.into_iter().map(|entry| (entry.0, velocity(entry))).collect()
}
