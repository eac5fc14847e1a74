//! Finds the options that IPOPT refuses or cannot run with, before a search needs them.

use super::binding::Application;
use super::options::set;
use super::{Code, FeasibleSet, Iterate, Refusal, Row, Tnlp, Turn, Value, rehearsal};

/// Options that only say when to stop, and need no rehearsal.
const HARMLESS: [&str; 5] = ["max_iter", "tol", "max_cpu_time", "max_wall_time", "acceptable_tol"];

/// The options that IPOPT refuses, or cannot run with.
pub fn refusals(options: &[(String, Value)]) -> Vec<Refusal> {
    if options.is_empty() {
        return Vec::new();
    }
    let turn = match Turn::take() {
        Ok(turn) => turn,
        Err(refusal) => return vec![refusal],
    };
    let mut application = Application::new();
    let refusals: Vec<Refusal> =
        options.iter().filter_map(|(name, value)| set(&mut application, name, value).err()).collect();
    if !refusals.is_empty() || options.iter().all(|(name, _)| HARMLESS.contains(&name.as_str())) {
        return refusals;
    }
    // The first option that fails beside those before it is blamed.
    let culprit = || (1..=options.len()).find_map(|count| rehearse(&turn, &options[..count]).err());
    rehearse(&turn, options).err().and_then(|_| culprit()).into_iter().collect()
}

fn rehearse(turn: &Turn, options: &[(String, Value)]) -> Result<(), Refusal> {
    let last = &options[options.len() - 1].0;
    if !rehearsal::returns(|| drop(solve_bowl(turn, options))) {
        return Err(Refusal::new(
            last,
            Some("with this value it ends the program, as it does when it lacks a routine of HSL"),
        ));
    }
    solve_bowl(turn, options).map(drop).map_err(|refusal| Refusal { option: last.clone(), ..refusal })
}

/// |x|², for two iterations.
struct Bowl;

impl Tnlp for Bowl {
    fn objective(&mut self, x: &[f64]) -> Option<f64> {
        Some(x.iter().map(|x| x * x).sum())
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> bool {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = 2.0 * x);
        true
    }

    fn iteration(&mut self, row: &Row) -> bool {
        row.iteration < 2
    }
}

fn solve_bowl(turn: &Turn, options: &[(String, Value)]) -> Result<Code, Refusal> {
    let mut feasible = FeasibleSet::new([[-1.0, 2.0]; 2].into_iter());
    feasible.constrain(&[(0, 1.0), (1, -1.0)], [-1.0, 1.0]);
    turn.solve(&mut Bowl, &feasible, &mut Iterate::cold(&[1.0, 0.5], &feasible), options, None)
}
