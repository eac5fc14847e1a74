//! Meshes that are fine in places, all cut from one coarse mesh by bisection.
//!
//! Each coarse cell is the root of a tree, which grows as meshes need it. Any two of the meshes
//! are nested cell by cell, so a linear field passes between them by averaging alone.
//!
//! A triangle is cut from its newest vertex. A tetrahedron is cut at its longest edge: then the two on either
//! side of a face cut it alike, whatever the coarse mesh is.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Boundary, Few, Mesh, Point, simplex};

/// Coarse cells that follow each other lie together, and most are far from a zone. So many are ruled out at once.
const ROOTS_AT_ONCE: usize = 12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forest {
    points: Vec<Point>,
    /// The ends of the edge that each point halves. The coarse mesh's come first, and have none.
    parents: Vec<Option<[usize; 2]>>,
    /// The number of each edge by its ends, the lower first, and the point that halves it.
    edges: FxHashMap<[u32; 2], u32>,
    middles: Vec<Option<u32>>,
    nodes: Vec<Node>,
    roots: usize,
    /// Of the coarse mesh.
    boundaries: Vec<Boundary>,
    /// The [size](simplex::side_of_box) of the finest cells.
    pub cell: f64,
    /// A cell may be larger than those by this share of its distance from where they are needed.
    grading: f64,
}

/// In narrow numbers, since a forest in space has several for each cell of its finest mesh.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Node {
    /// It is cut between the second and the third.
    corners: Few<u32>,
    /// In the order of [`simplex::edges`], so the second is the one that is cut. A triangle has each twice.
    edges: [u32; 6],
    size: f64,
    /// The first of two.
    children: Option<NonZeroU32>,
}

impl Node {
    fn corners(&self) -> Few<usize> {
        self.corners.iter().map(|&corner| corner as usize).collect()
    }

    fn children(&self) -> Option<[usize; 2]> {
        self.children.map(|first| [0, 1].map(|child| first.get() as usize + child))
    }
}

fn edge_between(ends: [usize; 2]) -> [u32; 2] {
    [ends[0].min(ends[1]) as u32, ends[0].max(ends[1]) as u32]
}

/// One mesh of a forest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Selection {
    /// The node of each cell.
    pub leaves: Vec<usize>,
    /// The forest's point for each vertex.
    vertices: Vec<usize>,
    is_cut: Vec<bool>,
    /// For each of the forest's points that it has, whether only the finest cells meet there.
    is_fine: Vec<Option<bool>>,
}

/// Where the finest cells are needed.
pub trait Zone: Sized {
    /// The part of it within `distance` of `point`, or any larger part, unless there is none. A part that reaches
    /// `enough` beyond `point` on all sides will do too.
    fn near(&self, point: Point, distance: f64, enough: f64) -> Option<Self>;
}

/// The points at which a function, whose slope is at most one, is negative.
impl<F: Fn(Point) -> f64> Zone for &F {
    fn near(&self, point: Point, distance: f64, _: f64) -> Option<Self> {
        (self(point) < distance).then_some(*self)
    }
}

/// The points within `reach` of a segment.
#[derive(Clone, Copy)]
pub struct Capsule {
    pub ends: [Point; 2],
    pub reach: f64,
}

impl Zone for Vec<Capsule> {
    fn near(&self, point: Point, distance: f64, enough: f64) -> Option<Self> {
        let mut near = Self::new();
        for capsule in self {
            match super::distance_to_segment(point, capsule.ends) - capsule.reach {
                gap if gap < -enough => return Some(vec![*capsule]),
                gap if gap < distance => near.push(*capsule),
                _ => {}
            }
        }
        Some(near).filter(|near| !near.is_empty())
    }
}

impl Forest {
    /// How many cells it has had so far, of all sizes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn new(coarse: &Mesh, cell: f64, grading: f64) -> Self {
        let mut forest = Self {
            points: coarse.points.clone(),
            parents: vec![None; coarse.points.len()],
            edges: FxHashMap::default(),
            middles: Vec::new(),
            nodes: Vec::new(),
            roots: coarse.cells.len(),
            boundaries: coarse.boundaries.clone(),
            cell,
            grading,
        };
        for mut corners in coarse.cells.iter().copied() {
            let places = coarse.places(&corners);
            if let [a, b, c] = places[..] {
                let lengths = [b - c, c - a, a - b].map(Point::length);
                corners.rotate_left(
                    (1..3).fold(0, |best, k| if lengths[k] > (1.0 + 1e-9) * lengths[best] { k } else { best }),
                );
            }
            forest.plant(corners, simplex::side_of_box(&places));
        }
        forest
    }

    /// The two of `corners` that lie farthest apart. Ties are broken by the place, alike in all cells.
    fn longest_edge(&self, corners: &[usize]) -> [usize; 2] {
        let rank = |ends: &[usize; 2]| {
            let [a, b] = ends.map(|end| self.points[corners[end]]);
            [(a - b).dot(a - b), a.x + b.x, a.y + b.y, a.z + b.z]
        };
        let edges = simplex::edges(corners.len()).iter();
        *edges.reduce(|best, edge| if rank(edge) > rank(best) { edge } else { best }).expect("a simplex has edges")
    }

    fn plant(&mut self, mut corners: Few<usize>, size: f64) {
        if corners.len() == 4 {
            // An even permutation, which keeps the orientation.
            let order = match self.longest_edge(&corners) {
                [0, 1] => [2, 0, 1, 3],
                [0, 2] => [3, 0, 2, 1],
                [0, 3] => [1, 0, 3, 2],
                [1, 3] => [2, 1, 3, 0],
                [2, 3] => [0, 2, 3, 1],
                _ => [0, 1, 2, 3],
            };
            corners = order.map(|k| corners[k]).into();
        }
        let pairs = simplex::edges(corners.len());
        let edges = std::array::from_fn(|k| {
            *self.edges.entry(edge_between(pairs[k % pairs.len()].map(|end| corners[end]))).or_insert_with(|| {
                self.middles.push(None);
                self.middles.len() as u32 - 1
            })
        });
        let corners = corners.iter().map(|&corner| corner as u32).collect();
        self.nodes.push(Node { corners, edges, size, children: None });
    }

    fn children(&mut self, node: usize) -> [usize; 2] {
        if self.nodes[node].children.is_none() {
            let Node { edges, size, .. } = self.nodes[node];
            let corners = self.nodes[node].corners();
            let [peak, left, right] = [corners[0], corners[1], corners[2]];
            let middle = *self.middles[edges[1] as usize].get_or_insert_with(|| {
                self.points.push((self.points[left] + self.points[right]) * 0.5);
                self.parents.push(Some([left, right]));
                self.points.len() as u32 - 1
            }) as usize;
            let size = size * 0.5_f64.powf(((corners.len() - 1) as f64).recip());
            for half in [[middle, peak, left], [middle, right, peak]] {
                self.plant(half.iter().chain(&corners[3..]).copied().collect(), size);
            }
            self.nodes[node].children = NonZeroU32::new(self.nodes.len() as u32 - 2);
        }
        self.nodes[node].children().expect("children come after the roots")
    }

    fn is_finest(&self, node: usize) -> bool {
        self.nodes[node].size <= (1.0 + 1e-6) * self.cell
    }

    /// A node's centre, its longest edge, and the distance from a zone within which it is cut.
    fn extent(&self, node: usize) -> (Point, f64, f64) {
        let Node { corners, size, .. } = self.nodes[node];
        let places: Few<Point> = corners.iter().map(|&corner| self.points[corner as usize]).collect();
        let longest = (places[1] - places[2]).length();
        let distance = longest / 3.0 + (size - std::f64::consts::SQRT_2 * self.cell).max(0.0) / self.grading;
        (simplex::centre(&places), longest, distance)
    }

    fn mark(&mut self, node: usize, zone: &impl Zone, is_cut: &mut Vec<bool>) {
        if self.is_finest(node) {
            return;
        }
        let Node { corners, edges, size, .. } = self.nodes[node];
        let (centre, longest, distance) = self.extent(node);
        // Its descendants need no more of the zone than covers their centres, and the finest need none.
        let enough = match (size / self.cell / (1.0 + 1e-6)).powi(corners.len() as i32 - 1) {
            ..2.0 => -distance,
            ..4.0 => 0.0,
            _ if corners.len() == 3 => 0.75 * longest,
            _ => 0.55 * longest - 1.5 * self.cell,
        };
        if let Some(near) = zone.near(centre, distance, enough) {
            let children = self.children(node);
            is_cut.resize(self.middles.len(), false);
            is_cut[edges[1] as usize] = true;
            children.into_iter().for_each(|child| self.mark(child, &near, is_cut));
        }
    }

    /// The coarsest mesh that has the finest cells all over `zone`, and grows gently from there.
    pub fn select(&mut self, zone: &impl Zone) -> Selection {
        let mut is_cut = Vec::new();
        for first in (0..self.roots).step_by(ROOTS_AT_ONCE) {
            let roots = first..self.roots.min(first + ROOTS_AT_ONCE);
            let (middle, ..) = self.extent(first + roots.len() / 2);
            let extents = roots.clone().map(|root| self.extent(root));
            let reach = extents.map(|(centre, _, distance)| (centre - middle).length() + distance).fold(0.0, f64::max);
            if let Some(near) = zone.near(middle, reach, f64::INFINITY) {
                roots.for_each(|root| self.mark(root, &near, &mut is_cut));
            }
        }
        self.closed(is_cut)
    }

    /// The coarsest mesh that refines both.
    pub fn overlay(&self, a: &Selection, b: &Selection) -> Selection {
        let is_cut = |edge: usize| a.is_cut.get(edge) == Some(&true) || b.is_cut.get(edge) == Some(&true);
        let (mut leaves, mut rest): (_, Vec<usize>) = (Vec::new(), (0..self.roots).rev().collect());
        while let Some(node) = rest.pop() {
            match self.nodes[node].children().filter(|_| is_cut(self.nodes[node].edges[1] as usize)) {
                Some([first, second]) => rest.extend([second, first]),
                None => leaves.push(node),
            }
        }
        self.selection(leaves, (0..self.middles.len()).map(is_cut).collect())
    }

    /// Cuts these edges, and as many more as it takes to leave no vertex hanging.
    fn closed(&mut self, mut is_cut: Vec<bool>) -> Selection {
        let (mut leaves, mut finer): (Vec<usize>, _) = ((0..self.roots).collect(), Vec::new());
        loop {
            for &leaf in &leaves {
                is_cut.resize(self.middles.len(), false);
                let edges = self.nodes[leaf].edges;
                if edges.iter().any(|&edge| is_cut[edge as usize]) {
                    is_cut[edges[1] as usize] = true;
                    finer.extend(self.children(leaf));
                } else {
                    finer.push(leaf);
                }
            }
            if finer.len() == leaves.len() {
                break;
            }
            std::mem::swap(&mut leaves, &mut finer);
            finer.clear();
        }
        self.selection(leaves, is_cut)
    }

    fn selection(&self, leaves: Vec<usize>, is_cut: Vec<bool>) -> Selection {
        let (mut vertices, mut is_fine) = (Vec::new(), vec![None; self.points.len()]);
        for &leaf in &leaves {
            for corner in self.nodes[leaf].corners.iter().map(|&corner| corner as usize) {
                vertices.extend(is_fine[corner].is_none().then_some(corner));
                is_fine[corner] = Some(is_fine[corner] != Some(false) && self.is_finest(leaf));
            }
        }
        Selection { leaves, vertices, is_cut, is_fine }
    }

    pub fn mesh(&self, selection: &Selection) -> Mesh {
        let mut numbers = vec![0; self.points.len()];
        selection.vertices.iter().enumerate().for_each(|(number, &point)| numbers[point] = number);
        let numbered = |corners: Few<usize>| corners.into_iter().map(|corner| numbers[corner]).collect();
        let boundary = |coarse: &Boundary| {
            let (mut facets, mut rest): (_, Vec<_>) = (Vec::new(), coarse.facets.iter().rev().copied().collect());
            while let Some(facet) = rest.pop() {
                let ends = self.longest_edge(&facet);
                let edge = self.edges[&edge_between(ends.map(|end| facet[end]))] as usize;
                match self.middles[edge].filter(|_| selection.is_cut[edge]) {
                    Some(middle) => rest.extend(simplex::halves(facet, ends, middle as usize).into_iter().rev()),
                    None => facets.push(numbered(facet)),
                }
            }
            Boundary { name: coarse.name.clone(), facets }
        };
        Mesh {
            points: selection.vertices.iter().map(|&point| self.points[point]).collect(),
            cells: selection.leaves.iter().map(|&leaf| numbered(self.nodes[leaf].corners())).collect(),
            boundaries: self.boundaries.iter().map(boundary).collect(),
        }
    }

    fn scattered(&self, selection: &Selection, values: &[f64]) -> Vec<Option<f64>> {
        let mut all = vec![None; self.points.len()];
        selection.vertices.iter().zip(values).for_each(|(&point, &value)| all[point] = Some(value));
        all
    }

    /// A linear field on one mesh, at the vertices of another.
    pub fn interpolate(&self, from: &Selection, values: &[f64], to: &Selection) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.points.len());
        for (known, parents) in self.scattered(from, values).into_iter().zip(&self.parents) {
            all.push(known.or_else(|| parents.map(|[a, b]| (all[a] + all[b]) / 2.0)).unwrap_or(0.0));
        }
        to.vertices.iter().map(|&point| all[point]).collect()
    }

    /// The transpose of [`Self::interpolate`], for `loads` on the vertices of `to`.
    pub fn restrict(&self, from: &Selection, loads: &[f64], to: &Selection) -> Vec<f64> {
        let mut all: Vec<f64> = self.scattered(to, loads).into_iter().map(|load| load.unwrap_or(0.0)).collect();
        for (point, parents) in self.parents.iter().enumerate().rev().filter(|(point, _)| !from.has(*point)) {
            parents.iter().flatten().for_each(|&parent| all[parent] += all[point] / 2.0);
        }
        from.vertices.iter().map(|&point| all[point]).collect()
    }

    /// A value for each of the nodes `from`, at the nodes `to`. It is zero at those that are new.
    pub fn pass(&self, from: &[usize], values: &[f64], to: &[usize]) -> Vec<f64> {
        let mut all = vec![0.0; self.nodes.len()];
        from.iter().zip(values).for_each(|(&node, &value)| all[node] = value);
        to.iter().map(|&node| all[node]).collect()
    }
}

impl Selection {
    fn has(&self, point: usize) -> bool {
        matches!(self.is_fine.get(point), Some(Some(_)))
    }

    /// Whether only its finest cells meet at that vertex of `other`.
    pub fn is_fine_at(&self, other: &Self, vertex: usize) -> bool {
        self.is_fine.get(other.vertices[vertex]) == Some(&Some(true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn around(forest: &mut Forest, centre: [f64; 2]) -> Selection {
        forest.select(&&|point: Point| ((point - centre.into()).length() - 0.2).abs() - 0.02)
    }

    #[test]
    fn a_mesh_has_no_hanging_vertex_and_is_fine_only_in_its_zone() {
        let read = |bytes: &[u8]| crate::mesh::gmsh::read(bytes).unwrap().0;
        let (wedge, tetrahedra) = (
            read(include_bytes!("../../tests/meshes/wedge-41.msh")),
            read(include_bytes!("../../tests/meshes/solid-41.msh")),
        );
        let stretched = Mesh::cuboid(Point::of(&[2.0, 1.0, 0.5]), &[8, 3, 3]);
        for (coarse, cells) in
            [(Mesh::rectangle(2.0, 1.0, [8, 4]), 128.0), (wedge, 128.0), (tetrahedra, 96.0), (stretched, 96.0)]
        {
            let mut forest = Forest::new(&coarse, 1.0 / cells, 0.5);
            let selection = around(&mut forest, [0.5, 0.1]);
            let mesh = forest.mesh(&selection);
            let measure: f64 = (0..mesh.cells.len()).map(|cell| mesh.measure(cell)).sum();
            assert!(
                mesh.is_watertight() && (mesh.cells.len() as f64) < measure * 1.5 * cells.powi(mesh.dimension() as i32)
            );
            let depths: Vec<f64> =
                mesh.points.iter().map(|&point| (point - [0.5, 0.1].into()).length() - 0.2).collect();
            assert!(
                (0..depths.len()).all(|vertex| depths[vertex].abs() > 0.01 || selection.is_fine_at(&selection, vertex))
            );
        }
    }

    #[test]
    fn a_linear_field_passes_exactly_and_restriction_is_the_transpose() {
        let mut forest = Forest::new(&Mesh::rectangle(2.0, 1.0, [8, 4]), 1.0 / 32.0, 0.5);
        let (from, to) = (around(&mut forest, [0.5, 0.1]), around(&mut forest, [0.9, 0.4]));
        let field =
            |selection, value: fn(&Point) -> f64| forest.mesh(selection).points.iter().map(value).collect::<Vec<_>>();
        let [linear, wavy]: [fn(&Point) -> f64; 2] = [|p| 3.0 * p.x - p.y, |p| (40.0 * p.x * p.y).sin()];
        assert_eq!(forest.interpolate(&from, &field(&from, linear), &to), field(&to, linear));
        let dot = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let forwards = dot(forest.interpolate(&from, &field(&from, wavy), &to), field(&to, wavy));
        assert!((forwards - dot(forest.restrict(&from, &field(&to, wavy), &to), field(&from, wavy))).abs() < 1e-10);
    }
}
