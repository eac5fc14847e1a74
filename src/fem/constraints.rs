//! Velocity boundary conditions.

use std::collections::BTreeMap;

use super::{BoundaryFacet, Grid};
use crate::mesh::{Few, Point, simplex};
use crate::simd::{Pack, WIDTH};

/// Free-slip facets that meet at a smaller cosine than this (30°) form an edge or a corner, and each holds its own normal.
const CORNER_COSINE: f64 = 0.866;
/// A normal with no other component than this lies along an axis.
const AXIS_TOLERANCE: f64 = 1e-12;

/// The part of a velocity that does not vanish on facets.
#[derive(Clone, Copy, PartialEq)]
pub enum VelocityElement {
    Linear,
    Quadratic,
}

/// Which part of the velocity a boundary prescribes.
#[derive(Clone, Copy, PartialEq)]
pub enum Prescribed {
    Whole,
    Normal,
    Tangent,
}

#[derive(Default)]
pub struct Constraints {
    dimension: usize,
    /// The nodes of the grid, and of a cell.
    nodes: usize,
    local_nodes: usize,
    /// Unknowns that are zero.
    pub fixed: Vec<usize>,
    /// Each node that may not move in a slanted direction, and that direction.
    slanted: Vec<(usize, Point)>,
    /// The cell, the local node and the direction of each use of such a node, by cell.
    slanted_uses: Vec<(usize, usize, Point)>,
}

/// What the facets around a node ask of it.
#[derive(Default)]
struct Demands {
    is_stuck: bool,
    /// The sum of the normals of each smooth wall.
    walls: Vec<Point>,
    openings: Vec<Point>,
}

impl Demands {
    fn add(&mut self, prescribed: Prescribed, normal: Point) {
        match (prescribed, self.walls.iter_mut().find(|sum| sum.unit().dot(normal.unit()) > CORNER_COSINE)) {
            (Prescribed::Whole, _) => self.is_stuck = true,
            (Prescribed::Normal, Some(sum)) => *sum = *sum + normal,
            (Prescribed::Normal, None) => self.walls.push(normal),
            (Prescribed::Tangent, _) => self.openings.push(normal.unit()),
        }
    }

    /// The directions in which the node may not move, at right angles to each other.
    fn held(&self, dimension: usize) -> Few<Point> {
        let everything = (0..dimension).map(Point::along).collect();
        let free = match (&self.walls[..], self.openings.first()) {
            _ if self.is_stuck || self.walls.len() >= dimension => return everything,
            ([wall], None) => return Few::from_iter([wall.unit()]),
            // Where a wall meets an opening, its own direction counts, or it would leak.
            ([wall], Some(opening)) => opening.without(wall.unit()),
            ([first, second], _) => first.unit().cross(second.unit()),
            (_, opening) => opening.copied().unwrap_or_default(),
        };
        if free.length() < 0.1 || self.openings.iter().any(|opening| opening.dot(free.unit()).abs() <= CORNER_COSINE) {
            return everything;
        }
        let (free, size) = (free.unit(), |axis: &usize| free[*axis].abs());
        if dimension == 2 {
            return Few::from_iter([free.left()]);
        }
        let across = Point::along((0..3).min_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0)).without(free).unit();
        Few::from_iter([across, free.cross(across)])
    }
}

impl Constraints {
    /// For unknowns that begin with the velocity's components, given what each facet of each boundary holds.
    pub fn for_flow(
        grid: &Grid,
        element: VelocityElement,
        prescribed: impl Fn(usize, &BoundaryFacet) -> Prescribed,
    ) -> Self {
        let is_linear = element == VelocityElement::Linear;
        let dimension = grid.dimension();
        let (local_nodes, nodes) = if is_linear { (dimension + 1, grid.vertices()) } else { (6, grid.nodes()) };
        let mut demands: BTreeMap<usize, Demands> = BTreeMap::new();
        for boundary in 0..grid.mesh.boundaries.len() {
            for facet in grid.boundary_facets(boundary) {
                let prescribed = prescribed(boundary, &facet);
                let normal = facet.normal();
                let middle = (!is_linear).then_some(facet.middle_node);
                // Normals are weighted by the node's integral over the facet, which makes the net flux through a slip
                // wall vanish. The axis itself has no depth, but it has a normal.
                let depth = |node: usize| {
                    let place = simplex::centre(&facet.places).towards(grid.mesh.points[node], 1.0 / 3.0);
                    grid.depth.at(place).max(1e-9 * normal.length())
                };
                for node in facet.vertices.into_iter().chain(middle) {
                    demands
                        .entry(node)
                        .or_default()
                        .add(prescribed, normal * if is_linear { depth(node) } else { 1.0 });
                }
            }
        }
        let mut constraints = Self { dimension, nodes, local_nodes, ..Self::default() };
        for (node, demands) in demands {
            for direction in demands.held(dimension) {
                match (0..dimension).find(|&axis| direction.without(Point::along(axis)).length() < AXIS_TOLERANCE) {
                    Some(axis) => constraints.fixed.push(axis * nodes + node),
                    None => constraints.slanted.push((node, direction)),
                }
            }
        }
        for cell in 0..if constraints.slanted.is_empty() { 0 } else { grid.mesh.cells.len() } {
            for (local, node) in grid.cell_nodes(cell).take(local_nodes).enumerate() {
                let rest = &constraints.slanted[constraints.slanted.partition_point(|&(other, _)| other < node)..];
                let of_node = rest.iter().take_while(|&&(other, _)| other == node);
                constraints.slanted_uses.extend(of_node.map(|&(_, direction)| (cell, local, direction)));
            }
        }
        constraints
    }

    /// Removes the forbidden components of a solution or a residual.
    pub fn project(&self, vector: &mut [f64]) {
        self.fixed.iter().for_each(|&dof| vector[dof] = 0.0);
        for &(node, normal) in &self.slanted {
            let components = || (node..).step_by(self.nodes).zip(normal.coordinates(self.dimension));
            let through: f64 = components().map(|(dof, share)| share * vector[dof]).sum();
            components().for_each(|(dof, share)| vector[dof] -= through * share);
        }
    }

    /// Decouples the normal components of slanted nodes in the element matrices of a batch.
    pub fn project_matrix<const N: usize>(&self, batch: usize, matrix: &mut [[Pack; N]]) {
        let start = self.slanted_uses.partition_point(|&(cell, ..)| cell / WIDTH < batch);
        for &(cell, node, normal) in self.slanted_uses[start..].iter().take_while(|(cell, ..)| cell / WIDTH == batch) {
            let lane = cell % WIDTH;
            let components = || (node..).step_by(self.local_nodes).zip(normal.coordinates(self.dimension));
            let stiffness = components().map(|(i, _)| matrix[i][i].0[lane]).sum::<f64>() / self.dimension as f64;
            for (is_row, k) in [false, true].into_iter().flat_map(|is_row| (0..N).map(move |k| (is_row, k))) {
                let entries = || components().map(|(i, share)| (if is_row { [k, i] } else { [i, k] }, share));
                let through: f64 = entries().map(|([i, j], share)| share * matrix[i][j].0[lane]).sum();
                entries().for_each(|([i, j], share)| matrix[i][j].0[lane] -= through * share);
            }
            for (i, a) in components() {
                components().for_each(|(j, b)| matrix[i][j].0[lane] += stiffness * a * b);
            }
        }
    }
}
