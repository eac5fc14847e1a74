//! How numbers lie in memory for the vector units.

/// Cells that one instruction works on.
pub const WIDTH: usize = 8;

/// Single-precision numbers that one instruction works on.
pub const SINGLES: usize = 16;

/// One number for each cell of a batch, in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Pack(pub [f64; WIDTH]);

/// A cache line of single-precision numbers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Line(pub [f32; SINGLES]);

/// Sixteen half-precision numbers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct HalfLine(pub [half::f16; SINGLES]);

impl Pack {
    /// In pairs, which is shorter than one after the other.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}
