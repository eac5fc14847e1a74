//! The quasi-Newton pairs of one level, handed to the next. IPOPT's own cannot be, so it gets them as a Hessian.

use std::collections::VecDeque;

use nalgebra_sparse::na::{DMatrix, DVector};

use super::setup::TUNED_HISTORY;

/// With more variables, IPOPT would spend too long on a dense matrix.
const MOST_VARIABLES: usize = 500;

#[derive(Default)]
pub struct Curvature {
    /// Steps, each with the gradient's change over it.
    pairs: VecDeque<[DVector<f64>; 2]>,
    /// The latest point on this level, and its gradient.
    last: Option<[DVector<f64>; 2]>,
}

impl Curvature {
    pub fn record(&mut self, x: &[f64], gradient: &[f64]) {
        let now = [x, gradient].map(DVector::from_column_slice);
        if let Some(last) = self.last.as_ref().filter(|_| x.len() <= MOST_VARIABLES) {
            let step = &now[0] - &last[0];
            let change = &now[1] - &last[1];
            if step.dot(&change) > 1e-8 * step.norm() * change.norm() {
                self.pairs.push_back([step, change]);
                self.pairs.drain(..self.pairs.len().saturating_sub(TUNED_HISTORY as usize));
            }
        }
        self.last = Some(now);
    }

    /// Gradients of two levels differ by more than the step between them explains.
    pub fn change_level(&mut self) {
        self.last = None;
    }

    pub fn has_pair(&self) -> bool {
        !self.pairs.is_empty()
    }

    /// The lower triangle of the BFGS matrix, by rows, once there is a pair.
    pub fn hessian(&self) -> Option<Vec<f64>> {
        // The directions that no step has tried are those in which little but the control's cost counts.
        let least = self.pairs.iter().map(|[step, change]| step.dot(change) / step.norm_squared()).reduce(f64::min)?;
        let size = self.pairs[0][0].len();
        let mut matrix = DMatrix::from_diagonal_element(size, size, least);
        for [step, change] in &self.pairs {
            let expected = &matrix * step;
            matrix.ger(-step.dot(&expected).recip(), &expected, &expected, 1.0);
            matrix.ger(step.dot(change).recip(), change, change, 1.0);
        }
        Some((0..size).flat_map(|row| (0..=row).map(move |column| (row, column))).map(|at| matrix[at]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjugate_steps_give_the_hessian_of_a_quadratic_across_a_change_of_level() {
        let (mut curvature, gradient) =
            (Curvature::default(), |[x, y]: [f64; 2], offset: f64| [2.0 * x + y + offset, x + 3.0 * y]);
        [[0.0, 0.0], [1.0, 0.0]].iter().for_each(|x| curvature.record(x, &gradient(*x, 0.0)));
        curvature.change_level();
        [[1.0, 0.0], [2.0, -2.0]].iter().for_each(|x| curvature.record(x, &gradient(*x, 5.0)));
        assert!(
            curvature
                .hessian()
                .unwrap()
                .iter()
                .zip([2.0, 1.0, 3.0])
                .all(|(found, exact)| (found - exact).abs() < 1e-12)
        );
    }
}
