//! What IPOPT calls back.

use std::any::Any;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Tnlp, Turn};

/// Keeps a panic from unwinding through C++: it is held back until IPOPT has returned.
pub struct Callbacks<'a> {
    pub turn: &'a Turn,
    pub tnlp: &'a mut dyn Tnlp,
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
}
