//! What IPOPT calls back.

use std::any::Any;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{FeasibleSet, Tnlp, Turn};

/// Keeps a panic from unwinding through C++: it is held back until IPOPT has returned.
pub struct Callbacks<'a> {
    pub turn: &'a Turn,
    pub tnlp: &'a mut dyn Tnlp,
    /// With a row for each nonlinear constraint too, which is not yet filled in.
    pub rows: &'a FeasibleSet,
    pub nonlinear: usize,
    pub variables: usize,
    pub hessian_entries: usize,
    pub panic: Option<Box<dyn Any + Send>>,
}

impl Callbacks<'_> {
    pub fn call(&mut self, callback: impl FnOnce(&mut dyn Tnlp) -> bool) -> i32 {
        if self.panic.is_some() {
            return 0;
        }
        self.turn
            .pause(|| catch_unwind(AssertUnwindSafe(|| callback(self.tnlp))))
            .map_err(|panic| self.panic = Some(panic))
            .map_or(0, i32::from)
    }

    /// IPOPT's outputs may not be initialised when it asks for them.
    pub fn objective(&mut self, x: &[f64], value: &mut MaybeUninit<f64>) -> i32 {
        self.call(|tnlp| tnlp.objective(x).map(|result| value.write(result)).is_some())
    }

    pub fn hessian(&mut self, factor: f64, values: &mut [MaybeUninit<f64>]) -> i32 {
        let write =
            |found: Vec<f64>| values.iter_mut().zip(found).for_each(|(slot, entry)| _ = slot.write(factor * entry));
        self.call(|tnlp| tnlp.hessian().map(write).is_some())
    }

    pub fn gradient(&mut self, x: &[f64], gradient: &mut [MaybeUninit<f64>]) -> i32 {
        let mut found = vec![0.0; x.len()];
        let outcome = self.call(|tnlp| tnlp.gradient(x, &mut found));
        gradient.iter_mut().zip(found).for_each(|(slot, slope)| _ = slot.write(slope));
        outcome
    }

    pub fn constraint_values(&mut self, x: &[f64], values: &mut [MaybeUninit<f64>]) -> i32 {
        self.complete(self.rows.row_values(x), |tnlp| tnlp.nonlinear_values(x), values)
    }

    pub fn jacobian(&mut self, x: &[f64], entries: &mut [MaybeUninit<f64>]) -> i32 {
        self.complete(self.rows.coefficients.clone(), |tnlp| tnlp.nonlinear_gradients(x), entries)
    }

    /// Writes `numbers`, with those of the nonlinear constraints in place of the last.
    fn complete(
        &mut self,
        mut numbers: Vec<f64>,
        of_nonlinear: impl FnOnce(&mut dyn Tnlp) -> Option<Vec<f64>>,
        slots: &mut [MaybeUninit<f64>],
    ) -> i32 {
        let first = |last: &[f64]| slots.len() - last.len();
        let replace = |last: Vec<f64>| numbers[first(&last)..].copy_from_slice(&last);
        let outcome = if self.nonlinear == 0 { 1 } else { self.call(|tnlp| of_nonlinear(tnlp).map(replace).is_some()) };
        slots.iter_mut().zip(numbers).for_each(|(slot, number)| _ = slot.write(number));
        outcome
    }
}
