//! Stored panels, and their products with a vector.

use crate::linalg::panel::beyond;
use crate::simd::{HalfLine, Lanes, Line, SINGLES, STREAM_AHEAD, Singles, prefetch_all, vectorized};

const LARGEST_HALF: f32 = 65504.0;

/// A line of a panel in memory.
pub trait Stored: Copy + Default + Send + Sync {
    /// The other kind is only fallen back on.
    const IS_USUAL: bool;
    fn keep(stored: &mut [Self], lines: &[Line]);
    fn load<S: Singles>(&self) -> S;
}

impl Stored for Line {
    const IS_USUAL: bool = false;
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
    const IS_USUAL: bool = true;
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

/// Calls a kernel with the panel's width as a constant, so that its columns stay in registers. The sixteen
/// copies take long to compile, so there is one for all widths where speed hardly matters.
macro_rules! with_width {
    ($width:ident, $kernel:ident::<$L:ident, $P:ident>($($argument:ident),*)) => {
        if const { $L::IS_WORTH_UNROLLING && $P::IS_USUAL } {
            with_width!($width, $kernel, $L, $P, ($($argument),*), 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
        } else {
            $kernel::<$L::Singles, $P, SINGLES>($width, ($($argument),*))
        }
    };
    ($width:ident, $kernel:ident, $L:ident, $P:ident, $arguments:tt, $($case:literal)*) => {
        match $width {
            $($case => $kernel::<$L::Singles, $P, $case>($case, $arguments),)*
            _ => $kernel::<$L::Singles, $P, SINGLES>(SINGLES, $arguments),
        }
    };
}

/// `[a; c]` becomes `[A⁻¹a; c − BA⁻¹a]`.
#[inline(always)]
pub fn forward<L: Lanes, P: Stored>(panel: &[P], width: usize, vector: &mut [f32]) {
    with_width!(width, forward_up_to::<L, P>(panel, vector));
}

/// `[a; c]` becomes `[a − A⁻¹Bᵀc; c]`.
#[inline(always)]
pub fn backward<L: Lanes, P: Stored>(panel: &[P], width: usize, vector: &mut [f32]) {
    with_width!(width, backward_up_to::<L, P>(panel, vector));
}

#[inline(always)]
fn forward_up_to<S: Singles, P: Stored, const MOST: usize>(width: usize, (panel, vector): (&[P], &mut [f32])) {
    let mut pivots = [S::splat(0.0); MOST];
    for j in 0..width {
        pivots[j] = S::splat(vector[j]);
    }
    let mut kept = beyond::<S>(width);
    let rows = vector.as_chunks_mut().0;
    for block in 0..panel.len() / width {
        let lines = &panel[block * width..][..width];
        let rows = &mut rows[block];
        prefetch_all(lines, STREAM_AHEAD);
        let mut even = S::splat(0.0);
        let mut odd = S::splat(0.0);
        for j in 0..width {
            (even, odd) = (odd, lines[j].load::<S>().mul_add(pivots[j], even));
        }
        *rows = S::load(rows).mul_add(kept, even.mul_add(S::splat(1.0), odd)).store();
        kept = S::splat(1.0);
    }
}

#[inline(always)]
fn backward_up_to<S: Singles, P: Stored, const MOST: usize>(width: usize, (panel, vector): (&[P], &mut [f32])) {
    let mut sums = [S::splat(0.0); MOST];
    // From the end, so that the whole pass reads memory in one direction.
    for block in (0..panel.len() / width).rev() {
        let lines = &panel[block * width..][..width];
        let rows = S::load(&vector.as_chunks().0[block]);
        prefetch_all(lines, -STREAM_AHEAD);
        let rows = if block == 0 { rows.mul_add(beyond(width), S::splat(0.0)) } else { rows };
        for j in (0..width).rev() {
            sums[j] = lines[j].load::<S>().mul_add(rows, sums[j]);
        }
    }
    for j in 0..width {
        vector[j] += sums[j].sum();
    }
}
