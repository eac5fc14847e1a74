//! One integral of the fields, over the domain or a part of it, with its derivatives.
//!
//! The integrands are written once. Called with dual numbers they give the load of an adjoint.

use tinyvec::ArrayVec;

use super::materials::{double_well, liquid_fraction};
use super::wall::wetted_share;
use super::{Model, Physics, State};
use crate::fem::quadratic_shape;
use crate::mesh::Point;
use crate::simd::{Dual, Real};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Substance {
    Liquid,
    Gas,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integral {
    OverCells(InCells),
    /// ∫γ
    WallEnergy,
    /// Of two plates, only the lower counts.
    WettedArea,
}

/// Centroids and velocities are means over a substance, along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InCells {
    Mass,
    Volume(Substance),
    Centroid(Substance, usize),
    Velocity(Substance, usize),
    KineticEnergy,
    InterfaceEnergy,
    PotentialEnergy,
    GravityPower,
}

/// What is integrated over.
#[derive(Clone, Copy)]
pub struct Sampled<'a> {
    pub model: &'a Model,
    pub state: &'a State,
    /// At the wall's sites.
    pub cosines: &'a [f64],
    /// If only a region counts: how deep each vertex lies in it. Its edge is as wide as the interface's thickness.
    pub depths: Option<&'a [f64]>,
}

/// The fields at a point: φ, |∇φ|², and the three components of v.
type Local<R> = [R; 5];

struct CellPoint {
    cell: usize,
    position: Point,
    weight: f64,
    /// The basis functions of φ, and the nodes of the velocity with theirs.
    shape: [f64; 4],
    nodes: ArrayVec<[(usize, f64); 6]>,
    grad_phi: Point,
    local: Local<f64>,
}

/// A site of the wall, with its integrand's value and derivatives.
struct WallTerm {
    site: usize,
    by_phi: Dual<f64>,
    by_cosine: f64,
}

impl InCells {
    /// The integrand, and for a mean that of its divisor.
    fn integrands<R: Real>(self, physics: &Physics, position: Point, local: Local<R>) -> (R, Option<R>) {
        let [phi, steepness, velocity @ ..] = local;
        let share = |substance: Substance| match substance {
            Substance::Liquid => liquid_fraction(phi),
            Substance::Gas => liquid_fraction(-phi),
        };
        let along = |direction: [R; 3]| (0..3).fold(R::constant(0.0), |sum, k| sum + velocity[k] * direction[k]);
        let thickness = physics.thickness;
        let density = match self {
            Self::Centroid(of, axis) => return (share(of) * position[axis], Some(share(of))),
            Self::Velocity(of, axis) => return (share(of) * velocity[axis], Some(share(of))),
            Self::Mass => phi,
            Self::Volume(of) => share(of),
            Self::KineticEnergy => physics.density(phi) * along(velocity) * 0.5,
            Self::InterfaceEnergy => {
                (steepness * (thickness / 2.0) + double_well(phi) * thickness.recip()) * physics.sigma()
            }
            Self::PotentialEnergy => physics.density(phi) * -physics.gravity.dot(position),
            Self::GravityPower => physics.density(phi) * along(physics.gravity.into_array().map(R::constant)),
        };
        (density, None)
    }
}

impl Sampled<'_> {
    pub fn value(self, integral: Integral) -> f64 {
        match integral {
            Integral::OverCells(integral) => self.over_cells(integral).0,
            _ => self.wall_terms(integral).map(|term| term.by_phi.value).sum(),
        }
    }

    /// Adds `weight` times its derivative by the state to `load`.
    pub fn add_derivative(self, integral: Integral, weight: f64, load: &mut State) {
        if let Integral::OverCells(integral) = integral {
            return self.add_derivative_in_cells(integral, weight, load);
        }
        let points = &self.model.wall.points;
        for WallTerm { site, by_phi, .. } in self.wall_terms(integral) {
            match points.get(site) {
                Some(point) => point.at.spread(weight * by_phi.slope, load.phi_mut()),
                None => load.phi_mut()[site - points.len()] += weight * by_phi.slope,
            }
        }
    }

    /// `weight` times its derivative by the cosine at each site, unless it does not depend on them.
    pub fn by_cosine(self, integral: Integral, weight: f64) -> Option<Vec<f64>> {
        (integral == Integral::WallEnergy)
            .then(|| self.wall_terms(integral).map(|term| weight * term.by_cosine).collect())
    }

    /// How much a place of this depth counts.
    fn inside(self, depth: impl Fn(&[f64]) -> f64) -> f64 {
        self.depths.map_or(1.0, |depths| (0.5 + depth(depths) / self.model.physics.thickness).clamp(0.0, 1.0))
    }

    /// With its divisor, which is one unless it is a mean. The mean over nothing is zero.
    fn over_cells(self, integral: InCells) -> (f64, f64) {
        let mut sum = 0.0;
        let mut divisor = None;
        self.for_each_point(|point| {
            let (integrand, of_divisor) = integral.integrands(&self.model.physics, point.position, point.local);
            sum += point.weight * integrand;
            if let Some(share) = of_divisor {
                *divisor.get_or_insert(0.0) += point.weight * share;
            }
        });
        let divisor = divisor.map_or(1.0, |divisor| if divisor > 0.0 { divisor } else { f64::INFINITY });
        (sum / divisor, divisor)
    }

    fn add_derivative_in_cells(self, integral: InCells, weight: f64, load: &mut State) {
        let Model { grid, physics, .. } = self.model;
        let velocity_nodes = self.model.velocity_nodes();
        let (mean, divisor) = self.over_cells(integral);
        self.for_each_point(|point| {
            let slope = |varied: usize| {
                let local = std::array::from_fn(|index| Dual::seeded(point.local[index], index == varied));
                let (integrand, of_divisor) = integral.integrands(physics, point.position, local);
                let slope = integrand.slope - of_divisor.map_or(0.0, |share| mean * share.slope);
                slope * weight * point.weight / divisor
            };
            let [by_phi, by_steepness, by_velocity @ ..]: Local<f64> = std::array::from_fn(slope);
            for (corner, &vertex) in grid.mesh.cells[point.cell].iter().enumerate() {
                let steepening = 2.0 * point.grad_phi.dot(grid.basis_gradient(point.cell, corner));
                load.phase[vertex] += by_phi * point.shape[corner] + by_steepness * steepening;
            }
            for &(node, shape) in &point.nodes {
                (0..grid.dimension())
                    .for_each(|axis| load.flow[axis * velocity_nodes + node] += by_velocity[axis] * shape);
            }
        });
    }

    fn for_each_point(self, mut visit: impl FnMut(&CellPoint)) {
        let grid = &self.model.grid;
        let velocities: ArrayVec<[&[f64]; 3]> = (0..grid.dimension()).map(|axis| self.state.velocity(axis)).collect();
        for (cell, corners) in grid.mesh.cells.iter().enumerate() {
            if self.inside(|depths| corners.iter().map(|&vertex| depths[vertex]).fold(f64::MIN, f64::max)) == 0.0 {
                continue;
            }
            let grad_phi = grid.gradient(cell, self.state.phi());
            for (shape, position, weight) in grid.quadrature(cell) {
                let linear =
                    |field: &[f64]| corners.iter().zip(shape).map(|(&vertex, share)| share * field[vertex]).sum();
                let nodes = self.velocity_basis(cell, shape);
                let velocity = |axis: usize| {
                    let at_nodes = |values: &&[f64]| nodes.iter().map(|&(node, share)| share * values[node]).sum();
                    velocities.get(axis).map_or(0.0, at_nodes)
                };
                let local = [linear(self.state.phi()), grad_phi.dot(grad_phi), velocity(0), velocity(1), velocity(2)];
                visit(&CellPoint {
                    cell,
                    position,
                    weight: weight * self.inside(linear),
                    shape,
                    nodes,
                    grad_phi,
                    local,
                });
            }
        }
    }

    /// Each node of a cell, with its basis function at the point of these barycentric coordinates.
    fn velocity_basis(self, cell: usize, shape: [f64; 4]) -> ArrayVec<[(usize, f64); 6]> {
        let grid = &self.model.grid;
        if !self.model.physics.is_coupled {
            return grid.cell_nodes(cell).zip(quadratic_shape([shape[0], shape[1], shape[2]])).collect();
        }
        let corners = &grid.mesh.cells[cell];
        let bubble = shape[..corners.len()].iter().map(|share| share * corners.len() as f64).product();
        corners.iter().copied().zip(shape).chain([(grid.vertices() + cell, bubble)]).collect()
    }

    fn wall_terms(self, integral: Integral) -> impl Iterator<Item = WallTerm> {
        let Model { wall, physics, .. } = self.model;
        (0..wall.sites()).map(move |site| {
            let phi = Dual::seeded(wall.sample(site, self.state.phi()), true);
            let inside = self.inside(|depths| wall.sample(site, depths));
            let (wetting, area, cover_cos) = match site.checked_sub(wall.points.len()) {
                Some(vertex) => {
                    let wetted = wetted_share(phi) * (inside * wall.plates.areas[vertex]);
                    (wetted, wetted, wall.plates.surfaces[vertex][1].cos)
                }
                None => {
                    let weight = inside * wall.points[site].at.weight;
                    let wetting = Dual::new(physics.wetting(phi.value), physics.wetting_slope(phi).value) * weight;
                    (wetting, (wetting + weight / 2.0) * f64::from(physics.gap.is_none()), 0.0)
                }
            };
            if integral == Integral::WettedArea {
                return WallTerm { site, by_phi: area, by_cosine: 0.0 };
            }
            let per_cosine = wetting * -physics.surface_tension;
            WallTerm { site, by_phi: per_cosine * (self.cosines[site] + cover_cos), by_cosine: per_cosine.value }
        })
    }
}
