//! Integrals of a state.

use super::materials::{double_well, liquid_fraction, liquid_fraction_slope};
use super::{Model, State};
use crate::fem::{Batch, Linear, MiniBasis, POINTS, Sample, Simplices};
use crate::mesh::Point;
use crate::simd::{Lanes, Real, Vector, WIDTH, vectorized};

/// ∫H(φ) and the centroid weighted by it.
#[derive(Clone, Copy, Debug)]
pub struct LiquidMoments {
    pub volume: f64,
    pub centroid: Point,
}

#[derive(Clone, Copy, Debug)]
pub struct Integrals {
    /// ∫φ
    pub mass: f64,
    pub liquid: LiquidMoments,
    pub gas: LiquidMoments,
    pub liquid_velocity: Point,
    pub gas_velocity: Point,
    pub kinetic_energy: f64,
    pub interface_energy: f64,
    /// −∫ρ g·x
    pub potential_energy: f64,
    /// ∫ 2η|sym∇v|² + b|∇μ|²
    pub dissipation: f64,
    /// ∫ρ g·v
    pub gravity_power: f64,
}

/// The amount of a fluid, and its moments of position and velocity.
const MOMENTS: usize = 5;
const SUMS: usize = 2 * MOMENTS + 4;

impl Model {
    pub fn integrals(&self, state: &State) -> Integrals {
        let sums = vectorized!(L => self.sum_batches::<L>(state));
        let ([liquid, gas], &[mass, kinetic_energy, interface_energy, dissipation]) =
            ([&sums[..MOMENTS], &sums[MOMENTS..2 * MOMENTS]], sums.last_chunk().expect("four sums follow the moments"));
        let along_gravity = |first: usize| {
            let of = |sums: &[f64]| self.physics.gravity.dot(Point::new(sums[first], sums[first + 1]));
            self.physics.liquid.density * of(liquid) + self.physics.gas.density * of(gas)
        };
        Integrals {
            mass,
            liquid: LiquidMoments { volume: liquid[0], centroid: self.mean(liquid[0], &liquid[1..]) },
            gas: LiquidMoments { volume: gas[0], centroid: self.mean(gas[0], &gas[1..]) },
            liquid_velocity: self.mean(liquid[0], &liquid[3..]),
            gas_velocity: self.mean(gas[0], &gas[3..]),
            kinetic_energy,
            interface_energy,
            potential_energy: -along_gravity(1),
            dissipation,
            gravity_power: along_gravity(3),
        }
    }

    /// The mean of a vector over a fluid. Around an axis it has no radial part.
    fn mean(&self, volume: f64, moments: &[f64]) -> Point {
        let x = if self.grid.axisymmetric { 0.0 } else { moments[0] };
        if volume > 0.0 { Point::new(x, moments[1]) * volume.recip() } else { Point::zero() }
    }

    #[inline(always)]
    fn sum_batches<L: Lanes>(&self, state: &State) -> [f64; SUMS] {
        let mut sums = [L::constant(0.0); SUMS];
        for batch in 0..self.grid.batches.len() {
            self.sum_batch(batch, state, &mut sums);
        }
        let mut totals = [0.0; SUMS];
        for i in 0..SUMS {
            totals[i] = sums[i].store().0.iter().sum();
        }
        totals
    }

    #[inline(always)]
    fn sum_batch<L: Lanes>(&self, index: usize, state: &State, sums: &mut [L; SUMS]) {
        let (physics, batch, (vx, vy)) = (&self.physics, &self.grid.batches[index], state.velocity());
        let (phi, mu) = (batch.linear::<L>(state.phi()), batch.linear::<L>(state.mu()));
        let position = self.position::<L>(batch);
        let mut velocities = [Vector([Sample::<L>::zero(); 2]); POINTS];
        for (axis, component) in [vx, vy].into_iter().enumerate() {
            if physics.is_coupled {
                let (corners, bubble) = (batch.gather(component), self.bubbles(index, state)[axis]);
                for q in 0..POINTS {
                    velocities[q][axis] = MiniBasis::new(batch, q).enriched(&corners, bubble);
                }
            } else {
                let quadratic = batch.quadratic(component);
                for q in 0..POINTS {
                    velocities[q][axis] = quadratic.at(q);
                }
            }
        }
        for q in 0..POINTS {
            let (phi, mu, v, weight) = (phi.at(q), mu.at(q), velocities[q], batch.weight::<L>(q));
            let liquid = liquid_fraction(phi.value);
            let moments = [L::constant(1.0), position[0].at(q).value, position[1].at(q).value, v[0].value, v[1].value];
            for i in 0..MOMENTS {
                sums[i] = sums[i] + moments[i] * liquid * weight;
                sums[MOMENTS + i] = sums[MOMENTS + i] - moments[i] * (liquid - 1.0) * weight;
            }
            let (shear, hoop) = (v[0].grad[1] + v[1].grad[0], v[0].value * batch.inverse_radius::<L>(q));
            let strain =
                (v[0].grad[0] * v[0].grad[0] + v[1].grad[1] * v[1].grad[1] + hoop * hoop) * 2.0 + shear * shear;
            let kinetic = physics.density(phi.value) * v.value().dot(v.value()) * 0.5;
            let interface =
                phi.grad.dot(phi.grad) * (physics.thickness / 2.0) + double_well(phi.value) * physics.thickness.recip();
            let dissipation = physics.viscosity(phi.value) * strain + mu.grad.dot(mu.grad) * physics.mobility;
            let densities = [phi.value, kinetic, interface * physics.sigma(), dissipation];
            for i in 0..4 {
                sums[2 * MOMENTS + i] = sums[2 * MOMENTS + i] + densities[i] * weight;
            }
        }
    }

    #[inline(always)]
    fn position<L: Lanes>(&self, batch: &Batch) -> Vector<Linear<L>> {
        Vector([batch.linear(&self.grid.coordinates[0]), batch.linear(&self.grid.coordinates[1])])
    }

    pub fn liquid_moments(&self, phi: &[f64]) -> LiquidMoments {
        let sums = vectorized!(L => {
            let mut sums = [L::constant(0.0); 3];
            for batch in &self.grid.batches {
                let (phi, position) = (batch.linear::<L>(phi), self.position::<L>(batch));
                for q in 0..POINTS {
                    let liquid = liquid_fraction(phi.at(q).value) * batch.weight::<L>(q);
                    sums = [sums[0] + liquid, sums[1] + liquid * position[0].at(q).value, sums[2] + liquid * position[1].at(q).value];
                }
            }
            [sums[0].store(), sums[1].store(), sums[2].store()]
        });
        let [volume, moments @ ..] = sums.map(|sum| sum.0.iter().sum::<f64>());
        LiquidMoments { volume, centroid: self.mean(volume, &moments) }
    }

    /// Adds the derivative of `direction · centroid` by φ to `load`.
    pub fn add_centroid_derivative(&self, phi: &[f64], liquid: LiquidMoments, direction: Point, load: &mut [f64]) {
        if liquid.volume == 0.0 {
            return;
        }
        let (direction, centre) = (direction * liquid.volume.recip(), liquid.centroid);
        for (batch, triangles) in self.grid.batches.iter().zip(self.grid.mesh.cells.chunks(WIDTH)) {
            let shares = vectorized!(L => {
                let (phi, position, mut shares) = (batch.linear::<L>(phi), self.position::<L>(batch), [L::constant(0.0); 3]);
                for q in 0..POINTS {
                    let offset = (position[0].at(q).value - centre.x) * direction.x + (position[1].at(q).value - centre.y) * direction.y;
                    let slope = liquid_fraction_slope(phi.at(q).value) * offset * batch.weight::<L>(q);
                    for i in 0..3 { shares[i] = shares[i] + slope * Batch::barycentric(q)[i]; }
                }
                [shares[0].store(), shares[1].store(), shares[2].store()]
            });
            for (lane, corners) in triangles.iter().enumerate() {
                (0..3).for_each(|i| load[corners[i]] += shares[i].0[lane]);
            }
        }
    }
}
