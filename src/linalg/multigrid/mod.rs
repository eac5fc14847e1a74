//! Algebraic multigrid for all fields of the coupled system at once, in single precision.
//!
//! A cycle restricts the load to the coarsest level, solves there, and smooths once on each level on the
//! way back. Its cost is in proportion to the unknowns, and it takes about as many cycles on any mesh.
//!
//! φ is counted in units of its shift profile, so that a smooth function on a coarse level moves the interface and
//! leaves its profile alone. On long steps, only such motions are soft.

mod block;
mod coarsening;
mod level;
mod smoother;

use level::{Level, cycle};
use nalgebra_sparse::na::{Dyn, LU};
use rayon::prelude::*;

use super::assembled::{Assembled, FIELDS, PRIMALS};
use super::rows::{GRAIN, Rows};
use crate::simd::{STREAM_AHEAD, in_eights, prefetch_all};

const PHI: usize = PRIMALS - 1;
/// So many vertices are solved for directly.
const COARSEST: usize = 30;
/// The assembled matrix is read out of its order, so its blocks are asked for this many early.
const BLOCKS_AHEAD: usize = 16;

pub struct Multigrid {
    /// The free unknowns, in the order of the solutions.
    pub order: Vec<u32>,
    /// For each of them: its place among the finest level's values, and its unit there in units of its scale.
    places: Vec<u32>,
    units: Vec<f32>,
    /// The prescribed fields of each of the finest level's rows, and where each of its blocks lies in the assembled matrix.
    fixed: Vec<[bool; FIELDS]>,
    sources: Vec<usize>,
    /// The vertex of each of those rows.
    vertices: Vec<usize>,
    /// The finest first.
    levels: Vec<Level>,
    /// The share by which the smoothers' pivots are raised. It slows a cycle down, and keeps it from blowing up.
    pub damping: f32,
    coarsest: Option<LU<f64, Dyn, Dyn>>,
    is_floating: bool,
}

fn inverted(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(place, &item)| inverse[item] = place);
    inverse
}

impl Multigrid {
    /// If it `is_floating`, the pressure is known only up to a constant.
    pub fn new(assembled: &Assembled, laplacian: &Rows<f64>, is_floating: bool) -> Self {
        let mut graph = laplacian.clone();
        let mut order = assembled.vertices_in_order();
        let mut levels = Vec::new();
        let mut arranged = smoother::arrange(&graph, &order);
        let finest = arranged.0.clone();
        loop {
            let (vertices, colours) = arranged;
            let in_rows = |matrix: &Rows<f64>, numbers: &[usize]| {
                Rows::new(
                    vertices.iter().map(|&vertex| matrix.row(vertex).map(|(column, &entry)| (numbers[column], entry))),
                )
            };
            let mut level = Level::new(in_rows(&graph, &inverted(&vertices)).pattern(), colours);
            if graph.len() <= COARSEST {
                levels.push(level);
                break;
            }
            let (shares, count) = coarsening::prolongation(&graph, &order);
            graph = shares.transposed(count).times(&graph.times(&shares, count), count);
            order = (0..count).collect();
            arranged = smoother::arrange(&graph, &order);
            level.prolongation = in_rows(&shares, &inverted(&arranged.0));
            level.restriction = level.prolongation.transposed(count);
            levels.push(level);
        }
        let unknowns =
            finest.iter().enumerate().flat_map(|(row, &vertex)| (0..FIELDS).map(move |field| (row, vertex, field)));
        let free = unknowns.filter(|&(_, vertex, field)| assembled.is_free(field, vertex));
        let (order, places): (Vec<_>, _) =
            free.map(|(row, vertex, field)| ((field * finest.len() + vertex) as u32, (8 * row + field) as u32)).unzip();
        let sources = |(row, &vertex): (usize, &usize)| {
            let finest = &finest;
            let start = laplacian.offsets[vertex];
            levels[0].matrix.row(row).map(move |(column, _)| start + laplacian.place(vertex, finest[column]))
        };
        let sources = finest.iter().enumerate().flat_map(sources).collect();
        let fixed =
            finest.iter().map(|&vertex| std::array::from_fn(|field| !assembled.is_free(field, vertex))).collect();
        Self {
            units: vec![0.0; order.len()],
            order,
            places,
            fixed,
            sources,
            vertices: finest,
            levels,
            damping: 0.0,
            coarsest: None,
            is_floating,
        }
    }

    pub fn factor(&mut self, assembled: &Assembled, scales: &[f64]) {
        // One unit for each field brings any user's units into the range of single precision.
        let count = self.fixed.len();
        let units: [f64; FIELDS] =
            std::array::from_fn(|field| scales[field * count..][..count].iter().copied().fold(0.0, f64::max));
        for (unit, &dof) in self.units.iter_mut().zip(&self.order) {
            let (field, vertex) = (dof as usize / count, dof as usize % count);
            let weight = if field == PHI { assembled.shift_profile[vertex] } else { 1.0 };
            *unit = (weight * units[field] / scales[dof as usize]) as f32;
        }
        let factors = std::array::from_fn(|entry| units[entry / FIELDS] * units[entry % FIELDS]);
        let offsets = self.levels[0].matrix.offsets.clone();
        let fixed = &self.fixed;
        let weights: Vec<f32> = self.vertices.iter().map(|&vertex| assembled.shift_profile[vertex] as f32).collect();
        self.levels[0].matrix.rows_mut().into_par_iter().enumerate().with_min_len(GRAIN).for_each(
            |(row, (columns, blocks))| {
                in_eights!(_E => for ((block, &column), entry) in blocks.iter_mut().zip(columns).zip(offsets[row]..) {
                    prefetch_all(assembled.block(*self.sources.get(entry + BLOCKS_AHEAD).unwrap_or(&0)), 0);
                    prefetch_all(block, STREAM_AHEAD);
                    block.narrow(assembled.block(self.sources[entry]), &factors);
                    for field in 0..FIELDS {
                        *block.at_mut(PHI, field) *= weights[row];
                        *block.at_mut(field, PHI) *= weights[column as usize];
                        if fixed[row][field] {
                            (0..FIELDS).for_each(|other| *block.at_mut(field, other) = 0.0);
                        }
                        if fixed[column as usize][field] {
                            (0..FIELDS).for_each(|other| *block.at_mut(other, field) = 0.0);
                        }
                    }
                })
            },
        );
        let inverses = self.levels[0].inverses();
        self.coarsest = Some(level::factor(&mut self.levels, &inverses, self.is_floating, self.damping));
    }

    /// One cycle for the right-hand side `rhs(position, unknown)`. `solution` is in [`Self::order`].
    pub fn solve(&mut self, rhs: &impl Fn(usize, usize) -> f32, solution: &mut [f32]) {
        let load = self.levels[0].load.as_flattened_mut();
        for (position, ((&dof, &place), unit)) in self.order.iter().zip(&self.places).zip(&self.units).enumerate() {
            load[place as usize] = rhs(position, dof as usize) * unit;
        }
        cycle(&mut self.levels, self.coarsest.as_ref().expect("it is factored before it solves"));
        let x = self.levels[0].x.as_flattened();
        for ((value, &place), unit) in solution.iter_mut().zip(&self.places).zip(&self.units) {
            *value = x[place as usize] * unit;
        }
    }
}
