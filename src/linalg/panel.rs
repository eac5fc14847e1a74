//! Dense single-precision kernels: eliminate up to 16 unknowns of a front, and apply the result.
//!
//! For a front `[A Bᵀ; B C]` with pivot block `A`, the panel is `[A⁻¹; −BA⁻¹]`. With the inverse
//! at hand, both triangular solves are products with that panel, free of dependencies between
//! lanes. It is stored as blocks of 16 rows, one line for each column of a block.
//!
//! The solves are limited by memory, so panels are stored in half precision. The matrix is scaled
//! to suit that range, and the rounding costs no iterations: old factors are far less exact anyway.

use crate::simd::{HalfLine, Line, SINGLES, Singles, prefetch_all};

/// How many bytes ahead the triangular solves ask for their panels.
const LOOK_AHEAD: isize = 4096;

/// Pivots of the scaled matrix are kept at least this far from zero.
const SMALLEST_PIVOT: f32 = 1e-7;
/// Smaller entries are dropped, because products of them are subnormal and slow.
const NEGLIGIBLE: f32 = 1e-15;
const LARGEST_HALF: f32 = 65504.0;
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

/// The first pivot, the width and the number of lines of each panel of a front.
#[inline(always)]
pub fn spans(pivots: usize, size: usize) -> impl DoubleEndedIterator<Item = (usize, usize, usize)> {
    (0..pivots.div_ceil(SINGLES)).map(move |index| {
        let first = index * SINGLES;
        let width = SINGLES.min(pivots - first);
        (first, width, width * (size - first).div_ceil(SINGLES))
    })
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
pub fn eliminate<S: Singles>(
    front: &mut Dense,
    first: usize,
    width: usize,
    out: &mut [HalfLine],
    scratch: &mut [Line],
) {
    let (panel, columns) = scratch[..2 * out.len()].split_at_mut(out.len());
    for (block, lines) in panel.chunks_exact_mut(width).enumerate() {
        for (j, line) in lines.iter_mut().enumerate() {
            line.0 = *line_at(front.values, (first + j) * front.stride + first + block * SINGLES);
        }
    }
    let (top, rest) = panel.split_at_mut(width);
    let sweep = invert::<S>(top, columns);
    for (lines, saved) in rest.chunks_exact_mut(width).zip(columns[width..].chunks_exact_mut(width)) {
        repeat_sweep::<S>(&sweep, lines, saved);
    }
    update::<S>(front, first, width, columns, &sweep.negated_inverse_pivots);
    for (stored, line) in out.iter_mut().zip(panel) {
        line.0.iter_mut().for_each(|entry| *entry = entry.clamp(-LARGEST_HALF, LARGEST_HALF));
        *stored = S::load(&line.0).narrow();
    }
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

/// Calls a kernel with the panel's width as a constant, so that its columns stay in registers.
macro_rules! with_width {
    ($width:expr, $kernel:ident::<$S:ident> $arguments:tt) => {
        with_width!($width, $kernel, $S, $arguments, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($width:expr, $kernel:ident, $S:ident, $arguments:tt, $($case:literal)*) => {
        match $width {
            $($case => $kernel::<$S, $case> $arguments,)*
            _ => $kernel::<$S, SINGLES> $arguments,
        }
    };
}

/// `[a; c]` becomes `[A⁻¹a; c − BA⁻¹a]`.
#[inline(always)]
pub fn forward<S: Singles>(panel: &[HalfLine], width: usize, vector: &mut [f32]) {
    with_width!(width, forward_fixed::<S>(panel, vector));
}

/// `[a; c]` becomes `[a − A⁻¹Bᵀc; c]`.
#[inline(always)]
pub fn backward<S: Singles>(panel: &[HalfLine], width: usize, vector: &mut [f32]) {
    with_width!(width, backward_fixed::<S>(panel, vector));
}

/// Zero in the first `width` lanes, and one in the others.
#[inline(always)]
fn beyond<S: Singles>(width: usize) -> S {
    const STEP: [[f32; SINGLES]; 2] = [[0.0; SINGLES], [1.0; SINGLES]];
    S::load(line_at(STEP.as_flattened(), SINGLES - width))
}

#[inline(always)]
fn forward_fixed<S: Singles, const WIDTH: usize>(panel: &[HalfLine], vector: &mut [f32]) {
    let mut pivots = [S::splat(0.0); WIDTH];
    for j in 0..WIDTH {
        pivots[j] = S::splat(vector[j]);
    }
    let mut kept = beyond::<S>(WIDTH);
    for (lines, rows) in panel.as_chunks::<WIDTH>().0.iter().zip(vector.as_chunks_mut().0) {
        prefetch_all(lines, LOOK_AHEAD);
        let (mut even, mut odd) = (S::splat(0.0), S::splat(0.0));
        for j in 0..WIDTH {
            (even, odd) = (odd, S::widen(&lines[j]).mul_add(pivots[j], even));
        }
        *rows = S::load(rows).mul_add(kept, even.mul_add(S::splat(1.0), odd)).store();
        kept = S::splat(1.0);
    }
}

#[inline(always)]
fn backward_fixed<S: Singles, const WIDTH: usize>(panel: &[HalfLine], vector: &mut [f32]) {
    let (blocks, mut sums) = (panel.as_chunks::<WIDTH>().0, [S::splat(0.0); WIDTH]);
    // From the end, so that the whole pass reads memory in one direction.
    for (block, (lines, rows)) in blocks.iter().zip(vector.as_chunks().0).enumerate().rev() {
        prefetch_all(lines, -LOOK_AHEAD);
        let rows = if block == 0 { S::load(rows).mul_add(beyond(WIDTH), S::splat(0.0)) } else { S::load(rows) };
        for j in (0..WIDTH).rev() {
            sums[j] = S::widen(&lines[j]).mul_add(rows, sums[j]);
        }
    }
    for j in 0..WIDTH {
        vector[j] += sums[j].sum();
    }
}
