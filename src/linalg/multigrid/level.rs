//! One level: its matrix, the way to the next, and its part in a cycle.

use nalgebra_sparse::na::{DMatrix, DVector, Dyn, LU};
use rayon::prelude::*;

use super::block::{Block, Values};
use super::smoother::{self, Smoother};
use crate::linalg::assembled::{FIELDS, PRIMALS};
use crate::linalg::rows::{GRAIN, Rows};
use crate::simd::{Eight, in_eights};

const PRESSURE: usize = FIELDS - 1;
/// The bubbles stabilise the pressure for the finest cells. A coarser level needs at least this many times
/// its Schur complement, or in a viscous fluid it would have checkerboard modes.
const STABILITY: f32 = 1.2;

pub struct Level {
    pub matrix: Rows<Block>,
    pub smoother: Smoother,
    /// From the next coarser level, and to it.
    pub prolongation: Rows<f64>,
    pub restriction: Rows<f64>,
    pub load: Vec<Values>,
    pub x: Vec<Values>,
    change: Vec<Values>,
}

/// Makes the smoothers and all coarser matrices from the first level's, and gives the factors of the last.
/// `inverses` are [the first level's](Level::inverses).
pub fn factor(levels: &mut [Level], inverses: &[[f32; PRIMALS]], is_floating: bool, damping: f32) -> LU<f64, Dyn, Dyn> {
    let (level, coarser) = levels.split_first_mut().expect("there is a level");
    if coarser.is_empty() {
        return level.dense(is_floating).lu();
    }
    let go_on = || {
        project(&level.matrix, [&level.restriction, &level.prolongation], &mut coarser[0].matrix);
        let inverses = coarser[0].inverses();
        coarser[0].stabilise(&inverses);
        factor(coarser, &inverses, is_floating, damping)
    };
    rayon::join(go_on, || level.smoother.factor(&level.matrix, inverses, damping)).0
}

/// The Galerkin product: `matrix` between the restriction and the prolongation.
fn project(matrix: &Rows<Block>, [restriction, prolongation]: [&Rows<f64>; 2], coarse: &mut Rows<Block>) {
    let count = coarse.len();
    coarse.rows_mut().into_par_iter().enumerate().with_min_len(GRAIN / 8).for_each_init(
        || vec![0; count],
        |places: &mut Vec<u32>, (row, (columns, sums))| {
            sums.fill(Block::ZERO);
            columns.iter().zip(0..).for_each(|(&column, place)| places[column as usize] = place);
            in_eights!(E => for (i, left) in restriction.row(row) {
                for (j, block) in matrix.row(i) {
                    for (column, right) in prolongation.row(j) {
                        sums[places[column] as usize].add::<E>((left * right) as f32, block);
                    }
                }
            })
        },
    );
}

pub fn cycle(levels: &mut [Level], coarsest: &LU<f64, Dyn, Dyn>) {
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
    pub fn new(pattern: Rows<()>, colours: Vec<std::ops::Range<usize>>) -> Self {
        let zero = vec![[0.0; 8]; pattern.len()];
        Self {
            smoother: Smoother::new(&pattern, colours),
            matrix: pattern.filled(Block::ZERO),
            prolongation: Rows::empty(),
            restriction: Rows::empty(),
            load: zero.clone(),
            x: zero.clone(),
            change: zero,
        }
    }

    /// Of the diagonal entries of the fields that are no multipliers, and zero where they are prescribed.
    pub fn inverses(&self) -> Vec<[f32; PRIMALS]> {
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
