//! A quadratic model of the objective. IPOPT minimises it in milliseconds, and so finds at once which bounds bind.

use nalgebra_sparse::na::DVector;

use super::hessian::Hessian;
use super::setup;
use crate::error::{Error, Result};
use crate::ipopt::{FeasibleSet, Iterate, Row, Tnlp, Turn};

/// It is zero at its `centre`.
#[derive(Clone, Copy)]
pub struct Quadratic<'a> {
    pub centre: &'a [f64],
    pub gradient: &'a [f64],
    pub hessian: &'a Hessian,
}

pub fn difference(to: &[f64], from: &[f64]) -> DVector<f64> {
    DVector::from_column_slice(to) - DVector::from_column_slice(from)
}

pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl Quadratic<'_> {
    pub fn value(&self, x: &[f64]) -> f64 {
        let step = difference(x, self.centre);
        step.dot(&(DVector::from_column_slice(self.gradient) + self.hessian.times(&step) / 2.0))
    }

    /// With its multipliers, under a `barrier` that counts against `scale` times the model.
    pub fn minimum(mut self, feasible: &FeasibleSet, scale: f64, barrier: f64) -> Result<Iterate> {
        let mut iterate = Iterate::cold(self.centre, feasible);
        let options = setup::for_model(scale, barrier);
        Turn::take()
            .and_then(|turn| turn.solve(&mut self, feasible, &mut iterate, &options, None))
            .map_err(Error::input)?;
        Ok(iterate)
    }
}

impl Tnlp for Quadratic<'_> {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        Some(self.value(x))
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        let slopes = DVector::from_column_slice(self.gradient) + self.hessian.times(&difference(x, self.centre));
        gradient.copy_from_slice(slopes.as_slice());
        true
    }

    fn hessian(&self) -> Option<Vec<f64>> {
        self.hessian.lower_triangle()
    }

    fn iteration(&mut self, _: &Row) -> bool {
        true
    }
}
