//! The force that the mesh exerts on each drop.
//!
//! A drop's own surface cannot push it along. So the capillary force that the flow feels, −∫Q∇μ, has to equal what the
//! walls pull at the contact lines. The rest is there only because the discrete energy depends on where the drop lies.

use super::{Blobs, Model};
use crate::mesh::{Few, Point, simplex};

/// A drop ends at this |φ| in the fluid around it. Farther out, φ follows μ and not the drop.
const EDGE: f64 = 0.99;
/// A boundary's normal is new if this much of it points another way than those before it.
const NEW_DIRECTION: f64 = 1e-3;

/// What the forces on the interface follow from, besides φ.
#[derive(Clone, Copy)]
pub struct Capillarity<'a> {
    pub mu: &'a [f64],
    pub wall_pulls: &'a [Point],
}

impl Model {
    /// For each of the `blobs`, which are bubbles if they are `of_gas`. Only the directions count in which it could
    /// move without pushing at a boundary.
    pub fn mesh_forces(&self, blobs: &Blobs, phi: &[f64], capillarity: Capillarity, of_gas: bool) -> Vec<Point> {
        let mut forces = vec![Point::zero(); blobs.drops.len()];
        if forces.is_empty() {
            return forces;
        }
        let grid = &self.grid;
        let sign = if of_gas { -1.0 } else { 1.0 };
        let is_within = |vertex: &usize| sign * phi[*vertex] > -EDGE;
        let outside = self.physics.conserved(-sign * EDGE);
        let excess = |phi: f64| if sign * phi > -EDGE { self.physics.conserved(phi) - outside } else { 0.0 };
        for (cell, corners) in grid.mesh.cells.iter().enumerate() {
            let Some(&vertex) = corners.iter().find(|vertex| is_within(vertex)) else { continue };
            let force = &mut forces[blobs.nearest[vertex]];
            *force = *force - grid.gradient(cell, capillarity.mu) * grid.integral_in(cell, phi, excess);
        }
        for (&drop, &pull) in blobs.nearest.iter().zip(capillarity.wall_pulls) {
            forces[drop] = forces[drop] - pull;
        }

        let axis = grid.is_axisymmetric().then_some(Point::along(0));
        let mut blocked: Vec<Few<Point>> = vec![axis.into_iter().collect(); forces.len()];
        for facet in grid.mesh.boundaries.iter().flat_map(|boundary| &boundary.facets) {
            let Some(&vertex) = facet.iter().find(|vertex| is_within(vertex)) else { continue };
            let normals = &mut blocked[blobs.nearest[vertex]];
            let new = without(simplex::normal(&grid.mesh.places(facet)).unit(), normals);
            normals.extend((new.length() > NEW_DIRECTION).then(|| new.unit()));
        }
        forces.into_iter().zip(blocked).map(|(force, normals)| without(force, &normals)).collect()
    }
}

/// The `normals` are at right angles to each other.
fn without(vector: Point, normals: &[Point]) -> Point {
    normals.iter().fold(vector, |rest, &normal| rest.without(normal))
}
