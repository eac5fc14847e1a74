//! What a search has learnt of the objective's second derivatives, on all levels so far.
//!
//! IPOPT's own quasi-Newton pairs end with its solve, so a warm solve is handed these as a Hessian. They leave out the
//! cost of the control, which is known. A variable that has no effect thus gets exactly the curvature of its cost.

use std::collections::VecDeque;

use nalgebra_sparse::na::DVector;
use serde::{Deserialize, Serialize};

use super::hessian::{Hessian, MOST_DENSE};

pub const HISTORY: usize = 50;
/// Those that are kept however many variables there are.
const FEWEST_PAIRS: usize = 5;
/// Over a shorter step, a gradient changes by little but the solvers' errors.
const SHORTEST_STEP: f64 = 1e-6;
/// An electrode that the drop has left no longer has the curvature that early pairs saw. So no entry of the diagonal may
/// exceed the lower bound from this many recent pairs by more than this factor.
const RECENT_PAIRS: usize = 3;
const MOST_EXCESS: f64 = 1e5;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair {
    step: Vec<f64>,
    /// Of the gradient, over that step.
    change: Vec<f64>,
    /// The same for each limit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    of_limits: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Curvature(VecDeque<Pair>);

impl Pair {
    fn vectors(&self) -> [DVector<f64>; 2] {
        [&self.step, &self.change].map(|vector| DVector::from_column_slice(vector))
    }

    fn steepness(&self) -> f64 {
        let [step, change] = self.vectors();
        change.norm() / step.norm()
    }

    fn is_convex(&self) -> bool {
        let [step, change] = self.vectors();
        step.dot(&change) > 1e-8 * step.norm() * change.norm()
    }
}

impl Curvature {
    /// `change` is that of the whole gradient, and `cost` has the known curvatures. `unexplained` is the part of the
    /// objective's change that the two gradients do not account for.
    ///
    /// Where a run's steps or meshes change, the objective and its gradient jump. Over a short step, that would pass
    /// for a huge curvature.
    pub fn record(
        &mut self,
        step: DVector<f64>,
        change: DVector<f64>,
        unexplained: f64,
        cost: &[f64],
        of_limits: Vec<Vec<f64>>,
    ) {
        let has_jumped = unexplained.abs() > step.norm() * change.norm();
        let room = (HISTORY * MOST_DENSE / step.len()).clamp(FEWEST_PAIRS, HISTORY);
        let is_long = step.amax() > SHORTEST_STEP;
        let change = change - step.component_mul(&DVector::from_column_slice(cost));
        let pair = Pair { step: step.data.into(), change: change.data.into(), of_limits };
        let steepest = self.0.iter().map(Pair::steepness).fold(0.0, f64::max);
        let is_false = has_jumped && pair.of_limits.is_empty() && !self.0.is_empty() && pair.steepness() > steepest;
        if is_long && !is_false {
            self.0.push_back(pair);
            self.0.drain(..self.0.len().saturating_sub(room));
        }
    }

    /// That of the Lagrangian, with a multiplier for each limit.
    pub fn weighted(&self, multipliers: &[f64]) -> Self {
        let weighted = |pair: &Pair| {
            let mut change = pair.change.clone();
            for (multiplier, of_limit) in multipliers.iter().zip(&pair.of_limits) {
                change.iter_mut().zip(of_limit).for_each(|(sum, entry)| *sum += multiplier * entry);
            }
            Pair { step: pair.step.clone(), change, of_limits: Vec::new() }
        };
        Self(self.0.iter().map(weighted).collect())
    }

    /// Forgets pairs that are of another number of variables or limits.
    pub fn keep_for(&mut self, variables: usize, limits: usize) {
        let has_variables = |pair: &Pair| {
            [&pair.step, &pair.change].into_iter().chain(&pair.of_limits).all(|vector| vector.len() == variables)
        };
        self.0.retain(|pair| has_variables(pair) && pair.of_limits.len() == limits);
    }

    /// With the curvatures of the variables' `cost`. Nothing until anything is known.
    pub fn hessian(&self, cost: &[f64]) -> Option<Hessian> {
        let convex: Vec<&Pair> = self.0.iter().filter(|pair| pair.is_convex()).collect();
        if convex.is_empty() {
            return None;
        }
        let mut hessian = Hessian::new(first_guess(&convex), cost);
        self.0.iter().map(Pair::vectors).for_each(|[step, change]| hessian.update(&step, change));
        let recent = &convex[convex.len().saturating_sub(RECENT_PAIRS)..];
        hessian.cap_diagonal(&(MOST_EXCESS * least_diagonal(recent)));
        Some(hessian)
    }
}

/// By Cauchy and Schwarz, each pair gives a lower bound on each entry of the diagonal. This is their mean.
fn least_diagonal(pairs: &[&Pair]) -> DVector<f64> {
    let bounds =
        pairs.iter().map(|pair| pair.vectors()).map(|[step, change]| change.component_mul(&change) / step.dot(&change));
    bounds.sum::<DVector<f64>>() / pairs.len() as f64
}

/// For the directions that no step has tried. They are soft, so it matches the softer quarter of the pairs.
fn first_guess(pairs: &[&Pair]) -> DVector<f64> {
    let shape = least_diagonal(pairs).map(f64::sqrt);
    let size = |[step, change]: [DVector<f64>; 2]| step.dot(&change) / step.dot(&step.component_mul(&shape));
    let mut sizes: Vec<f64> = pairs.iter().map(|pair| size(pair.vectors())).collect();
    sizes.sort_by(f64::total_cmp);
    shape * sizes[sizes.len() / 4]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjugate_steps_give_the_hessian_of_a_quadratic_and_an_idle_variable_keeps_that_of_its_cost() {
        let cost = [0.5, 0.5, 0.01];
        let mut curvature = Curvature::default();
        for [x, y, idle] in [[1.0, 0.0, 0.3], [1.0, -2.0, -0.7]] {
            let change = vec![2.5 * x + y, x + 3.5 * y, 0.01 * idle];
            curvature.record(vec![x, y, idle].into(), change.into(), 0.0, &cost, Vec::new());
        }
        let found = curvature.hessian(&cost).unwrap().lower_triangle().unwrap();
        let exact = [2.5, 1.0, 3.5, 0.0, 0.0, 0.01];
        assert!(found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn a_jump_of_the_gradient_teaches_nothing() {
        let mut curvature = Curvature::default();
        for step in [1.0, -0.5, 0.2, 0.1, -0.01] {
            curvature.record(vec![step].into(), vec![2.0 * step].into(), 0.0, &[0.0], Vec::new());
        }
        curvature.record(vec![1e-4].into(), vec![0.1].into(), 1e-3, &[0.0], Vec::new());
        assert!((curvature.hessian(&[0.0]).unwrap().lower_triangle().unwrap()[0] - 2.0).abs() < 1e-12);
    }
}
