//! What a program can do with the exported items alone.

/// The command itself, compiled here as another crate's would be.
#[path = "../src/cli/mod.rs"]
#[allow(dead_code)]
mod cli;

use std::ops::ControlFlow;

use uphill::{Control, ErrorKind, Options, Problem, Run, Scenario, Start, Status};

fn tiny() -> Scenario {
    Scenario::load_with("tests/faults/tiny.json", &["ipopt.max_iter=4"]).unwrap()
}

#[test]
fn a_program_checks_runs_resumes_verifies_and_reports() {
    let (scenario, options, folder) = (tiny(), Options::default(), tempfile::tempdir().unwrap());
    assert!(uphill::check(&scenario, &options, false).unwrap().warnings[0].contains("not resolved"));

    let run = Run::new(&scenario, &options).folder(folder.path());
    let stopped = run
        .optimize(|iteration| if iteration.number < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        .unwrap();
    assert_eq!(stopped.status(), Status::Interrupted);
    assert_eq!(stopped.error.as_ref().map(|error| error.kind()), Some(ErrorKind::Interrupted));
    assert_eq!(run.simulate().unwrap_err().kind(), ErrorKind::Input);

    let resumed = run.resume(|_| ControlFlow::Continue(())).unwrap();
    assert!(resumed.status() == Status::IterationLimit && resumed.objective() < stopped.objective());
    assert!(uphill::verify(folder.path(), &options).unwrap().to_string().contains("finer mesh"));
    let page = std::fs::read_to_string(uphill::report(folder.path(), &options).unwrap().report()).unwrap();
    assert!(page.contains("On finer grids"));

    let replay = run.start(Start::Control(resumed.control().clone())).replace(true).gradient(false).unwrap();
    assert_eq!((replay.objective(), replay.gradient().unwrap().shape()), (resumed.objective(), (2, 4)));
}

#[test]
fn a_program_builds_a_control_reads_the_bounds_and_sees_the_fields() {
    let mut problem = Problem::new(&tiny(), &Options::default()).unwrap();
    let ([lower, upper], mesh) = (problem.bounds(), problem.mesh());
    assert_eq!((lower.values(), upper.values()), (&[-0.9; 8][..], &[0.9; 8][..]));
    assert!(Control::new((2, 4), vec![0.0; 7]).is_err());

    let (control, mut last) = (Control::new((2, 4), vec![0.3; 8]).unwrap(), None);
    problem.watch(&control, |fields| last = Some(fields)).unwrap();
    let (last, series) = (last.unwrap(), problem.simulate(&control).unwrap());
    let cell_area = 0.5 / (mesh.cells.len() / 3) as f64;
    let mass: f64 = mesh.cells.iter().map(|&vertex| last.phi[vertex] * cell_area / 3.0).sum();
    assert!(last.step == 10 && last.velocity.len() == mesh.points.len() && (mass - series[10].mass).abs() < 1e-12);
}

#[test]
fn an_objective_of_ones_own_is_differentiated_and_its_failure_keeps_the_best_control() {
    let calls = std::sync::atomic::AtomicUsize::new(0);
    let scenario = tiny().with_objective(move |phase| {
        if calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 100 {
            return Err("the sensor is off".into());
        }
        let slopes: Vec<f64> = phase
            .mesh
            .weights
            .iter()
            .zip(phase.mesh.points.chunks(2))
            .map(|(weight, point)| weight * point[1])
            .collect();
        Ok(Some((slopes.iter().zip(&phase.phi).map(|(slope, phi)| slope * phi).sum(), slopes)))
    });
    let mut problem = Problem::new(&scenario.with(&["target=null"]).unwrap(), &Options::default()).unwrap();
    let uniform = |u: f64| Control::new((2, 4), vec![u; 8]).unwrap();
    let slope: f64 = problem.gradient(&uniform(0.1)).unwrap().1.values().iter().sum();
    let [below, above] = [0.099, 0.101].map(|u| problem.value(&uniform(u)).unwrap().objective);
    assert!(((above - below) / 0.002 / slope - 1.0).abs() < 1e-4, "{slope}");

    let outcome = uphill::optimize(&scenario, &Options::default(), None, |_| ControlFlow::Continue(())).unwrap();
    let error = outcome.error.unwrap();
    assert!(error.kind() == ErrorKind::Callback && error.to_string().contains("the sensor is off"));
    assert!(outcome.status == Status::Failed && outcome.control != uniform(0.0));
}
