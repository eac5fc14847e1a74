//! Algebraic multigrid for all fields of the coupled system at once, in single precision.
//!
//! A cycle restricts the load to the coarsest level, solves there, and smooths once on each level on the
//! way back. Its cost is in proportion to the unknowns, and it takes about as many cycles on any mesh.

mod block;
mod coarsening;
mod smoother;

use block::{Block, Values};
use nalgebra_sparse::na::{DMatrix, DVector, Dyn, LU};
use rayon::prelude::*;
use smoother::Smoother;

use super::assembled::{Assembled, FIELDS, GRAIN, PRIMALS};
use super::rows::Rows;
use crate::simd::{Eight, in_eights};

/// So many vertices are solved for directly.
const COARSEST: usize = 30;
const PRESSURE: usize = FIELDS - 1;
/// The bubbles stabilise the pressure for the finest cells. A coarser level needs at least this many times
/// its Schur complement, or in a viscous fluid it would have checkerboard modes.
const STABILITY: f32 = 1.2;

pub struct Multigrid {
    /// The free unknowns, in the order of the solutions.
    pub order: Vec<u32>,
    /// For each of them: its place among the finest level's values, and its unit there in units of its scale.
    places: Vec<u32>,
    units: Vec<f32>,
    /// The prescribed fields of each of the finest level's rows, and where each of its blocks lies in the assembled matrix.
    fixed: Vec<[bool; FIELDS]>,
    sources: Vec<usize>,
    /// The finest first.
    levels: Vec<Level>,
    coarsest: Option<LU<f64, Dyn, Dyn>>,
    is_floating: bool,
}

struct Level {
    matrix: Rows<Block>,
    smoother: Smoother,
    /// From the next coarser level, and to it.
    prolongation: Rows<f64>,
    restriction: Rows<f64>,
    load: Vec<Values>,
    x: Vec<Values>,
    change: Vec<Values>,
}

fn inverted(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(place, &item)| inverse[item] = place);
    inverse
}

impl Multigrid {
    /// If it `is_floating`, the pressure is known only up to a constant.
    pub fn new(assembled: &Assembled, laplacian: &Rows<f64>, is_floating: bool) -> Self {
        let (mut graph, mut order, mut levels) = (laplacian.clone(), assembled.vertices_in_order(), Vec::new());
        let mut arranged = smoother::arrange(&graph, &order);
        let finest = arranged.0.clone();
        loop {
            let (vertices, colours) = arranged;
            let in_rows = |matrix: &Rows<f64>, numbers: &[usize]| {
                Rows::new(
                    vertices.iter().map(|&vertex| matrix.row(vertex).map(|(column, &entry)| (numbers[column], entry))),
                )
            };
            let mut level = Level::new(in_rows(&graph, &inverted(&vertices)).filled(()), colours);
            if graph.len() <= COARSEST {
                levels.push(level);
                break;
            }
            let (shares, count) = coarsening::prolongation(&graph, &order);
            graph = coarsening::product(
                &coarsening::transposed(&shares, count),
                &coarsening::product(&graph, &shares, count),
                count,
            );
            order = (0..count).collect();
            arranged = smoother::arrange(&graph, &order);
            level.prolongation = in_rows(&shares, &inverted(&arranged.0));
            level.restriction = coarsening::transposed(&level.prolongation, count);
            levels.push(level);
        }
        let unknowns =
            finest.iter().enumerate().flat_map(|(row, &vertex)| (0..FIELDS).map(move |field| (row, vertex, field)));
        let free = unknowns.filter(|&(_, vertex, field)| assembled.is_free(field, vertex));
        let (order, places): (Vec<_>, _) =
            free.map(|(row, vertex, field)| ((field * finest.len() + vertex) as u32, (8 * row + field) as u32)).unzip();
        let sources = |(row, &vertex): (usize, &usize)| {
            let (finest, start) = (&finest, laplacian.offsets[vertex]);
            levels[0].matrix.row(row).map(move |(column, _)| start + laplacian.place(vertex, finest[column]))
        };
        let sources = finest.iter().enumerate().flat_map(sources).collect();
        let fixed =
            finest.iter().map(|&vertex| std::array::from_fn(|field| !assembled.is_free(field, vertex))).collect();
        Self { units: vec![0.0; order.len()], order, places, fixed, sources, levels, coarsest: None, is_floating }
    }

    pub fn factor(&mut self, assembled: &Assembled, scales: &[f64]) {
        // One unit for each field brings any user's units into the range of single precision.
        let count = self.fixed.len();
        let units: [f64; FIELDS] =
            std::array::from_fn(|field| scales[field * count..][..count].iter().copied().fold(0.0, f64::max));
        for (unit, &dof) in self.units.iter_mut().zip(&self.order) {
            *unit = (units[dof as usize / count] / scales[dof as usize]) as f32;
        }
        let factors = std::array::from_fn(|entry| units[entry / FIELDS] * units[entry % FIELDS]);
        let (offsets, fixed) = (self.levels[0].matrix.offsets.clone(), &self.fixed);
        self.levels[0].matrix.rows_mut().into_par_iter().enumerate().with_min_len(GRAIN).for_each(|(row, (columns, blocks))| {
            in_eights!(_E => for ((block, &column), &source) in blocks.iter_mut().zip(columns).zip(&self.sources[offsets[row]..]) {
                block.narrow(assembled.blocks.values[source].as_flattened(), &factors);
                for field in 0..FIELDS {
                    if fixed[row][field] {
                        (0..FIELDS).for_each(|other| *block.at_mut(field, other) = 0.0);
                    }
                    if fixed[column as usize][field] {
                        (0..FIELDS).for_each(|other| *block.at_mut(other, field) = 0.0);
                    }
                }
            })
        });
        for depth in 0..self.levels.len() {
            let (level, coarser) = self.levels[depth..].split_first_mut().expect("it is one of them");
            let inverses = level.inverses();
            if depth > 0 {
                level.stabilise(&inverses);
            }
            match coarser.first_mut() {
                Some(coarse) => {
                    level.smoother.factor(&level.matrix, &inverses);
                    level.project(&mut coarse.matrix);
                }
                None => self.coarsest = Some(level.dense(self.is_floating).lu()),
            }
        }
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

fn cycle(levels: &mut [Level], coarsest: &LU<f64, Dyn, Dyn>) {
    let Some((level, coarser)) = levels.split_first_mut() else { return };
    if coarser.is_empty() {
        let mut x =
            DVector::from_fn(FIELDS * level.x.len(), |dof, _| f64::from(level.load[dof / FIELDS][dof % FIELDS]));
        if !coarsest.solve_mut(&mut x) {
            x.fill(f64::NAN);
        }
        return x.iter().enumerate().for_each(|(dof, &value)| level.x[dof / FIELDS][dof % FIELDS] = value as f32);
    }
    transfer(&level.restriction, &level.load, &mut coarser[0].load);
    cycle(coarser, coarsest);
    transfer(&level.prolongation, &coarser[0].x, &mut level.x);
    level.smoother.improve(&level.matrix, &level.load, &mut level.x, &mut level.change);
}

fn transfer(shares: &Rows<f64>, from: &[Values], to: &mut [Values]) {
    to.par_chunks_mut(4 * GRAIN).enumerate().for_each(|(index, to)| {
        in_eights!(E => for (row, to) in (index * 4 * GRAIN..).zip(to.iter_mut()) {
            let mut sum = <E as Eight>::splat(0.0);
            for (column, &share) in shares.row(row) {
                sum = sum.plus(share as f32, E::load(&from[column]));
            }
            *to = sum.store();
        })
    });
}

impl Level {
    fn new(pattern: Rows<()>, colours: Vec<std::ops::Range<usize>>) -> Self {
        let zero = vec![[0.0; 8]; pattern.len()];
        Self {
            smoother: Smoother::new(&pattern, colours),
            matrix: pattern.filled(Block::ZERO),
            prolongation: Rows::default(),
            restriction: Rows::default(),
            load: zero.clone(),
            x: zero.clone(),
            change: zero,
        }
    }

    /// Of the diagonal entries of the fields that are no multipliers, and zero where they are prescribed.
    fn inverses(&self) -> Vec<[f32; PRIMALS]> {
        let inverse = |entry: f32| if entry == 0.0 { 0.0 } else { entry.abs().recip() };
        let of_row = |block: &Block| std::array::from_fn(|field| inverse(block.at(field, field)));
        (0..self.matrix.len()).map(|row| of_row(self.matrix.diagonal(row))).collect()
    }

    /// Strengthens the pressure's own coupling where it is too weak. Its rows still add up to zero.
    fn stabilise(&mut self, inverses: &[[f32; PRIMALS]]) {
        let factor = |row: usize| {
            let shares = self
                .matrix
                .row(row)
                .map(|(column, block)| smoother::complement(block, &inverses[column], [PRESSURE; 2]));
            (STABILITY * shares.sum::<f32>() / self.matrix.diagonal(row).at(PRESSURE, PRESSURE).abs()).max(1.0).sqrt()
        };
        let factors: Vec<f32> = (0..self.matrix.len()).map(factor).collect();
        for (row, (columns, blocks)) in self.matrix.rows_mut().into_iter().enumerate() {
            let mut added = 0.0;
            for (&column, block) in columns.iter().zip(blocks.iter_mut()).filter(|(column, _)| **column as usize != row)
            {
                let more = block.at(PRESSURE, PRESSURE).max(0.0) * (factors[row] * factors[column as usize] - 1.0);
                *block.at_mut(PRESSURE, PRESSURE) += more;
                added += more;
            }
            *blocks[columns.partition_point(|&column| (column as usize) < row)].at_mut(PRESSURE, PRESSURE) -= added;
        }
    }

    /// The Galerkin product: its matrix between the restriction and the prolongation.
    fn project(&self, coarse: &mut Rows<Block>) {
        let count = coarse.len();
        coarse.rows_mut().into_par_iter().enumerate().with_min_len(GRAIN / 8).for_each_init(
            || vec![0; count],
            |places: &mut Vec<u32>, (row, (columns, sums))| {
                sums.fill(Block::ZERO);
                columns.iter().zip(0..).for_each(|(&column, place)| places[column as usize] = place);
                in_eights!(E => for (i, left) in self.restriction.row(row) {
                    for (j, block) in self.matrix.row(i) {
                        for (column, right) in self.prolongation.row(j) {
                            sums[places[column] as usize].add::<E>((left * right) as f32, block);
                        }
                    }
                })
            },
        );
    }

    fn dense(&self, is_floating: bool) -> DMatrix<f64> {
        let size = FIELDS * self.matrix.len();
        let mut dense = DMatrix::zeros(size, size);
        for (row, column, block) in
            (0..self.matrix.len()).flat_map(|row| self.matrix.row(row).map(move |(column, block)| (row, column, block)))
        {
            let entries = DMatrix::from_fn(FIELDS, FIELDS, |i, j| f64::from(block.at(i, j)));
            dense.view_mut((FIELDS * row, FIELDS * column), (FIELDS, FIELDS)).copy_from(&entries);
        }
        // Where a component is prescribed nearly everywhere, its coarse functions are not independent.
        for dof in (0..size).filter(|dof| dof % FIELDS < PRIMALS) {
            dense[(dof, dof)] = if dense[(dof, dof)] == 0.0 { 1.0 } else { dense[(dof, dof)] * 1.0001 };
        }
        let strongest =
            (PRESSURE..size).step_by(FIELDS).min_by(|&a, &b| f64::total_cmp(&dense[(a, a)], &dense[(b, b)]));
        if let Some(anchor) = strongest.filter(|_| is_floating) {
            dense[(anchor, anchor)] = 2.0 * dense[(anchor, anchor)].min(-1.0);
        }
        dense
    }
}
