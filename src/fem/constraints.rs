//! Velocity boundary conditions.

use std::collections::BTreeMap;

use super::{BoundaryEdge, Grid};
use crate::mesh::Point;
use crate::simd::{Pack, WIDTH};

/// Free-slip edges that meet at a smaller cosine than this (30°) form a corner, where nothing moves.
const CORNER_COSINE: f64 = 0.866;
/// A normal with a smaller component than this lies along an axis.
const AXIS_TOLERANCE: f64 = 1e-12;

/// The part of a velocity that does not vanish on edges.
#[derive(Clone, Copy, PartialEq)]
pub enum VelocityElement {
    Linear,
    Quadratic,
}

/// Which part of the velocity a boundary prescribes.
#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Whole,
    Normal,
    Tangent,
}

#[derive(Default)]
pub struct Constraints {
    /// The nodes of a triangle.
    local_nodes: usize,
    /// Unknowns that are zero.
    pub fixed: Vec<usize>,
    /// The two unknowns and the normal of each node that slides along a slanted wall.
    slanted: Vec<([usize; 2], Point)>,
    /// The triangle, the local node and the normal of each use of such a node, by triangle.
    slanted_uses: Vec<(usize, usize, Point)>,
}

impl Constraints {
    /// For unknowns that begin with v_x and v_y, given what each edge of each boundary holds.
    pub fn for_flow(grid: &Grid, element: VelocityElement, hold: impl Fn(usize, &BoundaryEdge) -> Hold) -> Self {
        let is_linear = element == VelocityElement::Linear;
        let (local_nodes, nodes) = if is_linear { (3, grid.vertices()) } else { (6, grid.nodes()) };
        let of_boundary = |boundary| grid.boundary_edges(boundary).map(move |edge| (boundary, edge));
        let all = (0..grid.mesh.boundaries.len()).flat_map(of_boundary);
        let mut edges: Vec<_> = all.map(|(boundary, edge)| (hold(boundary, &edge), edge)).collect();
        // Walls first: where one meets an opening, its own direction counts, or it would leak.
        edges.sort_by_key(|(hold, _)| *hold == Hold::Tangent);
        // Normals are weighted by the node's integral over the edge, which makes the net flux through a slip wall vanish.
        let mut normals: BTreeMap<usize, Option<Point>> = BTreeMap::new();
        for (hold, edge) in edges {
            let own_nodes = [edge.vertices[0], edge.vertices[1], edge.middle_node];
            for (end, node) in own_nodes.into_iter().enumerate().take(local_nodes / 3 + 1) {
                // The axis itself has no depth, but it has a normal.
                let depth = || grid.depth(edge.at((1 + end) as f64 / 3.0)).max(1e-9 * edge.length());
                let along = (edge.ends[1] - edge.ends[0]) * if is_linear { depth() } else { 1.0 };
                let held = if hold == Hold::Tangent { along } else { along.left() };
                let joined = |sum: Point| match (hold, sum.unit().dot(held.unit())) {
                    (Hold::Normal, cos) if cos > CORNER_COSINE => Some(sum + held),
                    (Hold::Tangent, cos) if cos.abs() > CORNER_COSINE => Some(sum),
                    _ => None,
                };
                normals
                    .entry(node)
                    .and_modify(|sum| *sum = sum.and_then(joined))
                    .or_insert((hold != Hold::Whole).then_some(held));
            }
        }
        let (mut constraints, mut slanted) = (Self { local_nodes, ..Self::default() }, BTreeMap::new());
        for (node, normal) in normals {
            let dofs = [node, node + nodes];
            match normal.map(Point::unit) {
                None => constraints.fixed.extend(dofs),
                Some(normal) if normal.y.abs() < AXIS_TOLERANCE => constraints.fixed.push(dofs[0]),
                Some(normal) if normal.x.abs() < AXIS_TOLERANCE => constraints.fixed.push(dofs[1]),
                Some(normal) => {
                    constraints.slanted.push((dofs, normal));
                    slanted.insert(node, normal);
                }
            }
        }
        for triangle in 0..grid.mesh.cells.len() {
            for (local, node) in grid.triangle_nodes(triangle)[..local_nodes].iter().enumerate() {
                constraints.slanted_uses.extend(slanted.get(node).map(|&normal| (triangle, local, normal)));
            }
        }
        constraints
    }

    /// Removes the forbidden components of a solution or a residual.
    pub fn project(&self, vector: &mut [f64]) {
        self.fixed.iter().for_each(|&dof| vector[dof] = 0.0);
        for &([x, y], normal) in &self.slanted {
            let through = normal.dot(Point::new(vector[x], vector[y]));
            (vector[x], vector[y]) = (vector[x] - through * normal.x, vector[y] - through * normal.y);
        }
    }

    /// Decouples the normal components of slanted nodes in the element matrices of a batch.
    pub fn project_matrix<const N: usize>(&self, batch: usize, matrix: &mut [[Pack; N]]) {
        let start = self.slanted_uses.partition_point(|&(triangle, ..)| triangle / WIDTH < batch);
        for &(triangle, x, normal) in
            self.slanted_uses[start..].iter().take_while(|(triangle, ..)| triangle / WIDTH == batch)
        {
            let (lane, y) = (triangle % WIDTH, x + self.local_nodes);
            let stiffness = (matrix[x][x].0[lane] + matrix[y][y].0[lane]) / 2.0;
            let mut remove = |(a, b): (usize, usize), (c, d): (usize, usize)| {
                let through = normal.dot(Point::new(matrix[a][b].0[lane], matrix[c][d].0[lane]));
                matrix[a][b].0[lane] -= through * normal.x;
                matrix[c][d].0[lane] -= through * normal.y;
            };
            (0..N).for_each(|k| remove((x, k), (y, k)));
            (0..N).for_each(|k| remove((k, x), (k, y)));
            for (i, a) in [(x, normal.x), (y, normal.y)] {
                for (j, b) in [(x, normal.x), (y, normal.y)] {
                    matrix[i][j].0[lane] += stiffness * a * b;
                }
            }
        }
    }
}
