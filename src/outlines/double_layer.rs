//! The flow in both fluids that a jump of the potential across a drop's outline makes.
//!
//! With the jump μ from the gas to the liquid, the complex potential is the Cauchy integral ∮ μ dζ/(2πi (ζ − z)). Its
//! normal speed is the same on both sides. Each vertex's own μ is taken off first, and the trapezoidal rule does the rest.

use std::f64::consts::TAU;

use super::curve::{BENDING, Element, around};
use crate::linalg::{Dense, packed};
use crate::simd::{Lanes, Pack, vectorized};

/// Both are linear in the jump at the vertices.
pub struct DoubleLayer {
    /// The potential on the side of the gas.
    pub potential: Dense,
    /// A vertex's speed times its length. They add up to nothing around each curve, so the areas are kept.
    pub flux: Dense,
}

/// The places, and the tangents times the lengths.
struct Columns {
    x: Vec<Pack>,
    y: Vec<Pack>,
    along_x: Vec<Pack>,
    along_y: Vec<Pack>,
}

impl DoubleLayer {
    /// `elements` are those of all curves of a drop, which have these `counts` of them.
    pub fn new(elements: &[Element], counts: impl Iterator<Item = usize>) -> Self {
        let column = |number: fn(&Element) -> f64| packed(elements.iter().map(number));
        let columns = Columns {
            x: column(|element| element.place.x),
            y: column(|element| element.place.y),
            along_x: column(|element| -element.normal.y * element.length),
            along_y: column(|element| element.normal.x * element.length),
        };
        let mut layer = Self { potential: Dense::zeros(elements.len()), flux: Dense::zeros(elements.len()) };
        vectorized!(L => for (row, element) in elements.iter().enumerate() {
            layer.fill_row::<L>(row, element, &columns);
        });

        // The rule leaves out the vertex itself, where the flux's integrand is half the second derivative of μ.
        let mut first = 0;
        for count in counts {
            for index in 0..count {
                for (other, weight) in around(index, count).into_iter().zip(BENDING) {
                    layer.flux[(first + index, first + other)] += weight / (2.0 * TAU);
                }
            }
            first += count;
        }
        layer
    }

    #[inline(always)]
    fn fill_row<L: Lanes>(&mut self, row: usize, element: &Element, columns: &Columns) {
        let own = element.normal.left() * element.length;
        // With this, the vertex itself adds zero rather than a division by it.
        let tiny = 1e-30 * element.length * element.length;
        let potentials = self.potential.row_mut(row);
        let fluxes = self.flux.row_mut(row);
        let mut sum_of_potentials = L::constant(0.0);
        let mut sum_of_fluxes = L::constant(0.0);
        for pack in 0..potentials.len() {
            let x = L::load(&columns.x[pack]) - element.place.x;
            let y = L::load(&columns.y[pack]) - element.place.y;
            let along_x = L::load(&columns.along_x[pack]);
            let along_y = L::load(&columns.along_y[pack]);
            let inverse_square = (x * x + y * y + tiny).recip();
            // The other's tangent over ζ − z, and then its own.
            let real = (along_x * x + along_y * y) * inverse_square;
            let imaginary = (along_y * x - along_x * y) * inverse_square;
            let own_real = (x * own.x + y * own.y) * inverse_square;
            let own_imaginary = (x * own.y - y * own.x) * inverse_square;
            let potential = imaginary * TAU.recip();
            let flux = (imaginary * own_imaginary - real * own_real) * TAU.recip();
            sum_of_potentials = sum_of_potentials + potential;
            sum_of_fluxes = sum_of_fluxes + flux;
            potentials[pack] = potential.store();
            fluxes[pack] = flux.store();
        }
        self.potential[(row, row)] = -sum_of_potentials.store().sum();
        self.flux[(row, row)] = -sum_of_fluxes.store().sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Point;
    use crate::outlines::curve::Curve;

    #[test]
    fn a_wave_around_a_circle_has_its_exact_speed_and_potential() {
        let elements = Curve::circle(Point::zero(), TAU / 2.0, TAU / 32.0).elements();
        let layer = DoubleLayer::new(&elements, [32].into_iter());
        let wave = |element: &Element| (2.0 * element.place.y.atan2(element.place.x)).cos();
        let jump = packed(elements.iter().map(wave));
        for ((element, flux), potential) in
            elements.iter().zip(layer.flux.times(&jump)).zip(layer.potential.times(&jump))
        {
            assert!((flux / element.length - wave(element)).abs() < 1e-3);
            assert!((potential + wave(element) / 2.0).abs() < 1e-3);
        }
    }
}
