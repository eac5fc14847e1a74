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
            let sides = (0..corners.len()).map(|k| facets.add(&simplex::facet(corners, k), cell)).collect();
            facets.of_cell.push(sides);
        }
        facets
    }

    /// Only those between vertices of the boundary, and not by cell. They cost far less.
    pub fn outer(mesh: &Mesh) -> Self {
        let (mut facets, mut is_outer) = (Self::default(), vec![false; mesh.points.len()]);
        mesh.boundaries
            .iter()
            .flat_map(|boundary| &boundary.facets)
            .flatten()
            .for_each(|&vertex| is_outer[vertex] = true);
        for (cell, corners) in
            mesh.cells.iter().enumerate().filter(|(_, corners)| is_outer[corners[0]] || is_outer[corners[1]])
        {
            for facet in (0..corners.len()).map(|k| simplex::facet(corners, k)) {
                if facet.iter().all(|&vertex| is_outer[vertex]) {
                    facets.add(&facet, cell);
                }
            }
        }
        facets
    }

    fn add(&mut self, corners: &[usize], cell: usize) -> usize {
        let facet = *self.numbers.entry(key(corners)).or_insert(self.cells.len() as u32) as usize;
        match self.cells.get_mut(facet) {
            Some([_, second]) => *second = cell,
            None => self.cells.push([cell, OUTSIDE]),
        }
        facet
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

    /// The cell beyond a side of another.
    pub fn neighbour(&self, cell: usize, side: usize) -> usize {
        let [first, second] = self.cells[self.of_cell[cell][side]];
        if first == cell { second } else { first }
    }
}

#[cfg(test)]
impl Mesh {
    /// Whether no vertex hangs, and the boundaries enclose the cells.
    pub(super) fn is_watertight(&self) -> bool {
        let outer = Facets::new(self).cells.iter().filter(|sides| sides[1] == OUTSIDE).count();
        let facets = || (0..self.boundaries.len()).flat_map(|side| self.facets_of(side));
        let enclosed: f64 = facets().map(|facet| simplex::normal(&facet).x * simplex::centre(&facet).x).sum();
        let measure: f64 = (0..self.cells.len()).map(|cell| self.measure(cell).abs()).sum();
        outer == facets().count() && (enclosed / measure - 1.0).abs() < 1e-10
    }
}
