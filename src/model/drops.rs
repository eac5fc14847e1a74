//! The drops or bubbles of a state, one by one.

use std::collections::VecDeque;

use super::materials::liquid_fraction;
use super::{LiquidMoments, Model};
use crate::mesh::{Point, region_labels};

pub struct Blobs {
    pub drops: Vec<Blob>,
    /// The one that each vertex lies in, if any.
    pub labels: Vec<Option<usize>>,
    /// The one that each vertex is nearest to.
    pub nearest: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Blob {
    pub moments: LiquidMoments,
    /// A point well inside it, as its centroid need not be.
    pub core: Point,
    /// Whether it reaches an opening or an inlet.
    pub is_open: bool,
}

impl Model {
    /// The regions where `dispersed`, which is φ or −φ, is positive. Each has the diffuse rim that is nearest to it.
    pub fn drops(&self, dispersed: &[f64]) -> Blobs {
        let mesh = &self.grid.mesh;
        let (count, labels) = region_labels(mesh, dispersed);
        let mut cores = vec![None; count];
        for (vertex, label) in labels.iter().enumerate().filter_map(|(vertex, label)| Some((vertex, (*label)?))) {
            cores[label] = cores[label].filter(|&best: &usize| dispersed[best] >= dispersed[vertex]).or(Some(vertex));
        }
        let nearest = if count > 1 { self.nearest(&labels) } else { vec![0; labels.len()] };
        let moments = if count <= 1 {
            vec![self.liquid_moments(dispersed)]
        } else {
            self.moments_by_drop(dispersed, &nearest, count)
        };
        let drop = |(moments, core): (_, usize)| Blob { moments, core: mesh.points[core], is_open: false };
        let mut drops: Vec<Blob> = moments.into_iter().zip(cores.into_iter().flatten()).map(drop).collect();
        let passages = mesh.boundaries.iter().zip(&self.enclosure.sides).filter(|(_, side)| side.is_passage());
        for &vertex in passages.flat_map(|(boundary, _)| boundary.facets.iter().flatten()) {
            labels[vertex].into_iter().for_each(|label| drops[label].is_open = true);
        }
        Blobs { drops, labels, nearest }
    }

    /// The standard deviation of each drop's liquid along each axis.
    pub fn spreads(&self, blobs: &Blobs, dispersed: &[f64]) -> Vec<Point> {
        let mut sums = vec![Point::zero(); blobs.drops.len()];
        for (vertex, &drop) in blobs.nearest.iter().enumerate().filter(|(_, drop)| **drop < blobs.drops.len()) {
            let LiquidMoments { volume, centroid } = blobs.drops[drop].moments;
            let offset = self.grid.mesh.points[vertex] - centroid;
            let share = self.grid.vertex_weights[vertex] * liquid_fraction(dispersed[vertex]) / volume;
            sums[drop] = sums[drop] + Point::from_fn(|axis| share * offset[axis] * offset[axis]);
        }
        sums.into_iter().map(|variance| Point::from_fn(|axis| variance[axis].sqrt())).collect()
    }

    /// For each vertex, the label that is the fewest edges away.
    fn nearest(&self, labels: &[Option<usize>]) -> Vec<usize> {
        let mut nearest = labels.to_vec();
        let mut front: VecDeque<usize> = (0..labels.len()).filter(|&vertex| labels[vertex].is_some()).collect();
        while let Some(vertex) = front.pop_front() {
            for next in self.grid.neighbours(vertex) {
                if nearest[next].is_none() {
                    nearest[next] = nearest[vertex];
                    front.push_back(next);
                }
            }
        }
        nearest.into_iter().map(Option::unwrap_or_default).collect()
    }

    fn moments_by_drop(&self, dispersed: &[f64], nearest: &[usize], count: usize) -> Vec<LiquidMoments> {
        let grid = &self.grid;
        let mut sums = vec![(0.0, Point::zero()); count];
        for (cell, corners) in grid.mesh.cells.iter().enumerate() {
            let wettest = corners.iter().max_by(|&&a, &&b| dispersed[a].total_cmp(&dispersed[b]));
            let (volume, moment) = &mut sums[nearest[*wettest.expect("a cell has corners")]];
            for (shape, position, weight) in grid.quadrature(cell) {
                let value: f64 = corners.iter().zip(shape).map(|(&corner, shape)| shape * dispersed[corner]).sum();
                let amount = weight * liquid_fraction(value);
                (*volume, *moment) = (*volume + amount, *moment + position * amount);
            }
        }
        let moments = |(volume, moment): (f64, Point)| {
            let centroid = moment * volume.recip();
            LiquidMoments {
                volume,
                centroid: if grid.is_axisymmetric() { Point { x: 0.0, ..centroid } } else { centroid },
            }
        };
        sums.into_iter().map(moments).collect()
    }
}
