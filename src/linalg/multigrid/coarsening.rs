//! Coarser levels by smoothed aggregation. They follow from the mesh's Laplacian alone, so any mesh of
//! tetrahedra has them, and they serve all fields and all steps.

use crate::linalg::rows::Rows;

/// A neighbour is near if its coupling is at least this share of the strongest.
const STRONG: f64 = 0.5;
/// How much of its value a vertex takes from the aggregates of its near neighbours.
const SMOOTHING: f64 = 0.67;
/// Smaller shares are dropped, which keeps the coarse matrices sparse.
const NEGLIGIBLE: f64 = 0.08;

/// The shares of the coarse vertices in each fine one, and how many coarse ones there are. They are numbered along `order`.
pub fn prolongation(laplacian: &Rows<f64>, order: &[usize]) -> (Rows<f64>, usize) {
    let near = near_neighbours(laplacian);
    let mut count = 0;
    let mut cores = vec![None; near.len()];
    for &vertex in order {
        if cores[vertex].is_none() && near.row(vertex).all(|(other, _)| cores[other].is_none()) {
            near.row(vertex).map(|(other, _)| other).chain([vertex]).for_each(|member| cores[member] = Some(count));
            count += 1;
        }
    }
    let joined = |vertex: usize| {
        let taken = near.row(vertex).filter_map(|(other, weight)| Some((cores[other]?, weight)));
        cores[vertex].or_else(|| taken.max_by(|a, b| a.1.total_cmp(b.1)).map(|(core, _)| core)).unwrap_or(0)
    };
    let aggregates: Vec<usize> = (0..near.len()).map(joined).collect();
    let shares = Rows::summed([near.len(), count], |vertex, sums| {
        let total: f64 = near.row(vertex).map(|(_, weight)| weight).sum();
        sums.add(aggregates[vertex], 1.0 - SMOOTHING);
        near.row(vertex).for_each(|(other, weight)| sums.add(aggregates[other], SMOOTHING * weight / total));
        sums.entries.retain(|&(_, share)| share > NEGLIGIBLE);
        let total: f64 = sums.entries.iter().map(|(_, share)| share).sum();
        sums.entries.iter_mut().for_each(|(_, share)| *share /= total);
    });
    (shares, count)
}

fn near_neighbours(laplacian: &Rows<f64>) -> Rows<f64> {
    let sizes: Vec<f64> = (0..laplacian.len()).map(|vertex| laplacian.diagonal(vertex).abs().sqrt()).collect();
    let sizes = &sizes;
    Rows::new((0..laplacian.len()).map(|vertex| {
        let others = move || {
            laplacian.row(vertex).filter(move |(other, _)| *other != vertex).map(|(other, entry)| (other, -entry))
        };
        let strongest = others().map(|(other, weight)| weight / sizes[other]).fold(0.0, f64::max);
        others().filter(move |&(other, weight)| weight / sizes[other] > STRONG * strongest)
    }))
}
