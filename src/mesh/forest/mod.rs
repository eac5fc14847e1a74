//! Meshes that are fine in places, all cut from one coarse mesh.
//!
//! Each coarse cell is the root of a tree, which grows as meshes need it. Every new vertex halves an edge, so a linear
//! field passes between any two of the meshes by averaging alone.

#[cfg(test)]
mod tests;
mod trees;
mod zone;

use serde::{Deserialize, Serialize};
pub use trees::Stagger;
use trees::Trees;
pub use zone::Capsule;
use zone::Zone;

use super::{Boundary, Few, Mesh, Point, simplex};

/// Coarse cells that follow each other lie together, and most are far from a zone. So many are ruled out at once.
const ROOTS_AT_ONCE: usize = 12;
/// A cell that is twice the finest is cut if a zone comes within this share of its radius of its centre.
const REACH: f64 = 0.6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forest {
    trees: Trees,
    boundary_names: Vec<String>,
    pub sizes: Sizes,
}

/// How large the cells are.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sizes {
    /// The [spacing](simplex::spacing) of the finest cells.
    pub cell: f64,
    /// How far they reach beyond where they are needed.
    pub margin: f64,
    /// A cell may be larger than those by this share of its distance from there.
    pub grading: f64,
}

/// One mesh of a forest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Selection {
    /// The node of each cell.
    pub leaves: Vec<usize>,
    /// The forest's point for each vertex.
    vertices: Vec<usize>,
    /// For each of the forest's points, whether only the finest cells would meet there even without the margin.
    is_fine: Vec<bool>,
}

/// For each point, on how many levels the edges between it and others like it are cut.
#[derive(Default)]
struct Depths(Vec<u8>);

impl Depths {
    fn cuts(&self, point: usize, level: u8) -> bool {
        self.0.get(point).is_some_and(|&depth| depth > level)
    }

    fn cut_all(&mut self, corners: &[usize], level: u8) {
        for &corner in corners {
            self.0.resize(self.0.len().max(corner + 1), 0);
            self.0[corner] = self.0[corner].max(level + 1);
        }
    }
}

/// The cells of a mesh.
#[derive(Default)]
struct Leaves {
    all: Vec<usize>,
    /// Whether each is of the finest lattice.
    is_fine: Vec<bool>,
    /// Whether a cell has turned out to need cutting, so that the others may be outdated.
    is_open: bool,
}

impl Forest {
    pub fn new(coarse: &Mesh, stagger: Option<Stagger>, sizes: Sizes) -> Self {
        let boundary_names = coarse.boundaries.iter().map(|boundary| boundary.name.clone()).collect();
        Self { trees: Trees::new(coarse, stagger), boundary_names, sizes }
    }

    /// How many cells it has had so far, of all sizes.
    pub fn size(&self) -> usize {
        self.trees.nodes.len()
    }

    fn is_finest(&self, node: usize) -> bool {
        f64::from(self.trees.nodes[node].size) <= (1.0 + 1e-5) * self.sizes.cell
    }

    /// The coarsest mesh that has the finest cells all over `zone` and its margin, and grows gently from there.
    pub fn select(&mut self, zone: &impl Zone) -> Selection {
        let mut leaves = self.leaves(zone, 0.0);
        let mut is_fine = vec![false; self.trees.points.places.len()];
        for verdict in [true, false] {
            let cells = leaves.all.iter().zip(&leaves.is_fine).filter(|(_, is_fine)| **is_fine == verdict);
            cells.flat_map(|(&leaf, _)| self.trees.nodes[leaf].corners()).for_each(|corner| is_fine[corner] = verdict);
        }
        if self.sizes.margin > 0.0 {
            leaves = self.leaves(zone, self.sizes.margin);
        }
        let mut is_seen = vec![false; self.trees.points.places.len()];
        let corners = leaves.all.iter().flat_map(|&leaf| self.trees.nodes[leaf].corners());
        let vertices = corners.filter(|&corner| !std::mem::replace(&mut is_seen[corner], true)).collect();
        Selection { leaves: leaves.all, vertices, is_fine }
    }

    fn leaves(&mut self, zone: &impl Zone, margin: f64) -> Leaves {
        let mut depths = Depths::default();
        for first in (0..self.trees.roots).step_by(ROOTS_AT_ONCE) {
            let roots = first..self.trees.roots.min(first + ROOTS_AT_ONCE);
            let middle = self.reach(first + roots.len() / 2, margin).centre;
            let reaches = roots.clone().map(|root| self.reach(root, margin));
            let distance = reaches.map(|reach| (reach.centre - middle).length() + reach.distance).fold(0.0, f64::max);
            if let Some(near) = zone.near(middle, distance, f64::INFINITY) {
                roots.for_each(|root| self.mark(root, &near, margin, &mut depths));
            }
        }
        loop {
            let mut leaves = Leaves::default();
            (0..self.trees.roots).for_each(|root| self.gather(root, &mut depths, &mut leaves));
            if !leaves.is_open {
                return leaves;
            }
        }
    }

    fn reach(&self, node: usize, margin: f64) -> Reach {
        let places = self.trees.places(node);
        let Sizes { cell, grading, .. } = self.sizes;
        let size = f64::from(self.trees.nodes[node].size);
        let centre = simplex::centre(&places);
        let radius = places.iter().map(|&corner| (corner - centre).length()).fold(0.0, f64::max);
        let excess = (size - 2.0 * cell).max(0.0);
        // The centres of its parts lie up to half its radius away, and those of theirs half as far again.
        let spread = radius * excess / size;
        Reach {
            centre,
            distance: margin + REACH * radius * (1.0 - excess / size) + spread.max(excess / grading),
            spread,
        }
    }

    /// Notes that `node` is to be cut if it is too large for its distance from `zone`, and so for its parts.
    fn mark(&mut self, node: usize, zone: &impl Zone, margin: f64, depths: &mut Depths) {
        if self.is_finest(node) {
            return;
        }
        let Reach { centre, distance, spread } = self.reach(node, margin);
        let enough = if spread > 0.0 { spread } else { -distance };
        if let Some(near) = zone.near(centre, distance, enough) {
            let cell = self.trees.nodes[node];
            depths.cut_all(&cell.corners(), cell.level);
            self.trees.parts(node, |_| true).for_each(|part| self.mark(part, &near, margin, depths));
        }
    }

    /// Adds the cells that `node` falls into.
    fn gather(&mut self, node: usize, depths: &mut Depths, leaves: &mut Leaves) {
        let cell = self.trees.nodes[node];
        let corners = cell.corners();
        let parts = self.trees.parts(node, |corner| depths.cuts(corner, cell.level));
        if corners.iter().all(|&corner| depths.cuts(corner, cell.level)) {
            return parts.for_each(|part| self.gather(part, depths, leaves));
        }
        // Its parts are not cut again, or they would get ever thinner. If a neighbour would cut one, it is cut whole.
        let is_cut_again = |part: usize| {
            self.trees.nodes[part].corners().iter().filter(|&&corner| depths.cuts(corner, cell.level + 1)).count() > 1
        };
        if parts.clone().any(is_cut_again) {
            depths.cut_all(&corners, cell.level);
            leaves.is_open = true;
        }
        leaves.all.extend(parts);
        leaves.is_fine.resize(leaves.all.len(), self.is_finest(node));
    }

    pub fn mesh(&self, selection: &Selection) -> Mesh {
        let places = &self.trees.points.places;
        let mut numbers = vec![0; places.len()];
        selection.vertices.iter().enumerate().for_each(|(number, &point)| numbers[point] = number);
        let unfilled = |name: &String| Boundary { name: name.clone(), facets: Vec::new() };
        let mut boundaries: Vec<Boundary> = self.boundary_names.iter().map(unfilled).collect();
        let mut cells = Vec::with_capacity(selection.leaves.len());
        for node in selection.leaves.iter().map(|&leaf| &self.trees.nodes[leaf]) {
            let cell: Few<usize> = node.corners().iter().map(|&corner| numbers[corner]).collect();
            for (k, side) in node.sides.iter().enumerate().filter_map(|(k, side)| Some((k, (*side)?))) {
                boundaries[usize::from(side)].facets.push(simplex::facet(&cell, k));
            }
            cells.push(cell);
        }
        Mesh { points: selection.vertices.iter().map(|&point| places[point]).collect(), cells, boundaries }
    }

    fn scattered(&self, selection: &Selection, values: impl IntoIterator<Item = f64>) -> Vec<Option<f64>> {
        let mut all = vec![None; self.trees.points.places.len()];
        selection.vertices.iter().zip(values).for_each(|(&point, value)| all[point] = Some(value));
        all
    }

    /// A linear field on one mesh, at the vertices of another.
    pub fn interpolate(&self, from: &Selection, values: &[f64], to: &Selection) -> Vec<f64> {
        let parents = &self.trees.points.parents;
        let mut all = Vec::with_capacity(parents.len());
        for (known, parents) in self.scattered(from, values.iter().copied()).into_iter().zip(parents) {
            all.push(known.or_else(|| parents.map(|[a, b]| (all[a] + all[b]) / 2.0)).unwrap_or(0.0));
        }
        to.vertices.iter().map(|&point| all[point]).collect()
    }

    /// The transpose of [`Self::interpolate`], for `loads` on the vertices of `to`.
    pub fn restrict(&self, from: &Selection, loads: &[f64], to: &Selection) -> Vec<f64> {
        let mut all: Vec<f64> =
            self.scattered(to, loads.iter().copied()).into_iter().map(|load| load.unwrap_or(0.0)).collect();
        let kept = self.scattered(from, std::iter::repeat(0.0));
        for (point, parents) in self.trees.points.parents.iter().enumerate().rev() {
            for &parent in parents.iter().flatten().filter(|_| kept[point].is_none()) {
                all[parent] += all[point] / 2.0;
            }
        }
        from.vertices.iter().map(|&point| all[point]).collect()
    }

    /// A value for each of the nodes `from`, at the nodes `to`. It is zero at those that are new.
    pub fn pass(&self, from: &[usize], values: &[f64], to: &[usize]) -> Vec<f64> {
        let mut all = vec![0.0; self.size()];
        from.iter().zip(values).for_each(|(&node, &value)| all[node] = value);
        to.iter().map(|&node| all[node]).collect()
    }
}

/// The ball around a node in which a zone has it cut.
struct Reach {
    centre: Point,
    distance: f64,
    /// How far from the centre those of its parts lie that may be cut in turn.
    spread: f64,
}

impl Selection {
    /// Whether only its finest cells meet at that vertex of `other`, and all over the margin around it.
    pub fn is_fine_at(&self, other: &Self, vertex: usize) -> bool {
        self.is_fine.get(other.vertices[vertex]) == Some(&true)
    }
}
