//! Dense single-precision kernels that eliminate up to 16 unknowns of a front.
//!
//! For a front `[A R; B C]` with pivot block `A`, the panel is `[A⁻¹; −BA⁻¹]`. With the inverse at
//! hand, the forward solve is a product with that panel, free of dependencies between lanes, and
//! the backward solve one with the panel of the transposed front. A panel is stored as blocks of
//! 16 rows, one line for each column of a block.

use crate::simd::{Lanes, Line, SINGLES, Singles, vectorized};

/// Pivots of the scaled matrix are kept at least this far from zero.
const SMALLEST_PIVOT: f32 = 1e-7;
/// Smaller entries are dropped, because products of them are subnormal and slow.
const NEGLIGIBLE: f32 = 1e-15;
/// Columns updated together, which share their loads.
pub const COLUMN_GROUP: usize = 4;

#[inline(always)]
pub fn line_at(values: &[f32], start: usize) -> &[f32; SINGLES] {
    values[start..].first_chunk().expect("vectors and fronts are padded")
}

#[inline(always)]
pub fn line_at_mut(values: &mut [f32], start: usize) -> &mut [f32; SINGLES] {
    values[start..].first_chunk_mut().expect("vectors and fronts are padded")
}

/// Zero in the first `width` lanes, and one in the others.
#[inline(always)]
pub fn beyond<S: Singles>(width: usize) -> S {
    const STEP: [[f32; SINGLES]; 2] = [[0.0; SINGLES], [1.0; SINGLES]];
    S::load(line_at(STEP.as_flattened(), SINGLES - width))
}

/// One in the first `width` lanes, and zero in the others.
#[inline(always)]
pub fn before<S: Singles>(width: usize) -> S {
    beyond::<S>(width).mul_add(S::splat(-1.0), S::splat(1.0))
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

/// A dense matrix by columns, padded with zeros below and after.
pub struct Dense<'a> {
    pub values: &'a mut [f32],
    pub size: usize,
    pub stride: usize,
    /// Then only its lower triangle counts.
    pub is_symmetric: bool,
}

/// What each step of Gauss–Jordan elimination on the pivot block did to the columns.
struct Sweep {
    /// For each step, those of the columns after its pivot's, and round to those before it.
    multipliers: [[f32; SINGLES]; SINGLES],
    negated_inverse_pivots: [f32; SINGLES],
}

/// Eliminates `width` unknowns from `first` on, leaving the Schur complement in `front`. Gives the
/// panel, and that of the transpose unless the front is symmetric.
pub fn eliminate<'a>(front: &mut Dense, first: usize, width: usize, scratch: &'a mut [Line]) -> [&'a [Line]; 2] {
    let lines = width * (front.size - first).div_ceil(SINGLES);
    let (own, transposed) = scratch.split_at_mut(2 * lines);
    let (panel, columns) = own.split_at_mut(lines);
    copy_columns(front, first, width, panel);
    let factors = sweep(panel, width, columns);
    if front.is_symmetric {
        update(front, first, width, [columns, columns], &factors);
        return [panel, &[]];
    }
    let (transposed, rows) = transposed[..2 * lines].split_at_mut(lines);
    copy_rows(front, first, width, transposed);
    sweep(transposed, width, rows);
    update(front, first, width, [columns, rows], &factors);
    [panel, transposed]
}

fn copy_columns(front: &Dense, first: usize, width: usize, panel: &mut [Line]) {
    for (block, lines) in panel.chunks_exact_mut(width).enumerate() {
        for (j, line) in lines.iter_mut().enumerate() {
            line.0 = *line_at(front.values, (first + j) * front.stride + first + block * SINGLES);
        }
    }
    for j in 0..if front.is_symmetric { width } else { 0 } {
        for i in 0..j {
            panel[j].0[i] = panel[i].0[j];
        }
    }
}

fn copy_rows(front: &Dense, first: usize, width: usize, panel: &mut [Line]) {
    let last_block = panel.len() - width;
    panel[last_block..].fill(Line::default());
    for column in 0..front.size - first {
        let entries = &front.values[(first + column) * front.stride + first..][..width];
        for (line, &entry) in panel[column / SINGLES * width..].iter_mut().zip(entries) {
            line.0[column % SINGLES] = entry;
        }
    }
}

/// Turns columns into their panel. `saved` gets them as L D; the result is −D⁻¹.
fn sweep(panel: &mut [Line], width: usize, saved: &mut [Line]) -> [f32; SINGLES] {
    let (top, rest) = panel.split_at_mut(width);
    vectorized!(L => {
        type S = <L as Lanes>::Singles;
        let ring = if width <= SINGLES / 2 { SINGLES / 2 } else { SINGLES };
        let sweep = invert::<S>(top, saved, ring);
        for (lines, saved) in rest.chunks_exact_mut(width).zip(saved[width..].chunks_exact_mut(width)) {
            match ring {
                SINGLES => repeat_sweep::<S, SINGLES>(&sweep, lines, saved),
                _ => repeat_sweep::<S, { SINGLES / 2 }>(&sweep, lines, saved),
            }
        }
        sweep.negated_inverse_pivots
    })
}

/// Sweeps the first row block. `saved` gets each column as it was when its pivot's turn came.
#[inline(always)]
fn invert<S: Singles>(top: &mut [Line], saved: &mut [Line], ring: usize) -> Sweep {
    let width = top.len();
    let mut sweep = Sweep { multipliers: [[0.0; SINGLES]; SINGLES], negated_inverse_pivots: [0.0; SINGLES] };
    for k in 0..width {
        saved[k] = without_negligible(top[k].0);
        let pivot = top[k].0[k];
        let inverse = 1.0 / pivot.abs().max(SMALLEST_PIVOT).copysign(pivot);
        // With row k cleared and −1 in the pivot's place, one update also writes the new row k.
        let (mut column, mut other_rows) = (saved[k].0, [1.0; SINGLES]);
        (column[k], other_rows[k]) = (-1.0, 0.0);
        let (column, other_rows, zero) = (S::load(&column), S::load(&other_rows), S::splat(0.0));
        for (j, line) in top.iter_mut().enumerate() {
            let multiplier = &mut sweep.multipliers[k][(j + ring - k - 1) & (ring - 1)];
            *multiplier = -line.0[k] * inverse;
            line.0 = column.mul_add(S::splat(*multiplier), S::load(&line.0).mul_add(other_rows, zero)).store();
        }
        top[k].0 = column.mul_add(S::splat(-inverse), zero).store();
        sweep.negated_inverse_pivots[k] = -inverse;
    }
    sweep
}

/// The columns go round a ring of registers, so that the pivot's is always the first.
#[inline(always)]
fn repeat_sweep<S: Singles, const RING: usize>(sweep: &Sweep, lines: &mut [Line], saved: &mut [Line]) {
    let (width, zero) = (lines.len(), S::splat(0.0));
    let mut ring = [zero; RING];
    for j in 0..RING {
        ring[j] = if j < width { S::load(&lines[j].0) } else { zero };
    }
    for ((saved, multipliers), &inverse) in saved.iter_mut().zip(&sweep.multipliers).zip(&sweep.negated_inverse_pivots)
    {
        *saved = without_negligible(ring[0].store());
        let column = S::load(&saved.0);
        for j in 1..RING {
            ring[j - 1] = column.mul_add(S::splat(multipliers[j - 1]), ring[j]);
        }
        ring[RING - 1] = column.mul_add(S::splat(inverse), zero);
    }
    for j in 0..RING {
        if j + width >= RING {
            lines[j + width - RING].0 = ring[j].store();
        }
    }
}

/// C −= L D U from the saved columns L D and rows D U, which is stabler than going through the inverse.
fn update(front: &mut Dense, first: usize, width: usize, saved: [&[Line]; 2], factors: &[f32; SINGLES]) {
    vectorized!(L => update_groups::<<L as Lanes>::Singles>(front, first, width, saved, factors));
}

#[inline(always)]
fn update_groups<S: Singles>(
    front: &mut Dense,
    first: usize,
    width: usize,
    [columns, rows]: [&[Line]; 2],
    factors: &[f32; SINGLES],
) {
    let blocks = columns.len() / width;
    let mut weights = [[0.0; COLUMN_GROUP]; SINGLES];
    // Groups start at multiples of their size, so that none straddles two row blocks.
    for group in (width / COLUMN_GROUP * COLUMN_GROUP..front.size - first).step_by(COLUMN_GROUP) {
        for ((weights, line), factor) in weights.iter_mut().zip(&rows[group / SINGLES * width..][..width]).zip(factors)
        {
            for (weight, entry) in weights.iter_mut().zip(&line.0[group % SINGLES..][..COLUMN_GROUP]) {
                *weight = entry * factor;
            }
        }
        let mut block = if front.is_symmetric { group } else { width } / SINGLES;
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
