//! Whether what a coarse level gains is gained on the real problem too.

use super::level::{Level, Trial};
use super::{Checkpoint, Objective, Rigour};
use crate::error::{ErrorKind, Result};

/// The iteration of a level at which the real problem is first tried. Each later try is at half as many more.
const FIRST_TRY: usize = 8;
/// A level is tried less often while its error is less than this share of all that the search has gained.
const FAITHFUL: f64 = 0.15;
/// A level has nothing left to give once its whole objective is less than this share of its error.
const SPENT: f64 = 0.1;
/// The least share of a gain that has to carry over.
const CARRIED: f64 = 0.2;

/// The objectives of one control.
#[derive(Clone, Copy)]
struct Try {
    coarse: f64,
    real: f64,
}

pub struct CarryOver<'a, O> {
    real: &'a mut Level<O>,
    last: Option<Try>,
    next_iteration: usize,
    pub has_ended: bool,
}

impl<'a, O: Objective> CarryOver<'a, O> {
    pub fn new(real: &'a mut Level<O>) -> Self {
        Self { real, last: None, next_iteration: FIRST_TRY, has_ended: false }
    }

    /// To be called with the `best` of the `coarse` objective after each iteration.
    pub fn follow(&mut self, coarse: &O, best: &Trial, state: &mut Checkpoint) -> Result<()> {
        if state.iterations_on_level >= self.next_iteration {
            self.try_on_real(coarse, best, state)?;
        }
        let is_spent = |last: Try| (0.0..SPENT * (last.real - last.coarse)).contains(&best.objective());
        self.has_ended |= self.last.is_some_and(is_spent);
        Ok(())
    }

    fn try_on_real(&mut self, coarse: &O, best: &Trial, state: &mut Checkpoint) -> Result<()> {
        self.next_iteration = state.iterations_on_level * 3 / 2;
        let x = self.real.objective.variables(&coarse.schedule(&best.x));
        let now = match self.real.weigh(&x, Rigour::Glance, state) {
            Ok(real) => Try { coarse: best.objective(), real: real.objective() },
            Err(error) if error.kind() == ErrorKind::Computation => return Ok(()),
            Err(error) => return Err(error),
        };
        log::info!("on the scenario's own grid, the best control so far has the objective {:.4e}", now.real);
        let error = now.real - now.coarse;
        if error.abs() < FAITHFUL * (state.experience.first_objective.unwrap_or(0.0) - now.coarse) {
            self.next_iteration *= 3;
        }

        let is_false = |before: Try| before.real - now.real < CARRIED * (before.coarse - now.coarse);
        self.has_ended = self.last.replace(now).is_some_and(is_false);
        Ok(())
    }
}
