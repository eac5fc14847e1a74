//! A BFGS matrix, to which a known diagonal is added.

use nalgebra_sparse::na::{DMatrix, DVector};

/// With more variables, IPOPT would spend too long on a dense matrix.
pub const MOST_DENSE: usize = 500;
/// Powell's damping: an update leaves at least this share of the curvature along its step.
const LEAST_SHARE: f64 = 0.1;

#[derive(Clone)]
pub struct Hessian {
    /// The diagonal that the updates began with.
    first_guess: DVector<f64>,
    updates: Vec<Update>,
    known: DVector<f64>,
    /// What [`Self::stiffened`] adds.
    stiffener: DVector<f64>,
}

/// `weight` times the outer product of `vector` with itself.
#[derive(Clone)]
struct Update {
    weight: f64,
    vector: DVector<f64>,
}

impl Hessian {
    pub fn new(first_guess: DVector<f64>, known: &[f64]) -> Self {
        Self {
            stiffener: first_guess.clone(),
            first_guess,
            updates: Vec::new(),
            known: DVector::from_column_slice(known),
        }
    }

    /// By the `change` of the gradient over a `step`, without that of the known part.
    pub fn update(&mut self, step: &DVector<f64>, mut change: DVector<f64>) {
        let expected = self.learnt_times(step);
        let before = step.dot(&expected);
        let seen = step.dot(&change);
        if before <= 0.0 {
            return;
        }
        if seen < LEAST_SHARE * before {
            change = expected.lerp(&change, (1.0 - LEAST_SHARE) * before / (before - seen));
        }
        self.updates.push(Update { weight: -before.recip(), vector: expected });
        self.updates.push(Update { weight: step.dot(&change).recip(), vector: change });
    }

    /// Scales rows and columns of the learnt part so that its diagonal is at `most` this. One that is then less than the
    /// known part is taken to be nothing.
    pub fn cap_diagonal(&mut self, most: &DVector<f64>) {
        let mut diagonal = self.first_guess.clone();
        for Update { weight, vector } in &self.updates {
            diagonal += *weight * vector.component_mul(vector);
        }
        let share = |most: f64, entry: f64, known: f64| match most {
            _ if most <= known => 0.0,
            _ if most < entry => (most / entry).sqrt(),
            _ => 1.0,
        };
        let shares = most.zip_zip_map(&diagonal, &self.known, share);
        self.stiffener.component_mul_assign(&shares);
        self.first_guess.component_mul_assign(&shares.component_mul(&shares));
        self.updates.iter_mut().for_each(|update| update.vector.component_mul_assign(&shares));
    }

    /// With `factor` times the first guess added, which shortens the steps of all variables that have an effect.
    pub fn stiffened(&self, factor: f64) -> Self {
        Self { known: &self.known + factor * &self.stiffener, ..self.clone() }
    }

    /// With `least` added to its diagonal, and so many `more` variables that have no curvature.
    pub fn padded(&self, least: f64, more: usize) -> Self {
        let pad = |vector: &DVector<f64>| vector.clone().resize_vertically(vector.len() + more, 0.0);
        Self {
            first_guess: pad(&self.first_guess),
            updates: self.updates.iter().map(|update| Update { vector: pad(&update.vector), ..*update }).collect(),
            known: pad(&self.known.add_scalar(least)),
            stiffener: pad(&self.stiffener),
        }
    }

    pub fn times(&self, step: &DVector<f64>) -> DVector<f64> {
        self.learnt_times(step) + self.known.component_mul(step)
    }

    fn learnt_times(&self, step: &DVector<f64>) -> DVector<f64> {
        let mut product = self.first_guess.component_mul(step);
        for Update { weight, vector } in &self.updates {
            product.axpy(weight * vector.dot(step), vector, 1.0);
        }
        product
    }

    /// By rows, unless it is too large.
    pub fn lower_triangle(&self) -> Option<Vec<f64>> {
        let size = Some(self.known.len()).filter(|&size| size <= MOST_DENSE)?;
        let mut matrix = DMatrix::from_diagonal(&(&self.first_guess + &self.known));
        for Update { weight, vector } in &self.updates {
            matrix.ger(*weight, vector, vector, 1.0);
        }
        Some((0..size).flat_map(|row| (0..=row).map(move |column| (row, column))).map(|at| matrix[at]).collect())
    }
}
