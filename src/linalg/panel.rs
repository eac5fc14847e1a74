//! Dense single-precision kernels that eliminate up to 16 unknowns of a front.
//!
//! For a front `[A R; B C]` with pivot block `A`, the panel is `[A⁻¹; −BA⁻¹]`. With the inverse at
//! hand, the forward solve is a product with that panel, free of dependencies between lanes, and
//! the backward solve one with the panel of the transposed front. A panel is stored as blocks of
//! 16 rows, one line for each column of a block.

use std::ops::Range;

use crate::simd::{Lanes, Line, SINGLES, Singles, unrolled, vectorized};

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

/// For whole lines. The C library's way is slow on some processors for such lengths, so the compiler is kept from it.
pub fn clear(values: &mut [f32]) {
    let zero = std::hint::black_box(0.0);
    vectorized!(_L => values.as_chunks_mut().0.fill([zero; SINGLES]));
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

/// What Gauss–Jordan elimination on the pivot block did to the columns: step k added `[k][j]` times column k to column
/// j. Column k itself became `[k][k]` times itself, which is the pivot's negated inverse.
type Multipliers = [[f32; SINGLES]; SINGLES];

/// Eliminates `width` unknowns from `first` on, leaving the Schur complement in `front`. Gives the
/// panel, and that of the transpose unless the front is symmetric.
pub fn eliminate<'a>(front: &mut Dense, first: usize, width: usize, scratch: &'a mut [Line]) -> [&'a [Line]; 2] {
    let lines = width * (front.size - first).div_ceil(SINGLES);
    let (own, transposed) = scratch.split_at_mut(2 * lines);
    let (panel, columns) = own.split_at_mut(lines);
    copy_columns(front, first, width, panel);
    let multipliers = vectorized!(L => invert::<<L as Lanes>::Singles>(&mut panel[..width], columns));
    repeat_sweep(&multipliers, width, &mut panel[width..], &mut columns[width..]);
    if front.is_symmetric {
        update(front, first, width, [columns, columns], &multipliers);
        return [panel, &[]];
    }
    // The sweep of a transpose is the transpose of the sweep, but for the sign of what has been swept.
    let mut of_rows = [[0.0; SINGLES]; SINGLES];
    for (k, (row, column)) in of_rows.iter_mut().zip(&columns[..width]).enumerate() {
        *row = column.0.map(|entry| entry * multipliers[k][k]);
        row[..k].iter_mut().for_each(|multiplier| *multiplier = -*multiplier);
        row[k] = multipliers[k][k];
    }
    let (transposed, rows) = transposed[..2 * lines].split_at_mut(lines);
    copy_rows(front, first, width, transposed);
    repeat_sweep(&of_rows, width, transposed, rows);
    update(front, first, width, [columns, rows], &multipliers);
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

/// Without the pivot block, which the backward solve does not need.
fn copy_rows(front: &Dense, first: usize, width: usize, panel: &mut [Line]) {
    let columns = front.values[first * (front.stride + 1)..].chunks(front.stride).take(front.size - first);
    let mut columns =
        columns.enumerate().map(|(j, column)| if j < width { &[0.0; SINGLES] } else { line_at(column, 0) });
    for lines in panel.chunks_exact_mut(width) {
        let block: [_; SINGLES] = std::array::from_fn(|_| columns.next().unwrap_or(&[0.0; SINGLES]));
        for (k, line) in lines.iter_mut().enumerate().take(SINGLES) {
            line.0 = block.map(|column| column[k]);
        }
    }
}

/// Sweeps the first row block. `saved` gets each column as it was when its pivot's turn came, which is L D below it.
#[inline(always)]
fn invert<S: Singles>(top: &mut [Line], saved: &mut [Line]) -> Multipliers {
    let mut multipliers = [[0.0; SINGLES]; SINGLES];
    let zero = S::splat(0.0);
    for k in 0..top.len() {
        saved[k] = without_negligible(top[k].0);
        let pivot = top[k].0[k];
        let inverse = 1.0 / pivot.abs().max(SMALLEST_PIVOT).copysign(pivot);
        // With row k cleared and −1 in the pivot's place, one update also writes the new row k.
        let other_rows = before::<S>(k).mul_add(S::splat(1.0), beyond(k + 1));
        let column = S::load(&saved[k].0).mul_add(other_rows, other_rows.mul_add(S::splat(1.0), S::splat(-1.0)));
        for (line, multiplier) in top.iter_mut().zip(&mut multipliers[k]) {
            *multiplier = -line.0[k] * inverse;
            line.0 = column.mul_add(S::splat(*multiplier), S::load(&line.0).mul_add(other_rows, zero)).store();
        }
        top[k].0 = column.mul_add(S::splat(-inverse), zero).store();
        multipliers[k][k] = -inverse;
    }
    multipliers
}

/// Does the same to further row blocks.
fn repeat_sweep(multipliers: &Multipliers, width: usize, blocks: &mut [Line], saved: &mut [Line]) {
    vectorized!(L => {
        // A group's steps wait for each other, so the blocks take turns.
        for group in (0..width).step_by(COLUMN_GROUP) {
            for (lines, saved) in blocks.chunks_exact(width).zip(saved.chunks_exact_mut(width)) {
                sweep_up_to_pivots::<<L as Lanes>::Singles>(multipliers, group, lines, saved);
            }
        }
        for group in (0..width).step_by(COLUMN_GROUP) {
            for (lines, saved) in blocks.chunks_exact_mut(width).zip(saved.chunks_exact(width)) {
                sweep_from_pivots::<<L as Lanes>::Singles>(multipliers, group, saved, lines);
            }
        }
    });
}

/// Adds multiples of the column `saved` to those `within` a group.
#[inline(always)]
fn add_step<S: Singles>(sums: &mut [S; COLUMN_GROUP], saved: &Line, multipliers: &[f32], within: Range<usize>) {
    let column = S::load(&saved.0);
    let multipliers = &multipliers[..COLUMN_GROUP];
    for j in within {
        sums[j] = column.mul_add(S::splat(multipliers[j]), sums[j]);
    }
}

#[inline(always)]
fn sweep_up_to_pivots<S: Singles>(multipliers: &Multipliers, group: usize, lines: &[Line], saved: &mut [Line]) {
    let mut sums = [S::splat(0.0); COLUMN_GROUP];
    unrolled!(COLUMN_GROUP, |j| sums[j] = S::load(&lines[(group + j).min(lines.len() - 1)].0));
    for (saved, multipliers) in saved[..group].iter().zip(multipliers) {
        add_step(&mut sums, saved, &multipliers[group..], 0..COLUMN_GROUP);
    }
    unrolled!(COLUMN_GROUP, |j| if let Some(saved) = saved.get_mut(group + j) {
        *saved = without_negligible(sums[j].store());
        add_step(&mut sums, saved, &multipliers[group + j][group..], j + 1..COLUMN_GROUP);
    });
}

#[inline(always)]
fn sweep_from_pivots<S: Singles>(multipliers: &Multipliers, group: usize, saved: &[Line], lines: &mut [Line]) {
    let mut sums = [S::splat(0.0); COLUMN_GROUP];
    unrolled!(COLUMN_GROUP, |j| if let Some(saved) = saved.get(group + j) {
        add_step(&mut sums, saved, &multipliers[group + j][group..], 0..j + 1);
    });
    for k in group + COLUMN_GROUP..saved.len() {
        add_step(&mut sums, &saved[k], &multipliers[k][group..], 0..COLUMN_GROUP);
    }
    unrolled!(COLUMN_GROUP, |j| if let Some(line) = lines.get_mut(group + j) {
        line.0 = sums[j].store();
    });
}

/// C −= L D U from the saved columns L D and rows D U, which is stabler than going through the inverse.
fn update(front: &mut Dense, first: usize, width: usize, saved: [&[Line]; 2], multipliers: &Multipliers) {
    let factors = &std::array::from_fn(|k| multipliers[k][k]);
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
            *weights = line.0.as_chunks().0[group % SINGLES / COLUMN_GROUP].map(|entry| entry * factor);
        }
        let mut block = if front.is_symmetric { group } else { width } / SINGLES;
        while block < blocks {
            let corner = (first + group) * front.stride + first + block * SINGLES;
            let columns = &columns[block * width..];
            let weights = &weights[..width];
            block += match S::IS_ONE_REGISTER && blocks - block > 1 {
                true => update_tile::<S, 2>(front, corner, columns, weights),
                false => update_tile::<S, 1>(front, corner, columns, weights),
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
    let columns = &columns[..BLOCKS * width];
    let values = &mut front.values[corner..];
    for block in 0..BLOCKS {
        for j in 0..COLUMN_GROUP {
            sums[block][j] = S::load(line_at(values, j * front.stride + block * SINGLES));
        }
    }
    for (k, weights) in weights.iter().enumerate() {
        for block in 0..BLOCKS {
            add_step(&mut sums[block], &columns[block * width + k], weights, 0..COLUMN_GROUP);
        }
    }
    for block in 0..BLOCKS {
        for j in 0..COLUMN_GROUP {
            *line_at_mut(values, j * front.stride + block * SINGLES) = sums[block][j].store();
        }
    }
    BLOCKS
}
