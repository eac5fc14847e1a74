//! Which cells meet at which side.

use rustc_hash::FxHashMap;

use super::{Few, Mesh, simplex};

/// Marks the missing neighbour of a cell on the boundary.
pub const OUTSIDE: usize = usize::MAX;

/// The sides of a mesh's cells: edges in the plane, and triangles in space. Side k of a cell lies opposite its corner k.
#[derive(Default)]
pub struct Facets {
    pub of_cell: Vec<Few<usize>>,
    /// The cells on both sides of each; the second may be [`OUTSIDE`].
    pub cells: Vec<[usize; 2]>,
    numbers: FxHashMap<[u32; 3], u32>,
}

fn key(corners: &[usize]) -> [u32; 3] {
    let [a, b, c] = [0, 1, 2].map(|k| corners.get(k).map_or(u32::MAX, |&corner| corner as u32));
    [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)]
}

impl Facets {
    pub fn new(mesh: &Mesh) -> Self {
        let mut facets = Self::default();
        facets.numbers.reserve(mesh.cells.len() * (mesh.dimension() + 1) * 9 / 16);
        for (cell, corners) in mesh.cells.iter().enumerate() {
            let side = |k: usize| {
                let fresh = facets.cells.len() as u32;
                let facet = *facets.numbers.entry(key(&simplex::facet(corners, k))).or_insert(fresh) as usize;
                match facets.cells.get_mut(facet) {
                    Some([_, second]) => *second = cell,
                    None => facets.cells.push([cell, OUTSIDE]),
                }
                facet
            };
            facets.of_cell.push((0..corners.len()).map(side).collect());
        }
        facets
    }

    /// The one with these corners.
    pub fn find(&self, corners: &[usize]) -> Option<usize> {
        self.numbers.get(&key(corners)).map(|&facet| facet as usize)
    }

    /// Of each in turn, as its first cell has them.
    pub fn corners<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = Few<usize>> {
        self.cells.iter().enumerate().map(|(facet, &[cell, _])| {
            let k = self.of_cell[cell].iter().position(|&side| side == facet);
            simplex::facet(&mesh.cells[cell], k.expect("a facet is a side of its cell"))
        })
    }

    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.of_cell[cell].iter().map(move |&facet| self.cells[facet][usize::from(self.cells[facet][0] == cell)])
    }
}
