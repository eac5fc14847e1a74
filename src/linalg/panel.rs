//! Dense single-precision kernels: eliminate up to 16 unknowns of a front, and apply the result.
//!
//! For a front `[A Bᵀ; B C]` with pivot block `A`, the panel is `[A⁻¹; −BA⁻¹]`. With the inverse
//! at hand, both triangular solves are products with that panel, free of dependencies between
//! lanes. It is stored as blocks of 16 rows, one [`Line`] for each column of a block.

use crate::simd::{Line, SINGLES, Singles};

/// Pivots of the scaled matrix are kept at least this far from zero.
const SMALLEST_PIVOT: f32 = 1e-7;
/// Smaller entries are dropped, because products of them are subnormal and slow.
const NEGLIGIBLE: f32 = 1e-15;
/// Columns updated together, which share their loads.
pub const COLUMN_GROUP: usize = 4;

#[inline(always)]
fn line_at(values: &[f32], start: usize) -> &[f32; SINGLES] {
    values[start..].first_chunk().expect("vectors and fronts are padded")
}

#[inline(always)]
fn line_at_mut(values: &mut [f32], start: usize) -> &mut [f32; SINGLES] {
    values[start..].first_chunk_mut().expect("vectors and fronts are padded")
}

#[inline(always)]
fn without_negligible(mut values: [f32; SINGLES]) -> Line {
    for value in &mut values {
        *value = if value.abs() < NEGLIGIBLE { 0.0 } else { *value };
    }
    Line(values)
}

/// The lower triangle of a dense symmetric matrix by columns, padded with zeros below and after.
pub struct Dense<'a> {
    pub values: &'a mut [f32],
    pub size: usize,
    pub stride: usize,
}

/// What each step of Gauss–Jordan elimination on the pivot block did to the columns.
struct Sweep {
    multipliers: [[f32; SINGLES]; SINGLES],
    negated_inverse_pivots: [f32; SINGLES],
}

/// Eliminates `width` unknowns from `first` on, leaving the Schur complement in `front`.
#[inline(always)]
pub fn eliminate<S: Singles>(front: &mut Dense, first: usize, width: usize, panel: &mut [Line], columns: &mut [Line]) {
    for (block, lines) in panel.chunks_exact_mut(width).enumerate() {
        for (j, line) in lines.iter_mut().enumerate() {
            line.0 = *line_at(front.values, (first + j) * front.stride + first + block * SINGLES);
        }
    }
    let columns = &mut columns[..panel.len()];
    let (top, rest) = panel.split_at_mut(width);
    let sweep = invert::<S>(top, columns);
    for (lines, saved) in rest.chunks_exact_mut(width).zip(columns[width..].chunks_exact_mut(width)) {
        repeat_sweep::<S>(&sweep, lines, saved);
    }
    update::<S>(front, first, width, columns, &sweep.negated_inverse_pivots);
}

/// Sweeps the first row block. `saved` gets each column as it was when its pivot's turn came.
#[inline(always)]
fn invert<S: Singles>(top: &mut [Line], saved: &mut [Line]) -> Sweep {
    let width = top.len();
    for j in 0..width {
        for i in 0..j {
            top[j].0[i] = top[i].0[j];
        }
    }
    let mut sweep = Sweep { multipliers: [[0.0; SINGLES]; SINGLES], negated_inverse_pivots: [0.0; SINGLES] };
    for k in 0..width {
        saved[k] = without_negligible(top[k].0);
        let pivot = top[k].0[k];
        let inverse = 1.0 / pivot.abs().max(SMALLEST_PIVOT).copysign(pivot);
        // With row k cleared and −1 in the pivot's place, one update also writes the new row k.
        let (mut column, mut other_rows) = (saved[k].0, [1.0; SINGLES]);
        (column[k], other_rows[k]) = (-1.0, 0.0);
        let (column, other_rows, zero) = (S::load(&column), S::load(&other_rows), S::splat(0.0));
        for (line, multiplier) in top.iter_mut().zip(&mut sweep.multipliers[k]) {
            *multiplier = -line.0[k] * inverse;
            line.0 = column.mul_add(S::splat(*multiplier), S::load(&line.0).mul_add(other_rows, zero)).store();
        }
        top[k].0 = column.mul_add(S::splat(-inverse), zero).store();
        sweep.negated_inverse_pivots[k] = -inverse;
    }
    top.iter_mut().for_each(|line| *line = without_negligible(line.0));
    sweep
}

#[inline(always)]
fn repeat_sweep<S: Singles>(sweep: &Sweep, lines: &mut [Line], saved: &mut [Line]) {
    for k in 0..lines.len() {
        saved[k] = without_negligible(lines[k].0);
        let column = S::load(&saved[k].0);
        for (line, &multiplier) in lines.iter_mut().zip(&sweep.multipliers[k]) {
            line.0 = column.mul_add(S::splat(multiplier), S::load(&line.0)).store();
        }
        lines[k].0 = column.mul_add(S::splat(sweep.negated_inverse_pivots[k]), S::splat(0.0)).store();
    }
    lines.iter_mut().for_each(|line| *line = without_negligible(line.0));
}

/// C −= L D Lᵀ from the saved columns L D, which is stabler than going through the inverse.
#[inline(always)]
fn update<S: Singles>(front: &mut Dense, first: usize, width: usize, columns: &[Line], factors: &[f32; SINGLES]) {
    let blocks = columns.len() / width;
    let mut weights = [[0.0; COLUMN_GROUP]; SINGLES];
    // Groups start at multiples of their size, so that none straddles two row blocks.
    for group in (width / COLUMN_GROUP * COLUMN_GROUP..front.size - first).step_by(COLUMN_GROUP) {
        let mut block = group / SINGLES;
        for ((weights, line), factor) in weights.iter_mut().zip(&columns[block * width..][..width]).zip(factors) {
            for (weight, entry) in weights.iter_mut().zip(&line.0[group % SINGLES..][..COLUMN_GROUP]) {
                *weight = entry * factor;
            }
        }
        while block < blocks {
            let corner = (first + group) * front.stride + first + block * SINGLES;
            let (columns, weights) = (&columns[block * width..], &weights[..width]);
            block += match blocks - block {
                1 => update_tile::<S, 1>(front, corner, columns, weights),
                _ => update_tile::<S, 2>(front, corner, columns, weights),
            };
        }
    }
}

#[inline(always)]
fn update_tile<S: Singles, const BLOCKS: usize>(
    front: &mut Dense,
    corner: usize,
    columns: &[Line],
    weights: &[[f32; COLUMN_GROUP]],
) -> usize {
    let width = weights.len();
    let mut sums = [[S::splat(0.0); COLUMN_GROUP]; BLOCKS];
    for (k, weights) in weights.iter().enumerate() {
        for block in 0..BLOCKS {
            let column = S::load(&columns[block * width + k].0);
            for j in 0..COLUMN_GROUP {
                sums[block][j] = column.mul_add(S::splat(weights[j]), sums[block][j]);
            }
        }
    }
    for block in 0..BLOCKS {
        for j in 0..COLUMN_GROUP {
            let line = line_at_mut(front.values, corner + j * front.stride + block * SINGLES);
            *line = sums[block][j].mul_add(S::splat(1.0), S::load(line)).store();
        }
    }
    BLOCKS
}

/// Takes the first `width` entries out of `vector`.
#[inline(always)]
fn take_pivots(vector: &mut [f32], width: usize) -> [f32; SINGLES] {
    let line = line_at_mut(vector, 0);
    let taken = *line;
    for (i, value) in line.iter_mut().enumerate() {
        *value = if (i as u32) < width as u32 { 0.0 } else { *value };
    }
    taken
}

/// `[a; c]` becomes `[A⁻¹a; c − BA⁻¹a]`.
#[inline(always)]
pub fn forward<S: Singles>(panel: &[Line], width: usize, vector: &mut [f32]) {
    let pivots = take_pivots(vector, width);
    for (lines, rows) in panel.chunks_exact(width).zip(vector.as_chunks_mut().0) {
        let (mut even, mut odd) = (S::load(rows), S::splat(0.0));
        for (line, &pivot) in lines.iter().zip(&pivots) {
            (even, odd) = (odd, S::load(&line.0).mul_add(S::splat(pivot), even));
        }
        *rows = even.mul_add(S::splat(1.0), odd).store();
    }
}

/// `[a; c]` becomes `[a − A⁻¹Bᵀc; c]`.
#[inline(always)]
pub fn backward<S: Singles>(panel: &[Line], width: usize, vector: &mut [f32]) {
    let pivots = take_pivots(vector, width);
    let mut sums = [S::splat(0.0); SINGLES];
    for (lines, rows) in panel.chunks_exact(width).zip(vector.as_chunks().0) {
        let rows = S::load(rows);
        for j in 0..SINGLES {
            if j < width {
                sums[j] = S::load(&lines[j].0).mul_add(rows, sums[j]);
            }
        }
    }
    let solved = line_at_mut(vector, 0);
    for j in 0..SINGLES {
        if j < width {
            solved[j] = pivots[j] + sums[j].sum();
        }
    }
}
