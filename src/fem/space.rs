//! The numbering of unknowns, and sums over the triangles that any number of threads do alike.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{Constraints, Grid};
use crate::linalg::{Coupling, FIXED, Layout};
use crate::simd::{Lanes, WIDTH, vectorized};

/// Batches in a tile.
const TILE_BATCHES: usize = 32;
/// Room for a tile's unknowns even if its triangles share none. As a power of two, it lets a mask
/// stand in for bounds checks.
const TILE_UNKNOWNS: usize = 4096;

/// What each batch adds to a vector, from its share of another.
pub trait Kernel<const N: usize>: Sync {
    fn apply<L: Lanes>(&self, batch: usize, x: &[L; N]) -> [L; N];
}

/// A finite element space with `N` unknowns per triangle.
pub struct Space<const N: usize> {
    pub unknowns: usize,
    first_multiplier: usize,
    first_pressure: Option<usize>,
    pub dofs: Vec<[u32; N]>,
    tiles: Vec<Tile<N>>,
}

/// Neighbouring triangles with their own copy of their unknowns, small enough for the fastest cache.
struct Tile<const N: usize> {
    dofs: Vec<u32>,
    local: Vec<[[u16; WIDTH]; N]>,
    input: Box<[f64; TILE_UNKNOWNS]>,
    output: Box<[f64; TILE_UNKNOWNS]>,
}

impl Space<6> {
    /// Two P1 fields.
    pub fn linear_pair(grid: &Grid) -> Self {
        let dofs = |&[a, b, c]: &[usize; 3]| [a, b, c, a + grid.vertices(), b + grid.vertices(), c + grid.vertices()];
        Self::new(2 * grid.vertices(), grid.vertices(), None, grid.mesh.cells.iter().map(dofs))
    }
}

impl Space<15> {
    /// Five P1 fields, of which the last two are multipliers and the last is the pressure.
    pub fn linear_fields(grid: &Grid) -> Self {
        let vertices = grid.vertices();
        let dofs = |corners: &[usize; 3]| std::array::from_fn(|i| i / 3 * vertices + corners[i % 3]);
        Self::new(5 * vertices, 3 * vertices, Some(4 * vertices), grid.mesh.cells.iter().map(dofs))
    }

    /// Two P2 fields and a P1 field.
    pub fn taylor_hood(grid: &Grid) -> Self {
        let dofs = |nodes: [usize; 6]| std::array::from_fn(|i| i / 6 * grid.nodes() + nodes[i % 6]);
        let (velocities, triangles) = (2 * grid.nodes(), 0..grid.mesh.cells.len());
        Self::new(
            velocities + grid.vertices(),
            velocities,
            Some(velocities),
            triangles.map(|t| dofs(grid.triangle_nodes(t))),
        )
    }
}

impl<const N: usize> Space<N> {
    fn new(
        unknowns: usize,
        first_multiplier: usize,
        first_pressure: Option<usize>,
        dofs: impl Iterator<Item = [usize; N]>,
    ) -> Self {
        const { assert!(TILE_BATCHES * WIDTH * N <= TILE_UNKNOWNS) };
        let dofs: Vec<[u32; N]> = dofs.map(|dofs| dofs.map(|dof| dof as u32)).collect();
        let tiles = dofs.chunks(TILE_BATCHES * WIDTH).map(Tile::new).collect();
        Self { unknowns, first_multiplier, first_pressure, dofs, tiles }
    }

    pub fn layout(&self, constraints: &Constraints, coupling: Coupling, leaf_elements: usize) -> Layout {
        let mut free: Vec<u32> = (0..self.unknowns as u32).collect();
        constraints.fixed.iter().for_each(|&dof| free[dof] = FIXED);
        Layout {
            unknowns: self.unknowns,
            first_multiplier: self.first_multiplier,
            first_floating: self.first_pressure,
            coupling,
            per_element: N,
            dofs: self.dofs.iter().flatten().map(|&dof| free[dof as usize]).collect(),
            leaf_elements,
        }
    }

    /// Adds the contributions of `kernel` at `x` to `sum`. A kernel that needs no `x` gets zeros.
    pub fn accumulate(&mut self, kernel: &impl Kernel<N>, x: Option<&[f64]>, sum: &mut [f64]) {
        self.tiles.par_iter_mut().enumerate().for_each(|(index, tile)| {
            match x {
                Some(x) => tile.dofs.iter().zip(tile.input.iter_mut()).for_each(|(&dof, copy)| *copy = x[dof as usize]),
                None => tile.input[..tile.dofs.len()].fill(0.0),
            }
            tile.output[..tile.dofs.len()].fill(0.0);
            vectorized!(L => tile.apply::<L>(kernel, index * TILE_BATCHES));
        });
        for tile in &self.tiles {
            tile.dofs.iter().zip(tile.output.iter()).for_each(|(&dof, value)| sum[dof as usize] += value);
        }
    }

    /// The share of `x` of a batch.
    #[inline(always)]
    pub fn gather<L: Lanes>(&self, batch: usize, x: &[f64]) -> [L; N] {
        let tile = &self.tiles[batch / TILE_BATCHES];
        let (local, mut values) = (&tile.local[batch % TILE_BATCHES], [L::constant(0.0); N]);
        for i in 0..N {
            let mut lanes = [0.0; WIDTH];
            for lane in 0..WIDTH {
                lanes[lane] = x[tile.dofs[usize::from(local[i][lane])] as usize];
            }
            values[i] = L::from_array(lanes);
        }
        values
    }
}

impl<const N: usize> Tile<N> {
    fn new(triangles: &[[u32; N]]) -> Self {
        let mut dofs = triangles.concat();
        dofs.sort_unstable();
        dofs.dedup();
        let numbers: HashMap<u32, u16> = dofs.iter().copied().zip(0..).collect();
        let of_batch = |batch: &[[u32; N]]| {
            std::array::from_fn(|i| std::array::from_fn(|lane| numbers[&batch[lane.min(batch.len() - 1)][i]]))
        };
        let local = triangles.chunks(WIDTH).map(of_batch).collect();
        Self { dofs, local, input: Box::new([0.0; TILE_UNKNOWNS]), output: Box::new([0.0; TILE_UNKNOWNS]) }
    }

    #[inline(always)]
    fn apply<L: Lanes>(&mut self, kernel: &impl Kernel<N>, first_batch: usize) {
        let (input, output) = (&*self.input, &mut *self.output);
        for (batch, local) in self.local.iter().enumerate() {
            let mut x = [L::constant(0.0); N];
            for i in 0..N {
                let mut lanes = [0.0; WIDTH];
                for lane in 0..WIDTH {
                    lanes[lane] = input[usize::from(local[i][lane]) % TILE_UNKNOWNS];
                }
                x[i] = L::from_array(lanes);
            }
            let result = kernel.apply(first_batch + batch, &x);
            for i in 0..N {
                let lanes = result[i].store().0;
                for lane in 0..WIDTH {
                    output[usize::from(local[i][lane]) % TILE_UNKNOWNS] += lanes[lane];
                }
            }
        }
    }
}
