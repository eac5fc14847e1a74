//! The solver's stages one by one: that the fallback agrees with the fast path, and how fast each is.

use std::hint::black_box;
use std::time::Instant;

use crate::linalg::{LinearSolver, Newton, Precision, System};
use crate::model::segregated::Solvers;
use crate::model::segregated::elements::FlowForm;
use crate::model::step_solver::StepSolver;
use crate::model::{Attempt, Past, Scheme, State, Step, StepContext, coupled};
use crate::simd::{Lanes, Line, Singles, vectorized};
use crate::team::Team;
use crate::testing::tiny;
use crate::{Scenario, testing};

const ATTEMPT: Attempt = Attempt::thorough(1.0);

/// Hands the flow system of a scenario's second step, and its solution, to `work`.
fn with_flow_system(scenario: &Scenario, work: impl FnOnce(&mut Newton, &mut dyn System, &[f64]) + Send) {
    let model = &*testing::model(scenario);
    let start = State::at_rest(model, &scenario.initial.phase_field(&model.grid.mesh, model.physics.thickness));
    let (mut solvers, mut first, mut second) = (Solvers::new(model), start.clone(), start.clone());
    let (step, cosines) = (&Step::new(Scheme::Bdf2, &model.physics, 0.05, None), &vec![0.5; model.wall.points.len()]);
    Team::new(1).unwrap().run(|| {
        let context = StepContext { model, physics: &model.physics, step, cosines, past: Past::both(&start) };
        solvers.advance(context, &mut first, ATTEMPT).unwrap();
        let context = StepContext { past: Past { last: &first, older: &start }, ..context };
        solvers.advance(context, &mut second, ATTEMPT).unwrap();
        second.level_pressure(model);
        let form = FlowForm { context, coefficients: &solvers.coefficients };
        let (solver, mut equations) = solvers.flow.equations(&form, None, None);
        work(solver, &mut equations, &second.flow);
    });
}

#[test]
fn the_pivoted_fallback_finds_the_fast_solution_also_along_a_slanted_slip_wall() {
    let scenario = tiny(&["domain={mesh: 'tests/meshes/wedge-41.msh'}"]);
    with_flow_system(&scenario, |solver, system, fast| {
        let mut x = vec![0.0; fast.len()];
        solver.solve_with_pivoting(system, &mut x, 1e-10).unwrap();
        let first_pressure = x.len() - testing::model(&scenario).grid.mesh.points.len();
        let constant = x[first_pressure];
        x[first_pressure..].iter_mut().for_each(|p| *p -= constant);
        assert!(x.iter().zip(fast).all(|(a, b)| (a - b).abs() < 1e-5 * (0.01 + b.abs())));
        assert_eq!(solver.effort.pivoted_factorizations, 1);
    });
}

fn best_seconds(repeats: usize, mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..repeats).map(once).fold(f64::MAX, f64::min)
}

#[inline(always)]
fn stream<L: Lanes>(lines: &[Line]) -> f32 {
    let mut sums = [L::Singles::splat(0.0); 8];
    for group in lines.as_chunks::<8>().0 {
        for i in 0..8 {
            sums[i] = L::Singles::load(&group[i].0).mul_add(L::Singles::splat(1.5), sums[i]);
        }
    }
    sums.iter().map(|sum| sum.sum()).sum()
}

#[inline(always)]
fn multiply_add<L: Lanes>(rounds: usize) -> f64 {
    let (mut values, factor) = ([L::constant(0.0); 8], L::constant(black_box(0.5)));
    for i in 0..8 {
        values[i] = L::constant(black_box(i as f64));
    }
    for _ in 0..rounds {
        for i in 0..8 {
            values[i] = values[i].mul_add(factor, factor);
        }
    }
    values.iter().map(|value| value.store().0[0]).sum()
}

#[test]
#[ignore = "a benchmark, which benches/speed.py calls"]
fn kernel_times() {
    with_flow_system(&Scenario::load("climb").unwrap(), |solver, system, x| {
        let mut residual = x.to_vec();
        let seconds = best_seconds(200, || system.residual(x, &mut solver.linear.matrices, &mut residual));
        println!("measured: flow residual {:.2} ms", 1e3 * seconds);
        let seconds = best_seconds(20, || _ = solver.linear.assemble(system, x));
        println!("measured: element matrices and scaling {:.1} ms", 1e3 * seconds);
        time_factors(&mut solver.linear, &residual, 1);
        let seconds = best_seconds(2, || drop(solver.linear.factor_with_pivoting(system, x)));
        println!("measured: assembly and faer's pivoted LU {:.0} ms", 1e3 * seconds);
    });

    println!("measured: the coupled system on the same mesh:");
    let model = &*testing::model(&Scenario::load("climb").unwrap().with(&["time.scheme=coupled"]).unwrap());
    let (mut solver, start, cosines) = (coupled::solver(model), model.start(), &vec![0.5; model.wall.points.len()]);
    let step = &Step::new(Scheme::Coupled, &model.physics, 0.05, None);
    Team::new(1).unwrap().run(|| {
        let context = StepContext { model, physics: &model.physics, step, cosines, past: Past::both(&start) };
        solver.advance(context, &mut start.clone(), ATTEMPT).unwrap();
        solver
            .for_each_newton(&mut |newton| time_factors(&mut newton.linear, &vec![1.0; 5 * model.grid.vertices()], 2));
    });
}

/// Of an LDLᵀ, which has one triangle, or an LU, which has two.
fn time_factors(solver: &mut LinearSolver, residual: &[f64], triangles: usize) {
    let (bytes, flops) = solver.factor_cost();
    let lines = vec![Line([1.0; 16]); triangles * bytes / size_of::<Line>()];
    let bandwidth = size_of_val(&lines[..]) as f64
        / best_seconds(200, || _ = black_box(vectorized!(L => stream::<L>(black_box(&lines)))));
    let peak = 128e6 / best_seconds(20, || _ = black_box(vectorized!(L => multiply_add::<L>(1_000_000))));
    println!(
        "measured: one core reads {:.1} MB at {:.0} GB/s, and peaks at {:.0} GFLOP/s in double precision",
        size_of_val(&lines[..]) as f64 / 1e6,
        bandwidth / 1e9,
        peak / 1e9
    );
    let (mut correction, unit) = (vec![0.0; residual.len()], solver.residual_norm(residual));
    let seconds = best_seconds(200, || solver.solve(residual, unit, &mut correction));
    println!(
        "measured: triangular solves {:.2} ms, {:.0} % of the bandwidth",
        1e3 * seconds,
        200.0 * bytes as f64 / seconds / bandwidth
    );
    let seconds = best_seconds(20, || solver.factor(Precision::Half));
    println!(
        "measured: factorisation {:.1} ms, {:.0} % of the single-precision peak",
        1e3 * seconds,
        100.0 * triangles as f64 * flops / seconds / (2.0 * peak)
    );
}
