//! Gauss and Newton's method within a region that it is trusted in.

use nalgebra_sparse::na::{DMatrix, DVector};

use super::{Estimate, Measured};
use crate::error::{ErrorKind, Result};

const MOST_ITERATIONS: usize = 40;
/// How far a variable may move in the first step, at the most, and at the least. One is a large change.
const FIRST_RADIUS: f64 = 0.5;
const LARGEST_RADIUS: f64 = 4.0;
const SMALLEST_RADIUS: f64 = 1e-3;
/// Over a shorter step, a jump of the misses may hide the gain.
const SHORT: f64 = 0.1;
/// The step of differences.
const NUDGE: f64 = 0.005;
/// The gain in χ² of a move by a fifth of a standard error, and by a whole one.
const NEGLIGIBLE: f64 = 0.04;
const WITHIN_ERROR: f64 = 1.0;
/// The shares of the expected gain with which a step stands, and with which the next may be longer.
const ENOUGH: f64 = 0.05;
const GOOD: f64 = 0.6;

/// By how much a model exceeds each point of the data, as a function of some variables that start at zero.
pub trait Curves {
    /// By a run that chooses its own steps and meshes. The misses jump a little where those change.
    fn misses(&mut self, x: &[f64]) -> Result<Vec<f64>>;
    /// Makes the latest of those runs the one that is followed.
    fn follow_latest(&mut self);
    /// Along the run that is followed, and so as a smooth function.
    fn misses_nearby(&mut self, x: &[f64]) -> Result<Vec<f64>>;
    /// Whether they cannot follow a run, so that those misses jump a little too.
    fn are_rough(&self) -> bool;
    /// Sees the start and every step that stands.
    fn observe(&mut self, iteration: usize, estimate: &Estimate) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Converged,
    /// No step gains what the derivatives promise.
    Stuck,
    OutOfIterations,
}

/// Where a fit stands.
struct Fit<'a, C> {
    curves: &'a mut C,
    bounds: &'a [[f64; 2]],
    x: DVector<f64>,
    misses: DVector<f64>,
    radius: f64,
    /// Differences are taken to one side until that has led the fit astray, unless the curves are rough.
    has_central_differences: bool,
}

pub fn minimise(curves: &mut impl Curves, columns: &[Measured], bounds: &[[f64; 2]]) -> Result<(Estimate, Ending)> {
    let x = within(DVector::zeros(bounds.len()), bounds);
    let misses = curves.misses(x.as_slice())?.into();
    curves.follow_latest();
    let has_central_differences = curves.are_rough();
    let mut fit = Fit { curves, bounds, x, misses, radius: FIRST_RADIUS, has_central_differences };
    let mut iteration = 0;
    loop {
        let jacobian = fit.jacobian()?;
        let estimate = Estimate::new(fit.x.clone(), columns, &fit.misses, &jacobian);
        fit.curves.observe(iteration, &estimate)?;
        let whole_step = estimate.step(LARGEST_RADIUS, bounds);
        let at_stake = estimate.expected_gain(&whole_step);
        let is_near = at_stake < WITHIN_ERROR || whole_step.amax() < NUDGE;
        if at_stake < NEGLIGIBLE {
            return Ok((estimate, Ending::Converged));
        }
        if iteration == MOST_ITERATIONS {
            return Ok((estimate, Ending::OutOfIterations));
        }
        if !fit.advance(&estimate, is_near)? {
            if is_near || fit.has_central_differences {
                return Ok((estimate, if is_near { Ending::Converged } else { Ending::Stuck }));
            }
            fit.has_central_differences = true;
            fit.radius = SHORT / 2.0;
        }
        iteration += 1;
    }
}

impl<C: Curves> Fit<'_, C> {
    /// Gives whether a step has stood. If the minimum `is_near`, few are tried.
    fn advance(&mut self, estimate: &Estimate, is_near: bool) -> Result<bool> {
        loop {
            let x = within(&self.x + estimate.step(self.radius, self.bounds), self.bounds);
            let step = &x - &self.x;
            let length = step.amax().min(self.radius);
            let follows = self.radius < SHORT;
            let trial =
                if follows { self.curves.misses_nearby(x.as_slice()) } else { self.curves.misses(x.as_slice()) };
            let trial = tried(trial)?;
            let expected = estimate.expected_gain(&step).max(f64::MIN_POSITIVE);
            let share = trial.as_ref().map_or(0.0, |trial| estimate.gain(trial) / expected);
            if let Some(misses) = trial.filter(|_| share > ENOUGH) {
                if !follows {
                    self.curves.follow_latest();
                }
                self.radius = if share > GOOD { self.radius.max(2.0 * length).min(LARGEST_RADIUS) } else { length };
                self.x = x;
                self.misses = misses;
                return Ok(true);
            }
            // A short step gets a second try without the jumps.
            self.radius = if length < SHORT && !follows { length } else { length / 3.0 };
            if follows && (is_near || self.radius < SMALLEST_RADIUS) {
                return Ok(false);
            }
        }
    }

    fn jacobian(&mut self) -> Result<DMatrix<f64>> {
        let columns: Result<Vec<_>> = (0..self.x.len()).map(|index| self.derivative(index)).collect();
        Ok(DMatrix::from_columns(&columns?))
    }

    /// A side that the scenario refuses is left out.
    fn derivative(&mut self, index: usize) -> Result<DVector<f64>> {
        let Some(forwards) = tried(self.difference(index, NUDGE))? else {
            return Ok(self.difference(index, -NUDGE)?.into());
        };
        let backwards = if self.has_central_differences { tried(self.difference(index, -NUDGE))? } else { None };
        Ok(backwards.map_or_else(|| forwards.clone(), |backwards| (&forwards + backwards) / 2.0))
    }

    fn difference(&mut self, index: usize, nudge: f64) -> Result<Vec<f64>> {
        let mut near = self.x.clone();
        near[index] += nudge;
        let misses = self.curves.misses_nearby(near.as_slice())?;
        Ok(misses.iter().zip(&self.misses).map(|(there, here)| (there - here) / nudge).collect())
    }
}

fn within(x: DVector<f64>, bounds: &[[f64; 2]]) -> DVector<f64> {
    x.map_with_location(|index, _, x| x.clamp(bounds[index][0], bounds[index][1]))
}

/// Nothing if the scenario refuses the values, or its run fails.
fn tried(misses: Result<Vec<f64>>) -> Result<Option<DVector<f64>>> {
    match misses {
        Err(error) if matches!(error.kind(), ErrorKind::Computation | ErrorKind::Input) => {
            log::debug!("a trial failed: {error}");
            Ok(None)
        }
        misses => misses.map(|misses| Some(misses.into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// exp(x₀ − t exp(x₁)), and a third variable that has no effect.
    struct Decay(Measured);

    impl Curves for Decay {
        fn are_rough(&self) -> bool {
            false
        }

        fn misses(&mut self, x: &[f64]) -> Result<Vec<f64>> {
            Ok(self.0.points.iter().map(|(time, value)| (x[0] - time * x[1].exp()).exp() - value).collect())
        }

        fn follow_latest(&mut self) {}

        fn misses_nearby(&mut self, x: &[f64]) -> Result<Vec<f64>> {
            self.misses(x)
        }

        fn observe(&mut self, _: usize, _: &Estimate) -> Result<()> {
            Ok(())
        }
    }

    fn fit(random: &mut fastrand::Rng, bounds: [f64; 2]) -> Estimate {
        let point = |index: i32| {
            let time = f64::from(index) / 50.0;
            let nearly_normal = (0..12).map(|_| random.f64() - 0.5).sum::<f64>();
            (time, (2.0 - time * 1.5_f64.exp()).exp() * (1.0 + 0.01 * nearly_normal))
        };
        let measured = Measured { column: "height".into(), points: (0..50).map(point).collect() };
        let (estimate, ending) =
            minimise(&mut Decay(measured.clone()), &[measured], &[[-9.0, 9.0], bounds, [-9.0, 9.0]]).unwrap();
        assert_eq!(ending, Ending::Converged);
        estimate
    }

    #[test]
    fn two_standard_errors_hold_the_truth_about_as_often_as_they_should() {
        let mut random = fastrand::Rng::with_seed(1);
        let holds = |_: &i32| {
            let estimate = fit(&mut random, [-9.0, 9.0]);
            (estimate.x[1] - 1.5).abs() < 2.0 * estimate.errors()[1]
        };
        let count = (0..1000).filter(holds).count();
        assert!((900..980).contains(&count), "{count}");
    }

    #[test]
    fn a_bound_holds_and_an_idle_variable_stays_with_a_huge_error() {
        let estimate = fit(&mut fastrand::Rng::with_seed(1), [-1.0, 1.0]);
        assert_eq!(estimate.x[1], 1.0);
        assert!(estimate.x[2].abs() < 1e-6 && estimate.errors()[2] > 100.0);
    }
}
