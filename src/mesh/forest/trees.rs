//! The cells that have been cut from a coarse mesh so far, of all sizes.
//!
//! A cell is cut along the edges between some of its corners. If those are all, its parts are like it, and may be cut
//! in turn. Otherwise they only join finer cells to coarser ones. Two cells that agree on which of their common
//! corners count cut their common facet alike, so no vertex hangs.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::mesh::cutting::{Points, oriented};
use crate::mesh::{Few, Mesh, Point, simplex};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trees {
    pub points: Points,
    pub nodes: Vec<Node>,
    /// The first nodes are the coarse mesh's cells.
    pub roots: usize,
    /// The parts of a node, by the set of the corners between which it is cut.
    parts: FxHashMap<(u32, u8), Range<u32>>,
    stagger: Option<Stagger>,
}

/// In narrow numbers, since there are several for each cell of the finest mesh.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Node {
    corners: Few<u32>,
    /// The boundary on which the facet opposite each corner lies.
    pub sides: [Option<u16>; 4],
    /// How often its root has been cut.
    pub level: u8,
    /// The [spacing](simplex::spacing) of its root, halved as often.
    pub size: f32,
}

/// The rows of a staggered box end in half edges, which are as long as the whole ones of the next level. Leaving them
/// uncut keeps the lattice the same up to the box's ends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stagger {
    /// The length of the coarse mesh's whole edges along x.
    pub pitch: f64,
    /// The x of the box's middle.
    pub middle: f64,
}

impl Node {
    pub fn corners(&self) -> Few<usize> {
        self.corners.iter().map(|&corner| corner as usize).collect()
    }
}

fn narrowed(corners: &[usize]) -> Few<u32> {
    corners.iter().map(|&corner| corner as u32).collect()
}

fn sorted(mut facet: Few<usize>) -> Few<usize> {
    facet.sort_unstable();
    facet
}

impl Trees {
    pub fn new(coarse: &Mesh, stagger: Option<Stagger>) -> Self {
        let boundaries = coarse.boundaries.iter().zip(0..);
        let sides: FxHashMap<Few<usize>, u16> = boundaries
            .flat_map(|(boundary, side)| boundary.facets.iter().map(move |&facet| (sorted(facet), side)))
            .collect();
        let root = |cell: &Few<usize>| {
            let side = |k: usize| sides.get(&sorted(simplex::facet(cell, k))).copied();
            Node {
                corners: narrowed(cell),
                sides: std::array::from_fn(|k| (k < cell.len()).then(|| side(k))?),
                level: 0,
                size: simplex::spacing(&coarse.places(cell)) as f32,
            }
        };
        let nodes: Vec<Node> = coarse.cells.iter().map(root).collect();
        Self { points: Points::of(coarse), roots: nodes.len(), nodes, parts: FxHashMap::default(), stagger }
    }

    pub fn places(&self, node: usize) -> Few<Point> {
        self.nodes[node].corners.iter().map(|&corner| self.points.places[corner as usize]).collect()
    }

    /// The nodes that it falls into when it is cut between the corners that `count`: itself, if those are not two.
    pub fn parts(&mut self, node: usize, counts: impl Fn(usize) -> bool) -> Range<usize> {
        let corners = self.nodes[node].corners();
        let set = corners.iter().fold(0_u8, |set, &corner| 2 * set + u8::from(counts(corner)));
        if set.count_ones() < 2 {
            return node..node + 1;
        }
        let key = (node as u32, set);
        let parts = self.parts.get(&key).cloned().unwrap_or_else(|| {
            let first = self.nodes.len() as u32;
            let (cut, rest) = corners.into_iter().partition::<Few<usize>, _>(|&corner| counts(corner));
            for mut part in self.points.cut(&cut, self.half_edge(node)) {
                part.extend(rest);
                self.nodes.extend(self.child(node, oriented(part, &self.points.places)));
            }
            self.parts.insert(key, first..self.nodes.len() as u32);
            first..self.nodes.len() as u32
        });
        parts.start as usize..parts.end as usize
    }

    /// The ends of its half edge, if it has one. That at the box's end comes first.
    fn half_edge(&self, node: usize) -> Option<[usize; 2]> {
        let Stagger { pitch, middle } = self.stagger?;
        let corners = self.nodes[node].corners();
        let whole = pitch / f64::from(1 << self.nodes[node].level);
        let places = &self.points.places;
        let is_half = |&[outer, inner]: &[usize; 2]| {
            let inwards = Point::along(0) * (whole / 2.0).copysign(middle - places[outer].x);
            (places[inner] - places[outer] - inwards).length() < 1e-6 * whole
        };
        let edges = simplex::edges(corners.len()).iter().flat_map(|&[i, j]| [[i, j], [j, i]]);
        edges.map(|ends| ends.map(|end| corners[end])).find(is_half)
    }

    /// The part of `parent` that has these corners, unless it is flat.
    fn child(&self, parent: usize, corners: Few<usize>) -> Option<Node> {
        let parent = self.nodes[parent];
        let whole = parent.corners();
        // Each point is a corner of the parent, or lies between two.
        let leans_on = |point: usize, corner: usize| match self.points.parents[point] {
            Some(ends) if !whole.contains(&point) => ends.contains(&corner),
            _ => point == corner,
        };
        let facet_under =
            |points: &[usize]| whole.iter().position(|&corner| !points.iter().any(|&point| leans_on(point, corner)));
        if facet_under(&corners).is_some() {
            return None;
        }
        let side = |k: usize| parent.sides[facet_under(&simplex::facet(&corners, k))?];
        Some(Node {
            corners: narrowed(&corners),
            sides: std::array::from_fn(|k| (k < corners.len()).then(|| side(k))?),
            level: parent.level + 1,
            size: parent.size / 2.0,
        })
    }
}
