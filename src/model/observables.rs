//! Integrals of a state.

use super::forms::layer_stress;
use super::materials::{Coupled, Laws, double_well, liquid_fraction, liquid_fraction_slope};
use super::{Model, State};
use crate::fem::{Batch, MiniBasis, Sample, VectorSample};
use crate::mesh::Point;
use crate::simd::{Lanes, Pack, Vector, WIDTH, unrolled, vectorized};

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

/// The amount of a fluid, and where its three moments of position and of velocity begin.
const MOMENTS: usize = 7;
const POSITION: usize = 1;
const VELOCITY: usize = 4;
const SUMS: usize = 2 * MOMENTS + 4;

/// Calls a kernel of the model for the dimension of its mesh and the corners of its cells.
macro_rules! kernel {
    ($model:ident.$kernel:ident($($argument:expr),*)) => {
        match $model.grid.dimension() {
            2 => vectorized!(L => $model.$kernel::<L, 2, 3>($($argument),*)),
            _ => vectorized!(L => $model.$kernel::<L, 3, 4>($($argument),*)),
        }
    };
}

impl Model {
    pub fn integrals(&self, state: &State) -> Integrals {
        let sums = kernel!(self.sum_all(state)).map(total);
        let [liquid, gas] = [&sums[..MOMENTS], &sums[MOMENTS..2 * MOMENTS]];
        let &[mass, kinetic_energy, interface_energy, dissipation] =
            sums.last_chunk().expect("four sums follow the moments");
        let along_gravity = |first: usize| {
            let of = |sums: &[f64]| self.physics.gravity.dot(Point::of(&sums[first..]));
            self.physics.liquid.density * of(liquid) + self.physics.gas.density * of(gas)
        };
        Integrals {
            mass,
            liquid: LiquidMoments { volume: liquid[0], centroid: self.mean(liquid, POSITION) },
            gas: LiquidMoments { volume: gas[0], centroid: self.mean(gas, POSITION) },
            liquid_velocity: self.mean(liquid, VELOCITY),
            gas_velocity: self.mean(gas, VELOCITY),
            kinetic_energy,
            interface_energy,
            potential_energy: -along_gravity(POSITION),
            dissipation,
            gravity_power: along_gravity(VELOCITY),
        }
    }

    /// The mean of a vector over a fluid. Around an axis it has no radial part.
    fn mean(&self, moments: &[f64], first: usize) -> Point {
        let sum =
            Point { x: if self.grid.is_axisymmetric() { 0.0 } else { moments[first] }, ..Point::of(&moments[first..]) };
        if moments[0] > 0.0 { sum * moments[0].recip() } else { Point::zero() }
    }

    #[inline(always)]
    fn sum_all<L: Lanes, const D: usize, const C: usize>(&self, state: &State) -> [Pack; SUMS] {
        let physics = &self.physics;
        let laws = Coupled::new(&self.physics);
        let mut sums = [L::constant(0.0); SUMS];
        for (index, batch) in self.grid.batches.iter().enumerate() {
            let (phi, mu) = (batch.gather::<L, C>(state.phi()), batch.gather::<L, C>(state.mu()));
            let (position, velocities) = (self.position::<L, D, C>(batch), self.velocities::<L, D, C>(index, state));
            for q in 0..MiniBasis::<L, D, C>::POINTS {
                let basis = MiniBasis::<L, D, C>::new(batch, q);
                let phi = basis.linear(&phi);
                let mu = basis.linear(&mu);
                let v = velocities[q];
                let liquid = liquid_fraction(phi.value) * basis.weight;
                for (first, amount) in [(0, liquid), (MOMENTS, basis.weight - liquid)] {
                    sums[first] = sums[first] + amount;
                    for axis in 0..D {
                        let [of_position, of_velocity] = [first + POSITION + axis, first + VELOCITY + axis];
                        sums[of_position] = amount.mul_add(basis.linear(&position[axis]).value, sums[of_position]);
                        sums[of_velocity] = amount.mul_add(v[axis].value, sums[of_velocity]);
                    }
                }
                let hoop = v[0].value * batch.inverse_radius(q).unwrap_or(L::constant(0.0));
                let mut strain = hoop * hoop * 2.0;
                unrolled!(D, |i| unrolled!(D, |j| strain = v[i].grad[j].mul_add(v[i].grad[j] + v[j].grad[i], strain)));
                let kinetic = physics.density(phi.value) * v.value().dot(v.value()) * 0.5;
                let interface = phi.grad.dot(phi.grad) * (physics.thickness / 2.0)
                    + double_well(phi.value) * physics.thickness.recip();
                let mut dissipation = physics.viscosity(phi.value) * strain
                    + laws.with_drag(L::constant(0.0), phi.value) * v.value().dot(v.value())
                    + mu.grad.dot(mu.grad) * laws.mobility(phi.value, v.value());
                if physics.is_coupled && laws.is_layered() {
                    let stress = layer_stress(laws, phi, &v);
                    unrolled!(D, |i| dissipation = dissipation + stress[i].dot(v[i].grad));
                }
                let densities = [phi.value, kinetic, interface * physics.sigma(), dissipation];
                for i in 0..4 {
                    sums[2 * MOMENTS + i] = densities[i].mul_add(basis.weight, sums[2 * MOMENTS + i]);
                }
            }
        }
        stored(sums)
    }

    /// At the quadrature points of a batch.
    #[inline(always)]
    fn velocities<L: Lanes, const D: usize, const C: usize>(
        &self,
        index: usize,
        state: &State,
    ) -> [VectorSample<L, D>; crate::fem::POINTS] {
        let (batch, mut velocities) =
            (&self.grid.batches[index], [Vector([Sample::<L, D>::zero(); D]); crate::fem::POINTS]);
        for axis in 0..D {
            if D == 3 || self.physics.is_coupled {
                let corners = batch.gather(state.velocity(axis));
                let bubble = self.bubble(index, state, axis);
                for q in 0..MiniBasis::<L, D, C>::POINTS {
                    velocities[q][axis] = MiniBasis::<L, D, C>::new(batch, q).enriched(&corners, bubble);
                }
            } else {
                let quadratic = batch.quadratic(state.velocity(axis));
                for (q, velocity) in velocities.iter_mut().enumerate() {
                    let Sample { value, grad } = quadratic.at(q);
                    (velocity[axis].value, velocity[axis].grad[0], velocity[axis].grad[1]) = (value, grad[0], grad[1]);
                }
            }
        }
        velocities
    }

    /// Each coordinate at the corners.
    #[inline(always)]
    fn position<L: Lanes, const D: usize, const C: usize>(&self, batch: &Batch) -> [[L; C]; D] {
        let mut position = [[L::constant(0.0); C]; D];
        for axis in 0..D {
            position[axis] = batch.gather(&self.grid.coordinates[axis]);
        }
        position
    }

    pub fn liquid_moments(&self, phi: &[f64]) -> LiquidMoments {
        let sums = kernel!(self.sum_liquid(phi)).map(total);
        LiquidMoments { volume: sums[0], centroid: self.mean(&sums, POSITION) }
    }

    #[inline(always)]
    fn sum_liquid<L: Lanes, const D: usize, const C: usize>(&self, phi: &[f64]) -> [Pack; VELOCITY] {
        let mut sums = [L::constant(0.0); VELOCITY];
        for batch in &self.grid.batches {
            let (phi, position) = (batch.gather::<L, C>(phi), self.position::<L, D, C>(batch));
            for q in 0..MiniBasis::<L, D, C>::POINTS {
                let basis = MiniBasis::<L, D, C>::new(batch, q);
                let liquid = liquid_fraction(basis.linear(&phi).value) * basis.weight;
                sums[0] = sums[0] + liquid;
                unrolled!(D, |axis| sums[POSITION + axis] =
                    liquid.mul_add(basis.linear(&position[axis]).value, sums[POSITION + axis]));
            }
        }
        stored(sums)
    }

    /// Adds the derivative of `direction · centroid` by φ to `load`.
    pub fn add_centroid_derivative(&self, phi: &[f64], liquid: LiquidMoments, direction: Point, load: &mut [f64]) {
        if liquid.volume > 0.0 {
            let offset = |&point: &Point| (point - liquid.centroid).dot(direction) / liquid.volume;
            kernel!(self.add_liquid_derivative(phi, &offset, load));
        }
    }

    /// That of the liquid's integral of a linear function.
    #[inline(always)]
    fn add_liquid_derivative<L: Lanes, const D: usize, const C: usize>(
        &self,
        phi: &[f64],
        function: &impl Fn(&Point) -> f64,
        load: &mut [f64],
    ) {
        for (batch, cells) in self.grid.batches.iter().zip(self.grid.mesh.cells.chunks(WIDTH)) {
            let mut values = [Pack::default(); C];
            for (lane, corners) in cells.iter().enumerate() {
                (0..C).for_each(|i| values[i].0[lane] = function(&self.grid.mesh.points[corners[i]]));
            }
            let (phi, mut nodal, mut shares) =
                (batch.gather::<L, C>(phi), [L::constant(0.0); C], [L::constant(0.0); C]);
            unrolled!(C, |i| nodal[i] = L::load(&values[i]));
            for q in 0..MiniBasis::<L, D, C>::POINTS {
                let basis = MiniBasis::<L, D, C>::new(batch, q);
                let slope = liquid_fraction_slope(basis.linear(&phi).value) * basis.linear(&nodal).value * basis.weight;
                unrolled!(C, |i| shares[i] = slope.mul_add(basis.corners[i].value, shares[i]));
            }
            let shares = stored(shares);
            for (lane, corners) in cells.iter().enumerate() {
                (0..C).for_each(|i| load[corners[i]] += shares[i].0[lane]);
            }
        }
    }
}

#[inline(always)]
fn stored<L: Lanes, const N: usize>(sums: [L; N]) -> [Pack; N] {
    let mut packs = [Pack::default(); N];
    for i in 0..N {
        packs[i] = sums[i].store();
    }
    packs
}

fn total(lanes: Pack) -> f64 {
    lanes.0.iter().sum()
}
