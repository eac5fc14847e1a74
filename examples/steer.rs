//! Optimises a scenario from Rust, and compares the drop's path with and without the control.
//!
//! `cargo run --release --example steer`

use std::ops::ControlFlow;

use uphill::{Error, Options, Problem, Scenario, optimize};

fn main() -> Result<(), Error> {
    let scenario = Scenario::load("quick")?.with(&["time.end=3", "time.steps=60", "control.intervals=3"])?;
    let options = Options::default();

    let mut problem = Problem::new(&scenario, &options)?;
    let no_control = problem.zero_control();
    let (start, gradient) = problem.gradient(&no_control)?;
    println!("without control: J = {:.4}, first row of the gradient {:.3?}", start.objective, gradient.rows().next());

    let outcome = optimize(&scenario, &options, None, |iteration| {
        println!("iteration {:2}: J = {:.4}", iteration.number, iteration.objective);
        if iteration.objective < 0.6 * start.objective { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;

    let (free, steered) = (problem.simulate(&no_control)?, problem.simulate(&outcome.control)?);
    for (free, steered) in free.iter().zip(&steered).step_by(10) {
        println!(
            "t = {:.1}: the centroid is at {:.3} when free, and at {:.3} when steered",
            free.time, free.centroid_x, steered.centroid_x
        );
    }
    Ok(())
}
