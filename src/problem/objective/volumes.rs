//! The part of the objective that asks for each drop's volume: ½ Σ (V − V_d)²/V_d over the drops of the final target.
//!
//! The misfit hardly feels a few per cent of a volume. V is the liquid that lies nearer to that drop than to any
//! other, and within a margin around it.

use super::target::Target;
use crate::mesh::Point;
use crate::model::{Disc, Model, liquid_fraction, liquid_fraction_slope};

/// The margin is so many radii of the drop plus so many thicknesses. A neck between two drops then counts for neither.
const MARGIN_IN_RADII: f64 = 0.25;
const MARGIN_IN_THICKNESSES: f64 = 3.0;

pub struct Volumes {
    drops: Vec<Disc>,
    wanted: Vec<f64>,
    pub weight: f64,
}

impl Volumes {
    pub fn new(drops: &[Disc], target: &Target, weight: f64) -> Self {
        let mut volumes =
            Self { drops: drops.iter().filter(|_| weight > 0.0).copied().collect(), wanted: Vec::new(), weight };
        volumes.wanted = volumes.measure(&target.model, &target.phi);
        volumes
    }

    /// The drop that a point counts for, and its share, which fades over the interface's width.
    fn owner(&self, point: Point, thickness: f64) -> Option<(usize, f64)> {
        let depth = |drop: usize| self.drops[drop].depth(point);
        let owner = (0..self.drops.len()).max_by(|&a, &b| depth(a).total_cmp(&depth(b)))?;
        let lead =
            (0..self.drops.len()).filter(|&other| other != owner).map(|other| (depth(owner) - depth(other)) / 2.0);
        let room = lead.fold(
            depth(owner) + MARGIN_IN_RADII * self.drops[owner].radius + MARGIN_IN_THICKNESSES * thickness,
            f64::min,
        );
        (room > 0.0).then(|| (owner, (room / thickness).min(1.0)))
    }

    /// Each vertex that counts, with its drop and its weight.
    fn vertices(&self, model: &Model) -> impl Iterator<Item = (usize, usize, f64)> {
        let vertices = model.grid.mesh.points.iter().zip(&model.grid.vertex_weights).enumerate();
        vertices.filter_map(|(vertex, (&point, weight))| {
            self.owner(point, model.physics.thickness).map(|(drop, share)| (vertex, drop, share * weight))
        })
    }

    fn measure(&self, model: &Model, phi: &[f64]) -> Vec<f64> {
        let mut volumes = vec![0.0; self.drops.len()];
        self.vertices(model).for_each(|(vertex, drop, weight)| volumes[drop] += weight * liquid_fraction(phi[vertex]));
        volumes
    }

    /// (V − V_d)/V_d. A drop that lies within another has none.
    fn excesses(&self, model: &Model, phi: &[f64]) -> Vec<f64> {
        let excess = |(volume, &wanted): (f64, &f64)| if wanted > 0.0 { volume / wanted - 1.0 } else { 0.0 };
        self.measure(model, phi).into_iter().zip(&self.wanted).map(excess).collect()
    }

    pub fn value(&self, model: &Model, phi: &[f64]) -> f64 {
        let squares =
            self.excesses(model, phi).into_iter().zip(&self.wanted).map(|(excess, wanted)| excess * excess * wanted);
        self.weight / 2.0 * squares.sum::<f64>()
    }

    pub fn add_derivative(&self, model: &Model, phi: &[f64], load: &mut [f64]) {
        let excesses = self.excesses(model, phi);
        for (vertex, drop, weight) in self.vertices(model) {
            load[vertex] += self.weight * excesses[drop] * weight * liquid_fraction_slope(phi[vertex]);
        }
    }
}
