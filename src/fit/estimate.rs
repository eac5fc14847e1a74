//! Values of the variables with the model made linear there: the step to its minimum, and what the data leave open.

use nalgebra_sparse::na::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::Measured;

/// No run is more exact than this share of a column's range, so no smaller noise is believed.
const LEAST_NOISE: f64 = 1e-3;
/// The error of a variable that has no effect at all.
const LARGEST_ERROR: f64 = 1e3;
/// Beyond this correlation of neighbouring misses, a column counts as one point in forty.
const MOST_SERIAL: f64 = 0.95;
/// A point that decides a variable alone says nothing of its own noise.
const MOST_LEVERAGE: f64 = 0.9;

/// What a fit has found for one key. It serialises as an item of `fitted` in `summary.json`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fitted {
    /// The one that fits best.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

/// How the model fares with one column.
pub struct Agreement {
    pub rms: f64,
    /// How many of its points say as much as one independent one would. It is above one if the misses form a pattern.
    pub redundancy: f64,
}

pub struct Estimate {
    pub x: DVector<f64>,
    pub agreements: Vec<Agreement>,
    /// For each point, one over its standard deviation. The misses and their derivatives are multiplied by that.
    weights: DVector<f64>,
    misses: DVector<f64>,
    jacobian: DMatrix<f64>,
}

impl Agreement {
    fn new(misses: &[f64]) -> Self {
        let count = misses.len() as f64;
        let squares: f64 = misses.iter().map(|miss| miss * miss).sum();
        let serial = misses.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / squares.max(f64::MIN_POSITIVE);
        let serial = if serial > 2.0 / count.sqrt() { serial.min(MOST_SERIAL) } else { 0.0 };
        Self { rms: (squares / count).sqrt(), redundancy: (1.0 + serial) / (1.0 - serial) }
    }
}

impl Estimate {
    /// `misses` has those of one column after another, and more of them than there are variables. The noise of each
    /// column is taken from its own misses, so columns may have any units.
    pub fn new(x: DVector<f64>, columns: &[Measured], misses: &DVector<f64>, jacobian: &DMatrix<f64>) -> Self {
        let freedom = (1.0 - x.len() as f64 / misses.len() as f64).sqrt();
        let mut agreements = Vec::new();
        let mut weights = Vec::new();
        for column in columns {
            let agreement = Agreement::new(&misses.as_slice()[weights.len()..][..column.points.len()]);
            let noise = (agreement.rms / freedom * agreement.redundancy.sqrt()).max(LEAST_NOISE * column.range());
            weights.extend(column.points.iter().map(|_| if noise > 0.0 { noise.recip() } else { 0.0 }));
            agreements.push(agreement);
        }
        let weights = DVector::from_vec(weights);
        let jacobian =
            DMatrix::from_fn(misses.len(), x.len(), |point, variable| weights[point] * jacobian[(point, variable)]);
        Self { misses: misses.component_mul(&weights), x, agreements, weights, jacobian }
    }

    /// By how much other `misses` have a lower χ². A gain of one is a move by about a standard error.
    pub fn gain(&self, misses: &DVector<f64>) -> f64 {
        self.misses.norm_squared() - misses.component_mul(&self.weights).norm_squared()
    }

    pub fn expected_gain(&self, step: &DVector<f64>) -> f64 {
        self.misses.norm_squared() - (&self.misses + &self.jacobian * step).norm_squared()
    }

    /// The inverse of JᵀJ + `damping`, for a `jacobian` whose columns may be zero.
    fn inverse(jacobian: &DMatrix<f64>, damping: f64) -> DMatrix<f64> {
        let mut eigen = jacobian.tr_mul(jacobian).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = (value.max(0.0) + damping).recip());
        eigen.recompose()
    }

    /// Levenberg and Marquardt's, no longer than `radius`. A variable that it would take past the bound that it is on stays.
    pub fn step(&self, radius: f64, bounds: &[[f64; 2]]) -> DVector<f64> {
        let mut jacobian = self.jacobian.clone();
        let mut damping = LARGEST_ERROR.powi(-2);
        loop {
            let step = -Self::inverse(&jacobian, damping) * jacobian.tr_mul(&self.misses);
            let is_blocked = |&index: &usize| {
                let is_free = jacobian.column(index).amax() > 0.0;
                is_free && self.x[index] == bounds[index][usize::from(step[index] > 0.0)]
            };
            match (0..step.len()).find(is_blocked) {
                Some(index) => jacobian.column_mut(index).fill(0.0),
                None if step.amax() > radius => damping *= 1.2,
                None => return step,
            }
        }
    }

    fn covariance(&self) -> DMatrix<f64> {
        Self::inverse(&self.jacobian, LARGEST_ERROR.powi(-2))
    }

    /// The larger of the usual standard error and the jackknife's, which allows for noise that varies within a column.
    pub fn errors(&self) -> Vec<f64> {
        let covariance = self.covariance();
        let influences = &self.jacobian * &covariance;
        let leverages = influences.component_mul(&self.jacobian).column_sum();
        // What each point would be missed by if the fit had not seen it.
        let left_out = self.misses.zip_map(&leverages, |miss, leverage| miss / (1.0 - leverage.min(MOST_LEVERAGE)));
        let error = |variable: usize| {
            let of_jackknife = influences.column(variable).component_mul(&left_out).norm();
            covariance[(variable, variable)].sqrt().max(of_jackknife)
        };
        (0..self.x.len()).map(error).collect()
    }

    /// Of the errors of two variables.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        let covariance = self.covariance();
        covariance[(first, second)] / (covariance[(first, first)] * covariance[(second, second)]).sqrt()
    }
}
