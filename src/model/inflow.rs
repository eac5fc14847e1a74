//! The velocities that sliding walls and inlets prescribe.

use std::collections::BTreeMap;

use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::na::DMatrix;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::{Flow, Model, Side};
use crate::fem::{BoundaryFacet, Grid, Prescribed};
use crate::mesh::{Few, Point};

/// The slip lengths, in widths of an inlet, that stand for none and for free slip in its profile.
const SLIP_RANGE: [f64; 2] = [1e-12, 1e7];

fn all_facets<'a>(grid: &'a Grid, sides: &'a [Side]) -> impl Iterator<Item = (&'a Side, BoundaryFacet)> {
    sides.iter().enumerate().flat_map(|(index, side)| grid.boundary_facets(index).map(move |facet| (side, facet)))
}

/// Those that are not zero, by vertex.
pub fn prescribed(model: &Model) -> BTreeMap<usize, Point> {
    let grid = &model.grid;
    let sides = &model.enclosure.sides;
    let walls = || all_facets(grid, sides).filter(|(side, _)| !side.is_passage());
    let mut velocities = BTreeMap::new();
    for (side, facet) in
        walls().filter(|(side, facet)| side.is_driving() && side.prescribed_on(facet) == Prescribed::Whole)
    {
        velocities.extend(facet.vertices.iter().map(|&vertex| (vertex, side.velocity)));
    }
    // In a corner, a sliding wall may neither drag another along nor push fluid through it.
    for (side, facet) in walls() {
        let is_allowed = |velocity: &Point| match side.prescribed_on(&facet) {
            Prescribed::Whole => *velocity == side.velocity,
            _ => velocity.unit().dot(facet.outwards()).abs() < 1e-6,
        };
        for vertex in facet.vertices {
            if velocities.get(&vertex).is_some_and(|velocity| !is_allowed(velocity)) {
                velocities.remove(&vertex);
            }
        }
    }
    for (inlet, side) in sides.iter().enumerate() {
        if let Flow::Inlet { mean_speed } = side.flow {
            velocities.extend(developed(model, inlet, mean_speed));
        }
    }
    velocities
}

/// The flow of one fluid along an endless channel that has the inlet's cross section and the walls beside it.
fn developed(model: &Model, inlet: usize, mean_speed: f64) -> Vec<(usize, Point)> {
    let Model { grid, physics, .. } = model;
    let sides = &model.enclosure.sides;
    let (mut inwards, mut measure) = (BTreeMap::<usize, Point>::new(), 0.0);
    for facet in grid.boundary_facets(inlet) {
        for vertex in facet.vertices {
            let sum = inwards.entry(vertex).or_default();
            *sum = *sum - facet.outwards();
        }
        measure += facet.normal().length();
    }
    let width = if grid.dimension() == 2 { measure } else { measure.sqrt() };
    let rows: BTreeMap<usize, usize> = inwards.keys().copied().zip(0..).collect();
    // The two loads are a unit drop of pressure, and the drag of the walls.
    let mut matrix = CooMatrix::new(rows.len(), rows.len());
    let mut loads = DMatrix::zeros(rows.len(), 2);
    for point in grid.boundary_facets(inlet).flat_map(|facet| grid.facet_points(&facet, &facet.whole())) {
        for (i, row) in point.vertices[..point.count].iter().map(|vertex| rows[vertex]).enumerate() {
            loads[(row, 0)] += point.weight * point.shape[i];
            matrix.push(
                row,
                row,
                point.weight * point.shape[i] * ((SLIP_RANGE[1] * width * width).recip() + physics.gap_drag()),
            );
            (0..point.count).for_each(|j| {
                matrix.push(row, rows[&point.vertices[j]], point.weight * point.grads[i].dot(point.grads[j]))
            });
        }
    }
    let is_rough =
        |side: &Side| !std::ptr::eq(side, &sides[inlet]) && !matches!(side.flow, Flow::FreeSlip | Flow::Open { .. });
    for (side, facet) in all_facets(grid, sides).filter(|(side, _)| is_rough(side)) {
        let on_rim: Few<usize> = facet.vertices.into_iter().filter(|vertex| rows.contains_key(vertex)).collect();
        let share_of_rim = match grid.mesh.places(&on_rim)[..] {
            [a, b] if grid.dimension() == 3 => (b - a).length() / 2.0,
            _ => f64::from(grid.dimension() == 2),
        };
        for vertex in on_rim {
            let slip_length = if side.prescribed_on(&facet) == Prescribed::Whole {
                0.0
            } else {
                side.pieces(&facet.places, [])[0].1.slip_length
            };
            let drag = share_of_rim * grid.depth.at(grid.mesh.points[vertex]) / slip_length.max(SLIP_RANGE[0] * width);
            matrix.push(rows[&vertex], rows[&vertex], drag);
            loads[(rows[&vertex], 1)] += drag * side.velocity.dot(inwards[&vertex].unit());
        }
    }
    let factors = CscCholesky::factor(&CscMatrix::from(&matrix)).expect("the matrix is positive definite");
    let speeds = factors.solve(&loads);
    let weights = loads.column(0);
    let pressure = (mean_speed * weights.sum() - weights.dot(&speeds.column(1))) / weights.dot(&speeds.column(0));
    let velocity =
        |(vertex, row): (usize, usize)| inwards[&vertex].unit() * (pressure * speeds[(row, 0)] + speeds[(row, 1)]);
    rows.into_iter().map(|entry| (entry.0, velocity(entry))).collect()
}
