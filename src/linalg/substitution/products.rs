//! Stored panels, and their products with a vector.

use crate::linalg::panel::beyond;
use crate::simd::{HalfLine, Lanes, Line, SINGLES, Singles, prefetch_all, vectorized};

/// How many bytes ahead the triangular solves ask for their panels.
const LOOK_AHEAD: isize = 4096;
const LARGEST_HALF: f32 = 65504.0;

/// A line of a panel in memory.
pub trait Stored: Copy + Default + Send + Sync {
    fn keep(stored: &mut [Self], lines: &[Line]);
    fn load<S: Singles>(&self) -> S;
}

impl Stored for Line {
    fn keep(stored: &mut [Self], lines: &[Line]) {
        stored.copy_from_slice(lines);
    }

    #[inline(always)]
    fn load<S: Singles>(&self) -> S {
        S::load(&self.0)
    }
}

/// The matrix is scaled to suit this range.
impl Stored for HalfLine {
    fn keep(stored: &mut [Self], lines: &[Line]) {
        vectorized!(L => for (stored, line) in stored.iter_mut().zip(lines) {
            let mut entries = line.0;
            entries.iter_mut().for_each(|entry| *entry = entry.clamp(-LARGEST_HALF, LARGEST_HALF));
            *stored = <L as Lanes>::Singles::load(&entries).narrow();
        });
    }

    #[inline(always)]
    fn load<S: Singles>(&self) -> S {
        S::widen(self)
    }
}

/// Calls a kernel with the panel's width as a constant, so that its columns stay in registers.
macro_rules! with_width {
    ($width:expr, $kernel:ident::<$S:ident, $P:ident> $arguments:tt) => {
        with_width!($width, $kernel, $S, $P, $arguments, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($width:expr, $kernel:ident, $S:ident, $P:ident, $arguments:tt, $($case:literal)*) => {
        match $width {
            $($case => $kernel::<$S, $P, $case> $arguments,)*
            _ => $kernel::<$S, $P, SINGLES> $arguments,
        }
    };
}

/// `[a; c]` becomes `[A⁻¹a; c − BA⁻¹a]`.
#[inline(always)]
pub fn forward<S: Singles, P: Stored>(panel: &[P], width: usize, vector: &mut [f32]) {
    with_width!(width, forward_fixed::<S, P>(panel, vector));
}

/// `[a; c]` becomes `[a − A⁻¹Bᵀc; c]`.
#[inline(always)]
pub fn backward<S: Singles, P: Stored>(panel: &[P], width: usize, vector: &mut [f32]) {
    with_width!(width, backward_fixed::<S, P>(panel, vector));
}

#[inline(always)]
fn forward_fixed<S: Singles, P: Stored, const WIDTH: usize>(panel: &[P], vector: &mut [f32]) {
    let mut pivots = [S::splat(0.0); WIDTH];
    for j in 0..WIDTH {
        pivots[j] = S::splat(vector[j]);
    }
    let mut kept = beyond::<S>(WIDTH);
    for (lines, rows) in panel.as_chunks::<WIDTH>().0.iter().zip(vector.as_chunks_mut().0) {
        prefetch_all(lines, LOOK_AHEAD);
        let (mut even, mut odd) = (S::splat(0.0), S::splat(0.0));
        for j in 0..WIDTH {
            (even, odd) = (odd, lines[j].load::<S>().mul_add(pivots[j], even));
        }
        *rows = S::load(rows).mul_add(kept, even.mul_add(S::splat(1.0), odd)).store();
        kept = S::splat(1.0);
    }
}

#[inline(always)]
fn backward_fixed<S: Singles, P: Stored, const WIDTH: usize>(panel: &[P], vector: &mut [f32]) {
    let (blocks, mut sums) = (panel.as_chunks::<WIDTH>().0, [S::splat(0.0); WIDTH]);
    // From the end, so that the whole pass reads memory in one direction.
    for (block, (lines, rows)) in blocks.iter().zip(vector.as_chunks().0).enumerate().rev() {
        prefetch_all(lines, -LOOK_AHEAD);
        let rows = if block == 0 { S::load(rows).mul_add(beyond(WIDTH), S::splat(0.0)) } else { S::load(rows) };
        for j in (0..WIDTH).rev() {
            sums[j] = lines[j].load::<S>().mul_add(rows, sums[j]);
        }
    }
    for j in 0..WIDTH {
        vector[j] += sums[j].sum();
    }
}
