//! The numbering of unknowns, and sums over the cells that any number of threads do alike.

use rayon::prelude::*;

use super::{Constraints, Grid};
use crate::linalg::{Coupling, FIXED, Layout};
use crate::simd::{Lanes, WIDTH, vectorized};

/// Batches in a tile.
const TILE_BATCHES: usize = 32;

/// What each batch adds to a vector, from its share of another.
pub trait Kernel<const N: usize>: Sync {
    fn apply<L: Lanes>(&self, batch: usize, x: &[L; N]) -> [L; N];
}

/// A finite element space with `N` unknowns per cell.
pub struct Space<const N: usize> {
    pub unknowns: usize,
    first_multiplier: usize,
    first_pressure: Option<usize>,
    pub dofs: Vec<[u32; N]>,
    tiles: Vec<Tile<N>>,
}

/// Neighbouring cells with their own copy of their unknowns, small enough for the fastest cache.
struct Tile<const N: usize> {
    dofs: Vec<u32>,
    local: Vec<[[u16; WIDTH]; N]>,
    /// As long as a power of two, which lets a mask stand in for bounds checks.
    input: Vec<f64>,
    output: Vec<f64>,
}

impl Space<6> {
    /// Two P1 fields.
    pub fn linear_pair(grid: &Grid) -> Self {
        Self::new(2 * grid.vertices(), grid.vertices(), None, linear_dofs(grid))
    }
}

/// Of P1 fields, one after the other.
fn linear_dofs<const N: usize>(grid: &Grid) -> impl ParallelIterator<Item = [usize; N]> {
    grid.mesh
        .cells
        .par_iter()
        .map(|corners| std::array::from_fn(|i| i / corners.len() * grid.vertices() + corners[i % corners.len()]))
}

impl Space<15> {
    /// Two P2 fields and a P1 field.
    pub fn taylor_hood(grid: &Grid) -> Self {
        let dofs = |cell: usize| {
            let mut dofs = (0..3).flat_map(|field| grid.cell_nodes(cell).map(move |node| field * grid.nodes() + node));
            std::array::from_fn(|_| dofs.next().unwrap_or_default())
        };
        let velocities = 2 * grid.nodes();
        Self::new(
            velocities + grid.vertices(),
            velocities,
            Some(velocities),
            (0..grid.mesh.cells.len()).into_par_iter().map(dofs),
        )
    }
}

impl<const N: usize> Space<N> {
    /// P1 fields, of which the last two are multipliers and the last is the pressure.
    pub fn linear_fields(grid: &Grid) -> Self {
        let vertices = grid.vertices();
        let fields = N / (grid.dimension() + 1);
        Self::new(fields * vertices, (fields - 2) * vertices, Some((fields - 1) * vertices), linear_dofs(grid))
    }

    fn new(
        unknowns: usize,
        first_multiplier: usize,
        first_pressure: Option<usize>,
        dofs: impl ParallelIterator<Item = [usize; N]>,
    ) -> Self {
        let dofs: Vec<[u32; N]> = dofs.map(|dofs| dofs.map(|dof| dof as u32)).collect();
        let cells = dofs.par_chunks(TILE_BATCHES * WIDTH);
        let tiles = cells.map_init(|| vec![0; unknowns], |numbers, cells| Tile::new(cells, numbers)).collect();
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
            dofs: self.dofs.as_flattened().iter().map(|&dof| free[dof as usize]).collect(),
            leaf_elements,
        }
    }

    /// Adds the contributions of `kernel` at `x` to `sum`. A kernel that needs no `x` gets zeros.
    pub fn accumulate(&mut self, kernel: &impl Kernel<N>, x: Option<&[f64]>, sum: &mut [f64]) {
        self.evaluate(kernel, x);
        self.add_to(sum);
    }

    /// The first half of that, which leaves the sum free for other work.
    pub fn evaluate(&mut self, kernel: &impl Kernel<N>, x: Option<&[f64]>) {
        self.tiles.par_iter_mut().enumerate().for_each(|(index, tile)| {
            match x {
                Some(x) => tile.dofs.iter().zip(tile.input.iter_mut()).for_each(|(&dof, copy)| *copy = x[dof as usize]),
                None => tile.input[..tile.dofs.len()].fill(0.0),
            }
            tile.output[..tile.dofs.len()].fill(0.0);
            vectorized!(L => tile.apply::<L>(kernel, index * TILE_BATCHES));
        });
    }

    /// The second half.
    pub fn add_to(&self, sum: &mut [f64]) {
        for tile in &self.tiles {
            tile.dofs.iter().zip(tile.output.iter()).for_each(|(&dof, value)| sum[dof as usize] += value);
        }
    }

    /// The share of `x` of a batch.
    #[inline(always)]
    pub fn gather<L: Lanes>(&self, batch: usize, x: &[f64]) -> [L; N] {
        let tile = &self.tiles[batch / TILE_BATCHES];
        let local = &tile.local[batch % TILE_BATCHES];
        let mut values = [L::constant(0.0); N];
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
    /// `numbers` is scratch space, with room for all unknowns.
    fn new(cells: &[[u32; N]], numbers: &mut [u16]) -> Self {
        let mut dofs: Vec<u32> = Vec::new();
        for &dof in cells.as_flattened() {
            if dofs.get(usize::from(numbers[dof as usize])) != Some(&dof) {
                numbers[dof as usize] = dofs.len() as u16;
                dofs.push(dof);
            }
        }
        dofs.sort_unstable();
        dofs.iter().zip(0..).for_each(|(&dof, number)| numbers[dof as usize] = number);
        let of_batch = |batch: &[[u32; N]]| {
            std::array::from_fn(|i| std::array::from_fn(|lane| numbers[batch[lane.min(batch.len() - 1)][i] as usize]))
        };
        let local = cells.chunks(WIDTH).map(of_batch).collect();
        let room = vec![0.0; dofs.len().next_power_of_two()];
        Self { dofs, local, input: room.clone(), output: room }
    }

    #[inline(always)]
    fn apply<L: Lanes>(&mut self, kernel: &impl Kernel<N>, first_batch: usize) {
        let mask = self.input.len() - 1;
        let input = &self.input[..=mask];
        let output = &mut self.output[..=mask];
        for (batch, local) in self.local.iter().enumerate() {
            let mut x = [L::constant(0.0); N];
            for i in 0..N {
                let mut lanes = [0.0; WIDTH];
                for lane in 0..WIDTH {
                    lanes[lane] = input[usize::from(local[i][lane]) & mask];
                }
                x[i] = L::from_array(lanes);
            }
            let result = kernel.apply(first_batch + batch, &x);
            for i in 0..N {
                let lanes = result[i].store().0;
                for lane in 0..WIDTH {
                    output[usize::from(local[i][lane]) & mask] += lanes[lane];
                }
            }
        }
    }
}
