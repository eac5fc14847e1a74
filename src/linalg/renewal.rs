//! When factors are worth reusing, and when new ones cost less. It decides from counts alone.

use super::system::FACTOR_COST;

/// Solves that begin with new factors after old ones have failed, if the Jacobian changes fast.
const SOLVES_WITHOUT_REUSE: usize = 4;
/// By this factor an iteration shrinks the error on new multigrid levels, at worst.
const MULTIGRID_RATE: f64 = 0.78;

#[derive(Clone, Copy, PartialEq)]
pub enum Policy {
    /// For a Jacobian that changes slowly: factors are renewed between solves.
    Lazy,
    /// For one that changes fast: also within a solve, as soon as going on would cost more.
    Eager,
    /// Multigrid wears out slowly, and is dear to renew.
    Multigrid,
}

pub struct Renewal {
    policy: Policy,
    /// That of the present factors, unless they are due for renewal.
    usage: Option<Usage>,
    /// How many more solves begin with new factors in any case.
    without_reuse: usize,
}

#[derive(Clone, Copy)]
struct Usage {
    solves: usize,
    /// With the cost of the factorisation.
    iterations: usize,
}

impl Renewal {
    pub fn new(policy: Policy) -> Self {
        Self { policy, usage: None, without_reuse: 0 }
    }

    /// Forgets what earlier solves have taught.
    pub fn reset(&mut self) {
        *self = Self::new(self.policy);
    }

    pub fn discard_factors(&mut self) {
        self.usage = None;
    }

    /// Whether the solve that now begins should try the old factors first.
    pub fn begin_solve(&mut self) -> bool {
        self.without_reuse = self.without_reuse.saturating_sub(1);
        self.usage.is_some() && self.without_reuse == 0
    }

    pub fn note_failed_reuse(&mut self) {
        self.without_reuse = if self.policy == Policy::Eager { SOLVES_WITHOUT_REUSE + 1 } else { 0 };
    }

    pub fn note_factorization(&mut self) {
        self.usage = Some(Usage { solves: 0, iterations: FACTOR_COST });
    }

    /// Factors are due once a solve takes more `iterations` than the average one, factorisation included.
    pub fn note_convergence(&mut self, iterations: usize) {
        let usage =
            self.usage.map(|usage| Usage { solves: usage.solves + 1, iterations: usage.iterations + iterations });
        self.usage = usage.filter(|usage| iterations * usage.solves < usage.iterations);
    }

    /// Whether corrections of these `sizes` would reach `allowed` sooner with new factors.
    pub fn is_due(&self, sizes: &[f64], allowed: f64) -> bool {
        match (self.policy, sizes) {
            (Policy::Eager, [.., earlier, _, latest]) => {
                latest * (latest / earlier).powi(FACTOR_COST as i32 * 2 / 3) > allowed
            }
            (Policy::Multigrid, [.., earlier, _, _, _, _, _, latest]) => {
                let rate = (latest / earlier).powf(1.0 / 6.0);
                rate > MULTIGRID_RATE && latest * rate.powi(FACTOR_COST as i32) > allowed
            }
            _ => false,
        }
    }
}
